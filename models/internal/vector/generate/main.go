// Generate writes the assembly of package vector, and its declarations. "make generate" runs it.
//
// It is a module of its own, so that those who build plumb do not need avo. As in Go's assembler,
// an instruction's destination comes last, and VSUBPD(b, a, x) means x = a - b.
package main

import (
	"github.com/mmcloughlin/avo/attr"
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	asm.ConstraintExpr("!purego")
	generateDraw("drawAVX2", avx2)
	generateDraw("drawAVX512", avx512)
	generateServe()
	asm.Generate()
}

// A width is the number of lanes of 64 bits in a vector.
type width int

const (
	avx2   width = 4
	avx512 width = 8
)

func (w width) newRegister() reg.VecVirtual {
	if w == avx512 {
		return asm.ZMM()
	}
	return asm.YMM()
}

// apply emits an instruction with a new register as its destination, and returns that register.
func (w width) apply(instruction func(...operand.Op), sources ...operand.Op) reg.VecVirtual {
	result := w.newRegister()
	instruction(append(sources, result)...)
	return result
}

// load returns a register that holds a vector from memory.
func (w width) load(memory operand.Mem) reg.VecVirtual { return w.apply(asm.VMOVUPD, memory) }

// broadcast returns a register with one number in every lane.
func (w width) broadcast(number operand.Op) reg.VecVirtual { return w.apply(asm.VBROADCASTSD, number) }

// parameter returns a register with a parameter of 8 bytes in every lane.
func (w width) parameter(name string) reg.VecVirtual {
	parameter, err := asm.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return w.broadcast(parameter.Addr)
}

// constant returns a register with a constant in every lane. It belongs ahead of a loop.
func (w width) constant(name string, bits uint64) reg.VecVirtual {
	return w.broadcast(data(name, bits))
}

var declared = map[string]operand.Mem{}

// data returns the address of values in read-only memory, and declares them if the name is new.
func data(name string, values ...uint64) operand.Mem {
	if _, ok := declared[name]; !ok {
		declared[name] = asm.GLOBL(name, attr.RODATA|attr.NOPTR)
		for i, value := range values {
			asm.DATA(8*i, operand.U64(value))
		}
	}
	return declared[name]
}

// element returns the address of element i of a slice of float64 that is a parameter.
func element(slice string, i reg.Register) operand.Mem {
	return operand.Mem{Base: asm.Load(asm.Param(slice).Base(), asm.GP64()), Index: i, Scale: 8}
}

// countUp emits a loop in which i goes from 0 to just below n, which must be positive.
func countUp(label string, i, n reg.Register, step uint8, body func()) {
	asm.XORQ(i, i)
	asm.Label(label)
	body()
	asm.ADDQ(operand.U8(step), i)
	asm.CMPQ(i, n)
	asm.JLT(operand.LabelRef(label))
}
