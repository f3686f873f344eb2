package gradient

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// CanRegress reports whether there are re-estimates of every uncertain parameter.
func CanRegress(s *space.Space, estimates models.Columns) bool {
	lacksEstimates := func(i int) bool { return !isComplete(estimates.Get(s.Labels[i])) }
	return len(estimates) > 0 && !slices.ContainsFunc(s.Uncertain(), lacksEstimates)
}

// isComplete reports whether a column exists and has a value in every replication.
func isComplete(column []float64) bool {
	return column != nil && !floats.HasNaN(column)
}

// Regress is the internal gradient estimator of Wieland and Schmeiser (2006):
// the slopes of a least-squares fit, with intercept, of the response y on the
// parameters as re-estimated in each replication. inputs are the simulated inputs.
// Where y has NaNs, the result is the gradient of its mean over the other replications.
//
// With plain set it uses the papers' regressors, which average over the draws
// actually made and so flatten a slope by about one over their number. With a
// batch above 1 it fits the means of that many replications, which only adds noise.
func Regress(inputs models.Inputs, y []float64, estimates models.Columns, plain bool, batch int) (Estimate, error) {
	columns := regressors(inputs, estimates, plain)
	y = batchMeans(stat.Complete(y), batch)
	p := 0
	for i, x := range columns {
		if x != nil {
			columns[i] = batchMeans(x, batch)
			p++
		}
	}
	if len(y) < p+3 {
		return Estimate{}, fmt.Errorf("a regression on %d parameters needs at least %d replications; "+
			`raise replications, or set gradient = "differences"`, p, (p+3)*max(1, batch))
	}
	return leastSquares(inputs.Labels(), inputs.Parameters(), columns, y)
}

// batchMeans returns the means of successive batches of x. It drops an incomplete last batch.
func batchMeans(x []float64, batch int) (means []float64) {
	if batch <= 1 {
		return x
	}
	for ; len(x) >= batch; x = x[batch:] {
		means = append(means, floats.Sum(x[:batch])/float64(batch))
	}
	return means
}

// FitAlong returns the slopes of y on resampled estimates, which have the
// covariance of the space. It regresses on their distances along its axes, since
// the rates from a few days move in fewer directions than there are rates.
func FitAlong(s *space.Space, estimates [][]float64, y []float64) (Estimate, error) {
	axes, err := s.Axes(s.Uncertain())
	if err != nil {
		return Estimate{}, err
	}
	distances := make([][]float64, len(axes))
	for a, axis := range axes {
		distances[a] = make([]float64, len(y))
		for i, weight := range axis.Dual {
			floats.AddScaled(distances[a], weight, estimates[i])
		}
	}
	along, err := leastSquares(make([]string, len(axes)), make([]float64, len(axes)), distances, y)
	g := newEstimate(len(s.Labels))
	for a, axis := range axes {
		floats.AddScaled(g.Slopes, along.Slopes[a], axis.Dual)
	}
	addParameterCovariance(g.Noise, along.Noise, axes)
	addParameterCovariance(g.Covariance, along.Covariance, axes)
	return g, err
}

// addParameterCovariance turns the covariance C of slopes along axes into the covariance
// of slopes in parameters, and adds the result to dst. The result is D'CD, where row a of D is axes[a].Dual.
func addParameterCovariance(dst, alongAxes [][]float64, axes []space.Axis) {
	for a, axis := range axes {
		row := make([]float64, len(dst))
		for b, other := range axes {
			floats.AddScaled(row, alongAxes[a][b], other.Dual)
		}
		for i, weight := range axis.Dual {
			floats.AddScaled(dst[i], weight, row)
		}
	}
}

// regressors returns a column for each parameter, or nil for a parameter that has none.
func regressors(inputs models.Inputs, estimates models.Columns, plain bool) [][]float64 {
	var columns [][]float64
	for _, input := range inputs {
		ratios := drawRatios(input, estimates, plain)
		for i, label := range input.Labels() {
			theta := input.Parameters[i]
			x := estimates.Get(label)
			// A rate that the model never used should cost no degree of freedom.
			unusedRate := input.IsProcess() && !slices.ContainsFunc(x, func(e float64) bool { return e != theta })
			switch {
			case !isComplete(x) || unusedRate:
				x = nil
			case ratios != nil:
				x = rescale(theta, x, ratios)
				if plain && input.Family == models.Exponential && !input.ByMean {
					toReciprocalMean(theta, x)
				}
			}
			columns = append(columns, x)
		}
	}
	return columns
}

// drawRatios returns the ratio by which to rescale an input's scoring steps in each replication, or nil for none.
// Where a run stops by chance, a model can only guess the expected number of draws. So unless plain is set,
// the mean over the replications takes the place of that guess.
func drawRatios(input models.NamedInput, estimates models.Columns, plain bool) []float64 {
	ratios := estimates.Get(input.DrawRatio())
	draws := estimates.Get(input.Draws())
	switch {
	case plain:
		return ratios
	case isComplete(draws):
		ratios = repeatMean(draws)
		floats.Div(ratios, draws)
	case ratios != nil:
		ratios = repeatMean(ratios)
	}
	return ratios
}

// repeatMean returns the mean of x, as many times as x is long.
func repeatMean(x []float64) []float64 {
	return slices.Repeat([]float64{stat.Describe(x).Mean}, len(x))
}

// rescale returns theta + (step - theta) / ratio for each scoring step from theta: the step as if it had expected
// ratio times as many draws. With the actual number of draws, that is an exponential's sample mean exactly,
// and any other maximum likelihood estimate to first order.
func rescale(theta float64, steps, ratios []float64) []float64 {
	x := make([]float64, len(steps))
	for j, step := range steps {
		x[j] = theta
		if ratios[j] > 0 {
			x[j] += (step - theta) / ratios[j]
		}
	}
	return x
}

// toReciprocalMean turns an exponential's scoring steps from a rate, each
// 2 rate - rate^2 * mean, into the reciprocals of those sample means.
func toReciprocalMean(rate float64, steps []float64) {
	for j, step := range steps {
		steps[j] = rate * rate / (2*rate - step)
	}
}
