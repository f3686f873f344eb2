package bspline

import "math"

// A Poly is a polynomial on [0, 1] of degree 3 at most, with its coefficients in rising order.
type Poly [4]float64

// At returns the value at x.
func (p *Poly) At(x float64) float64 { return p[0] + x*(p[1]+x*(p[2]+x*p[3])) }

// Integral returns the integral from 0 to x.
func (p *Poly) Integral(x float64) float64 {
	return x * (p[0] + x*(p[1]*(1.0/2)+x*(p[2]*(1.0/3)+x*(p[3]*(1.0/4)))))
}

// Part returns the part between from and to, stretched over [0, 1].
func (p *Poly) Part(from, to float64) Poly {
	w := to - from
	return Poly{p.At(from), w * (p[1] + from*(2*p[2]+3*from*p[3])), w * w * (p[2] + 3*from*p[3]), w * w * w * p[3]}
}

// Bound returns an upper bound on [0, 1]: the largest coefficient in Bernstein's basis.
func (p *Poly) Bound() float64 {
	if p[1] == 0 && p[2] == 0 && p[3] == 0 {
		return p[0]
	}
	return max(p[0], p[0]+p[1]/3, p[0]+(2*p[1]+p[2])/3, p.At(1))
}

// Roots returns, in order, where a polynomial of degree 2 at most changes sign inside (0, 1).
func (p *Poly) Roots() (roots []float64) {
	// In this form nothing cancels. Without real roots, both are NaN.
	q := -(p[1] + math.Copysign(math.Sqrt(p[1]*p[1]-4*p[2]*p[0]), p[1])) / 2
	for _, x := range []float64{q / p[2], p[0] / q} {
		if 0 < x && x < 1 {
			roots = append(roots, x)
		}
	}
	if len(roots) == 2 && roots[0] > roots[1] {
		roots[0], roots[1] = roots[1], roots[0]
	}
	return roots
}

// addProduct adds (a + b x) q, whose degree must be 3 at most.
func (p *Poly) addProduct(a, b float64, q Poly) {
	for i, c := range q {
		p[i] += a * c
		if i > 0 {
			p[i] += b * q[i-1]
		}
	}
}
