// Package vector holds the two loops of a simulation that are written in assembly, for amd64:
// one draws variates from a table of quantiles, and one serves customers.
//
// Each has a counterpart in plain Go, in package inverse and in package queue, which gives the same bits.
// The program in the folder generate writes the assembly.
package vector

import (
	"math"
	"os"
)

//go:generate go run -C generate . -pkg vector -out ../kernels_amd64.s -stubs ../kernels_amd64.go

// A Level is a set of instructions. Each includes the one before it.
type Level int

// The levels. At the level Portable, no assembly runs.
const (
	Portable Level = iota
	AVX2
	AVX512
)

// Active is the level in use: the highest that is supported, unless the environment
// variable PLUMB_PORTABLE is set to something other than 0. Only tests change Active.
var Active = chooseLevel(os.Getenv("PLUMB_PORTABLE"))

func chooseLevel(portable string) Level {
	if portable != "" && portable != "0" {
		return Portable
	}
	return Supported()
}

// Draw does what the portable loop of inverse.Table does, for as many whole vectors as fit into dst.
// cubics points to the first of the table's cubics. Draw returns the number of values that it has set.
func Draw(dst []float64, cubics *[4]float64, state uint64, location, scale float64) (n int, anyNaN bool) {
	var sum float64
	switch {
	case Active >= AVX512 && len(dst) >= 8:
		n = len(dst) &^ 7
		sum = drawAVX512(dst[:n], cubics, state, location, scale)
	case Active >= AVX2 && len(dst) >= 4:
		n = len(dst) &^ 3
		sum = drawAVX2(dst[:n], cubics, state, location, scale)
	}
	return n, math.IsNaN(sum)
}
