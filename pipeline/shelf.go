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

// A Shelf is a place in the cache for numbered pieces of work that outlive one
// result, such as replications that a longer run can use again. It holds plain
// data, and is safe for concurrent use.
type Shelf struct {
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

// Shelf returns the shelf for the given plain data, which must determine all
// that is put on it. In a forced run it starts empty.
func (c *Context) Shelf(key any) (Shelf, error) {
	w := c.walk
	digest, err := w.cache.Digest(key)
	s := Shelf{walk: w, stage: c.call.node.outermost(), folder: filepath.Join(cache.Shelves, digest)}
	s.claim = sync.OnceFunc(func() { w.cache.Claim(s.folder, w.states[s.stage].key) })
	if w.options.Force && err == nil {
		empty, _ := w.emptied.LoadOrStore(digest, sync.OnceValue(s.empty))
		err = empty.(func() error)()
	}
	return s, err
}

func (s Shelf) path(r Range) string {
	return filepath.Join(s.folder, fmt.Sprintf(rangeName, r.First, r.Count))
}

// Put stores the outcome of a range of work.
func (s Shelf) Put(r Range, value any) error {
	if s.walk.mode == verifying {
		return nil
	}
	s.claim()
	_, err := s.walk.cache.Put(s.path(r), value)
	return err
}

func (s Shelf) empty() (err error) {
	for _, r := range s.list() {
		err = cmp.Or(err, s.walk.cache.Remove(s.path(r)))
	}
	return err
}

func (s Shelf) list() (ranges []Range) {
	for _, name := range s.walk.cache.List(s.folder) {
		var r Range
		if _, err := fmt.Sscanf(name, rangeName, &r.First, &r.Count); err == nil && r.First >= 0 && r.Count > 0 && r.First+r.Count > 0 {
			ranges = append(ranges, r)
		}
	}
	return ranges
}

// stored lists the ranges on the shelf that overlap want, in order. A verification sees only those outside its sample.
func (s Shelf) stored(want Range) []Range {
	ranges := slices.DeleteFunc(s.list(), func(r Range) bool { return r.First >= want.First+want.Count || r.First+r.Count <= want.First })
	if s.walk.mode == verifying {
		ranges = s.walk.spared(s.stage, ranges)
	} else if len(ranges) > 0 {
		s.claim()
	}
	slices.SortFunc(ranges, func(a, b Range) int { return cmp.Compare(a.First, b.First) })
	return ranges
}

// Recall passes to use, in order, stored values that cover as much of want as
// possible, and returns the gaps between them. A value comes with the number of
// its first piece and with the part of want that it is to supply; it may reach
// beyond that part. If it has a method Holds(count int) bool, that must agree with its range.
func Recall[T any](s Shelf, want Range, use func(value T, first int, part Range) error) (gaps []Range, err error) {
	return recallAmong(s, s.stored(want), want, use)
}

func recallAmong[T any](s Shelf, stored []Range, want Range, use func(T, int, Range) error) (gaps []Range, err error) {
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
func (s Shelf) discard(r Range) {
	if s.walk.publishes() && s.walk.options.Slurm == nil {
		_ = s.walk.cache.Remove(s.path(r)) // if it stays, it is only reported again
	}
}

// Holds reports whether a study's chunk has count repeats.
func (c chunk) Holds(count int) bool {
	return !slices.ContainsFunc(c.Recorded, func(values []float64) bool { return len(values) != count })
}

// Once returns what compute does, from the shelf for key if it is there. Inside a study it always computes.
func Once[T any](c *Context, key any, compute func() (T, error)) (value T, err error) {
	if c.Repeated() {
		return compute()
	}
	s, err := c.Shelf(key)
	if err != nil {
		return value, err
	}
	only := Range{Count: 1}
	if gaps, err := Recall(s, only, func(stored T, _ int, _ Range) error { value = stored; return nil }); gaps == nil {
		return value, err
	}
	if value, err = compute(); err != nil {
		return value, err
	}
	return value, s.Put(only, value)
}
