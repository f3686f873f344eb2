// Package chunkkey lets plumb's own stages share stored work.
package chunkkey

// Shared wraps the key of a pipeline.Work, or of pipeline.Once, that holds the version of all code behind the work.
// Stages of every type and version then share what is stored under it. Any other key belongs to one type and version.
type Shared struct{ Key any }
