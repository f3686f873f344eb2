package vector

import "math"

// lanes is the number of times in a row.
const lanes = 4

// registerRows is the number of rows that the assembly keeps in registers, and so the least number of rows.
const registerRows = 6

// Servers holds the times at which a fixed number of servers become free, in rising order.
//
// The times run down the first lane of the rows, then down the second, and so on, and infinity fills the
// places that are left. So the time after any time is in the same lane of the next row. To drop the earliest time
// and insert another then takes one minimum and one maximum for each row, and no branch that depends on a time.
type Servers struct {
	rows [][lanes]float64
}

// Load sets the servers' free times, which must be in rising order.
func (s *Servers) Load(free []float64) {
	infinity := math.Inf(1)
	s.rows = s.rows[:0]
	for range max(registerRows, (len(free)+lanes-1)/lanes) {
		s.rows = append(s.rows, [lanes]float64{infinity, infinity, infinity, infinity})
	}
	for lane := 0; len(free) > 0; lane++ {
		n := min(len(free), len(s.rows))
		for row, time := range free[:n] {
			s.rows[row][lane] = time
		}
		free = free[n:]
	}
}

// Store writes the servers' free times to free, in rising order.
func (s *Servers) Store(free []float64) {
	for lane := 0; len(free) > 0; lane++ {
		n := min(len(free), len(s.rows))
		for row := range n {
			free[row] = s.rows[row][lane]
		}
		free = free[n:]
	}
}

// Serve does what the method of that name in package queue's tournament does. It follows a call of Load.
func (s *Servers) Serve(arrive, service, patience, start []float64, tieFactor, until float64) (served int) {
	n := len(arrive)
	if len(s.rows) < registerRows || min(len(service), len(start)) < n || 0 < len(patience) && len(patience) < n {
		panic("vector: Serve needs loaded servers, and as many of each number as there are arrivals")
	}
	if n == 0 {
		return 0
	}
	return serveAVX2(s.rows, arrive, service, patience, start, tieFactor, until)
}
