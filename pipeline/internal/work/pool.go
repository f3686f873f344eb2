package work

import (
	"context"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// A Pool is the threads of a run. Whatever computes holds one of them, so stages and their chunks share them.
type Pool struct {
	busy chan struct{} // holds a token for each thread that is in use
}

// NewPool returns a pool of a number of threads.
func NewPool(threads int) *Pool { return &Pool{busy: make(chan struct{}, threads)} }

// Size returns the number of threads.
func (p *Pool) Size() int { return cap(p.busy) }

// Acquire waits for a thread, and reports whether it got one before ctx ended.
func (p *Pool) Acquire(ctx context.Context) bool {
	select {
	case p.busy <- struct{}{}:
		if ctx.Err() == nil {
			return true
		}
		p.Release()
	case <-ctx.Done():
	}
	return false
}

// Release gives back a thread.
func (p *Pool) Release() { <-p.busy }

// Idle lends the caller's thread to others while wait runs.
func (p *Pool) Idle(wait func()) {
	p.Release()
	defer func() { p.busy <- struct{}{} }()
	wait()
}

// A Panic carries the panic of a step to the goroutine that called [Pool.RunParallel].
type Panic struct {
	Value any
	Stack []byte
}

// RunParallel calls step over and over, on the caller's own thread and on any that are idle, until a call
// returns false or ctx ends. It returns when all calls have. A borrowed thread goes back to the pool after
// each step, so steps should be short. If a step panics, RunParallel panics with a [Panic].
func (p *Pool) RunParallel(ctx context.Context, step func() (more bool)) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var panicked atomic.Pointer[Panic]
	takeStep := func() {
		defer func() {
			if r := recover(); r != nil {
				panicked.CompareAndSwap(nil, &Panic{Value: r, Stack: debug.Stack()})
				stop()
			}
		}()
		if !step() {
			stop()
		}
	}
	var others sync.WaitGroup
	for range p.Size() - 1 {
		others.Go(func() {
			for p.Acquire(ctx) {
				takeStep()
				p.Release()
			}
		})
	}
	for ctx.Err() == nil {
		takeStep()
	}
	others.Wait()
	if r := panicked.Load(); r != nil {
		panic(*r)
	}
}
