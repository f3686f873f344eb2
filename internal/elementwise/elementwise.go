// Package elementwise takes the logarithms or the exponentials of many numbers, several times as fast as package math.
//
// Both look up a nearby value in a table, and add a few terms of Taylor's series (Tang 1989, 1990). The
// error of a logarithm is absolute, where that of math.Log is relative. That suffices for sums of scores.
package elementwise

import "math"

const (
	tableBits    = 7
	tableSize    = 1 << tableBits
	mantissaBits = 52
	exponentBias = 1023
)

// A logEntry is for the middle m of one of the equal parts of [1, 2).
type logEntry struct{ reciprocal, log float64 }

var logTable, expTable = makeTables()

func makeTables() (logs [tableSize]logEntry, exps [tableSize]float64) {
	for i := range tableSize {
		reciprocal := 1 / (1 + (float64(i)+0.5)/tableSize)
		logs[i] = logEntry{reciprocal: reciprocal, log: -math.Log(reciprocal)}
		exps[i] = math.Exp2(float64(i) / tableSize)
	}
	return logs, exps
}

// Log sets dst[i] to the natural logarithm of src[i]. The two may be the same slice.
func Log(dst, src []float64) {
	for i := 0; i < len(src); i++ {
		i += logWhileNormal(dst[i:], src[i:])
		if i < len(src) {
			dst[i] = math.Log(src[i])
		}
	}
}

// logWhileNormal stops at the first value that is not a positive normal number, and returns how many it has done.
// Having no calls, it keeps its state in registers.
func logWhileNormal(dst, src []float64) int {
	dst = dst[:len(src)]
	for i, x := range src {
		bits := math.Float64bits(x)
		exponent := bits >> mantissaBits // with the sign
		if exponent == 0 || exponent > 2*exponentBias {
			return i
		}
		mantissa := math.Float64frombits(bits&(1<<mantissaBits-1) | exponentBias<<mantissaBits)
		entry := &logTable[bits>>(mantissaBits-tableBits)%tableSize]
		r := mantissa*entry.reciprocal - 1
		square := r * r
		series := r + square*(-1.0/2+r*(1.0/3)+square*(-1.0/4+r*(1.0/5)))
		dst[i] = float64(int(exponent)-exponentBias)*math.Ln2 + entry.log + series
	}
	return len(src)
}

// Exp sets dst[i] to the exponential of src[i]. The two may be the same slice.
func Exp(dst, src []float64) {
	for i := 0; i < len(src); i++ {
		i += expWhileInRange(dst[i:], src[i:])
		if i < len(src) {
			dst[i] = math.Exp(src[i])
		}
	}
}

// expWhileInRange stops at the first value whose exponential may not be a normal number,
// and returns how many it has done.
func expWhileInRange(dst, src []float64) int {
	const (
		limit  = 700
		step   = math.Ln2 / tableSize
		offset = exponentBias * tableSize // makes the number of steps positive, and biases its exponent
	)
	dst = dst[:len(src)]
	for i, x := range src {
		if !(-limit < x && x < limit) {
			return i
		}
		steps := uint64(int64(x*(1/step) + (offset + 0.5)))
		r := x - float64(int64(steps)-offset)*step
		square := r * r
		series := 1 + r + square*(1.0/2+r*(1.0/6)+square*(1.0/24))
		powerOfTwo := math.Float64frombits(steps >> tableBits << mantissaBits)
		dst[i] = powerOfTwo * expTable[steps%tableSize] * series
	}
	return len(src)
}
