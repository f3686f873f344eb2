package stat

import (
	"math"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// The values are from SciPy 1.10. One minus the distribution function gives 0 for the small ones.
func TestTails(t *testing.T) {
	testkit.Relative(t, "F", FTail(2.5, 3, 40), 0.07325435201794978, 1e-10)
	testkit.Relative(t, "F, far out", FTail(200, 3, 5000), 1.667772740560639e-122, 1e-9)
	testkit.Relative(t, "normal, far out", TwoSided(-10), 1.523970604832094e-23, 1e-12)
	testkit.Relative(t, "Student", Moments{N: 400, Variance: 400}.HalfWidth(0.95), 1.965927295920809, 1e-9)
}

func TestDescribe(t *testing.T) {
	nan := math.NaN()
	if got := Describe([]float64{nan, 1e9 + 1, 1e9 + 3, nan}); got != (Moments{N: 2, Mean: 1e9 + 2, Variance: 2}) {
		t.Errorf("with nulls: %+v", got)
	}
	if got := Describe([]float64{0.1, 0.1, 0.1}); got != (Moments{N: 3, Mean: 0.1}) {
		t.Errorf("equal values: %+v", got)
	}
	if got := Describe([]float64{nan}); !math.IsNaN(got.Mean) {
		t.Errorf("no value: %+v", got)
	}
	if got := Describe([]float64{4}); got.Mean != 4 || !math.IsNaN(got.HalfWidth(0.95)) {
		t.Errorf("one value: %+v", got)
	}
}
