package main

import (
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of a table of quantiles, as package inverse has it.
const (
	octaves   = 14
	cellBits  = 4
	cells     = octaves<<cellBits + 1
	innerBits = 52 - cellBits
	cellZero  = (1023+52-octaves)<<cellBits - 1
)

// twoTo52 turns an integer below 2^52 into a float64, for which AVX2 has no instruction:
// combine their bits, and subtract 2^52.
var twoTo52 = math.Float64bits(0x1p52)

// generateDraw emits two loops and not one, because a processor overlaps more passes of a short loop.
func generateDraw(name string, w width) {
	asm.TEXT(name, asm.NOSPLIT,
		"func(dst []float64, cubics *[4]float64, state uint64, location, scale float64) (sum float64)")
	asm.Pragma("noescape")
	i := asm.GP64()
	n := asm.Load(asm.Param("dst").Len(), asm.GP64())
	dst := element("dst", i)
	forEachVector := func(label string, body func()) { countUp(label, i, n, uint8(w), body) }
	w.locate(dst, forEachVector)
	w.returnSum(w.interpolate(dst, forEachVector))
}

// locate emits the first loop. For each draw it leaves a word in dst, which has
// the number of a cubic in its top 16 bits, and the position in that cubic's cell below them.
func (w width) locate(dst operand.Mem, forEachVector func(string, func())) {
	steps := make([]uint64, avx512)
	for lane := range steps {
		steps[lane] = uint64(lane+1) * 0x9e3779b97f4a7c15
	}
	state := w.parameter("state")
	asm.VPADDQ(data("steps", steps...), state, state)
	step := w.broadcast(data("steps").Offset(8 * int(w-1)))
	timesFirst := w.multiplier("firstFactor", 0xbf58476d1ce4e5b9)
	timesSecond := w.multiplier("secondFactor", 0x94d049bb133111eb)
	spreadSign := w.signSpreader()
	magic := w.constant("twoTo52", twoTo52)
	oddMagic := w.constant("twoTo52PlusOne", twoTo52|1)
	zeroth := w.constant("cellZero", cellZero<<innerBits)
	upperHalf := w.constant("upperHalf", cells<<innerBits)

	forEachVector("locate", func() {
		asm.Comment("SplitMix64.")
		z := timesFirst(w.xorShift(state, 30))
		z = timesSecond(w.xorShift(z, 27))
		bits := w.xorShift(z, 31)
		asm.VPADDQ(step, state, state)

		asm.Comment("min(u, 1-u) * 2^53, as a float64.")
		upper := spreadSign(bits)
		word := w.apply(asm.VXORPD, upper, bits)
		asm.VPSRLQ(operand.U8(11), word, word)
		asm.VORPD(oddMagic, word, word)
		asm.VSUBPD(magic, word, word)

		asm.Comment("Its top 16 bits give the cell. The subtraction stops at cell 0, which stands for the far tail.")
		asm.VPSUBUSW(zeroth, word, word)
		asm.VPADDQ(w.apply(asm.VANDPD, upperHalf, upper), word, word)
		asm.VMOVUPD(word, dst)
	})
}

// xorShift returns z ^ z>>bits.
func (w width) xorShift(z reg.VecVirtual, bits uint8) reg.VecVirtual {
	shifted := w.apply(asm.VPSRLQ, operand.U8(bits), z)
	return w.apply(asm.VXORPD, shifted, z)
}

// An operation emits the instructions that compute one register from another.
type operation func(reg.VecVirtual) reg.VecVirtual

// multiplier returns the operation that multiplies by a factor, modulo 2^64.
func (w width) multiplier(name string, value uint64) operation {
	factor := w.constant(name, value)
	if w == avx512 {
		return func(z reg.VecVirtual) reg.VecVirtual { return w.apply(asm.VPMULLQ, factor, z) }
	}
	// AVX2 multiplies only the low 32 bits of each lane.
	factorHigh := w.apply(asm.VPSRLQ, operand.U8(32), factor)
	return func(z reg.VecVirtual) reg.VecVirtual {
		cross := w.apply(asm.VPSRLQ, operand.U8(32), z)
		asm.VPMULUDQ(factor, cross, cross)
		asm.VPADDQ(w.apply(asm.VPMULUDQ, factorHigh, z), cross, cross)
		asm.VPSLLQ(operand.U8(32), cross, cross)
		return w.apply(asm.VPADDQ, w.apply(asm.VPMULUDQ, factor, z), cross)
	}
}

// signSpreader returns the operation that fills each lane with copies of its top bit.
func (w width) signSpreader() operation {
	if w == avx512 {
		return func(z reg.VecVirtual) reg.VecVirtual { return w.apply(asm.VPSRAQ, operand.U8(63), z) }
	}
	zero := w.constant("zero", 0)
	return func(z reg.VecVirtual) reg.VecVirtual { return w.apply(asm.VPCMPGTQ, z, zero) }
}

// interpolate emits the second loop, which turns each word in dst into a draw.
// It returns a register with the sum of the cubics' values in each lane.
func (w width) interpolate(dst operand.Mem, forEachVector func(string, func())) (sum reg.VecVirtual) {
	cubics := asm.Load(asm.Param("cubics"), asm.GP64())
	location, scale := w.parameter("location"), w.parameter("scale")
	magic := w.constant("twoTo52", twoTo52)
	innerMask := w.constant("innerMask", 1<<innerBits-1)
	sum = w.constant("zero", 0)

	forEachVector("interpolate", func() {
		asm.Comment("The position in the cell.")
		t := w.apply(asm.VANDPD, dst, innerMask)
		asm.VORPD(magic, t, t)
		asm.VSUBPD(magic, t, t)
		coefficients := w.loadCubics(cubics, dst)
		asm.Comment("Horner's rule, without fused multiply-adds, which would round differently from Go.")
		x := coefficients[3]
		for power := 2; power >= 0; power-- {
			asm.VMULPD(t, x, x)
			asm.VADDPD(coefficients[power], x, x)
		}
		asm.VADDPD(x, sum, sum)
		asm.VMULPD(scale, x, x)
		asm.VADDPD(location, x, x)
		asm.VMOVUPD(x, dst)
	})
	return sum
}

// loadCubics returns a register for each coefficient of the cubics that a vector of words names.
func (w width) loadCubics(cubics reg.Register, words operand.Mem) (coefficients [4]reg.VecVirtual) {
	asm.Comment("Load the cubics by pairs of coefficients and transpose them, which is faster than a gather.")
	// pairs[0] has the first two coefficients, for the even lanes and for the odd lanes. pairs[1] has the other two.
	var pairs [2][2]reg.VecVirtual
	for lane := range int(w) {
		offset := asm.GP64()
		asm.MOVWQZX(words.Offset(8*lane+innerBits/8), offset)
		asm.SHLQ(operand.U8(5), offset) // a cubic has 32 bytes
		for pair := range pairs {
			address := operand.Mem{Base: cubics, Index: offset, Scale: 1, Disp: 16 * pair}
			if lane < 2 {
				pairs[pair][lane] = w.broadcastPair(address)
			} else {
				w.insertPair(pairs[pair][lane%2], lane/2, address)
			}
		}
	}
	for pair, v := range pairs {
		coefficients[2*pair] = w.apply(asm.VUNPCKLPD, v[1], v[0])
		coefficients[2*pair+1] = w.apply(asm.VUNPCKHPD, v[1], v[0])
	}
	return coefficients
}

// broadcastPair returns a register that repeats the two numbers at an address.
func (w width) broadcastPair(address operand.Mem) reg.VecVirtual {
	v := w.newRegister()
	if w == avx512 {
		asm.VBROADCASTF64X2(address, v)
	} else {
		asm.VBROADCASTF128(address, v)
	}
	return v
}

// insertPair loads the two numbers at an address into the lanes 2*place and 2*place + 1 of a register.
func (w width) insertPair(v reg.VecVirtual, place int, address operand.Mem) {
	if w == avx512 {
		asm.VINSERTF64X2(operand.U8(place), address, v, v)
	} else {
		asm.VINSERTF128(operand.U8(place), address, v, v)
	}
}

// returnSum adds up the lanes of a register, and returns that from the function.
func (w width) returnSum(sum reg.VecVirtual) {
	asm.Comment("Add up the lanes.")
	high := asm.YMM()
	if w == avx512 {
		asm.VEXTRACTF64X4(operand.U8(1), sum, high)
		asm.VADDPD(high, sum.AsY(), sum.AsY())
	}
	asm.VEXTRACTF128(operand.U8(1), sum.AsY(), high.AsX())
	asm.VADDPD(high.AsX(), sum.AsX(), sum.AsX())
	asm.VHADDPD(sum.AsX(), sum.AsX(), sum.AsX())
	asm.VZEROUPPER()
	asm.Store(sum.AsX(), asm.Return("sum"))
	asm.RET()
}
