package dispersion

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
)

// A Model says how the days of a log are taken to differ.
type Model int

const (
	// Poisson takes the days as repeats of one Poisson process.
	Poisson Model = iota
	// Days takes the estimates' covariance from the spread between the days.
	Days
	// Busy is like Days, and also gives each simulated day a random factor on its rate.
	Busy
)

// checkSize is the significance level at which an input is marked as overdispersed.
const checkSize = 0.05

// Apply finishes an input that was fitted to a log as if the log were Poisson. It records
// the number of periods n and any overdispersion. Unless the model is Poisson, it also
// replaces the covariance of the estimates with the cluster sandwich (Liang and Zeger 1986)
//
//	n / (n - 1) * sum over periods of u u'
//
// where u is a period's part in the error of the estimates. influence returns those parts,
// which add up to 0. Days and Busy fail with fewer than two periods, or if over 5% of the
// arrivals came at times that only one period observed.
func (m Model) Apply(input models.Input, log models.Log, influence func() [][]float64) (models.Input, error) {
	input.Observations = periodCount(log)
	worst, p := Check(log).Worst()
	if p < checkSize {
		input.Dispersion = worst.Dispersion()
	}
	if m == Poisson {
		return input, nil
	}
	share := shareObservedOnce(log)
	if share > 0.05 || input.Observations < 2 {
		return input, fmt.Errorf("%s of the arrivals came at times that only one period saw, and one has no spread; "+
			"add more data, or take the errors as Poisson", text.Percent(share))
	}
	parts := influence()
	if m == Busy {
		variance, varianceParts := Busyness(log)
		input.Busy = true
		input.Parameters = append(slices.Clip(input.Parameters), variance)
		for period := range parts {
			parts[period] = append(parts[period], varianceParts[period])
		}
	}
	input.ByDays = true
	input.Covariance = make([][]float64, len(input.Parameters))
	for i := range input.Covariance {
		input.Covariance[i] = make([]float64, len(input.Parameters))
		for _, part := range parts {
			floats.AddScaled(input.Covariance[i], part[i], part)
		}
		floats.Scale(float64(len(parts))/float64(len(parts)-1), input.Covariance[i])
	}
	return input, nil
}

func periodCount(log models.Log) int { return len(log.Counts) / (len(log.Edges) - 1) }

// shareObservedOnce returns the share of a log's arrivals in bins that only one period observed.
func shareObservedOnce(log models.Log) (share float64) {
	counts, _ := log.Pooled()
	total := floats.Sum(counts)
	for j, periods := range periodsObserved(log) {
		if periods < 2 {
			share += counts[j] / total
		}
	}
	return share
}

// Busyness estimates the variance v of a random factor on each day's rate, and returns
// each period's part in the error of v. A daily total x with the mean mu has the variance
// mu + v mu^2 (Whitt 1999). Matching that to the log gives
//
//	v = sum over days of ((x - mu)^2 n / (n - 1) - mu) / sum over days of mu^2
//
// where mu is estimated from n days. If that is negative, or there are no two days
// to compare, v and its parts are 0.
func Busyness(log models.Log) (variance float64, influence []float64) {
	groups := dailyTotals(log)
	var excess, squaredMeans float64
	for _, days := range groups {
		for _, day := range days {
			excess += day.excessVariance(len(days))
			squaredMeans += day.expected * day.expected
		}
	}
	variance = excess / squaredMeans
	influence = make([]float64, periodCount(log))
	if !(variance > 0) {
		return 0, influence
	}
	for _, days := range groups {
		for _, day := range days {
			direct := (day.excessVariance(len(days)) - variance*day.expected*day.expected) / squaredMeans
			throughMean := (1 + 2*variance*day.expected) / squaredMeans
			influence[day.period] += direct - (day.observed-day.expected)*throughMean
		}
	}
	return variance, influence
}

// excessVariance estimates a total's variance minus a Poisson count's, if its mean comes from n days.
func (t dailyTotal) excessVariance(n int) float64 {
	residual := t.observed - t.expected
	return residual*residual*float64(n)/float64(n-1) - t.expected
}
