// Package renewal draws synthetic days of arrivals that have a process's rate,
// and that may vary more or less than Poisson ones.
package renewal

import (
	"math"

	"github.com/plumbsim/plumb/models"
)

// Day appends to dst the arrival times of one period. They are a stationary
// renewal process of rate 1, taken through the inverse of the integrated rate
// (Gerhardt and Nelson 2009). Its gaps have the squared coefficient of
// variation cv2, which in a busy period is also the variance of the count over its mean.
func Day(dst []float64, p *models.Process, cv2 float64, stream models.Stream) []float64 {
	g := gaps{cv2: cv2, stream: stream.Sub(0)}
	next, day, busyness := g.draw(true), -1, 0.0 // next is in expected arrivals, from the start of the piece
	for i := range p.Pieces {
		piece, first := &p.Pieces[i], len(dst)
		if piece.Day != day {
			day, busyness = piece.Day, p.Busyness(stream.Uniform(piece.Day))
		}
		expected := busyness * piece.Expected(piece.To)
		for ; next < expected; next += g.draw(false) {
			dst = append(dst, next/busyness)
		}
		piece.Invert(dst[first:], 0)
		next -= expected
	}
	return dst
}

type gaps struct {
	cv2    float64
	stream models.Stream
	used   int
}

func (g *gaps) uniform() float64 {
	g.used++
	return g.stream.Uniform(g.used)
}

// draw returns a gap with a mean of 1, or the time from a random moment to the
// first arrival. The laws are the two-moment fits of Tijms (2003, appendix B).
func (g *gaps) draw(first bool) (gap float64) {
	phases, rate := 1.0, 1.0
	switch c := g.cv2; {
	case c > 1: // one of two exponentials, each bringing half the mean
		q := (1 + math.Sqrt((c-1)/(c+1))) / 2
		chance := q
		if first {
			chance = 0.5
		}
		rate = 2 * q
		if g.uniform() > chance {
			rate = 2 - 2*q
		}
	case c < 1: // k exponential phases, or with the chance p one fewer
		k := math.Ceil(1 / c)
		p := (k*c - math.Sqrt(max(0, k*(1+c)-k*k*c))) / (1 + c)
		phases, rate = k, k-p
		if first {
			phases = math.Ceil(g.uniform() * rate)
		} else if g.uniform() < p {
			phases--
		}
	}
	for range int(phases) {
		gap -= math.Log(g.uniform()) / rate
	}
	return gap
}
