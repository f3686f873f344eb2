package work

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"path"
	"slices"
	"sync"

	"github.com/plumbsim/plumb/internal/chunkkey"
	"github.com/plumbsim/plumb/pipeline/internal/cache"
	"github.com/plumbsim/plumb/pipeline/internal/digest"
	"github.com/plumbsim/plumb/pipeline/internal/locked"
)

// Chunks says how one run uses the chunks in a cache. They outlive a stage's result, so that
// an interrupted run, or one with more replications, can use them again.
type Chunks struct {
	Cache *cache.Cache
	// RemoveDamaged removes a chunk that cannot be read, since the work that replaces it may be cut otherwise.
	// It is off on a cluster, where a chunk may only be slow to arrive.
	RemoveDamaged bool
	// Verifying stores nothing, and has the share Recompute of the stored chunks computed again.
	Verifying bool
	Recompute float64

	emptied  locked.Map // the name of a folder -> func() error, which empties it once
	verified locked.Map // has the address of each stage of which a chunk has been computed again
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
	shared, isShared := key.(chunkkey.Shared)
	if isShared {
		key = shared.Key
	}
	sum, err := c.Cache.Scratch().Digest(key)
	if err != nil {
		return chunkFolder{}, err
	}
	if !isShared {
		sum = digest.Of(fmt.Appendln(nil, stage.Type, stage.Version, sum))
	}
	f := chunkFolder{Chunks: c, stage: stage, name: path.Join(cache.Chunks, sum)}
	f.markUsed = sync.OnceFunc(func() { c.Cache.Claim(f.name, stage.Key) })
	if stage.Force {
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
	_, err := f.Cache.Scratch().Put(f.path(r), outcome)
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
