package external

import (
	"math/bits"

	"github.com/plumbsim/plumb/models"
)

// seeds is how many there are: 1 to 2^31 - 1, which R, NumPy and Java all take.
const seeds = 1<<31 - 1

// Seed returns that of a replication at a design point. Under one stream they
// are distinct as long as the point times the replication is under 33 million.
func Seed(stream models.Stream, point, replication int) int {
	// Five bits hold the length of the point. It takes what it needs of the other 26, and the replication has the rest.
	length := min(bits.Len(uint(point)), 26)
	room := min(26, 27-length)
	index := length<<26 | point<<room&(1<<26-1) | replication&(1<<room-1)
	key := stream.Sub(replication>>room + point>>26<<32)

	// A Feistel network permutes 32 bits, and walking its cycle keeps to the range (Black and Rogaway 2002).
	for {
		left, right := index>>16, index&0xffff
		for round := range 4 {
			left, right = right, left^key.Index(round<<16|right, 1<<16)
		}
		index = left<<16 | right
		if index < seeds {
			return index + 1
		}
	}
}
