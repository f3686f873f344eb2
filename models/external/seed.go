package external

import (
	"math/bits"

	"github.com/plumbsim/plumb/models"
)

// maxSeed is the greatest seed. R, NumPy and Java all take seeds from 1 to 2^31 - 1.
const maxSeed = 1<<31 - 1

// Seed returns the seed of a replication at a design point. Under one stream the seeds
// are distinct as long as the point times the replication is under 33 million.
func Seed(stream models.Stream, point, replication int) int {
	// Five bits of the index hold the bit length of the point. The point takes what it needs of the
	// other 26, and the replication has the rest. Bits that do not fit select another permutation.
	pointBits := min(bits.Len(uint(point)), 26)
	replicationBits := min(26, 27-pointBits)
	pointPart := (point << replicationBits) & (1<<26 - 1)
	replicationPart := replication & (1<<replicationBits - 1)
	index := pointBits<<26 | pointPart | replicationPart
	key := stream.Sub(replication>>replicationBits + point>>26<<32)

	// A Feistel network permutes 32 bits, and walking its cycle keeps to the range (Black and Rogaway 2002).
	for {
		left, right := index>>16, index&0xffff
		for round := range 4 {
			left, right = right, left^key.Index(round<<16|right, 1<<16)
		}
		index = left<<16 | right
		if index < maxSeed {
			return index + 1
		}
	}
}
