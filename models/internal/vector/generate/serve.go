package main

import (
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// registerRows is the number of rows that stay in registers, as package vector has it.
const registerRows = 6

const (
	rowBytes = 8 * int(avx2)
	less     = operand.U8(0x11) // a predicate of VCMPPD
)

// generateServe emits the loop over customers. vector.Servers describes the rows of free times.
// Every number of a customer is held in all lanes of a register.
func generateServe() {
	asm.TEXT("serveAVX2", asm.NOSPLIT,
		"func(rows [][4]float64, arrive, service, patience, start []float64, tieFactor, until float64) (served int)")
	asm.Pragma("noescape")
	i := asm.GP64()
	n := asm.Load(asm.Param("arrive").Len(), asm.GP64())
	arrivals, services := element("arrive", i), element("service", i)
	patiences, starts := element("patience", i), element("start", i)
	impatient := asm.Load(asm.Param("patience").Len(), asm.GP64())
	tieFactor := avx2.parameter("tieFactor")
	until := avx2.parameter("until")
	infinity := avx2.constant("infinity", math.Float64bits(math.Inf(1)))
	rows := loadRows()
	earliest := avx2.broadcast(rows.registers[0].AsX())

	countUp("customer", i, n, 1, func() {
		asm.Comment("Stop if the customer cannot start in time.")
		arrive := avx2.broadcast(arrivals)
		start := avx2.apply(asm.VMAXPD, earliest, arrive)
		asm.VUCOMISD(until.AsX(), start.AsX())
		asm.JCC(operand.LabelRef("done"))

		service := avx2.broadcast(services)
		outcome := avx2.apply(asm.VMOVAPD, start)
		asm.TESTQ(impatient, impatient)
		asm.JZ(operand.LabelRef("decided"))
		asm.Comment("A customer who abandons gets a start of infinity, and a service that takes no time.")
		deadline := avx2.apply(asm.VADDPD, arrive, avx2.broadcast(patiences))
		asm.VMULPD(tieFactor, deadline, deadline)
		abandons := avx2.apply(asm.VCMPPD, less, earliest, deadline)
		asm.VBLENDVPD(abandons, infinity, outcome, outcome)
		asm.VANDNPD(service, abandons, service)
		asm.Label("decided")
		asm.VMOVSD(outcome.AsX(), starts)
		end := avx2.apply(asm.VADDPD, service, start)

		asm.Comment("Find the next earliest time ahead of the rows, since the next customer needs only that.")
		second := avx2.broadcast(rows.registers[1].AsX())
		asm.VMINPD(end, second, earliest)
		rows.replaceEarliest(end, infinity)
	})

	asm.Label("done")
	rows.store()
	asm.Store(i, asm.Return("served"))
	asm.VZEROUPPER()
	asm.RET()
}

// median sets low to the median of low, high and x, where low is at most high.
func median(low, high, x reg.VecVirtual) {
	asm.VMAXPD(avx2.apply(asm.VMINPD, x, high), low, low)
}

// rows are the rows of free times. The first few are in registers, and the others stay in memory.
type rows struct {
	registers [registerRows]reg.VecVirtual
	first     operand.Mem  // the address of the first row
	bytes     reg.Register // the size of all rows
}

func loadRows() rows {
	r := rows{
		first: operand.Mem{Base: asm.Load(asm.Param("rows").Base(), asm.GP64())},
		bytes: asm.Load(asm.Param("rows").Len(), asm.GP64()),
	}
	asm.SHLQ(operand.U8(5), r.bytes)
	for i := range r.registers {
		r.registers[i] = avx2.load(r.first.Offset(i * rowBytes))
	}
	return r
}

func (r rows) store() {
	for i, row := range r.registers {
		asm.VMOVUPD(row, r.first.Offset(i*rowBytes))
	}
}

// replaceEarliest drops the earliest free time, and inserts end in its order. Each time
// becomes the median of itself, the time after it, and end.
func (r rows) replaceEarliest(end, infinity reg.VecVirtual) {
	asm.Comment("The times after those of the last row are the first row's, moved down by one lane.")
	after := avx2.apply(asm.VPERMPD, operand.U8(0b11_11_10_01), r.registers[0])
	asm.VBLENDPD(operand.U8(0b1000), infinity, after, after)

	asm.Comment("Go from the last row to the first, keeping each row's old times for the row before it.")
	offset := asm.GP64()
	asm.MOVQ(r.bytes, offset)
	asm.JMP(operand.LabelRef("more"))
	asm.Label("row")
	address := r.first.Idx(offset, 1)
	earlier := avx2.apply(asm.VMINPD, end, after)
	asm.VMOVUPD(address, after)
	asm.VMOVUPD(avx2.apply(asm.VMAXPD, earlier, after), address)
	asm.Label("more")
	asm.SUBQ(operand.U8(rowBytes), offset)
	asm.CMPQ(offset, operand.U32(registerRows*rowBytes))
	asm.JGE(operand.LabelRef("row"))

	asm.Comment("The rows in registers.")
	for i := range registerRows - 1 {
		median(r.registers[i], r.registers[i+1], end)
	}
	median(r.registers[registerRows-1], after, end)
}
