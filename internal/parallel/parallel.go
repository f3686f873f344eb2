// Package parallel divides a stage's own work among the idle threads of a run, in a way that cannot change its result.
package parallel

import (
	"cmp"
	"context"
	"errors"
	"sync"
)

// A Pool lends threads.
type Pool interface {
	// RunParallel calls step over and over, on the caller's thread and on any that
	// are idle, until a call returns false or ctx ends. It returns when all calls have.
	RunParallel(ctx context.Context, step func() (more bool))
}

// PoolKey is the key under which a context holds a [Pool]. Without one, all work is done on the caller's thread.
type PoolKey struct{}

// A Sequence is a series of tasks that can be worked on side by side, but are taken and merged in order.
// A W holds one task at a time, and is reused for later tasks so that its memory is too.
type Sequence[W any] struct {
	// New returns a W without a task.
	New func() W
	// Take puts the next task into a W, and reports whether there was one. Calls do not overlap.
	Take func(W) bool
	// Work does a task. Calls may overlap each other, and those of Take and Merge.
	Work func(W) error
	// Merge uses what Work has made. Calls do not overlap, and come in the order of the tasks.
	Merge func(W) error
}

// errPanicked keeps the tasks that follow a panic from being merged. The pool passes the panic on.
var errPanicked = errors.New("an earlier task panicked")

// Run does all tasks. It stops at the first task, in their order, for which Work or Merge fails, or when ctx ends.
func (s Sequence[W]) Run(ctx context.Context) error {
	r := &run[W]{Sequence: s, last: make(chan error, 1)}
	r.last <- nil
	if pool, ok := ctx.Value(PoolKey{}).(Pool); ok {
		pool.RunParallel(ctx, r.step)
	} else {
		for more := true; more && ctx.Err() == nil; {
			more = r.step()
		}
	}
	return cmp.Or(<-r.last, ctx.Err())
}

// A run is a sequence in progress.
type run[W any] struct {
	Sequence[W]

	taking sync.Mutex
	// last receives the outcome of all the tasks that have been taken, once the last of them is merged.
	last chan error

	idleLock sync.Mutex
	idle     []W
}

// step does one task, and reports whether to go on.
func (r *run[W]) step() bool {
	w := r.borrow()
	defer r.giveBack(w)
	earlier, own := r.take(w)
	if own == nil {
		return false
	}
	outcome := errPanicked
	defer func() { own <- outcome }()
	workErr := r.Work(w)
	if err := cmp.Or(<-earlier, workErr); err != nil {
		outcome = err
	} else {
		outcome = r.Merge(w)
	}
	return outcome == nil
}

// take gives w a task. It returns the channels for the outcomes of the earlier tasks and of this one, or else nil.
func (r *run[W]) take(w W) (earlier, own chan error) {
	r.taking.Lock()
	defer r.taking.Unlock()
	if !r.Take(w) {
		return nil, nil
	}
	earlier = r.last
	r.last = make(chan error, 1)
	return earlier, r.last
}

func (r *run[W]) borrow() W {
	r.idleLock.Lock()
	defer r.idleLock.Unlock()
	if len(r.idle) == 0 {
		return r.New()
	}
	w := r.idle[len(r.idle)-1]
	r.idle = r.idle[:len(r.idle)-1]
	return w
}

func (r *run[W]) giveBack(w W) {
	r.idleLock.Lock()
	defer r.idleLock.Unlock()
	r.idle = append(r.idle, w)
}
