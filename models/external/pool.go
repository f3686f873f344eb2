package external

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/plumbsim/plumb/internal/text"
)

// A Pool is the workers of one program. It starts one whenever none is idle, and
// is safe for concurrent use. It must be closed.
type Pool struct {
	// Command is run in Dir, without a shell.
	Command []string
	Dir     string
	// Log, if not nil, takes each line that a worker prints besides its replies, and plumb's own notices.
	// It must not keep the bytes.
	Log func(line []byte, notice bool)
	// Verify, if not nil, is called after each reply, and returns an error if the worker
	// may have read files other than the ones that were meant.
	Verify func() error

	timeout      atomic.Int64
	firstReplies sync.Map // from the kind of a call to the first replyRow of that kind

	mu   sync.Mutex
	idle []*worker
}

// Allow sets the time that one replication may take, unless more is allowed already.
// At first there is no limit.
func (p *Pool) Allow(timeout time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.timeout.Store(max(p.timeout.Load(), int64(timeout)))
}

// Close ends the workers. No call may be under way.
func (p *Pool) Close() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	var all sync.WaitGroup
	for _, w := range p.idle {
		all.Go(w.stop)
	}
	all.Wait()
	p.idle = nil
	return nil
}

// acquire returns an idle worker, or starts one if none is idle or fresh is set.
func (p *Pool) acquire(fresh bool) (*worker, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.idle) - 1
	if last < 0 || fresh {
		return p.start()
	}
	w := p.idle[last]
	p.idle = p.idle[:last]
	return w, nil
}

func (p *Pool) release(w *worker) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, w)
}

// run makes a call. If it fails as a whole, its replications are tried one at
// a time, to find the one at fault. They keep their seeds, so nothing is redrawn.
func (p *Pool) run(ctx context.Context, c call) ([]row, error) {
	rows, err := p.try(ctx, c, false)
	failure, ok := errors.AsType[*callError](err)
	if !ok || len(failure.call.Seeds) == 1 || failure.worker == nil {
		return rows, err
	}
	for i := range c.Seeds {
		one, err := p.try(ctx, c.only(i), i == 0)
		if err != nil {
			return nil, err
		}
		rows = append(rows, one...)
	}
	if errors.Is(failure.cause, errTimeout) { // the limit is for one replication, and each has kept it
		return rows, nil
	}
	failure.cause = errors.New(text.Sentence(failure.cause.Error()) +
		" Each of them works alone, so look for something that one replication leaves to the next")
	return nil, failure
}

// try makes a call once. A worker that fails is never used again.
func (p *Pool) try(ctx context.Context, c call, fresh bool) ([]row, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	w, err := p.acquire(fresh)
	if err != nil {
		return nil, c.newError(nil, err)
	}
	r, err := w.ask(ctx, c.request)
	if err != nil {
		return nil, c.killAndBlame(ctx, w, err)
	}
	if p.Verify != nil {
		if err := p.Verify(); err != nil {
			w.Kill()
			return nil, c.newError(nil, err)
		}
	}
	rows, err := c.read(r)
	if err != nil {
		return nil, c.killAndBlame(ctx, w, err)
	}
	for i := range rows {
		rows[i].worker = w
	}
	p.release(w)
	return rows, nil
}

// killAndBlame ends a worker that has failed, and returns its error, narrowed to one replication if possible.
func (c call) killAndBlame(ctx context.Context, w *worker, err error) error {
	w.Kill()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if one, ok := errors.AsType[rowError](err); ok {
		return c.only(one.index).newError(w, one.error)
	}
	return c.newError(w, err)
}
