package recalibrate

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func checkPoint(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || !floats.EqualApprox(got, want, tolerance) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func identity(n int) [][]float64 {
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = make([]float64, n)
		rows[i][i] = 1
	}
	return rows
}

// The expected step is from experiments/reference/programs/recal_check_step.py.
func TestStepAlongABound(t *testing.T) {
	origin := []float64{1, 0.05, 2}
	slopes := []float64{1, 2, 1}
	lower := slices.Repeat([]float64{0.01}, 3)
	upper := slices.Repeat([]float64{math.Inf(1)}, 3)
	next, bounded := step(origin, origin, slopes, identity(3), 9.4-10, lower, upper)
	checkPoint(t, "step", next, []float64{0.74, 0.01, 1.74}, 1e-12)
	if !bounded {
		t.Error("the bound is not reported")
	}
	next, _ = step(origin, origin, slopes, identity(3), -5, lower, upper)
	if next != nil {
		t.Errorf("an impossible step gives %v", next)
	}
}

func TestStepsMeetTheLinearTargetWithinBounds(t *testing.T) {
	tenths := rapid.Map(rapid.IntRange(-10, 10), func(n int) float64 { return float64(n) / 10 })
	vectors := rapid.SliceOfN(tenths, 4, 4)
	nonzeroVectors := vectors.Filter(func(v []float64) bool { return floats.Norm(v, 1) > 0 })
	lower := slices.Repeat([]float64{-1}, 4)
	upper := slices.Repeat([]float64{1}, 4)
	testkit.Property(t, func(t *rapid.T) {
		origin := vectors.Draw(t, "origin")
		current := vectors.Draw(t, "current")
		slopes := nonzeroVectors.Draw(t, "slopes")
		feasible := vectors.Draw(t, "feasible")
		floats.Scale(0.99, feasible)
		target := floats.Dot(slopes, feasible)

		next, _ := step(origin, current, slopes, identity(4), target-floats.Dot(slopes, current), lower, upper)
		if next == nil {
			t.Fatalf("there is no step, though %v is feasible", feasible)
		}
		withinBounds := floats.Norm(next, math.Inf(1)) <= 1
		meetsTarget := math.Abs(floats.Dot(slopes, next)-target) <= 1e-9
		nearest := floats.Distance(next, origin, 2) <= floats.Distance(feasible, origin, 2)+1e-9
		if !withinBounds || !meetsTarget || !nearest {
			t.Fatalf("step = %v, though %v is feasible", next, feasible)
		}
	})
}

// With the covariance [4 2; 2 2] and the slopes (1, 0), the step is along (4, 2). If the
// second parameter then stops at a bound, the first must still make up the whole rise.
func TestStepByCovarianceMovesCorrelatedParametersTogether(t *testing.T) {
	origin := []float64{10, 10}
	slopes := []float64{1, 0}
	for bound, want := range map[float64][]float64{99: {12, 11}, 10.5: {12, 10.5}} {
		covariance := [][]float64{{4, 2}, {2, 2}}
		next, _ := step(origin, origin, slopes, covariance, 2, []float64{0, 0}, []float64{99, bound})
		if !slices.Equal(next, want) {
			t.Errorf("under %g the step is to %v, want %v", bound, next, want)
		}
	}
}
