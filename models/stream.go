package models

import (
	"math/bits"

	"github.com/plumbsim/plumb/models/internal/inverse"
)

// A Stream is the address of an endless sequence of random numbers. It has no
// state: number n of a stream is the same whoever asks for it and whenever, so
// results do not depend on threads, chunks or caches. Any value is a valid
// address.
type Stream uint64

// Sub returns the i-th stream below s. It is independent of s and of its
// siblings.
func (s Stream) Sub(i int) Stream {
	// Hashing the parent first keeps its children apart from its own numbers.
	return Stream(inverse.Bits(inverse.Bits(^uint64(s), 0), i))
}

// Index returns the stream's n-th number as one of 0 to size - 1.
func (s Stream) Index(n, size int) int {
	index, _ := bits.Mul64(inverse.Bits(uint64(s), n), uint64(size))
	return int(index)
}

// Uniform returns the stream's n-th number, strictly between 0 and 1.
func (s Stream) Uniform(n int) float64 {
	return inverse.Uniform(inverse.Bits(uint64(s), n))
}
