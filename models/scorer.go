package models

// A Scorer re-estimates a distribution's parameters from one replication's
// draws, by a single scoring step:
//
//	theta + inverse information of one draw * sum of scores / expected draws
//
// Dividing by the expected and not the actual number of draws makes the
// regression of a response on these estimates consistent for its gradient.
type Scorer struct {
	distribution Distribution
	step         [][]float64
	expected     float64
	scores       []float64
	draws        int
}

// Scorer returns a scorer for replications that make the given number of
// draws on average, or nil if the distribution is not [Distribution.Regular].
func (d Distribution) Scorer(expected float64) *Scorer {
	if !d.Regular() {
		return nil
	}
	if expected == 0 {
		expected = 1 // there will be no draws, and any divisor serves
	}
	return &Scorer{
		distribution: d,
		step:         d.Covariance(expected),
		expected:     expected,
		scores:       make([]float64, len(d.parameters)),
	}
}

// Add records draws of the current replication.
func (s *Scorer) Add(draws []float64) {
	s.distribution.AddScores(s.scores, draws)
	s.draws += len(draws)
}

// Finish ends a replication. It appends the re-estimates to dst, and then the
// number of draws over its expectation.
func (s *Scorer) Finish(dst []float64) []float64 {
	for i, estimate := range s.distribution.parameters {
		for j, score := range s.scores {
			estimate += s.step[i][j] * score
		}
		dst = append(dst, estimate)
	}
	dst = append(dst, float64(s.draws)/s.expected)
	clear(s.scores)
	s.draws = 0
	return dst
}
