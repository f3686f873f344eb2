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
	gaps := gapSource{cv2: cv2, stream: stream.Sub(0)}
	next := gaps.draw(true) // in expected arrivals, from the start of the current piece
	day := -1
	busyness := 0.0
	for i := range p.Pieces {
		piece := &p.Pieces[i]
		if piece.Day != day {
			day = piece.Day
			busyness = p.Busyness(stream.Uniform(day))
		}
		first := len(dst)
		expected := busyness * piece.Expected(piece.To)
		for next < expected {
			dst = append(dst, next/busyness)
			next += gaps.draw(false)
		}
		piece.Invert(dst[first:], 0)
		next -= expected
	}
	return dst
}

// A gapSource draws the times between the arrivals of a renewal process of rate 1.
type gapSource struct {
	cv2    float64
	stream models.Stream
	used   int // random numbers
}

func (g *gapSource) uniform() float64 {
	g.used++
	return g.stream.Uniform(g.used)
}

// draw returns a gap with a mean of 1, or if first is set, the time from a random moment to
// the next arrival. The distributions are the two-moment fits of Tijms (2003, appendix B).
func (g *gapSource) draw(first bool) (gap float64) {
	phases, rate := 1, 1.0
	switch {
	case g.cv2 > 1:
		rate = g.hyperexponentialRate(first)
	case g.cv2 < 1:
		phases, rate = g.erlangPhases(first)
	}
	for range phases {
		gap -= math.Log(g.uniform()) / rate
	}
	return gap
}

// hyperexponentialRate draws the rate of one of two exponentials, each of which contributes half the mean.
func (g *gapSource) hyperexponentialRate(first bool) float64 {
	q := (1 + math.Sqrt((g.cv2-1)/(g.cv2+1))) / 2
	chanceOfFast := q
	if first {
		chanceOfFast = 0.5
	}
	u := g.uniform()
	if u > chanceOfFast {
		return 2 - 2*q
	}
	return 2 * q
}

// erlangPhases draws a number of exponential phases, and returns their rate.
// A whole gap has k phases, or with the chance p one fewer.
func (g *gapSource) erlangPhases(first bool) (phases int, rate float64) {
	c := g.cv2
	k := math.Ceil(1 / c)
	p := (k*c - math.Sqrt(max(0, k*(1+c)-k*k*c))) / (1 + c)
	rate = k - p
	u := g.uniform()
	switch {
	case first:
		return int(math.Ceil(u * rate)), rate
	case u < p:
		return int(k - 1), rate
	}
	return int(k), rate
}
