package bspline

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestUniformCubicMatchesTheTextbook(t *testing.T) {
	want := []Poly{{1, -3, 3, -1}, {4, 0, -6, 3}, {1, 3, 3, -3}, {0, 0, 0, 1}}
	for j, p := range New([]float64{0, 2, 4}, 3, false).Polys(1) {
		for power := range p {
			testkit.Near(t, "coefficient", p[power], want[j][power]/6, 1e-15)
		}
	}
}

func TestCurvesJoinSmoothlyAndBSplinesAddUpToOne(t *testing.T) {
	testkit.Property(t, func(r *rapid.T) {
		edges := append([]float64{0}, rapid.SliceOfN(rapid.Float64Range(0.2, 5), 1, 8).Draw(r, "widths")...)
		degree := rapid.IntRange(0, 3).Draw(r, "degree")
		b := New(floats.CumSum(edges, edges), degree, rapid.Bool().Draw(r, "cyclic"))
		coefficients := rapid.SliceOfN(rapid.Float64Range(0, 9), b.Size(), b.Size()).Draw(r, "coefficients")
		spans := len(edges) - 1
		for span := range spans {
			next := (span + 1) % spans
			if next == 0 && !b.Cyclic {
				continue
			}
			curve := b.Curve(span, coefficients)
			// Their coefficients are the derivatives at the shared edge, divided by factorials.
			continued, after := curve.Part(1, 2), b.Curve(next, coefficients)
			for order := range degree {
				left := continued[order] / math.Pow(b.Width(span), float64(order))
				right := after[order] / math.Pow(b.Width(next), float64(order))
				testkit.Near(t, "derivative", left, right, 1e-9)
			}
		}
		integrals := make([]float64, b.Size())
		b.AddIntegrals(integrals, 1, 0.1, edges[spans]-0.05)
		testkit.Near(t, "integral of 1", floats.Sum(integrals), edges[spans]-0.15, 1e-12)
	})
}

func TestInvertUndoesTheIntegralEvenWhereTheCurveVanishes(t *testing.T) {
	for _, p := range []Poly{{2}, {1, 0.3, -0.2, 0.1}, {0, 0, 0, 1}, {1, -3, 3, -1}, {1, -4, 4}, {0, 1}} {
		for _, share := range []float64{0, 1e-12, 1e-4, 0.3, 0.5, 0.9999, 1 - 1e-12} {
			x := []float64{share * p.Integral(1)}
			p.Invert(x)
			if !(0 <= x[0] && x[0] < 1) || p.At(x[0]) > p.Bound() {
				t.Errorf("%v at %g gives %g", p, share, x[0])
			}
			testkit.Near(t, "area", p.Integral(x[0]), share*p.Integral(1), 1e-12)
		}
	}
}
