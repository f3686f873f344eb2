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
	// Poisson takes them as repeats of one Poisson process.
	Poisson Model = iota
	// Days takes the estimates' covariance from the spread between them.
	Days
	// Busy does that too, and also gives each simulated day a factor on its rate.
	Busy
)

// size is that of the check which marks an input as overdispersed.
const size = 0.05

// Apply finishes an input that was fitted to a log as if it were Poisson.
// influence gives each period's part in the error of the estimates; these add up
// to 0, and their covariance is the sum of their squares times m / (m - 1).
func (m Model) Apply(input models.Input, log models.Log, influence func() [][]float64) (models.Input, error) {
	input.Observations = len(log.Counts) / (len(log.Edges) - 1)
	if worst, p := Check(log).Worst(); p < size {
		input.Dispersion = worst.Dispersion()
	}
	if m == Poisson {
		return input, nil
	}
	counts, _ := log.Pooled()
	once := 0.0
	for j, periods := range repeats(log) {
		if periods < 2 {
			once += counts[j] / floats.Sum(counts)
		}
	}
	if once > 0.05 || input.Observations < 2 {
		return input, fmt.Errorf("%s of the arrivals came at times that only one period saw, and one has no spread; add more data, or take the errors as Poisson", text.Percent(once))
	}
	parts := influence()
	if m == Busy {
		variance, own := Busyness(log)
		input.Busy, input.Parameters = true, append(slices.Clip(input.Parameters), variance)
		for day := range parts {
			parts[day] = append(parts[day], own[day])
		}
	}
	input.ByDays, input.Covariance = true, make([][]float64, len(input.Parameters))
	for i := range input.Covariance {
		input.Covariance[i] = make([]float64, len(input.Parameters))
		for _, part := range parts {
			floats.AddScaled(input.Covariance[i], part[i], part)
		}
		floats.Scale(float64(len(parts))/float64(len(parts)-1), input.Covariance[i])
	}
	return input, nil
}

// Busyness estimates the variance v of a factor on each day's rate, and gives
// each period's part in its error. A total with the mean mu then has the variance
// mu + v mu^2 (Whitt 1999), which is matched to that of the log. v is never below 0.
func Busyness(log models.Log) (variance float64, influence []float64) {
	all, influence := totals(log), make([]float64, len(log.Counts)/(len(log.Edges)-1))
	excess := func(day total, among int) float64 {
		miss := day.observed - day.expected
		return miss*miss*float64(among)/float64(among-1) - day.expected
	}
	squares := 0.0
	for _, days := range all {
		for _, day := range days {
			variance, squares = variance+excess(day, len(days)), squares+day.expected*day.expected
		}
	}
	variance /= squares
	if !(variance > 0) {
		return 0, influence
	}
	for _, days := range all {
		for _, day := range days {
			throughMean := (1 + 2*variance*day.expected) / squares
			influence[day.period] += (excess(day, len(days))-variance*day.expected*day.expected)/squares - (day.observed-day.expected)*throughMean
		}
	}
	return variance, influence
}
