package work

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"path"
	"runtime"
	"slices"
	"sync"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/cache"
)

// Chunks says how one run uses the chunks in a cache. They outlive a stage's result, so that
// an interrupted run, or one with more replications, can use them again.
type Chunks struct {
	Cache *cache.Cache
	// Force removes a work's chunks before they are first used.
	Force bool
	// RemoveDamaged removes a chunk that cannot be read, since the work that replaces it may be cut otherwise.
	// It is off on a cluster, where a chunk may only be slow to arrive.
	RemoveDamaged bool
	// Verifying stores nothing, and has the share Recompute of the stored chunks computed again.
	Verifying bool
	Recompute float64

	emptied  sync.Map // the name of a folder -> func() error, which empties it once
	verified sync.Map // has the address of each stage of which a chunk has been computed again
}

// A chunkFolder holds the chunks of one work. It is safe for concurrent use.
type chunkFolder struct {
	*Chunks
	stage *Stage
	name  string
	// markUsed notes which stage uses the folder, so that gc spares it.
	markUsed func()
}

// chunkName is the format of a chunk's name: its first piece and its count.
const chunkName = "%d+%d"

// open returns the folder for a key, which is plain data that determines all that is put there.
func (c *Chunks) open(stage *Stage, key any) (chunkFolder, error) {
	digest, err := c.Cache.Digest(key)
	if err != nil {
		return chunkFolder{}, err
	}
	f := chunkFolder{Chunks: c, stage: stage, name: path.Join(cache.Chunks, digest)}
	f.markUsed = sync.OnceFunc(func() { c.Cache.Claim(f.name, stage.Key) })
	if c.Force {
		empty, _ := c.emptied.LoadOrStore(f.name, sync.OnceValue(f.empty))
		err = empty.(func() error)()
	}
	return f, err
}

func (f chunkFolder) path(r Range) string {
	return path.Join(f.name, fmt.Sprintf(chunkName, r.First, r.Count))
}

func (f chunkFolder) put(r Range, outcome any) error {
	if f.Verifying {
		return nil
	}
	f.markUsed()
	_, err := f.Cache.Put(f.path(r), outcome)
	return err
}

func (f chunkFolder) empty() (err error) {
	for _, r := range f.list() {
		err = cmp.Or(err, f.Cache.Remove(f.path(r)))
	}
	return err
}

func (f chunkFolder) list() []Range {
	var ranges []Range
	for _, name := range f.Cache.List(f.name) {
		var r Range
		_, err := fmt.Sscanf(name, chunkName, &r.First, &r.Count)
		if err == nil && r.First >= 0 && r.Count > 0 && end(r) > 0 { // the last guards against overflow
			ranges = append(ranges, r)
		}
	}
	return ranges
}

// stored lists the chunks that overlap want and may be used, in order.
func (f chunkFolder) stored(want Range) []Range {
	ranges := slices.DeleteFunc(f.list(), func(r Range) bool { return r.First >= end(want) || end(r) <= want.First })
	switch {
	case len(ranges) == 0:
	case f.Verifying:
		ranges = f.unsampled(ranges)
	default:
		f.markUsed()
	}
	slices.SortFunc(ranges, func(a, b Range) int { return cmp.Compare(a.First, b.First) })
	return ranges
}

// unsampled returns those of the stored chunks that a verification takes on trust.
func (f chunkFolder) unsampled(chunks []Range) []Range {
	most := len(chunks)
	if _, begun := f.verified.LoadOrStore(f.stage.Address, true); !begun { // so that no stage passes on trust alone
		most--
	}
	rand.Shuffle(len(chunks), func(a, b int) { chunks[a], chunks[b] = chunks[b], chunks[a] })
	trusted := int(float64(len(chunks))*(1-f.Recompute) + rand.Float64())
	return chunks[:min(most, trusted)]
}

// loadChunks passes to use, in order, those of the stored chunks that cover as much of want as possible,
// and returns the gaps between them. A chunk comes with the number of its first piece and with the part
// of want that it is to supply; it may reach beyond that part.
func loadChunks[T any](f chunkFolder, stored []Range, want Range, use func(T, int, Range) error) ([]Range, error) {
	var gaps []Range
	next := want.First
	for _, r := range stored {
		from, to := max(next, r.First), min(end(want), end(r))
		if from >= to {
			continue
		}
		loaded, err := loadChunk(f, r, Range{First: from, Count: to - from}, use)
		if err != nil {
			return nil, err
		}
		if !loaded {
			if f.RemoveDamaged {
				_ = f.Cache.Remove(f.path(r)) // if it stays, it is only reported again
			}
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

// loadChunk passes a part of one stored chunk to use. It reports false if the chunk is damaged or gone.
func loadChunk[T any](f chunkFolder, stored, part Range, use func(T, int, Range) error) (bool, error) {
	var outcome T
	if found, err := f.Cache.Get(f.path(stored), &outcome); found == nil {
		return false, err
	}
	if err := cmp.Or(f.stage.Err(), f.Cache.Load(outcome)); err != nil {
		return false, err
	}
	fits, err := applyChunk(outcome, stored, part, use)
	if !fits {
		f.Cache.Reject(f.path(stored), fmt.Errorf("it does not hold %s of this work", text.Count(stored.Count, "row")))
	}
	return fits, err
}

// applyChunk passes a stored outcome to use, and reports whether it had the right shape.
//
// An outcome need not have a method Holds. One with too few values then makes use index out of range, so a
// runtime error counts as a wrong shape. If use is at fault instead, it fails again when the work is done anew.
func applyChunk[T any](outcome T, stored, part Range, use func(T, int, Range) error) (fits bool, err error) {
	defer func() {
		r := recover()
		if _, isRuntime := r.(runtime.Error); r != nil && !isRuntime {
			panic(r)
		}
	}()
	if counted, ok := any(outcome).(interface{ Holds(count int) bool }); ok && !counted.Holds(stored.Count) {
		return false, nil
	}
	err = use(outcome, stored.First, part)
	return true, err
}
