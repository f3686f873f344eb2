package pipeline

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/cache"
	"github.com/plumbsim/plumb/results"
)

// An entry is a stage's result, with all that it said.
type entry struct {
	result reflect.Value
	notes  notes
	files  cache.Files
}

type notes struct {
	Finding, Conclusion string
	Warnings            []warning
	Figures             []results.Figure
	Clocks              map[string]results.Scale `plumb:"clocks,hidden,omitzero"` // see [Context.ShowAsClock]
}

// A warning has a kind, so that many of one kind can be counted.
type warning struct {
	Kind, Text string
}

// newRecord returns a pointer to a struct in which an entry of type d is stored.
func newRecord(d *definition) reflect.Value {
	return reflect.New(reflect.StructOf([]reflect.StructField{
		{Name: "Result", Type: d.result}, {Name: "Notes", Type: reflect.TypeFor[notes]()},
	}))
}

// An outcome is how the search for a stage's result ended.
type outcome struct {
	status Status
	entry  *entry
	err    error
}

// visitStage finds or computes the result of a stage, as far as the mode allows.
func (w *walk) visitStage(c *call, s *state) {
	start := time.Now()
	var o outcome
	if len(c.diags) == 0 {
		o = w.resolve(c, s)
	}
	switch {
	case o.entry == nil || o.err != nil:
	case w.publishes():
		o.err = w.publish(c, o.entry)
	case w.mode == verifying:
		o.status, s.report.Reasons, o.err = w.verify(c, o.entry)
	}
	s.report.Seconds = time.Since(start).Seconds()
	s.report.Status, s.pending = o.status, []string{c.node.name}
	switch {
	case o.err != nil && w.ctx.Err() != nil:
		s.report.Status, s.failed = Skipped, []string{c.node.address()}
	case o.err != nil:
		var blamed argumentError
		errors.As(o.err, &blamed)
		failure := mistake(c.node.place(strings.Split(blamed.argument, ".")),
			fmt.Sprintf("S%s %q failed", c.node.kind[1:], c.node.name), "%v", o.err)
		failure.Extra = new(o.err) // for [Problem.Cause]
		s.diags = append(s.diags, failure)
	case o.entry != nil:
		s.entry, s.pending, s.value = o.entry, nil, c.value(o.entry.result.Interface(), false)
		s.report.Finding, s.report.Conclusion, s.report.Warnings = o.entry.notes.Finding, o.entry.notes.Conclusion, o.entry.warnings()
	}
}

// finish settles a stage's status, and tells the observer.
func (w *walk) finish(n *node, s *state) {
	failed := Failed
	if w.mode == planning {
		failed = WillFail
	}
	switch {
	case len(s.diags) > 0:
		s.report.Status, s.report.Reasons = failed, nil
	case slices.ContainsFunc(s.failed, func(address string) bool { return !w.experiment.byAddress[address].isStep() }):
		// Only stages are listed, so the first that needs a faulty model fails for it.
		s.report.Status, s.report.Reasons = failed, []string{"needs " + text.List(s.failed, "and")}
		s.failed = []string{n.address()}
	case w.ctx.Err() != nil && s.entry == nil:
		s.report.Reasons = []string{"interrupted"}
	case s.report.Status == Skipped:
		s.report.Reasons = []string{"needs " + text.List(s.failed, "and")}
	}
	if w.mode >= verifying && w.options.Observer != nil {
		w.options.Observer.Finished(s.report)
	}
}

func (w *walk) resolve(c *call, s *state) outcome {
	if err := c.hashFiles(); err != nil {
		return outcome{err: err}
	}
	r, err := w.recipe(c)
	if err != nil {
		return outcome{err: err}
	}
	if _, seeded := w.seedFor(c); !c.complete() || !seeded {
		if w.options.Force || w.cache.IsEmpty(cache.Entries) {
			s.report.Reasons = w.reasons(c.node, r)
			return outcome{status: WillRun}
		}
		s.report.Reasons = append(w.reasons(c.node, r), "waits on "+text.List(s.pending, "and"))
		return outcome{status: MayRun}
	}

	s.key = r.key()
	if w.task != nil && w.task.Stage == c.node.name {
		if s.key != w.task.Key {
			return outcome{err: errors.New("a file that the stage depends on has changed since the run began, or is not the same on the node; run again")}
		}
		_, err := w.compute(c)
		return outcome{err: err}
	}
	job, shared := w.jobs.LoadOrStore(s.key, sync.OnceValue(func() outcome { return w.obtain(c, s.key) }))
	o := job.(func() outcome)()
	if o.err != nil && shared { // the twin's error would name the twin's file
		o = w.obtain(c, s.key)
	}
	if o.err == nil && o.status != Cached {
		s.report.Reasons = w.reasons(c.node, r)
		if s.report.Reasons == nil {
			s.report.Reasons = []string{"its result is not in the cache"}
		}
	}
	if w.publishes() && (o.err == nil || w.ctx.Err() == nil) {
		o.err = cmp.Or(o.err, w.remember(c.node, r, o.err))
	}
	return o
}

func (w *walk) seedFor(c *call) (seed int64, known bool) {
	if !c.node.def.random {
		return 0, true
	}
	return w.seed()
}

// stream returns the prefix of a stage's random numbers. It depends on the
// seed and the stage's name alone, and in a study on that name, the case's
// settings and the repeat, so no other block or case can move them.
func (w *walk) stream(c *call, repeat *repeatAddress) uint64 {
	seed, _ := w.seedFor(c)
	prefix := fmt.Appendf(nil, "seed %d\nstage %s\n", seed, c.node.name)
	if repeat != nil {
		prefix = fmt.Appendf(prefix, "study %s\ncase %s\nrepeat %d\n", c.node.study.name, repeat.settings, repeat.number)
	}
	sum := sha256.Sum256(prefix)
	return binary.LittleEndian.Uint64(sum[:])
}

func (w *walk) recipe(c *call) (recipe, error) {
	parts, err := c.parts(w.cache)
	if seed, known := w.seedFor(c); c.node.def.random {
		p := part{Name: kindSeed, Text: fmt.Sprint(seed)}
		if known {
			p.Digest = fmt.Sprint(w.stream(c, nil))
		}
		parts = append(parts, p)
	}
	return recipe{c.node.def.name, c.node.def.version, parts}, err
}

// lookUp returns the entry that the cache has under a key, or nil.
func (w *walk) lookUp(d *definition, key string) (*entry, error) {
	record := newRecord(d)
	files, err := w.cache.Get(filepath.Join(cache.Entries, key), record.Interface())
	if files == nil {
		return nil, err
	}
	return &entry{record.Elem().Field(0), record.Elem().Field(1).Interface().(notes), files}, nil
}

// obtain looks in the cache, and then computes if this is a run.
func (w *walk) obtain(c *call, key string) outcome {
	w.options.Log.Debug().Str("stage", c.node.name).Str("key", key).Msg("looking in the cache")
	if !w.options.Force {
		if e, err := w.lookUp(c.node.def, key); e != nil && c.study != nil && len(e.result.Interface().(studyResult).Cases) != len(c.study.cases) {
			w.cache.Reject(filepath.Join(cache.Entries, key), errors.New("it does not hold the study's cases"))
		} else if err != nil || e != nil {
			if w.mode == running {
				w.cache.Touch(filepath.Join(cache.Entries, key))
			}
			return outcome{Cached, e, err}
		}
	}
	if w.mode != running {
		return outcome{status: WillRun}
	}
	e, err := w.compute(c)
	if err != nil {
		return outcome{err: err}
	}
	if w.options.Force {
		w.warnIfOtherwise(c, key, e)
	}
	// The key is taken anew, for a file that changed before the stage read it.
	r, err := w.recipe(c)
	if record := newRecord(c.node.def); err == nil {
		record.Elem().Field(0).Set(e.result)
		record.Elem().Field(1).Set(reflect.ValueOf(e.notes))
		e.files, err = w.cache.Put(filepath.Join(cache.Entries, r.key()), record.Interface())
	}
	return outcome{Ran, e, err}
}

func (w *walk) compute(c *call) (*entry, error) {
	if err := w.cache.Load(c.args.Interface()); err != nil {
		return nil, err
	}
	ctx := &Context{Context: w.ctx, walk: w, call: c}
	ctx.Progress(0, 0)
	result, err := c.node.def.run(ctx, c.args.Interface())
	if err == nil {
		err = w.ctx.Err() // a stage that was cut short may not know it
	}
	if err == nil {
		ctx.notes.Figures = c.node.def.draw(c.args.Interface(), result)
	}
	return &entry{result: reflect.ValueOf(result), notes: ctx.notes}, err
}
