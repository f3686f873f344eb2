// Package gradient estimates how a model's expected response changes with the
// parameters of its inputs.
package gradient

// An Estimate is a gradient with respect to the joint parameter vector.
type Estimate struct {
	Slopes []float64
	// Noise is the covariance matrix of the estimated slopes g: E[g g'] minus the same product of the true slopes.
	Noise [][]float64
	// Covariance is an estimate of Noise for use in standard errors. It does not
	// assume that the response has the same variance whatever was drawn.
	Covariance [][]float64
	// Unseen has the labels of the parameters whose slopes could not be estimated, and are taken as 0.
	Unseen []string
	// Shortened says that a difference took a shorter step, so as not to cross a bound.
	Shortened bool
	// Differences says that the slopes come from differences. Unreported, if not empty, names
	// the input whose re-estimates were not used because they failed their check.
	Differences bool
	Unreported  string
}

func newEstimate(k int) Estimate {
	return Estimate{Slopes: make([]float64, k), Noise: zeroMatrix(k), Covariance: zeroMatrix(k)}
}

func zeroMatrix(k int) [][]float64 {
	rows := make([][]float64, k)
	cells := make([]float64, k*k)
	for i := range rows {
		rows[i] = cells[i*k : (i+1)*k]
	}
	return rows
}
