package queue

import (
	"math"
	"math/bits"
)

// maxConstantServers is the most servers in a [constantServers]. It bounds the rounding described there.
const maxConstantServers = 1 << 10

// constantServers is the fast discipline for a constant number of servers and customers who
// all stay: each takes the server that becomes free first (the recursion of
// Kiefer and Wolfowitz 1955).
//
// That server is found by a tournament tree, because a heap or a sorted list
// takes branches that no processor can predict. Times are not negative, so
// they are ordered as their bits are, and a node is one integer: the bits of a
// time, the last few of them replaced by the number of the server. This rounds
// the time down by less than one part in 10^12.
type constantServers struct {
	servers int
	tree    []uint64 // node i is the least of nodes 2i and 2i+1; the second half are leaves
}

func newConstantServers(servers int) *constantServers {
	leaves := 1 << bits.Len(uint(servers-1))
	return &constantServers{servers: servers, tree: make([]uint64, 2*leaves)}
}

func (c *constantServers) reset() {
	leaves := len(c.tree) / 2
	for server := range leaves {
		c.tree[leaves+server] = uint64(server) // free at time 0
		if server >= c.servers {
			c.tree[leaves+server] = math.MaxUint64
		}
	}
	for i := leaves - 1; i > 0; i-- {
		c.tree[i] = min(c.tree[2*i], c.tree[2*i+1])
	}
}

func (c *constantServers) serve(b *block) error {
	tree := c.tree
	leaves := uint64(len(tree) / 2)
	for i, arrive := range b.arrive[:b.n] {
		// The winner comes from memory, not from a variable: the compiler turns
		// min into a branch if it can see that the result leads to an address.
		free := tree[1] &^ (leaves - 1)
		server := tree[1] & (leaves - 1)
		start := math.Float64frombits(max(math.Float64bits(arrive), free))
		b.start[i] = start
		winner := math.Float64bits(start+b.service[i])&^(leaves-1) | server
		for node := leaves + server; node > 1; node /= 2 {
			tree[node] = winner
			winner = min(winner, tree[node^1])
		}
		tree[1] = winner
	}
	return nil
}
