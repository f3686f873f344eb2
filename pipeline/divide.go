package pipeline

import (
	"cmp"
	"sync"
	"time"

	"github.com/plumbsim/plumb/internal/text"
)

// chunkTime is how long a chunk of work should take: long enough that handing it
// out and storing it cost nothing, short enough that an interruption loses little.
const chunkTime = 250 * time.Millisecond

// Work is numbered pieces, such as replications, of which any range can be done
// by itself. Its outcome T is plain data. If that has a method Holds(count int) bool,
// a stored one is used only if the method agrees with its number of pieces.
type Work[T any] struct {
	// Key is plain data that determines every piece. It leaves out Want, so that more pieces extend the old.
	Key  any
	Want Range
	// Do is called from several goroutines, and perhaps on other machines.
	Do func(Range) (T, error)
	// Use takes in a part of an outcome whose first piece is first. It is called for one at a time, in any order.
	Use func(outcome T, first int, part Range) error
	// Cheap is the time for a piece below which it is done again sooner than it could be stored.
	Cheap time.Duration
}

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

	done, asked int
	size        int // of the next chunk
}

// An executor does all that a job lacks: on threads, or on a cluster.
type executor interface {
	// claim comes first, before the cache is looked at.
	claim(*job) error
	execute(*job) error
}

// A job is one call of [Divide], without its type.
type job struct {
	*Divider
	works []*work

	mu      sync.Mutex
	current int // the first work with a gap
	left    int // the pieces in all gaps
	// The first failure, in the order of the pieces.
	failed piece
	err    error
}

type work struct {
	shelf shelf
	want  Range
	gaps  []Range // that have not been handed out
	// do computes, stores and takes in a chunk; recall takes in what is stored of a range, and returns the rest.
	do     func(Range) error
	recall func(stored []Range, want Range) ([]Range, error)
}

// A piece is a range of one of a job's works.
type piece struct {
	Work  int
	Range Range
}

// Divide does works. Neither threads, nor the cache, nor a cluster can change what
// their Use takes in. It is not for a stage that is [Context.Repeated].
func Divide[T any](d *Divider, works ...Work[T]) error {
	c, j, wanted := d.Context, &job{Divider: d}, 0
	for _, w := range works {
		shelf, err := c.shelf(w.Key)
		if err != nil {
			return err
		}
		use := func(outcome T, first int, part Range) error {
			j.mu.Lock()
			defer j.mu.Unlock()
			return w.Use(outcome, first, part)
		}
		do := func(r Range) error {
			start := time.Now()
			outcome, err := w.Do(r)
			// A task on a cluster finds its place by doing the stage again, so for it nothing is cheap.
			if err == nil && (time.Since(start)/time.Duration(r.Count) >= w.Cheap || c.walk.executor != threads{}) {
				err = shelf.put(r, outcome)
			}
			if err != nil {
				return err
			}
			return use(outcome, r.First, r)
		}
		fetch := func(stored []Range, r Range) ([]Range, error) { return recall(shelf, stored, r, use) }
		j.works, wanted = append(j.works, &work{shelf, w.Want, []Range{w.Want}, do, fetch}), wanted+w.Want.Count
	}
	if err := c.walk.executor.claim(j); err != nil {
		return err
	}
	if err := j.recall(); err != nil {
		return err
	}
	if 10*j.left < 9*wanted { // a stray one or two are not worth a word
		c.Logf("%s of %s are in the cache", text.Int(wanted-j.left), text.Count(wanted, d.Noun))
	}
	d.asked += j.left
	d.Planned = max(d.Planned-(wanted-j.left), d.asked)
	return cmp.Or(c.walk.executor.execute(j), c.Err())
}

// recall narrows the gaps to what is not stored.
func (j *job) recall() error {
	j.current, j.left = 0, 0
	for _, w := range j.works {
		var gaps, stored []Range
		if len(w.gaps) > 0 {
			stored = w.shelf.stored(w.want)
		}
		for _, gap := range w.gaps {
			rest, err := w.recall(stored, gap)
			if err = cmp.Or(err, j.Context.Err()); err != nil {
				return err
			}
			gaps = append(gaps, rest...)
		}
		for _, gap := range gaps {
			j.left += gap.Count
		}
		w.gaps = gaps
	}
	return nil
}

// take hands out the next pieces. size gives their greatest number, once the work is known.
func (j *job) take(size func(another bool) int) (p piece, ok bool) {
	if j.left == 0 {
		return p, false
	}
	was := j.current
	for len(j.works[j.current].gaps) == 0 {
		j.current++
	}
	w := j.works[j.current]
	gap := &w.gaps[0]
	p = piece{j.current, Range{gap.First, min(gap.Count, max(1, size(j.current != was)))}}
	gap.First, gap.Count = gap.First+p.Range.Count, gap.Count-p.Range.Count
	if gap.Count == 0 {
		w.gaps = w.gaps[1:]
	}
	j.left -= p.Range.Count
	return p, true
}

// threads is the executor that uses those of this machine.
type threads struct{}

func (threads) claim(*job) error { return nil }

func (threads) execute(j *job) error {
	return j.spread(func(int, time.Duration) bool { return false })
}

// spread does chunks on threads, until there are none or enough says so. That is told of each chunk.
func (j *job) spread(enough func(pieces int, took time.Duration) bool) error {
	j.Context.spread(func() bool {
		j.mu.Lock()
		p, ok := j.take(func(another bool) int {
			if another && !j.Alike {
				j.size = 1
			}
			// Chunks shrink toward the end, so that the threads finish together.
			return min(j.size, max(j.left/j.Context.threads(), j.size/100))
		})
		j.mu.Unlock()
		if !ok {
			return false
		}
		start := time.Now()
		err := j.works[p.Work].do(p.Range)
		took := time.Since(start) + time.Microsecond

		j.mu.Lock()
		defer j.mu.Unlock()
		if err != nil {
			// Chunks go out in order and all that are out finish, so the earliest
			// failure is the same whatever the threads did.
			if j.err == nil || cmp.Or(p.Work-j.failed.Work, p.Range.First-j.failed.Range.First) < 0 {
				j.failed, j.err = p, err
			}
			return false
		}
		if j.Alike || p.Work == j.current {
			j.size = min(16*max(j.size, 1), int(float64(p.Range.Count)*float64(chunkTime)/float64(took)))
		}
		j.done += p.Range.Count
		j.Context.Progress(j.done, j.Planned)
		return !enough(p.Range.Count, took)
	})
	return cmp.Or(j.Context.Err(), j.err)
}
