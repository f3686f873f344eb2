package dispersion

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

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
// influence gives each day's part in the error of the estimates; these add up
// to 0, and their covariance is the sum of their squares times m / (m - 1).
func (m Model) Apply(input models.Input, log models.Log, influence func() [][]float64) (models.Input, error) {
	input.Observations = len(log.Counts) / (len(log.Edges) - 1)
	if worst, p := Check(log).Worst(); p < size {
		input.Dispersion = worst.Dispersion()
	}
	if m == Poisson {
		return input, nil
	}
	parts := influence()
	if len(parts) < 2 {
		return input, errors.New("the spread between days cannot be told from one; add more data")
	}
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
// each day's part in its error. A total with the mean mu then has the variance
// mu + v mu^2 (Whitt 1999), which is matched to that of the log. v is never below 0.
func Busyness(log models.Log) (variance float64, influence []float64) {
	rates, exposure := log.Pooled()
	for j, time := range exposure {
		if time > 0 {
			rates[j] /= time
		}
	}
	days := log.Days()
	m := float64(len(days))
	means, errs, excess := make([]float64, len(days)), make([]float64, len(days)), make([]float64, len(days))
	for i, day := range days {
		means[i] = floats.Dot(rates, log.Exposure(day.Windows))
		errs[i] = floats.Sum(day.Counts) - means[i]
		excess[i] = errs[i]*errs[i]*m/(m-1) - means[i]
	}
	squares, influence := floats.Dot(means, means), make([]float64, len(days))
	if variance = floats.Sum(excess) / squares; !(variance > 0) {
		return 0, influence
	}
	throughMean := 1/squares + 2*variance/floats.Sum(means)
	for i := range influence {
		influence[i] = (excess[i]-variance*means[i]*means[i])/squares - errs[i]*throughMean
	}
	return variance, influence
}
