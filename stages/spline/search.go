package spline

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/models"
)

// A search looks for the penalty with the least RIC. After an error it does nothing.
type search struct {
	ctx        context.Context
	log        models.Log
	likelihood *likelihood
	best, last *candidate
	tried      []Score
	err        error
}

// try fits at a penalty, starting from the last fit, and reports whether it is the best so far.
func (s *search) try(penalty float64) bool {
	s.err = cmp.Or(s.err, s.ctx.Err())
	if s.err != nil {
		return false
	}
	start := s.likelihood.constantCoefficients()
	if s.last != nil {
		start = s.last.coefficients
	}
	s.last, s.err = s.likelihood.newCandidate(penalty, start)
	if s.err != nil {
		return false
	}
	s.last.Swings = swings(s.log, s.likelihood.basis, s.last.coefficients)
	s.tried = append(s.tried, s.last.Score)
	if s.best == nil || s.last.beats(s.best.Score) {
		s.best = s.last
	}
	return s.best == s.last
}

// balancedPenalty returns the penalty at which roughness and data weigh alike on one coefficient.
// A wave that spans n coefficients is smoothed away at about (n / 2 pi)^4 times that penalty.
func (l *likelihood) balancedPenalty() float64 {
	return floats.Sum(l.exposure) / l.meanRate * math.Pow(l.basis.Width(0), 3) / float64(len(l.exposure))
}

// tryWholeRange halves the penalty, from one that leaves the curve straight to one that does
// next to nothing, and refines the best. Morgan (2018) stops where RIC first rises, which
// can be a local minimum. tryWholeRange reports whether the smallest penalty was best.
func (s *search) tryWholeRange() (smallestIsBest bool) {
	smallest := s.likelihood.balancedPenalty() / 0x1p16
	coefficients := float64(len(s.likelihood.exposure))
	halvings := 24 + max(0, math.Ceil(4*math.Log2(coefficients/(2*math.Pi))))
	for n := halvings; n >= 0; n-- {
		s.try(smallest * math.Exp2(n))
	}
	if s.err != nil {
		return false
	}
	if s.best.Penalty == smallest {
		return true
	}
	s.refine()
	return false
}

// refine searches between half and twice the best penalty, by golden sections of its logarithm.
func (s *search) refine() {
	const golden = math.Phi - 1
	s.last = s.best
	x := math.Log2(s.best.Penalty)
	near, far := x-1, x+1 // the ends of the bracket around x
	for math.Abs(far-near) > 0.005 {
		if math.Abs(far-x) < math.Abs(near-x) {
			near, far = far, near
		}
		next := x + (1-golden)*(far-x)
		improved := s.try(math.Exp2(next))
		if improved {
			near = x
			x = next
		} else {
			far = next
		}
	}
}

// profile returns the scores tried, from the largest penalty to the smallest.
func (s *search) profile() []Score {
	descending := func(a, b Score) int { return cmp.Compare(b.Penalty, a.Penalty) }
	return slices.SortedFunc(slices.Values(s.tried), descending)
}
