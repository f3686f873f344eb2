package simulate

import (
	"context"
	"sync"
	"time"

	"github.com/plumbsim/plumb/models"
)

// chunkTime is how long a chunk should take: long enough that handing it out
// and storing it cost nothing, short enough to show progress.
const chunkTime = 100 * time.Millisecond

// A pool lends threads. A *pipeline.Context is one.
type pool interface {
	Threads() int
	Spread(step func() (more bool))
}

// threads cuts batches into chunks, sized by their measured cost, and runs them in parallel.
type threads struct {
	pool  pool
	meter *meter
	inner models.Simulator
	chunk int // replications that take chunkTime, as far as is known
}

// A job is one call of Simulate.
type job struct {
	*threads
	batches []models.Batch

	mu            sync.Mutex
	batch, offset int // where the next chunk starts
	left          int // replications not yet handed out
	rows          []models.Rows
	failed        piece
	err           error
}

func (t *threads) Simulate(ctx context.Context, batches ...models.Batch) ([]models.Rows, error) {
	j := &job{threads: t, batches: batches, rows: make([]models.Rows, len(batches))}
	for _, b := range batches {
		j.left += b.Count
	}
	t.pool.Spread(func() bool {
		p, ok := j.take()
		if ok {
			start := time.Now()
			rows, err := one(ctx, t.inner, p.of(batches))
			j.give(p, rows, err, time.Since(start))
		}
		return ok
	})
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return j.rows, j.err
}

func (j *job) take() (piece, bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.left == 0 || j.err != nil {
		return piece{}, false
	}
	for j.offset == j.batches[j.batch].Count {
		j.batch, j.offset = j.batch+1, 0
	}
	b := j.batches[j.batch]
	// Chunks shrink toward the end, so that the threads finish together.
	fair := max(1, j.left/j.pool.Threads(), j.chunk/100)
	p := piece{j.batch, b.First + j.offset, min(j.chunk, fair, b.Count-j.offset)}
	j.offset, j.left = j.offset+p.count, j.left-p.count
	return p, true
}

func (j *job) give(p piece, rows models.Rows, err error, took time.Duration) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if err != nil {
		// Chunks go out in order and all that are out finish, so the earliest
		// failure is the same whatever the threads did.
		if j.err == nil || p.batch < j.failed.batch || p.batch == j.failed.batch && p.first < j.failed.first {
			j.failed, j.err = p, err
		}
		return
	}
	place(&j.rows[p.batch], j.batches[p.batch], rows, p.first)
	j.chunk = max(1, min(8*j.chunk, int(float64(p.count)*float64(chunkTime)/float64(took+time.Microsecond))))
	j.meter.finish(p.count)
}
