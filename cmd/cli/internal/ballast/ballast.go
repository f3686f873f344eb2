// Package ballast enlarges the heap, so that the garbage collector does not run over and over while it is small.
// It imports nothing, so that it is initialized before the packages that fill the heap.
package ballast

// Weight is never read or written, so it takes no physical memory.
var Weight = make([]byte, 24<<20)
