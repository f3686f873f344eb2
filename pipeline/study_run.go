package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/plumbsim/plumb/internal/text"
)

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

// add takes in the part of a chunk whose first repeat is first.
func (r *chunk) add(c chunk, first int, part Range) error {
	outside := func(repeat int) bool { return repeat < part.First || repeat >= part.First+part.Count }
	for i, values := range c.Recorded {
		copy(r.Recorded[i][part.First:part.First+part.Count], values[part.First-first:])
	}
	r.Failures = append(r.Failures, slices.DeleteFunc(c.Failures, func(f failure) bool { return outside(f.Repeat) })...)
	for _, tally := range c.Warnings {
		tally.Repeats = slices.DeleteFunc(tally.Repeats, outside)
		if len(tally.Repeats) > 0 {
			r.Warnings = append(r.Warnings, tally)
		}
	}
	return nil
}

// A studyRun is the work of a study.
type studyRun struct {
	*study
	ctx  *Context
	runs []*chunk // with all the repeats of each case, as they come in
}

func runStudy(c *Context, a *studyArgs) (studyResult, error) {
	// Repeats make much garbage and keep little. Without room for each thread's, they would all wait on the collector.
	c.walk.ballasted.Do(func() { c.walk.ballast = make([]byte, min(c.threads()-1, 4)*16<<20) })
	r := &studyRun{study: c.call.study, ctx: c}
	works, err := r.works()
	if err == nil {
		err = Divide(&Divider{Context: c, Noun: "repeat"}, works...)
	}
	if err != nil {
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

// load reads the tables that the study takes from outside, since a repeat touches no disk.
func (s *study) load() error {
	var outside []*reference
	for _, captured := range s.captures() {
		outside = append(outside, references(captured.value)...)
	}
	for _, sc := range s.cases {
		outside = append(outside, references(sc.value)...)
	}
	for _, reference := range outside {
		if err := s.call.walk.cache.Load(reference.value.Interface()); err != nil {
			return err
		}
	}
	return nil
}

// works returns that of each case. Its key holds neither the other cases nor
// the number of repeats, so a study extends what it has.
func (r *studyRun) works() (works []Work[chunk], err error) {
	body, err := r.bodyParts()
	if err = cmp.Or(err, r.load()); err != nil {
		return nil, err
	}
	common := recipe{kindStudy, r.call.node.def.version, body}.key()
	for i, sc := range r.cases {
		settings, files, err := sc.digest(r.call.walk.cache)
		if err != nil {
			return nil, err
		}
		run, compiled := &chunk{}, sync.OnceValues(func() (*program, error) { return r.compile(r.ctx, sc, settings, nil) })
		for range r.names {
			run.Recorded = append(run.Recorded, make([]float64, sc.repeat))
		}
		do := func(part Range) (c chunk, err error) {
			p, err := compiled()
			if err == nil {
				c, err = r.compute(p, part)
			}
			if err != nil {
				return c, fmt.Errorf("%s: %w", r.describe(i), err)
			}
			return c, nil
		}
		key := append([]string{common, fmt.Sprint(r.ctx.Stream()), settings, files}, r.names...)
		r.runs, works = append(r.runs, run), append(works, Work[chunk]{Key: key, Want: Range{0, sc.repeat}, Do: do, Use: run.add})
	}
	return works, nil
}

func (r *studyRun) compute(p *program, part Range) (chunk, error) {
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
