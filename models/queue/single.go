package queue

// maxSingle is the largest capacity for which a single keeps its ring.
const maxSingle = 1 << 16

// A single is the fast desk for one server, a capacity, and customers who all
// stay. They leave in the order they came, so the system is full exactly when
// the one admitted that many places earlier is still there.
type single struct {
	leaving []float64 // a ring, with the earliest at oldest
	oldest  int
	free    float64
}

func (s *single) reset() {
	clear(s.leaving)
	s.oldest, s.free = 0, 0
}

func (s *single) serve(b *block) error {
	for i, arrive := range b.arrive[:b.n] {
		if s.leaving[s.oldest] > arrive {
			b.start[i] = blocked
			continue
		}
		b.start[i] = max(arrive, s.free)
		s.free = b.start[i] + b.service[i]
		s.leaving[s.oldest], s.oldest = s.free, s.oldest+1
		if s.oldest == len(s.leaving) {
			s.oldest = 0
		}
	}
	return nil
}
