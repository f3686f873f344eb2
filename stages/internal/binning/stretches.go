package binning

import (
	"iter"
	"math"
)

// Stretches has the start and the end of each of some stretches of time.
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

// within returns the parts that lie in other, whose stretches must not overlap.
func (s Stretches) within(other Stretches) (parts Stretches) {
	for from, to := range s.all() {
		for start, end := range other.all() {
			start, end = max(from, start), min(to, end)
			if start < end {
				parts = append(parts, start, end)
			}
		}
	}
	return parts
}

// Around returns the stretch that holds t, or else the next. They must be in order.
func (s Stretches) Around(t float64) (from, to float64, inside bool) {
	for i := 0; i < len(s); i += 2 {
		if t < s[i+1] {
			return s[i], s[i+1], t >= s[i]
		}
	}
	return math.Inf(1), math.Inf(1), false
}

// Extend adds a stretch that starts no earlier than the others, and joins it to the last if they nearly touch.
func (s Stretches) Extend(from, to, slack float64) Stretches {
	if last := len(s) - 1; last > 0 && from <= s[last]+slack {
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

// firstOutside returns the first time in s that other does not hold.
func (s Stretches) firstOutside(other Stretches) float64 {
	for from, to := range s.all() {
		if _, end, inside := other.Around(from); !inside {
			return from
		} else if end < to {
			return end
		}
	}
	return math.NaN()
}
