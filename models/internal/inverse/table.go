// Package inverse turns counters into random variates by inversion, through
// tables of a distribution's quantile function.
package inverse

import (
	"math"

	"github.com/plumbsim/plumb/models/internal/vector"
)

// A Law is a continuous distribution that a [Table] can stand in for.
type Law interface {
	// Quantile returns the value with probability p below it, or above it if
	// upper is set. p is at most 1/2, so both tails keep their precision.
	Quantile(p float64, upper bool) float64
	LogDensity(x float64) float64
	Moments() (mean, variance float64)
}

// Each half of (0, 1) is cut where the tail probability halves, and each such
// octave into equal cells. The exponent and first mantissa bits of the
// probability as a float64 then are the cell's number, and the remaining bits
// are the position inside it. Cell 0 stands for the far tail, and has no cubic.
//
// The generator of package vector's assembly repeats this layout.
const (
	octaves   = 14 // tails of probability below 2^-15 are computed exactly
	cellBits  = 4
	cells     = octaves<<cellBits + 1
	innerBits = 52 - cellBits
	cellZero  = (1023+52-octaves)<<cellBits - 1 // for a probability times 2^53

	// tolerance bounds a cell's error at its middle, where a Hermite cubic errs
	// most, relative to the spread of the distribution.
	tolerance = 4e-7
)

// A Table approximates a quantile function by monotone cubics. Wherever a
// cubic is not accurate enough, and in the far tails, it calls the exact quantile function.
type Table struct {
	law    Law
	cubics [2][cells]cubic // lower half, upper half
}

// A cubic holds coefficients in rising order. NaN marks a cell without one.
type cubic [4]float64

// at returns the value at t. The conversions keep the compiler from fusing a
// multiplication and an addition, which would round differently from the vector code.
func (c *cubic) at(t float64) float64 {
	x := c[2] + float64(t*c[3])
	x = c[1] + float64(t*x)
	return c[0] + float64(t*x)
}

// NewTable tabulates law, at the cost of about 900 exact quantiles.
func NewTable(law Law) *Table {
	mean, variance := law.Moments()
	spread := math.Sqrt(variance)
	if mean > 0 {
		spread = min(spread, mean)
	}
	t := &Table{law: law}
	for half := range t.cubics {
		upper := half == 1
		t.cubics[half][0][0] = math.NaN()
		left := knotAt(law, 1, upper)
		for i := 1; i < cells; i++ {
			right := knotAt(law, i+1, upper)
			c, monotone := hermite(left, right)
			exact := law.Quantile((left.p+right.p)/2, upper)
			middle := c.at(1 << (innerBits - 1))
			accurate := math.Abs(middle-exact) <= tolerance*max(spread, math.Abs(exact-mean))
			if !monotone || !accurate {
				c[0] = math.NaN()
			}
			t.cubics[half][i] = c
			left = right
		}
	}
	return t
}

// A knot is a point of the quantile function, with the slope there.
type knot struct{ p, x, slope float64 }

func knotAt(law Law, cell int, upper bool) knot {
	p := math.Float64frombits(uint64(cellZero+cell)<<innerBits) * 0x1p-53
	x := law.Quantile(p, upper)
	slope := math.Exp(-law.LogDensity(x))
	if upper {
		slope = -slope
	}
	return knot{p: p, x: x, slope: slope}
}

// hermite joins two knots by a cubic on [0, 2^innerBits], and reports whether
// it meets the sufficient condition of Fritsch and Carlson (1980) for being
// monotone.
func hermite(a, b knot) (c cubic, monotone bool) {
	const unit = 1.0 / (1 << innerBits)
	rise := b.x - a.x
	da, db := a.slope*(b.p-a.p), b.slope*(b.p-a.p)
	c = cubic{a.x, da * unit, (3*rise - 2*da - db) * unit * unit, (da + db - 2*rise) * unit * unit * unit}
	return c, da/rise <= 3 && db/rise <= 3
}

// Fill sets dst[i] to location + scale * Q(Uniform(Bits(seed, first+i))),
// where Q is the tabulated quantile function.
func (t *Table) Fill(dst []float64, seed uint64, first int, location, scale float64) {
	if !t.interpolate(dst, seed+uint64(first)*golden, location, scale) {
		return
	}
	for i, x := range dst {
		if math.IsNaN(x) {
			u := Uniform(Bits(seed, first+i))
			dst[i] = location + scale*t.law.Quantile(min(u, 1-u), u > 0.5)
		}
	}
}

// interpolate fills dst from the cubics. It leaves NaN where a cell has none, and reports whether it did.
func (t *Table) interpolate(dst []float64, state uint64, location, scale float64) (anyNaN bool) {
	n, inVectors := vector.Draw(dst, (*[4]float64)(&t.cubics[0][0]), state, location, scale)
	inRest := t.interpolatePortably(dst[n:], state+uint64(n)*golden, location, scale)
	return inVectors || inRest
}

// interpolatePortably is interpolate in plain Go. Having no calls, it keeps its state in registers.
func (t *Table) interpolatePortably(dst []float64, state uint64, location, scale float64) (anyNaN bool) {
	for i := range dst {
		state += golden
		bits := mix(state)
		tail := (bits^uint64(int64(bits)>>63))>>11 | 1 // min(u, 1-u) * 2^53
		position := math.Float64bits(float64(int64(tail)))
		cell := position>>innerBits - cellZero
		if cell >= cells {
			cell = 0
		}
		x := t.cubics[bits>>63][cell].at(float64(int64(position & (1<<innerBits - 1))))
		if math.IsNaN(x) {
			anyNaN = true
		}
		dst[i] = location + float64(scale*x)
	}
	return anyNaN
}
