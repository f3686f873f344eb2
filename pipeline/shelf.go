package pipeline

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
)

// A Shelf is a place in the cache for numbered pieces of work that outlive one
// result, such as replications that a longer run can use again. It holds plain
// data, and is safe for concurrent use.
type Shelf struct {
	walk   *walk
	folder string
}

// A Range is Count successive pieces of work, counted from 0.
type Range struct {
	First, Count int
}

const rangeName = "%d+%d"

// Shelf returns the shelf for the given plain data, which must determine all
// that is put on it.
func (c *Context) Shelf(key any) (Shelf, error) {
	digest, err := c.walk.cache.Digest(key)
	return Shelf{c.walk, filepath.Join(shelvesFolder, digest)}, err
}

func (s Shelf) path(r Range) string {
	return filepath.Join(s.folder, fmt.Sprintf(rangeName, r.First, r.Count))
}

// Put stores the outcome of a range of work.
func (s Shelf) Put(r Range, value any) error {
	_, err := s.walk.cache.Put(s.path(r), value)
	return err
}

// Recall passes to use, in order, stored values that cover as much of want as
// possible, and returns the gaps between them. A value comes with the number of
// its first piece and with the part of want that it is to supply; it may reach
// beyond that part. A forced run recalls nothing.
func Recall[T any](s Shelf, want Range, use func(value T, first int, part Range)) (gaps []Range, err error) {
	var stored []Range
	for _, name := range s.walk.cache.List(s.folder) {
		var r Range
		if _, err := fmt.Sscanf(name, rangeName, &r.First, &r.Count); err == nil && !s.walk.options.Force {
			stored = append(stored, r)
		}
	}
	slices.SortFunc(stored, func(a, b Range) int { return cmp.Compare(a.First, b.First) })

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
			continue
		}
		if err := s.walk.cache.Load(value); err != nil {
			return nil, err
		}
		if from > next {
			gaps = append(gaps, Range{next, from - next})
		}
		use(value, r.First, Range{from, to - from})
		next = to
	}
	if next < end {
		gaps = append(gaps, Range{next, end - next})
	}
	return gaps, nil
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
	if gaps, err := Recall(s, only, func(stored T, _ int, _ Range) { value = stored }); gaps == nil {
		return value, err
	}
	if value, err = compute(); err != nil {
		return value, err
	}
	return value, s.Put(only, value)
}
