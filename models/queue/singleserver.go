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

// serve negates the times, because on amd64 the minimum of two floats is ready sooner
// than their maximum, and each customer's start waits for the one before.
func (s *singleServer) serve(b *block) error {
	leaving, oldest := s.leaving, s.oldest
	minusFree := -s.free
	for i, arrive := range b.arrive[:b.n] {
		if leaving[oldest] > arrive {
			b.start[i] = blocked
			continue
		}
		minusStart := min(-arrive, minusFree)
		minusFree = minusStart - b.service[i]
		b.start[i] = -minusStart
		leaving[oldest] = -minusFree
		oldest++
		if oldest == len(leaving) {
			oldest = 0
		}
	}
	s.oldest = oldest
	s.free = -minusFree
	return nil
}
