package queue

import "github.com/plumbsim/plumb/models"

// tieSlack is the relative difference within which two times count as simultaneous, in a discrete queue.
// Three gaps of ten seconds and a service of thirty are equal on paper, but in minutes they round apart.
const tieSlack = 1e-11

// Discrete reports whether events can coincide, because arrivals or services take only certain values.
func (q Queue) Discrete() bool { return discrete(q.Arrivals) || discrete(q.Service) }

func discrete(in models.Input) bool {
	return in.Family == models.Constant || in.Family == models.Empirical || in.Family == models.Replayed
}

// slack returns tieSlack, or 0 for a queue in which no events coincide.
func (q Queue) slack() float64 {
	if q.Discrete() {
		return tieSlack
	}
	return 0
}
