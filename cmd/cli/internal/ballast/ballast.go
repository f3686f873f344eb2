// Package ballast keeps the collector from running over and over on a small heap.
// It imports nothing, so that it is initialized before the packages that fill that heap.
package ballast

// Weight is never touched, so it takes no memory.
var Weight = make([]byte, 8<<20)
