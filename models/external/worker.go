package external

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"github.com/plumbsim/plumb/internal/child"
)

const (
	// flood is the most that a worker may print for one call.
	flood = 256 << 20
	// longestChatter is as much of a line as is kept, unless it may be a reply.
	longestChatter = 1000
	// patience is how long a reply may take before the user is told of it, and firstPatience a worker's first.
	patience, firstPatience = time.Minute, 15 * time.Second
	// batchTime is added to the timeout for a call with several seeds, which is sized to take less.
	batchTime = time.Second
	// farewell is the time that a worker has to exit by itself.
	farewell = 200 * time.Millisecond
)

// hashSeed is set unless the user has, or a Python set of strings would have another order in each worker.
const hashSeed = "PYTHONHASHSEED"

var errTimeout = errors.New("the timeout")

// A worker is one running copy of a program.
type worker struct {
	*child.Process
	pool  *Pool
	asked int

	replies         chan reply
	flooded         chan struct{}
	printed         atomic.Int64 // since it was last asked
	stderr, chatter child.Tail
}

func (p *Pool) start() (w *worker, err error) {
	w = &worker{pool: p, replies: make(chan reply, 1), flooded: make(chan struct{}, 1)}
	w.Process, err = child.Start(p.Command, p.Dir, append([]string{hashSeed + "=0"}, os.Environ()...), &output{worker: w, tail: &w.chatter, replies: true}, &output{worker: w, tail: &w.stderr})
	return w, err
}

// ask sends a request, and waits for the reply.
func (w *worker) ask(ctx context.Context, r request) (reply, error) {
	w.asked++
	w.printed.Store(0)
	go func(line []byte) {
		_, _ = w.Stdin.Write(line) // a worker that does not read will exit or time out, which says more
	}(r.line(w.asked))

	var deadline <-chan time.Time
	timeout, wait := time.Duration(w.pool.timeout.Load()), patience
	if w.asked == 1 {
		wait = firstPatience
	}
	slow := time.After(wait)
	if timeout > 0 {
		deadline = time.After(timeout + time.Duration(min(1, len(r.Seeds)-1))*batchTime)
	}
	for {
		select {
		case got := <-w.replies:
			if got.ID != nil && *got.ID == float64(w.asked) || got.ID == nil && given(got.Error) {
				return got, nil
			} else if !given(got.Error) { // or it is a line of somebody's log
				return got, errors.New("replied without the id of the request, or twice to one request")
			}
		case <-w.Done:
			if len(w.replies) == 0 {
				return reply{}, w.departure()
			}
		case <-w.flooded:
			return reply{}, fmt.Errorf("printed over %d MB for one request; look for a loop that never ends, or have it print less", flood>>20)
		case <-deadline:
			return reply{}, fmt.Errorf("gave no reply within %w of %v. Raise that; or look for a loop that never ends, and see that the reply is one line and is flushed", errTimeout, timeout)
		case <-slow:
			w.pool.log(fmt.Appendf(nil, "A worker has not replied for %.0f seconds. If it should be quicker, see that it flushes its reply, and set a timeout", wait.Seconds()), true)
		case <-ctx.Done():
			return reply{}, ctx.Err()
		}
	}
}

func (w *worker) departure() error {
	if w.State().Success() {
		return errors.New("exited before it replied; it must answer every line of its input, until that ends")
	}
	return errors.New(w.Ending() + " before it replied")
}

// dismiss lets an idle worker finish by itself, if it is quick.
func (w *worker) dismiss() {
	_ = w.Stdin.Close() // it may have ended
	select {
	case <-w.Done:
	case <-time.After(farewell):
		w.Kill()
	}
}

func (p *Pool) log(line []byte, notice bool) {
	if p.Log != nil {
		p.Log(line, notice)
	}
}

// An output cuts one of a worker's streams into lines. It holds a long one only from its first brace.
type output struct {
	worker  *worker
	tail    *child.Tail
	replies bool

	start, object []byte // of the current line: what comes before a brace, and the rest
}

func (o *output) Write(data []byte) (int, error) {
	if !o.replies {
		_, _ = o.tail.Write(data) // cannot fail
	}
	if o.worker.printed.Add(int64(len(data))) > flood {
		offer(o.worker.flooded, struct{}{})
		o.object = nil
		return len(data), nil
	}
	for part := range bytes.Lines(data) {
		before := part
		if brace := bytes.IndexByte(part, '{'); o.object != nil {
			before, o.object = nil, append(o.object, part...)
		} else if brace >= 0 && o.replies {
			before, o.object = part[:brace], bytes.Clone(part[brace:])
		}
		o.start = append(o.start, before[:min(len(before), longestChatter-len(o.start))]...)
		if part[len(part)-1] == '\n' {
			o.finishLine()
		}
	}
	return len(data), nil
}

func (o *output) finishLine() {
	if r, ok := parseReply(o.object); ok {
		offer(o.worker.replies, r)
		o.object = nil
	}
	if line := bytes.TrimRight(append(o.start, o.object[:min(len(o.object), longestChatter)]...), "\r\n"); len(line) > 0 {
		o.worker.pool.log(line, false)
		if o.replies {
			_, _ = o.tail.Write(append(line, '\n')) // cannot fail
		}
	}
	o.start, o.object = o.start[:0], nil
}

// offer sends a value, unless one is waiting already.
func offer[T any](to chan<- T, value T) {
	select {
	case to <- value:
	default:
	}
}
