package pipeline

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"sync"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/cache"
)

// A shelf is a place in the cache for numbered pieces of work that outlive one
// result, such as replications that a longer run can use again. It holds plain
// data, and is safe for concurrent use.
type shelf struct {
	walk   *walk
	stage  *node
	folder string
	// claim notes which stage uses the shelf, so that gc spares it.
	claim func()
}

// A Range is Count successive pieces of work, counted from 0.
type Range struct {
	First, Count int
}

const rangeName = "%d+%d"

// shelf returns the shelf for the given plain data, which must determine all
// that is put on it. In a forced run it starts empty.
func (c *Context) shelf(key any) (shelf, error) {
	w := c.walk
	digest, err := w.cache.Digest(key)
	s := shelf{walk: w, stage: c.call.node.outermost(), folder: filepath.Join(cache.Shelves, digest)}
	s.claim = sync.OnceFunc(func() { w.cache.Claim(s.folder, w.states[s.stage].key) })
	if w.options.Force && err == nil {
		empty, _ := w.emptied.LoadOrStore(digest, sync.OnceValue(s.empty))
		err = empty.(func() error)()
	}
	return s, err
}

func (s shelf) path(r Range) string {
	return filepath.Join(s.folder, fmt.Sprintf(rangeName, r.First, r.Count))
}

// put stores the outcome of a range of work.
func (s shelf) put(r Range, value any) error {
	if s.walk.mode == verifying {
		return nil
	}
	s.claim()
	_, err := s.walk.cache.Put(s.path(r), value)
	return err
}

func (s shelf) empty() (err error) {
	for _, r := range s.list() {
		err = cmp.Or(err, s.walk.cache.Remove(s.path(r)))
	}
	return err
}

func (s shelf) list() (ranges []Range) {
	for _, name := range s.walk.cache.List(s.folder) {
		var r Range
		if _, err := fmt.Sscanf(name, rangeName, &r.First, &r.Count); err == nil && r.First >= 0 && r.Count > 0 && r.First+r.Count > 0 {
			ranges = append(ranges, r)
		}
	}
	return ranges
}

// stored lists the ranges on the shelf that overlap want, in order. A verification sees only those outside its sample.
func (s shelf) stored(want Range) []Range {
	ranges := slices.DeleteFunc(s.list(), func(r Range) bool { return r.First >= want.First+want.Count || r.First+r.Count <= want.First })
	if s.walk.mode == verifying {
		ranges = s.walk.spared(s.stage, ranges)
	} else if len(ranges) > 0 {
		s.claim()
	}
	slices.SortFunc(ranges, func(a, b Range) int { return cmp.Compare(a.First, b.First) })
	return ranges
}

// recall passes to use, in order, those of the stored values that cover as much of want as
// possible, and returns the gaps between them. A value comes with the number of
// its first piece and with the part of want that it is to supply; it may reach
// beyond that part.
func recall[T any](s shelf, stored []Range, want Range, use func(T, int, Range) error) (gaps []Range, err error) {
	next, end := want.First, want.First+want.Count
	for _, r := range stored {
		from, to := max(next, r.First), min(end, r.First+r.Count)
		if from >= to {
			continue
		}
		var value T
		if found, err := s.walk.cache.Get(s.path(r), &value); err != nil {
			return nil, err
		} else if found == nil {
			s.discard(r)
			continue
		}
		if err := cmp.Or(s.walk.ctx.Err(), s.walk.cache.Load(value)); err != nil {
			return nil, err
		}
		if fits, err := offer(value, r, Range{from, to - from}, use); err != nil {
			return nil, err
		} else if !fits {
			s.walk.cache.Reject(s.path(r), fmt.Errorf("it does not hold %s of this work", text.Count(r.Count, "row")))
			s.discard(r)
			continue
		}
		if from > next {
			gaps = append(gaps, Range{next, from - next})
		}
		next = to
	}
	if next < end {
		gaps = append(gaps, Range{next, end - next})
	}
	return gaps, nil
}

// offer passes a stored value to use, and reports whether it had the right shape. A panic
// says that it had not. If use is at fault instead, it panics again at the work that is done anew.
func offer[T any](value T, stored, part Range, use func(T, int, Range) error) (fits bool, err error) {
	defer func() { _ = recover() }()
	if counted, ok := any(value).(interface{ Holds(count int) bool }); ok && !counted.Holds(stored.Count) {
		return false, nil
	}
	err = use(value, stored.First, part)
	return true, err
}

// discard removes a damaged range, since the work that replaces it may be cut otherwise.
// On a cluster it may only be slow to arrive.
func (s shelf) discard(r Range) {
	if s.walk.publishes() && s.walk.options.Slurm == nil {
		_ = s.walk.cache.Remove(s.path(r)) // if it stays, it is only reported again
	}
}

// Holds reports whether a study's chunk has count repeats.
func (c chunk) Holds(count int) bool {
	return !slices.ContainsFunc(c.Recorded, func(values []float64) bool { return len(values) != count })
}

// Once returns what compute does, from the cache if an earlier call had an equal key. That is plain
// data, which must determine the value. Inside a study it always computes.
func Once[T any](c *Context, key any, compute func() (T, error)) (value T, err error) {
	if c.Repeated() {
		return compute()
	}
	s, err := c.shelf(key)
	if err != nil {
		return value, err
	}
	only := Range{Count: 1}
	if gaps, err := recall(s, s.stored(only), only, func(stored T, _ int, _ Range) error { value = stored; return nil }); gaps == nil {
		return value, err
	}
	if value, err = compute(); err != nil {
		return value, err
	}
	if s, err = c.shelf(key); err != nil { // anew, since a File in the key now stands for the bytes that were read
		return value, err
	}
	return value, s.put(only, value)
}
