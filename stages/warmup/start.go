package warmup

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/observe"
)

// FinalStates returns the state in which each replication of a model with a series ends.
func FinalStates(ctx context.Context, r models.Response, replications int) (states []float64, err error) {
	if models.SeriesOf(r.Model).Length < 1 {
		return nil, errors.New("the model has no series, and so no final state")
	}
	err = observe.Traces(ctx, r, replications, 1, func(trace models.Trace) { states = append(states, trace.Final) })
	return states, err
}

// StartFrom returns a distribution for the first state of later runs, with the mean and the
// variance of the states (Murray and Kelton 1988). It needs at least two states, and gives a
// constant if they are equal.
//
// A continuous state gets a normal, which has the most entropy for those moments. A counted
// state gets a gamma whose whole part has exactly that mean and about that variance. Its
// variance is never more than the geometric's, which has the most entropy for its mean.
func StartFrom(states []float64, counted bool) models.Input {
	m := stat.Describe(states)
	switch {
	case m.Variance == 0:
		return models.Input{Family: models.Constant, Parameters: []float64{m.Mean}}
	case !counted:
		return models.Input{Family: models.Normal, Parameters: []float64{m.Mean, math.Sqrt(m.Variance)}}
	}
	// Rounding down takes about a half from the mean, and adds a twelfth to the variance.
	shape := min(1e6, (m.Mean+0.5)*(m.Mean+0.5)/max(m.Variance-1.0/12, m.Variance/2))
	if m.Variance >= m.Mean*(m.Mean+1) || shape <= 1 {
		// The whole part of an exponential is geometric.
		return models.Input{Family: models.Exponential, Parameters: []float64{math.Log1p(1 / m.Mean)}}
	}
	input := models.Input{Family: models.Gamma}
	low, high := m.Mean/shape, (m.Mean+1)/shape // bisect for the scale
	for range 30 {
		input.Parameters = []float64{shape, (low + high) / 2}
		if meanOfFloor(input) < m.Mean {
			low = input.Parameters[1]
		} else {
			high = input.Parameters[1]
		}
		if m.Variance > 100 && shape > 2 { // rounding down takes almost exactly a half, as the first guess assumes
			break
		}
	}
	return input
}

// meanOfFloor returns the mean of the whole part of a draw: the sum over k >= 1 of P(X > k).
func meanOfFloor(input models.Input) float64 {
	law, _ := input.Distribution() // StartFrom passes only valid parameters
	mean, variance := law.Moments()
	sum := max(0, math.Floor(mean-10*math.Sqrt(variance)))
	survival := 1.0
	for k := sum + 1; survival > 1e-10; k++ {
		survival = law.Survival(k)
		sum += survival
	}
	return sum
}

// StartAmong returns the distribution that gives each of the states equal probability.
func StartAmong(states []float64) models.Input {
	return models.Input{Family: models.Empirical, Data: slices.Sorted(slices.Values(states))}
}
