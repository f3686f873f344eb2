package bspline

import (
	"math"
	"slices"
)

// lastStep is the size of a step of Newton's method after which it stops. The error is about that step squared.
const lastStep = 1e-7

// Invert replaces each area by the x at which [Poly.Integral] reaches it. The
// polynomial must not be negative.
//
// For a curve that changes little, a first guess and two steps of Newton's method are enough. Each is a
// loop of its own, because a processor overlaps more passes of a short loop.
func (p *Poly) Invert(areas []float64) {
	if p[2] == 0 && p[3] == 0 {
		p.invertLine(areas)
		return
	}
	total := p.Integral(1)
	perArea := 1 / total
	guess := p.guessInverse(total)
	var xs, steps [64]float64
	for chunk := range slices.Chunk(areas, len(xs)) {
		for i, area := range chunk {
			xs[i] = guess.At(area * perArea)
		}
		p.stepNewton(xs[:], steps[:], chunk)
		p.stepNewton(xs[:], steps[:], chunk)
		for i, area := range chunk {
			chunk[i] = xs[i]
			if !converged(xs[i], steps[i]) {
				chunk[i] = p.finishInverse(area, xs[i])
			}
		}
	}
}

// invertLine is Invert for a straight line, whose integral is a quadratic. In this form of its root nothing cancels.
func (p *Poly) invertLine(areas []float64) {
	const belowOne = 1 - 0x1p-44
	start, slope := p[0], p[1]
	for i, area := range areas {
		x := 2 * area / (start + math.Sqrt(start*start+2*slope*area))
		if !(x < 1) { // by rounding, where the line ends at zero
			x = belowOne
		}
		if area == 0 {
			x = 0
		}
		areas[i] = x
	}
}

// guessInverse returns Hermite's cubic for x as a function of the share of the total area.
// Its slopes at the ends are limited to 3, which keeps it monotone.
func (p *Poly) guessInverse(total float64) Poly {
	first := total / max(p.At(0), total/3)
	last := total / max(p.At(1), total/3)
	return Poly{0, first, 3 - 2*first - last, first + last - 2}
}

// stepNewton moves each x one step toward the point at which the integral reaches its area, and records that step.
func (p *Poly) stepNewton(xs, steps, areas []float64) {
	p0, p1, p2, p3 := p[0], p[1], p[2], p[3]
	q1, q2, q3 := p1/2, p2/3, p3/4
	xs, steps = xs[:len(areas)], steps[:len(areas)]
	for i, area := range areas {
		x := xs[i]
		excess := x*(p0+x*(q1+x*(q2+x*q3))) - area
		step := excess / (p0 + x*(p1+x*(p2+x*p3)))
		xs[i], steps[i] = x-step, step
	}
}

func converged(x, step float64) bool { return step*step <= lastStep*lastStep && 0 <= x && x < 1 }

// finishInverse takes more steps from x. Newton's method can fail where the curve nears zero, and it then bisects.
func (p *Poly) finishInverse(area, x float64) float64 {
	step := 1.0
	for n := 0; n < 6 && math.Abs(step) > lastStep; n++ {
		step = (p.Integral(x) - area) / p.At(x)
		x -= step
	}
	if converged(x, step) {
		return x
	}
	x = 0
	for step := 0.5; step > 1e-13; step /= 2 {
		if p.Integral(x+step) <= area {
			x += step
		}
	}
	return x
}
