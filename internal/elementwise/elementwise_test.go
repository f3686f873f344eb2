package elementwise

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestAgreesWithPackageMath(t *testing.T) {
	special := []float64{0, 1, -1, math.Inf(1), math.Inf(-1), math.NaN(), 5e-324, 0x1p-1022, math.MaxFloat64, 700, -700}
	number := rapid.OneOf(
		rapid.Float64(), rapid.Float64Range(0.5, 2), rapid.Float64Range(-750, 750), rapid.SampledFrom(special))
	within := func(got, want, tolerance float64) bool {
		return got == want || math.IsNaN(got) && math.IsNaN(want) || math.Abs(got-want) <= tolerance
	}
	testkit.Property(t, func(t *rapid.T) {
		values := rapid.SliceOfN(number, 0, 200).Draw(t, "values")
		logs, exps := make([]float64, len(values)), make([]float64, len(values))
		Log(logs, values)
		Exp(exps, values)
		// The series leave out terms of up to 6e-16 and 1.3e-15, and rounding grows with the exponent.
		for i, x := range values {
			if want := math.Log(x); !within(logs[i], want, 1e-15*(1+math.Abs(want))) {
				t.Fatalf("the logarithm of %v is %v, want %v", x, logs[i], want)
			}
			if want := math.Exp(x); !within(exps[i], want, 2e-15*(1+math.Abs(x))*want) {
				t.Fatalf("the exponential of %v is %v, want %v", x, exps[i], want)
			}
		}
	})
}
