package testkit

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/plumbsim/plumb/internal/parallel"
)

// WithThreads returns a context that lends a number of threads, as a stage's context does.
func WithThreads(ctx context.Context, n int) context.Context {
	return context.WithValue(ctx, parallel.PoolKey{}, threads(n))
}

type threads int

func (n threads) RunParallel(ctx context.Context, step func() bool) {
	var stopped atomic.Bool
	var all sync.WaitGroup
	for range n {
		all.Go(func() {
			for !stopped.Load() && ctx.Err() == nil {
				if !step() {
					stopped.Store(true)
				}
			}
		})
	}
	all.Wait()
}
