package gradient

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// CanRegress reports whether there are re-estimates of every uncertain parameter.
func CanRegress(s *space.Space, estimates models.Columns) bool {
	return len(estimates) > 0 && !slices.ContainsFunc(s.Uncertain(), func(i int) bool { return !given(estimates.Get(s.Labels[i])) })
}

func given(column []float64) bool {
	return column != nil && !floats.HasNaN(column)
}

// Regress is the internal gradient estimator of Wieland and Schmeiser (2006):
// the slopes of a least-squares fit, with intercept, of the response y on the
// parameters as re-estimated in each replication. inputs are those simulated.
// Where y has NaNs, the slopes are those of its mean over the other replications.
//
// With plain set it uses the papers' regressors, which average over the draws
// actually made and so flatten a slope by about one over their number. With a
// batch above 1 it fits the means of that many replications, which only adds noise.
func Regress(inputs models.Inputs, y []float64, estimates models.Columns, plain bool, batch int) (Estimate, error) {
	columns := regressors(inputs, estimates, plain)
	offered, y := 0, batchMeans(stat.Complete(y), batch)
	for i, x := range columns {
		if x != nil {
			columns[i], offered = batchMeans(x, batch), offered+1
		}
	}
	if len(y) < offered+3 {
		return Estimate{}, fmt.Errorf(`a regression on %d parameters needs at least %d replications; raise replications, or set gradient = "differences"`, offered, (offered+3)*max(1, batch))
	}
	return fit(inputs.Labels(), inputs.Parameters(), columns, y)
}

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
	distances, duals := make([][]float64, len(axes)), make([][]float64, len(axes))
	for a, axis := range axes {
		distances[a], duals[a] = make([]float64, len(y)), axis.Dual
		for i, weight := range axis.Dual {
			floats.AddScaled(distances[a], weight, estimates[i])
		}
	}
	along, err := fit(make([]string, len(axes)), make([]float64, len(axes)), distances, y)
	g := newEstimate(len(s.Labels))
	for a, dual := range duals {
		floats.AddScaled(g.Slopes, along.Slopes[a], dual)
	}
	spread(g.Noise, along.Noise, duals)
	spread(g.Covariance, along.Covariance, duals)
	return g, err
}

// spread adds to dst the covariance of slopes whose covariance along the axes is given.
func spread(dst, along, duals [][]float64) {
	for a, dual := range duals {
		row := make([]float64, len(dst))
		for b, other := range duals {
			floats.AddScaled(row, along[a][b], other)
		}
		for i, weight := range dual {
			floats.AddScaled(dst[i], weight, row)
		}
	}
}

// fit returns the slopes of y on the regressors that are not nil, by least
// squares with an intercept. y must have three values more than there are of
// those. parameters are the values around which the regressors vary.
func fit(labels []string, parameters []float64, regressors [][]float64, y []float64) (Estimate, error) {
	g := newEstimate(len(labels))
	var used []int
	var columns [][]float64
	var scales []float64
	for i, x := range regressors {
		if x == nil {
			continue
		}
		x, moments := centered(x)
		if moments.Variance > 0 {
			scale := math.Sqrt(moments.Variance)
			floats.Scale(1/scale, x)
			used, columns, scales = append(used, i), append(columns, x), append(scales, scale)
		} else if moments.Mean != parameters[i] { // equal to it, the parameter never came into play
			g.Unseen = append(g.Unseen, labels[i])
		}
	}
	residuals, moments := centered(y)
	n, p := moments.N, len(used)
	if p == 0 {
		return g, nil
	}

	inverse, err := invertGram(columns)
	if err != nil {
		return g, err
	}
	products := make([]float64, p)
	for a, x := range columns {
		products[a] = floats.Dot(x, residuals)
	}
	for a, i := range used {
		slope := floats.Dot(inverse.RawRowView(a), products)
		floats.AddScaled(residuals, -slope, columns[a])
		g.Slopes[i] = slope / scales[a]
	}

	// The sandwich of White (1980) beside the classical covariance.
	freedom := float64(n - p - 1)
	variance := floats.Dot(residuals, residuals) / freedom
	for _, x := range columns {
		floats.Mul(x, residuals)
	}
	var sandwich mat.Dense
	sandwich.Product(inverse, gram(columns), inverse)
	for a, i := range used {
		for b, j := range used {
			g.Noise[i][j] = variance * inverse.At(a, b) / (scales[a] * scales[b])
			g.Covariance[i][j] = float64(n) / freedom * sandwich.At(a, b) / (scales[a] * scales[b])
		}
	}
	return g, nil
}

// regressors returns a column for each parameter, or nil where there is none.
func regressors(inputs models.Inputs, estimates models.Columns, plain bool) [][]float64 {
	var columns [][]float64
	for _, input := range inputs {
		ratios := estimates.Get(input.DrawRatio())
		if ratios != nil && !plain { // where a run stops by chance, a model can only guess the expected number of draws
			ratios = slices.Repeat([]float64{stat.Describe(ratios).Mean}, len(ratios))
		}
		if draws := estimates.Get(input.Draws()); given(draws) && !plain {
			ratios = slices.Repeat([]float64{stat.Describe(draws).Mean}, len(draws))
			floats.Div(ratios, draws)
		}
		for i, label := range input.Labels() {
			x := estimates.Get(label)
			if !given(x) {
				x = nil
			}
			if input.IsProcess() && !slices.ContainsFunc(x, func(e float64) bool { return e != input.Parameters[i] }) {
				x = nil // a rate that never came into play costs no degree of freedom
			}
			if x != nil && ratios != nil {
				x = rescale(input.Parameters[i], x, ratios)
				if plain && input.Family == models.Exponential && !input.ByMean {
					toReciprocalMean(input.Parameters[i], x)
				}
			}
			columns = append(columns, x)
		}
	}
	return columns
}

// rescale returns scoring steps from theta as if each had expected ratio times
// as many draws. With the actual number, that is an exponential's sample mean
// exactly, and any other maximum likelihood estimate to first order.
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

// centered returns a copy of x less its mean.
func centered(x []float64) ([]float64, stat.Moments) {
	x, moments := slices.Clone(x), stat.Describe(x)
	floats.AddConst(-moments.Mean, x)
	return x, moments
}

func gram(columns [][]float64) *mat.SymDense {
	g := mat.NewSymDense(len(columns), nil)
	for a := range columns {
		for b := a; b < len(columns); b++ {
			g.SetSym(a, b, floats.Dot(columns[a], columns[b]))
		}
	}
	return g
}

func invertGram(columns [][]float64) (*mat.Dense, error) {
	var cholesky mat.Cholesky
	var inverse mat.SymDense
	if !cholesky.Factorize(gram(columns)) || cholesky.Cond() > 1e13 || cholesky.InverseTo(&inverse) != nil {
		return nil, errors.New(`some parameters moved in step in every replication, so their effects cannot be told apart; ` +
			`raise replications, or set gradient = "differences"`)
	}
	return mat.DenseCopyOf(&inverse), nil
}
