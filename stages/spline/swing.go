package spline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/bspline"
	"github.com/plumbsim/plumb/models"
)

// swingTolerance is the share of the highest bin's rate up to which a swing is let pass.
const swingTolerance = 0.05

// swings reports whether a curve that was fitted to counts goes up and down within their
// bins. The likelihood cannot see that, and beside a sharp change it gains by it: to
// hold an hour's count after a closed hour, a smooth curve overshoots, and then rings.
//
// In each bin, a curve should stay between its means there and in the two beside it. A
// true peak rises above those, by up to half of what they stand above the next two.
func swings(log models.Log, basis *bspline.Basis, coefficients []float64) bool {
	const samples = 12
	n := len(log.Edges) - 1
	if log.Times != nil || n < 5 || n > 4*len(basis.Edges) { // such narrow bins hide nothing
		return false
	}
	means, highs, lows := make([]float64, n), make([]float64, n), make([]float64, n)
	rates, highest := make([]float64, samples), 0.0
	for bin, exposure := range log.Exposure(log.Windows) {
		for i := range rates {
			span, x := basis.Find(log.Edges[bin] + (float64(i)+0.5)/samples*(log.Edges[bin+1]-log.Edges[bin]))
			curve := basis.Curve(span, coefficients)
			rates[i] = curve.At(x)
		}
		means[bin], highs[bin], lows[bin] = floats.Sum(rates)/samples, slices.Max(rates), slices.Min(rates)
		if exposure == 0 {
			means[bin] = math.NaN() // so that no bin within two of it is judged
		} else {
			highest = max(highest, means[bin])
		}
	}
	for bin := range n {
		beside := func(by int) float64 {
			if i := bin + by; !basis.Cyclic && (i < 0 || i >= n) {
				return math.NaN()
			}
			return means[(bin+by+n)%n]
		}
		for sign, extreme := range map[float64]float64{1: highs[bin], -1: lows[bin]} {
			near, far := max(sign*beside(-1), sign*beside(0), sign*beside(1)), max(sign*beside(-2), sign*beside(2))
			if sign*extreme > near+max(0, near-far)/2+swingTolerance*highest {
				return true
			}
		}
	}
	return false
}
