package binning

import (
	"iter"
	"math"
)

// Stretches lists stretches of time, as the start and the end of each in turn.
type Stretches []float64

func (s Stretches) all() iter.Seq2[float64, float64] {
	return func(yield func(from, to float64) bool) {
		for i := 0; i < len(s); i += 2 {
			if !yield(s[i], s[i+1]) {
				return
			}
		}
	}
}

// within returns the parts of s that lie in other, whose stretches must not overlap.
func (s Stretches) within(other Stretches) (parts Stretches) {
	for from, to := range s.all() {
		for start, end := range other.all() {
			start = max(from, start)
			end = min(to, end)
			if start < end {
				parts = append(parts, start, end)
			}
		}
	}
	return parts
}

// Around returns the stretch that holds t, or else the next one. The stretches must be in order.
func (s Stretches) Around(t float64) (from, to float64, inside bool) {
	for i := 0; i < len(s); i += 2 {
		if t < s[i+1] {
			return s[i], s[i+1], t >= s[i]
		}
	}
	return math.Inf(1), math.Inf(1), false
}

// Extend adds a stretch that starts no earlier than the others.
// It joins the stretch to the last one if the gap between them is within the tolerance.
func (s Stretches) Extend(from, to, tolerance float64) Stretches {
	last := len(s) - 1
	if last > 0 && from <= s[last]+tolerance {
		s[last] = max(s[last], to)
		return s
	}
	return append(s, from, to)
}

func (s Stretches) length() (length float64) {
	for from, to := range s.all() {
		length += to - from
	}
	return length
}

// firstOutside returns the first time in s that other does not hold, or NaN if there is none.
func (s Stretches) firstOutside(other Stretches) float64 {
	for from, to := range s.all() {
		_, end, inside := other.Around(from)
		if !inside {
			return from
		}
		if end < to {
			return end
		}
	}
	return math.NaN()
}
