package pipeline

import (
	"cmp"
	"errors"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/recipe"
	"github.com/plumbsim/plumb/pipeline/internal/study"
)

// An outcome is how the search for a stage's result ended.
type outcome struct {
	status Status
	entry  *entry
	err    error
}

// visitStage finds or computes the result of a stage or a study, as far as the mode allows.
func (w *walk) visitStage(c *call, s *state) {
	start := time.Now()
	var o outcome
	if len(c.diags) == 0 {
		o = w.resolve(c, s)
	}
	var value cty.Value
	if o.entry != nil && o.err == nil {
		value = c.value(o.entry.result.Interface(), false)
		if w.publishes() {
			o.err = w.publish(c, o.entry, value)
		} else if w.mode == verifying {
			o.status, s.report.Reasons, o.err = w.verify(c, o.entry)
		}
	}
	s.report.Seconds = time.Since(start).Seconds()
	s.report.Status = o.status
	s.pending = []*config.Node{c.node}
	switch {
	case o.err != nil && w.ctx.Err() != nil:
		s.report.Status = Skipped
		s.failed = []*config.Node{c.node}
	case o.err != nil:
		s.diags = append(s.diags, stageFailure(c.node, o.err)...)
	case o.entry != nil:
		s.entry = o.entry
		s.pending = nil
		s.value = value
		o.entry.notes.copyTo(&s.report)
	}
}

// stageFailure returns a stage's error as a diagnostic, at the argument that it blames.
func stageFailure(n *config.Node, err error) hcl.Diagnostics {
	noun := "Stage "
	if n.Kind() == addr.Study {
		noun = "Study "
	}
	blamed, _ := errors.AsType[argumentError](err)
	at := n.Place(strings.Split(blamed.argument, ".")...)
	return diag.Failure(at, noun+text.Quote(n.Addr.Short())+" failed", err)
}

// finishStage settles a stage's status, and tells the observer.
func (w *walk) finishStage(n *config.Node, s *state) {
	failed := Failed
	if w.mode == planning {
		failed = WillFail
	}
	switch {
	case len(s.diags) > 0:
		s.report.Status = failed
		s.report.Reasons = nil
	case slices.ContainsFunc(s.failed, func(cause *config.Node) bool { return !cause.IsStep() }):
		// Only stages are listed, so the first that needs a faulty model fails for it.
		s.report.Status = failed
		s.report.Reasons = []string{"needs " + listAddresses(s.failed)}
		s.failed = []*config.Node{n}
	case w.ctx.Err() != nil && s.entry == nil:
		s.report.Reasons = []string{"interrupted"}
	case s.report.Status == Skipped:
		s.report.Reasons = []string{"needs " + listAddresses(s.failed)}
	}
	if w.mode >= verifying && w.options.Observer != nil {
		w.options.Observer.Finished(s.report)
	}
}

// A request is what a stage asks of [walk.obtain].
type request struct {
	key      string
	isForced bool
}

// resolve works out a stage's key, and obtains the result under it. It notes the reasons why the stage runs.
func (w *walk) resolve(c *call, s *state) outcome {
	if err := c.hashFiles(); err != nil {
		return outcome{err: err}
	}
	r, err := c.recipe()
	if err != nil {
		return outcome{err: err}
	}
	if !c.hasKey() {
		return w.forecast(c.node, r, s)
	}
	s.key = r.Key()
	if w.task != nil && w.task.Stage == c.node.String() {
		return outcome{err: w.computeForTask(c, s.key)}
	}
	request := request{key: s.key, isForced: w.isForced(c.node)}
	o, isShared := w.outcomes.Get(request, func() outcome { return w.obtain(c, s.key) })
	if o.err != nil && isShared { // the error of an equal stage would name that stage's file
		o = w.obtain(c, s.key)
	}
	if o.err == nil && o.status != Cached {
		s.report.Reasons = w.reasons(c.node, r)
		if s.report.Reasons == nil {
			s.report.Reasons = []string{"its result is not in the cache"}
		}
	}
	if wasInterrupted := o.err != nil && w.ctx.Err() != nil; w.publishes() && !wasInterrupted {
		o.err = cmp.Or(o.err, w.remember(c.node, r, o.err))
	}
	return o
}

// forecast is for a stage that waits on others. It may yet turn out to be in the cache.
func (w *walk) forecast(n *config.Node, r recipe.Recipe, s *state) outcome {
	s.report.Reasons = w.reasons(n, r)
	if w.isForced(n) || w.cacheIsEmpty() {
		return outcome{status: WillRun}
	}
	s.report.Reasons = append(s.report.Reasons, "waits on "+text.List(config.StepNames(s.pending), "and"))
	return outcome{status: MayRun}
}

// obtain looks in the cache, and then computes if this is a run.
func (w *walk) obtain(c *call, key string) outcome {
	w.options.Log.Debug().Str("stage", c.node.Addr.Short()).Str("key", key).Msg("looking in the cache")
	if !w.isForced(c.node) {
		if e, err := w.lookUp(c, key); e != nil || err != nil {
			return outcome{status: Cached, entry: e, err: err}
		}
	}
	if w.mode != running {
		return outcome{status: WillRun}
	}
	e, err := w.compute(c)
	if err != nil {
		return outcome{err: err}
	}
	if w.isForced(c.node) {
		w.warnIfResultChanged(c, key, e)
	}
	// The key is taken anew, for a file that changed before the stage read it.
	r, err := c.recipe()
	if err == nil {
		err = e.write(w.cache, c.def.Type, r.Key())
	}
	return outcome{status: Ran, entry: e, err: err}
}

// lookUp returns the entry that the cache has for a stage, or nil.
func (w *walk) lookUp(c *call, key string) (*entry, error) {
	e, err := readEntry(w.cache.Get, c.def.Type, key)
	if e == nil {
		return nil, err
	}
	if c.plan != nil && len(e.result.Interface().(study.Result).Cases) != len(c.plan.Cases) {
		w.cache.Reject(entryName(key), errors.New("it does not hold the study's cases"))
		return nil, nil
	}
	if w.mode == running {
		w.cache.Touch(entryName(key))
	}
	return e, nil
}

// compute runs a stage.
func (w *walk) compute(c *call) (*entry, error) {
	if err := w.cache.Load(c.args.Interface()); err != nil {
		return nil, err
	}
	ctx := &Context{Context: w.ctx, call: c}
	ctx.Progress(0, 0)
	result, err := c.def.run(ctx, c.args.Interface())
	if err := cmp.Or(err, w.ctx.Err()); err != nil { // a stage that was cut short may not know it
		return nil, err
	}
	ctx.notes.Figures = c.def.draw(c.args.Interface(), result)
	return &entry{result: reflect.ValueOf(result), notes: ctx.notes}, nil
}
