package external

import (
	"context"
	"errors"
	"fmt"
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
	// Log, if not nil, takes each line that a worker prints besides its replies, and notices of plumb's own. It must not keep the bytes.
	Log func(line []byte, notice bool)
	// Verify, if not nil, is called after each reply, and says if the worker may have read other files than were meant.
	Verify func() error

	timeout   atomic.Int64
	witnesses sync.Map // by the kind of call

	mu   sync.Mutex
	idle []*worker
}

// Allow sets the time that one replication may take, unless more is allowed already. At first there is no limit.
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
		all.Go(w.dismiss)
	}
	all.Wait()
	p.idle = nil
	return nil
}

func (p *Pool) take(fresh bool) (*worker, error) {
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

func (p *Pool) give(w *worker) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, w)
}

// do makes a call. If it fails as a whole, its replications are tried one at
// a time, to find the one at fault. They keep their seeds, so nothing is redrawn.
func (p *Pool) do(ctx context.Context, c call) ([]row, error) {
	rows, err := p.try(ctx, c, false)
	var whole *fault
	if !errors.As(err, &whole) || len(whole.call.Seeds) == 1 || whole.worker == nil {
		return rows, err
	}
	for i := range c.Seeds {
		one, err := p.try(ctx, c.only(i), i == 0)
		if err != nil {
			return nil, err
		}
		rows = append(rows, one...)
	}
	if errors.Is(whole.cause, errTimeout) { // the limit is for one replication, and each has kept it
		return rows, nil
	}
	whole.cause = fmt.Errorf("%w Each of them works alone, so look for something that one replication leaves to the next", errors.New(text.Sentence(whole.cause.Error())))
	return nil, whole
}

// try makes a call once. A worker that fails is never used again.
func (p *Pool) try(ctx context.Context, c call, fresh bool) (rows []row, err error) {
	w, err := p.take(fresh)
	if err != nil {
		return nil, c.fault(nil, err)
	}
	r, err := w.ask(ctx, c.request)
	if err == nil && p.Verify != nil {
		if err := p.Verify(); err != nil {
			w.Kill()
			return nil, c.fault(nil, err)
		}
	}
	if err == nil {
		rows, err = c.read(r)
	}
	if err == nil {
		for i := range rows {
			rows[i].worker = w
		}
		p.give(w)
		return rows, nil
	}
	w.Kill()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if one := (rowError{}); errors.As(err, &one) {
		c, err = c.only(one.i), one.error
	}
	return nil, c.fault(w, err)
}
