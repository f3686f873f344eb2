package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/plumbsim/plumb/internal/text"
)

// chunkTime is how long a chunk of repeats should take. An interrupted study loses at most this much of each thread.
const chunkTime = 500 * time.Millisecond

// A chunk is successive repeats of one case, as they are stored.
type chunk struct {
	Recorded [][]float64 // by name, then by repeat
	Failures []failure
	Warnings []warningTally
}

type failure struct {
	Repeat int
	Cause  string
}

// A warningTally lists the repeats in which a stage gave one kind of warning.
type warningTally struct {
	Stage, Kind string
	Text        string // of the first
	Repeats     []int
}

// A caseRun is the work on one case.
type caseRun struct {
	chunk   // all its repeats, as they come in
	shelf   Shelf
	program func() (*program, error)
	gaps    []Range // not yet handed out
	size    int     // of the next chunk
}

// add takes in the part of a chunk whose first repeat is first.
func (r *caseRun) add(c chunk, first int, part Range) {
	outside := func(repeat int) bool { return repeat < part.First || repeat >= part.First+part.Count }
	for i, values := range c.Recorded {
		copy(r.Recorded[i][part.First:part.First+part.Count], values[part.First-first:])
	}
	r.Failures = append(r.Failures, slices.DeleteFunc(c.Failures, func(f failure) bool { return outside(f.Repeat) })...)
	for _, tally := range c.Warnings {
		if tally.Repeats = slices.DeleteFunc(tally.Repeats, outside); len(tally.Repeats) > 0 {
			r.Warnings = append(r.Warnings, tally)
		}
	}
}

// A studyRun hands out the chunks that are not stored.
type studyRun struct {
	*study
	ctx  *Context
	runs []*caseRun

	mu          sync.Mutex
	current     int // the first case with work left
	done, total int
	err         error
}

func runStudy(c *Context, a *studyArgs) (studyResult, error) {
	r := &studyRun{study: c.call.study, ctx: c}
	if err := r.recall(); err != nil {
		return studyResult{}, err
	}
	c.Spread(r.step)
	if err := cmp.Or(c.Err(), r.err); err != nil {
		return studyResult{}, err
	}
	for i, run := range r.runs {
		slices.SortFunc(run.Failures, func(a, b failure) int { return a.Repeat - b.Repeat })
		if n := r.cases[i].repeat; float64(len(run.Failures)) > a.MaxFailures*float64(n) {
			first := run.Failures[0]
			return studyResult{}, c.Errorf("max_failure_share", "%s of the %s of %s failed, and max_failure_share allows %g. The first was repeat %d: %s",
				text.Int(len(run.Failures)), text.Count(n, "repeat"), r.describe(i), a.MaxFailures, first.Repeat+1, first.Cause)
		}
	}
	return r.summarize(), nil
}

// recall reads the stored repeats of each case. A case's key holds neither the
// other cases nor the number of repeats, so a study extends what it has.
func (r *studyRun) recall() error {
	store := r.call.walk.cache
	body, err := r.bodyParts()
	if err != nil {
		return err
	}
	var outside []*reference
	for _, captured := range r.captures() {
		outside = append(outside, references(captured.value)...)
	}
	for _, sc := range r.cases {
		outside = append(outside, references(sc.value)...)
	}
	for _, reference := range outside { // once, since a repeat touches no disk
		if err := store.Load(reference.value.Interface()); err != nil {
			return err
		}
	}
	common, wanted := recipe{kindStudy, r.call.node.def.version, body}.key(), 0
	for _, sc := range r.cases {
		settings, files, err := sc.digest(store)
		if err != nil {
			return err
		}
		run := &caseRun{size: 1, program: sync.OnceValues(func() (*program, error) { return r.compile(r.ctx, sc, settings) })}
		for range r.names {
			run.Recorded = append(run.Recorded, make([]float64, sc.repeat))
		}
		if run.shelf, err = r.ctx.Shelf(append([]string{common, fmt.Sprint(r.ctx.Stream()), settings, files}, r.names...)); err != nil {
			return err
		}
		if run.gaps, err = Recall(run.shelf, Range{0, sc.repeat}, run.add); err != nil {
			return err
		}
		for _, gap := range run.gaps {
			r.total += gap.Count
		}
		r.runs, wanted = append(r.runs, run), wanted+sc.repeat
	}
	if r.total < wanted {
		r.ctx.Logf("%s of %s are in the cache", text.Int(wanted-r.total), text.Count(wanted, "repeat"))
	}
	return nil
}

// step computes and stores one chunk, and reports whether there was one.
func (r *studyRun) step() bool {
	i, part := r.take()
	if part.Count == 0 {
		return false
	}
	run, start := r.runs[i], time.Now()
	c, err := r.compute(run, part)
	if err == nil {
		err = run.shelf.Put(part, c)
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	if err != nil {
		r.err = cmp.Or(r.err, fmt.Errorf("%s: %w", r.describe(i), err))
		return false
	}
	run.add(c, part.First, part)
	run.size = max(1, min(16*run.size, int(float64(part.Count)*float64(chunkTime)/float64(time.Since(start)+time.Microsecond))))
	r.done += part.Count
	r.ctx.Progress(r.done, r.total)
	return true
}

func (r *studyRun) take() (int, Range) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for ; r.current < len(r.runs); r.current++ {
		if run := r.runs[r.current]; len(run.gaps) > 0 {
			gap := &run.gaps[0]
			part := Range{gap.First, min(gap.Count, run.size, max(1, (r.total-r.done)/r.ctx.Threads()))}
			if gap.First, gap.Count = gap.First+part.Count, gap.Count-part.Count; gap.Count == 0 {
				run.gaps = run.gaps[1:]
			}
			return r.current, part
		}
	}
	return 0, Range{}
}

func (r *studyRun) compute(run *caseRun, part Range) (chunk, error) {
	p, err := run.program()
	if err != nil {
		return chunk{}, err
	}
	c := chunk{Recorded: make([][]float64, len(r.names))}
	for number := part.First; number < part.First+part.Count; number++ {
		recorded, warnings, err := p.repeat(number)
		if r.ctx.Err() != nil || isFatal(err) {
			return chunk{}, cmp.Or(r.ctx.Err(), fmt.Errorf("repeat %d: %w", number+1, err))
		}
		if err != nil {
			c.Failures, recorded = append(c.Failures, failure{number, err.Error()}), slices.Repeat([]float64{math.NaN()}, len(r.names))
		}
		for i, value := range recorded {
			c.Recorded[i] = append(c.Recorded[i], value)
		}
		for _, w := range warnings {
			i := slices.IndexFunc(c.Warnings, func(t warningTally) bool { return t.Stage == w.Stage && t.Kind == w.Kind })
			if i < 0 {
				c.Warnings = append(c.Warnings, warningTally{w.Stage, w.Kind, w.Text, []int{number}})
			} else if tally := &c.Warnings[i]; tally.Repeats[len(tally.Repeats)-1] != number {
				tally.Repeats = append(tally.Repeats, number)
			}
		}
	}
	return c, nil
}
