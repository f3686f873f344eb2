package inverse

import "math/bits"

// golden is SplitMix64's increment, 2^64 divided by the golden ratio.
const golden = 0x9e3779b97f4a7c15

// Bits returns output n, counting from 0, of the SplitMix64 generator that
// starts at seed (Steele, Lea and Flood 2014). The state is a counter, so any
// output costs the same.
func Bits(seed uint64, n int) uint64 {
	return mix(seed + uint64(n+1)*golden)
}

func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Choose sets dst[i] to the one of the values that Bits(seed, first+i) picks, each with equal probability.
func Choose(dst, values []float64, seed uint64, first int) {
	state := seed + uint64(first)*golden
	for i := range dst {
		state += golden
		index, _ := bits.Mul64(mix(state), uint64(len(values)))
		dst[i] = values[index]
	}
}

// Uniform maps random bits to the middle of one of 2^52 equal cells of (0, 1),
// so that neither u nor 1 - u is ever rounded or zero.
func Uniform(random uint64) float64 {
	return float64(random>>11|1) * 0x1p-53
}
