// Package gradient estimates how a model's expected response changes with the
// parameters of its inputs.
package gradient

// An Estimate is a gradient with respect to the joint parameter vector.
type Estimate struct {
	Slopes []float64
	// Noise is what E[g g'] exceeds the product of the true slopes by.
	Noise [][]float64
	// Covariance estimates the same matrix for use in standard errors, without
	// assuming that the response varies equally whatever was drawn.
	Covariance [][]float64
	// Unseen labels parameters whose slope could not be estimated, and is taken as 0.
	Unseen []string
	// Shortened says that a difference took a shorter step, so as not to cross a bound.
	Shortened bool
}

func newEstimate(k int) Estimate {
	return Estimate{Slopes: make([]float64, k), Noise: square(k), Covariance: square(k)}
}

func square(k int) [][]float64 {
	rows, cells := make([][]float64, k), make([]float64, k*k)
	for i := range rows {
		rows[i] = cells[i*k : (i+1)*k]
	}
	return rows
}
