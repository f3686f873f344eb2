package work

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/plumbsim/plumb/pipeline/internal/digest"
)

// chunkTime is how long a chunk should take: long enough that handing it
// out and storing it cost nothing, short enough that an interruption loses little.
const chunkTime = 250 * time.Millisecond

// An Executor computes all that a job lacks: on threads, or on a cluster.
type Executor interface {
	// Prepare is called first, before the cache is looked at.
	Prepare(*Job) error
	Execute(*Job) error
}

// Threads is the executor that uses the threads of this machine.
type Threads struct{}

// Prepare implements [Executor].
func (Threads) Prepare(*Job) error { return nil }

// Execute implements [Executor].
func (Threads) Execute(j *Job) error {
	return j.RunChunks(func(int, time.Duration) bool { return false })
}

// A Job is one call of [Divide].
type Job struct {
	Stage *Stage
	Options
	*Tally

	// mu guards the rest, and the Tally.
	mu    sync.Mutex
	items []*item
	// current is the first item that has a gap, and left counts the pieces in all gaps.
	current, left int
	// err is that of the first chunk to fail, in the order of the pieces.
	err    error
	failed Chunk
}

// An item is one of a job's works.
type item struct {
	folder chunkFolder
	want   Range
	// gaps are the parts of want that are neither loaded nor handed out.
	gaps []Range
	// compute computes a chunk, stores it and takes it in.
	compute func(Range) error
	// load takes in what the stored chunks have of a range, and returns the rest.
	load func(stored []Range, want Range) ([]Range, error)
}

// A Chunk is a range of one of a job's works.
type Chunk struct {
	Work  int
	Range Range
}

// Name returns a name that is the same for a job in every run and on every machine.
func (j *Job) Name() string {
	var lines []byte
	for _, it := range j.items {
		lines = fmt.Appendln(lines, it.folder.name, it.want)
	}
	return digest.Of(lines)[:24]
}

// Left returns the number of pieces that are neither loaded nor handed out.
func (j *Job) Left() int { return j.left }

// Restrict leaves the job only some of its chunks to do.
func (j *Job) Restrict(chunks []Chunk) {
	for _, it := range j.items {
		it.gaps = nil
	}
	for _, c := range chunks {
		j.items[c.Work].gaps = append(j.items[c.Work].gaps, c.Range)
	}
}

// LoadCached takes in all that the cache has of what the job lacks.
func (j *Job) LoadCached() error {
	j.current, j.left = 0, 0
	for _, it := range j.items {
		if len(it.gaps) == 0 {
			continue
		}
		stored := it.folder.stored(it.want)
		var gaps []Range
		for _, gap := range it.gaps {
			rest, err := it.load(stored, gap)
			if err := cmp.Or(err, j.Stage.Err()); err != nil {
				return err
			}
			gaps = append(gaps, rest...)
		}
		it.gaps = gaps
		for _, gap := range gaps {
			j.left += gap.Count
		}
	}
	return nil
}

// advance moves on to the first item that has a gap, and reports whether that is another item than before.
// The job must have pieces left.
func (j *Job) advance() bool {
	before := j.current
	for len(j.items[j.current].gaps) == 0 {
		j.current++
	}
	return j.current != before
}

// take hands out at most size pieces, and at least one, from the first gap of the current item.
func (j *Job) take(size int) Chunk {
	it := j.items[j.current]
	gap := &it.gaps[0]
	taken := Range{First: gap.First, Count: min(gap.Count, max(1, size))}
	gap.First += taken.Count
	gap.Count -= taken.Count
	if gap.Count == 0 {
		it.gaps = it.gaps[1:]
	}
	j.left -= taken.Count
	return Chunk{Work: j.current, Range: taken}
}

// Partition shares out what the job now lacks among at most n tasks, and leaves the job as it is. It returns the
// number of tasks and a function that gives the chunks of each, since there may be millions.
// Each task gets stripes from all over the job, because the cost has been measured only at its start.
func (j *Job) Partition(n int) (tasks int, chunksOf func(task int) []Chunk) {
	const stripesPerTask = 8
	var gaps []Chunk
	var ends []int // the number of pieces in each gap and in those before it
	pieces := 0
	for i, it := range j.items {
		for _, gap := range it.gaps {
			pieces += gap.Count
			gaps = append(gaps, Chunk{Work: i, Range: gap})
			ends = append(ends, pieces)
		}
	}
	tasks = min(max(1, n), pieces)
	stripes := min(tasks*stripesPerTask, pieces)
	start := func(stripe int) int { return stripe*(pieces/stripes) + min(stripe, pieces%stripes) }
	return tasks, func(task int) (chunks []Chunk) {
		for stripe := task; stripe < stripes; stripe += tasks {
			for from, to := start(stripe), start(stripe+1); from < to; {
				i, _ := slices.BinarySearch(ends, from+1)
				part := Range{First: end(gaps[i].Range) - (ends[i] - from), Count: min(to, ends[i]) - from}
				chunks = append(chunks, Chunk{Work: gaps[i].Work, Range: part})
				from += part.Count
			}
		}
		return chunks
	}
}

// RunChunks computes chunks on the stage's threads, until none remain or stop returns true.
// stop is called after each chunk, with its number of pieces and the time that it took.
func (j *Job) RunChunks(stop func(pieces int, took time.Duration) bool) error {
	j.Stage.Pool.RunParallel(j.Stage, func() bool {
		chunk, ok := j.nextChunk()
		if !ok {
			return false
		}
		start := time.Now()
		err := j.items[chunk.Work].compute(chunk.Range)
		took := time.Since(start) + time.Microsecond

		j.mu.Lock()
		defer j.mu.Unlock()
		if err != nil {
			j.noteFailure(chunk, err)
			return false
		}
		j.noteSuccess(chunk, took)
		return !stop(chunk.Range.Count, took)
	})
	return cmp.Or(j.Stage.Err(), j.err)
}

func (j *Job) nextChunk() (Chunk, bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.left == 0 {
		return Chunk{}, false
	}
	if isNewItem := j.advance(); isNewItem && !j.Alike {
		j.chunkSize = 1
	}
	// Chunks shrink toward the end, so that the threads finish together.
	fairShare := j.left / j.Stage.Pool.Size()
	return j.take(min(j.chunkSize, max(fairShare, j.chunkSize/100))), true
}

// noteFailure keeps the earliest failure. Chunks go out in order and all that are out finish,
// so that failure is the same whatever the threads did.
func (j *Job) noteFailure(chunk Chunk, err error) {
	isEarlier := cmp.Or(chunk.Work-j.failed.Work, chunk.Range.First-j.failed.Range.First) < 0
	if j.err == nil || isEarlier {
		j.failed = chunk
		j.err = err
	}
}

// noteSuccess reports progress, and sizes the next chunk by the time that this one took.
func (j *Job) noteSuccess(chunk Chunk, took time.Duration) {
	const maxGrowth = 16
	if j.Alike || chunk.Work == j.current {
		fitting := int(float64(chunk.Range.Count) * float64(chunkTime) / float64(took))
		j.chunkSize = min(maxGrowth*max(j.chunkSize, 1), fitting)
	}
	j.Done += chunk.Range.Count
	j.Stage.Progress(j.Done, j.Planned)
}
