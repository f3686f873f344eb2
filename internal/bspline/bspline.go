// Package bspline has the B-splines of degree 0 to 3, in which every arrival
// rate is written.
package bspline

import (
	"iter"
	"slices"
)

// A Basis is the B-splines of one degree over spans with the given edges. They
// are never negative, and add up to 1.
type Basis struct {
	Edges  []float64
	Degree int
	// Cyclic joins the last edge to the first as smoothly as any other. Without
	// it, the knots go on beyond each end at the width of the span there.
	Cyclic bool

	spans [][4]Poly
}

// New returns a basis. The edges must rise.
func New(edges []float64, degree int, cyclic bool) *Basis {
	b := &Basis{Edges: edges, Degree: degree, Cyclic: cyclic, spans: make([][4]Poly, len(edges)-1)}
	for span := range b.spans {
		b.spans[span] = b.coxDeBoor(span)
	}
	return b
}

// coxDeBoor returns the B-splines that are not zero on a span, by the recursion of Cox and de Boor applied to whole
// polynomials.
func (b *Basis) coxDeBoor(span int) [4]Poly {
	polys := [4]Poly{{1}}
	for d := 1; d <= b.Degree; d++ {
		var next [4]Poly
		for j, lower := range polys[:d] {
			from, to := b.knot(span-d+j+1), b.knot(span+j+1)
			start := (b.Edges[span] - from) / (to - from)
			slope := b.Width(span) / (to - from)
			next[j].addProduct(1-start, -slope, lower)
			next[j+1].addProduct(start, slope, lower)
		}
		polys = next
	}
	return polys
}

// knot returns edge i. Beyond the ends, it extends the edges as Cyclic says.
func (b *Basis) knot(i int) float64 {
	n := len(b.spans)
	switch {
	case i < 0 && b.Cyclic:
		return b.knot(i+n) - (b.Edges[n] - b.Edges[0])
	case i > n && b.Cyclic:
		return b.knot(i-n) + (b.Edges[n] - b.Edges[0])
	case i < 0:
		return b.Edges[0] + float64(i)*b.Width(0)
	case i > n:
		return b.Edges[n] + float64(i-n)*b.Width(n-1)
	}
	return b.Edges[i]
}

// Size returns the number of B-splines, and so of a curve's coefficients.
func (b *Basis) Size() int {
	if b.Cyclic {
		return len(b.spans)
	}
	return len(b.spans) + b.Degree
}

// Width returns the length of a span.
func (b *Basis) Width(span int) float64 { return b.Edges[span+1] - b.Edges[span] }

// Polys returns the B-splines that are not zero on a span. The one at j is number [Basis.Index](span + j).
func (b *Basis) Polys(span int) []Poly { return b.spans[span][:b.Degree+1] }

// Index wraps a B-spline's number around the cycle.
func (b *Basis) Index(i int) int { return i % b.Size() }

// Find returns the span that holds t, or else the nearest span, and t's position in it from 0 to 1.
func (b *Basis) Find(t float64) (span int, x float64) {
	span, onEdge := slices.BinarySearch(b.Edges, t)
	if !onEdge {
		span--
	}
	span = min(max(span, 0), len(b.spans)-1)
	return span, (t - b.Edges[span]) / b.Width(span)
}

// Curve returns, on one span, the sum of the B-splines times their coefficients.
func (b *Basis) Curve(span int, coefficients []float64) (curve Poly) {
	for j, p := range b.Polys(span) {
		curve.addProduct(coefficients[b.Index(span+j)], 0, p)
	}
	return curve
}

// Overlaps yields each span that overlaps the interval between from and to,
// and the ends of the overlap as positions in the span from 0 to 1.
func (b *Basis) Overlaps(from, to float64) iter.Seq2[int, [2]float64] {
	return func(yield func(int, [2]float64) bool) {
		for span, _ := b.Find(from); span < len(b.spans) && b.Edges[span] < to; span++ {
			start, width := b.Edges[span], b.Width(span)
			x := [2]float64{max(0, (from-start)/width), min(1, (to-start)/width)}
			if x[0] < x[1] && !yield(span, x) {
				return
			}
		}
	}
}

// AddIntegrals adds to dst each B-spline's integral between from and to, times a weight.
func (b *Basis) AddIntegrals(dst []float64, weight, from, to float64) {
	for span, x := range b.Overlaps(from, to) {
		for j, p := range b.Polys(span) {
			dst[b.Index(span+j)] += weight * b.Width(span) * max(0, p.Integral(x[1])-p.Integral(x[0]))
		}
	}
}

// Roughness passes to add the terms of W, the integral of B″ B″ᵀ.
func (b *Basis) Roughness(add func(i, j int, term float64)) {
	for span := range b.spans {
		width := b.Width(span)
		for j, p := range b.Polys(span) {
			for k, q := range b.Polys(span) {
				integral := 4*p[2]*q[2] + 6*(p[2]*q[3]+p[3]*q[2]) + 12*p[3]*q[3] // of p″ q″ over [0, 1]
				add(b.Index(span+j), b.Index(span+k), integral/(width*width*width))
			}
		}
	}
}
