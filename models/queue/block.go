package queue

import "math"

// blockSize keeps a block and the quantile tables in the first-level cache.
const blockSize = 256

// A block is up to blockSize successive customers.
//
// The order in which gonum adds up a slice depends on whether the slice starts at a multiple of 16 bytes. So the
// last bits of the re-estimates depend on where these arrays lie. They come first, and a block is allocated by
// itself, which keeps them at such a multiple.
type block struct {
	// From the source:
	arrive, service, patience [blockSize]float64
	// From the discipline: when service starts, or else abandoned or blocked.
	start [blockSize]float64
	// n is the number of customers.
	n int
}

// What a discipline writes in place of a start time for a customer who is not served.
var (
	abandoned = math.Inf(1)
	blocked   = math.NaN()
)

func isBlocked(start float64) bool { return math.IsNaN(start) }
func isServed(start float64) bool  { return start < abandoned }

// leave returns when customer i leaves.
func (b *block) leave(i int) float64 {
	switch {
	case isBlocked(b.start[i]):
		return b.arrive[i]
	case b.start[i] == abandoned:
		return b.arrive[i] + b.patience[i]
	}
	return b.start[i] + b.service[i]
}
