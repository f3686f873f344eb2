package spline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/bspline"
	"github.com/plumbsim/plumb/models"
)

// swingTolerance is the share of the highest bin's rate up to which a swing is ignored.
const swingTolerance = 0.05

// swings reports whether a curve that was fitted to counts goes up and down within their
// bins. The likelihood cannot see that, and beside a sharp change it gains by it: to
// hold an hour's count after a closed hour, a smooth curve overshoots, and then rings.
//
// In each bin, a curve should stay between its means there and in the two neighboring bins.
// A true peak may rise above those means, by up to half of their lead over the next two bins.
func swings(log models.Log, basis *bspline.Basis, coefficients []float64) bool {
	n := len(log.Edges) - 1
	narrowBins := n > 4*len(basis.Edges) // such bins hide nothing
	if log.Times != nil || n < 5 || narrowBins {
		return false
	}
	means := make([]float64, n)
	highs := make([]float64, n)
	lows := make([]float64, n)
	highest := 0.0
	for bin, exposure := range log.Exposure(log.Windows) {
		means[bin], highs[bin], lows[bin] = sampleCurve(basis, coefficients, log.Edges[bin], log.Edges[bin+1])
		if exposure == 0 {
			means[bin] = math.NaN() // so that no bin within two of this one is judged
		} else {
			highest = max(highest, means[bin])
		}
	}
	meanAt := func(bin int) float64 {
		if !basis.Cyclic && (bin < 0 || bin >= n) {
			return math.NaN()
		}
		return means[(bin+n)%n]
	}
	// sign is 1 for a peak, and -1 for a trough.
	overshoots := func(bin int, sign, extreme float64) bool {
		near := max(sign*meanAt(bin-1), sign*meanAt(bin), sign*meanAt(bin+1))
		far := max(sign*meanAt(bin-2), sign*meanAt(bin+2))
		return sign*extreme > near+max(0, near-far)/2+swingTolerance*highest
	}
	for bin := range n {
		if overshoots(bin, 1, highs[bin]) || overshoots(bin, -1, lows[bin]) {
			return true
		}
	}
	return false
}

// sampleCurve returns a curve's mean, highest and lowest value at evenly spaced times between from and to.
func sampleCurve(basis *bspline.Basis, coefficients []float64, from, to float64) (mean, high, low float64) {
	const samples = 12
	rates := make([]float64, samples)
	for i := range rates {
		span, x := basis.Find(from + (float64(i)+0.5)/samples*(to-from))
		curve := basis.Curve(span, coefficients)
		rates[i] = curve.At(x)
	}
	return floats.Sum(rates) / samples, slices.Max(rates), slices.Min(rates)
}
