package pipeline

import (
	"github.com/plumbsim/plumb/pipeline/internal/work"
)

// A Divider cuts a stage's work into chunks, by their measured cost. It takes
// from the cache what is there, and gives the rest to the run's executor.
type Divider struct {
	Context *Context
	// Noun names a piece, in logs.
	Noun string
	// Planned is about how many pieces the stage will want in all, and serves only to show progress.
	Planned int
	// Alike says that a piece costs about the same in every work.
	Alike bool

	tally work.Tally
}

// Divide does works. Neither threads, nor the cache, nor a cluster can change what
// their Use takes in. It is not for a stage that is [Context.Repeated].
func Divide[T any](d *Divider, works ...Work[T]) error {
	d.tally.Planned = d.Planned
	err := work.Divide(d.Context.workStage(), work.Options{Noun: d.Noun, Alike: d.Alike}, &d.tally, works...)
	d.Planned = d.tally.Planned
	return err
}

// Once returns what compute does, from the cache if a stage of this type and version has made a call with an
// equal key. The key is plain data, which must determine the value. Inside a study it always computes.
func Once[T any](c *Context, key any, compute func() (T, error)) (value T, err error) {
	if c.Repeated() {
		return compute()
	}
	return work.Once(c.workStage(), key, compute)
}

// workStage returns the stage as package work sees it.
func (c *Context) workStage() *work.Stage {
	w := c.call.walk
	n := c.call.node.Outermost()
	return &work.Stage{
		Context:  c,
		Address:  n.String(),
		Key:      w.states[n].key,
		Type:     c.call.def.Name,
		Version:  c.call.def.Version,
		Force:    w.isForced(n),
		Pool:     w.pool,
		Chunks:   w.chunks,
		Executor: w.executor,
		Log:      c.log(),
		Progress: c.Progress,
	}
}
