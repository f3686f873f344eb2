package queue

// maxSingleCapacity is the largest capacity of a [singleServer], which keeps a ring of that size.
const maxSingleCapacity = 1 << 16

// singleServer is the fast discipline for one server, a capacity, and customers who all
// stay. They leave in the order they came, so the system is full exactly when
// the customer admitted one capacity earlier is still there.
type singleServer struct {
	leaving []float64 // a ring of departure times, with the earliest at oldest
	oldest  int
	free    float64 // when the server becomes free
}

func (s *singleServer) reset(Schedule) {
	clear(s.leaving)
	s.oldest, s.free = 0, 0
}

func (s *singleServer) serve(b *block) error {
	for i, arrive := range b.arrive[:b.n] {
		if s.leaving[s.oldest] > arrive {
			b.start[i] = blocked
			continue
		}
		b.start[i] = max(arrive, s.free)
		s.free = b.start[i] + b.service[i]
		s.leaving[s.oldest] = s.free
		s.oldest++
		if s.oldest == len(s.leaving) {
			s.oldest = 0
		}
	}
	return nil
}
