package external

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"github.com/plumbsim/plumb/internal/child"
)

const (
	// maxOutput is the most bytes that a worker may print for one call.
	maxOutput = 256 << 20
	// slowReply is how long a reply may take before the user is told of it.
	slowReply = time.Minute
	// slowFirstReply takes the place of slowReply for a worker's first reply.
	slowFirstReply = 15 * time.Second
	// batchTime is added to the timeout for a call with several seeds, which is sized to take less.
	batchTime = time.Second
	// exitGrace is the time that a worker has to exit by itself.
	exitGrace = 200 * time.Millisecond
)

// hashSeed is set to 0 unless the user has set it. Otherwise a Python set of
// strings would have another order in each worker.
const hashSeed = "PYTHONHASHSEED"

var errTimeout = errors.New("the timeout")

// A worker is one running copy of a program.
type worker struct {
	*child.Process
	pool     *Pool
	requests int // how many it has been sent, which is also the id of the last

	replies        chan reply
	tooMuchOutput  chan struct{}
	printed        atomic.Int64 // bytes since the last request
	stdout, stderr child.Tail   // stdout leaves out the replies
}

func (p *Pool) start() (w *worker, err error) {
	w = &worker{pool: p, replies: make(chan reply, 1), tooMuchOutput: make(chan struct{}, 1)}
	env := append([]string{hashSeed + "=0"}, os.Environ()...)
	stdout := &lineWriter{worker: w, tail: &w.stdout, hasReplies: true}
	stderr := &lineWriter{worker: w, tail: &w.stderr}
	w.Process, err = child.Start(p.Command, p.Dir, env, stdout, stderr)
	return w, err
}

// ask sends a request, and waits for the reply.
func (w *worker) ask(ctx context.Context, r request) (reply, error) {
	w.requests++
	w.printed.Store(0)
	line := r.line(w.requests)
	go func() {
		_, _ = w.Stdin.Write(line) // a worker that does not read will exit or time out, which says more
	}()

	noticeAfter := slowReply
	if w.requests == 1 {
		noticeAfter = slowFirstReply
	}
	slow := time.After(noticeAfter)
	var deadline <-chan time.Time
	timeout := time.Duration(w.pool.timeout.Load())
	if timeout > 0 {
		extended := timeout + time.Duration(min(1, len(r.Seeds)-1))*batchTime
		deadline = time.After(max(timeout, extended)) // the sum may have overflowed
	}
	for {
		select {
		case got := <-w.replies:
			matches := got.ID != nil && *got.ID == float64(w.requests)
			errorWithoutID := got.ID == nil && given(got.Error)
			if matches || errorWithoutID {
				return got, nil
			}
			if !given(got.Error) { // an error with another id is taken for a line of the worker's log
				return got, errors.New("replied without the id of the request, or twice to one request")
			}
		case <-w.Done:
			if len(w.replies) == 0 {
				return reply{}, w.exitError()
			}
		case <-w.tooMuchOutput:
			return reply{}, fmt.Errorf("printed over %d MB for one request; "+
				"look for a loop that never ends, or have it print less", maxOutput>>20)
		case <-deadline:
			return reply{}, fmt.Errorf("gave no reply within %w of %v. Raise that; or look for a loop "+
				"that never ends, and see that the reply is one line and is flushed", errTimeout, timeout)
		case <-slow:
			notice := fmt.Appendf(nil, "A worker has not replied for %.0f seconds. If it should be quicker, "+
				"see that it flushes its reply, and set a timeout", noticeAfter.Seconds())
			w.pool.log(notice, true)
		case <-ctx.Done():
			return reply{}, ctx.Err()
		}
	}
}

// exitError describes a worker that has ended without a reply.
func (w *worker) exitError() error {
	if w.State().Success() {
		return errors.New("exited before it replied; it must answer every line of its input, until that ends")
	}
	return errors.New(w.Ending() + " before it replied")
}

// stop closes an idle worker's input, and kills the worker unless it exits soon.
func (w *worker) stop() {
	_ = w.Stdin.Close() // it may have ended
	select {
	case <-w.Done:
	case <-time.After(exitGrace):
		w.Kill()
	}
}

func (p *Pool) log(line []byte, notice bool) {
	if p.Log != nil {
		p.Log(line, notice)
	}
}
