package queue

import (
	"math"
	"math/bits"
	"slices"
)

// A tournament holds the times at which a fixed number of servers become free. It is the
// portable counterpart of vector.Servers, and gives the same bits.
//
// It is a tree in which each node is the earlier of its two children, because a heap
// or a sorted list takes branches that no processor can predict.
type tournament struct {
	nodes []entry // node i has the children 2i and 2i+1; the second half are the leaves, one for each server
}

// An entry is a server and its free time. Times are not negative, so they are ordered as their bits are,
// and the compiler can choose between two entries without a branch.
type entry struct {
	time uint64
	leaf uint
}

// Load sets the servers' free times, which must be in rising order.
func (t *tournament) Load(free []float64) {
	leaves := 1 << bits.Len(uint(len(free)-1))
	t.nodes = slices.Grow(t.nodes[:0], 2*leaves)[:2*leaves]
	for server := range leaves {
		time := math.Inf(1)
		if server < len(free) {
			time = free[server]
		}
		t.nodes[leaves+server] = entry{time: math.Float64bits(time), leaf: uint(leaves + server)}
	}
	for i := leaves - 1; i > 0; i-- {
		t.nodes[i] = t.nodes[2*i] // the times are in order, so the left child is the earlier
	}
}

// Store writes the servers' free times to free, in rising order.
func (t *tournament) Store(free []float64) {
	leaves := t.nodes[len(t.nodes)/2:]
	for server := range free {
		free[server] = math.Float64frombits(leaves[server].time)
	}
	slices.Sort(free)
}

// Serve sets the start of each customer in turn, to a time or to abandoned. It stops at
// the first customer for whom no server is free before until, and returns how many it has dealt with.
// patience is empty if nobody abandons.
func (t *tournament) Serve(arrive, service, patience, start []float64, tieFactor, until float64) (served int) {
	nodes := t.nodes
	for i, arrival := range arrive {
		// The winner comes from memory, not from a variable: the compiler keeps
		// a branch if it can see that a choice leads to an address.
		earliest := nodes[1]
		begin := math.Float64frombits(max(math.Float64bits(arrival), earliest.time))
		if begin >= until {
			return i
		}
		if len(patience) > 0 && earliest.time > math.Float64bits((arrival+patience[i])*tieFactor) {
			start[i] = abandoned
			continue
		}
		start[i] = begin
		winner := entry{time: math.Float64bits(begin + service[i]), leaf: earliest.leaf}
		for node := earliest.leaf; node > 1; node /= 2 {
			nodes[node] = winner
			rival := nodes[node^1]
			if rival.time < winner.time {
				winner = rival
			}
		}
		nodes[1] = winner
	}
	return len(arrive)
}
