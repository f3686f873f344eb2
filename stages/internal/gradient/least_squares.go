package gradient

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/plumbsim/plumb/internal/stat"
)

// leastSquares returns the slopes of y on the p regressors that are not nil, in a fit with an intercept. y must have
// n >= p + 3 values. parameters are the values around which the regressors vary. With the centered regressors X and
// the residuals e,
//
//	Slopes     = (X'X)^-1 X'y
//	Noise      = (X'X)^-1 e'e / (n - p - 1)
//	Covariance = (X'X)^-1 X' diag(e^2) X (X'X)^-1 n / (n - p - 1)
//
// The last is the sandwich estimator of White (1980). A constant regressor is left out, and has the slope 0.
func leastSquares(labels []string, parameters []float64, regressors [][]float64, y []float64) (Estimate, error) {
	g := newEstimate(len(labels))
	var used []int
	var columns [][]float64 // standardized
	var scales []float64
	for i, x := range regressors {
		if x == nil {
			continue
		}
		x, moments := centered(x)
		if moments.Variance > 0 {
			scale := math.Sqrt(moments.Variance)
			floats.Scale(1/scale, x)
			used = append(used, i)
			columns = append(columns, x)
			scales = append(scales, scale)
		} else if moments.Mean != parameters[i] { // if they are equal, the model never used the parameter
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

// centered returns a copy of x minus its mean, and the moments of x.
func centered(x []float64) ([]float64, stat.Moments) {
	moments := stat.Describe(x)
	deviations := slices.Clone(x)
	floats.AddConst(-moments.Mean, deviations)
	return deviations, moments
}

// gram returns X'X for the matrix X with the given columns.
func gram(columns [][]float64) *mat.SymDense {
	g := mat.NewSymDense(len(columns), nil)
	for a := range columns {
		for b := a; b < len(columns); b++ {
			g.SetSym(a, b, floats.Dot(columns[a], columns[b]))
		}
	}
	return g
}

var errCollinear = errors.New("some parameters moved in step in every replication, " +
	`so their effects cannot be told apart; raise replications, or set gradient = "differences"`)

func invertGram(columns [][]float64) (*mat.Dense, error) {
	var cholesky mat.Cholesky
	ok := cholesky.Factorize(gram(columns))
	if !ok || cholesky.Cond() > 1e13 {
		return nil, errCollinear
	}
	var inverse mat.SymDense
	if err := cholesky.InverseTo(&inverse); err != nil {
		return nil, errCollinear
	}
	return mat.DenseCopyOf(&inverse), nil
}
