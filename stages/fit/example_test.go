package fit_test

import (
	"fmt"
	"math"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/fit"
)

// An exponential's rate is estimated as one over the mean of m values, with a
// standard error of the rate over the square root of m.
func ExampleFit() {
	fitted, err := fit.Fit([]float64{0.5, 1, 2.5, 4}, fit.Options{Family: models.Exponential})
	if err != nil {
		panic(err)
	}
	in := fitted.Input
	fmt.Printf("%s %.3f ± %.3f\n", in.Names()[0], in.Parameters[0], math.Sqrt(in.Covariance[0][0]))
	// Output: rate 0.500 ± 0.250
}
