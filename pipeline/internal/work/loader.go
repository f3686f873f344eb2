package work

import (
	"cmp"
	"fmt"
	"runtime"

	"github.com/plumbsim/plumb/internal/text"
)

// A loader takes in the stored chunks of one work. do and use are those of the [Work].
type loader[T any] struct {
	folder chunkFolder
	do     func(Range) (T, error)
	use    func(outcome T, first int, part Range) error
}

// load takes in, in order, those of the stored chunks that cover as much of want as possible,
// and returns the gaps between them.
func (l loader[T]) load(stored []Range, want Range) (gaps []Range, err error) {
	next := want.First
	for _, r := range stored {
		from, to := max(next, r.First), min(end(want), end(r))
		if from >= to {
			continue
		}
		loaded, err := l.loadChunk(r, Range{First: from, Count: to - from})
		if err != nil {
			return nil, err
		}
		if !loaded {
			continue
		}
		if from > next {
			gaps = append(gaps, Range{First: next, Count: from - next})
		}
		next = to
	}
	if next < end(want) {
		gaps = append(gaps, Range{First: next, Count: end(want) - next})
	}
	return gaps, nil
}

// loadChunk takes in a part of one stored chunk. It reports false if that part is left to compute.
func (l loader[T]) loadChunk(stored, part Range) (bool, error) {
	var outcome T
	scratch := l.folder.Cache.Scratch()
	if found, err := scratch.Get(l.folder.path(stored), &outcome); found == nil {
		if err == nil {
			l.discard(stored)
		}
		return false, err
	}
	if err := cmp.Or(l.folder.stage.Err(), scratch.Load(outcome)); err != nil {
		return false, err
	}
	if counted, ok := any(outcome).(interface{ Holds(count int) bool }); ok && !counted.Holds(stored.Count) {
		l.reject(stored)
		return false, nil
	}
	if returned, err := l.tryUse(outcome, stored.First, part); returned {
		return true, err
	}
	// Either the chunk has too few values, or use has a bug. If use takes a fresh outcome, it was the chunk.
	fresh, err := l.do(part)
	if err == nil {
		err = l.use(fresh, part.First, part)
	}
	if err == nil {
		l.reject(stored)
	}
	return true, err
}

// tryUse calls use, and reports false if that ends in a runtime error, such as an index out of range.
func (l loader[T]) tryUse(outcome T, first int, part Range) (returned bool, err error) {
	defer func() {
		r := recover()
		if _, isRuntime := r.(runtime.Error); r != nil && !isRuntime {
			panic(r)
		}
	}()
	err = l.use(outcome, first, part)
	return true, err
}

// reject reports a chunk as damaged, and discards it.
func (l loader[T]) reject(stored Range) {
	cause := fmt.Errorf("it does not hold %s of this work", text.Count(stored.Count, "row"))
	l.folder.Cache.Reject(l.folder.path(stored), cause)
	l.discard(stored)
}

func (l loader[T]) discard(stored Range) {
	if l.folder.RemoveDamaged {
		_ = l.folder.Cache.Remove(l.folder.path(stored)) // if it stays, it is only reported again
	}
}
