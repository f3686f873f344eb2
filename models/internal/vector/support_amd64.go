//go:build !purego

package vector

import "golang.org/x/sys/cpu"

// Supported returns the highest level that this build has and the processor can run.
func Supported() Level {
	// The processors that have AVX-512 without VBMI2 lower their clock to run it, which would slow all other code.
	x86 := &cpu.X86
	switch {
	case !x86.HasAVX2:
		return Portable
	case x86.HasAVX512F && x86.HasAVX512DQ && x86.HasAVX512BW && x86.HasAVX512VBMI2:
		return AVX512
	}
	return AVX2
}
