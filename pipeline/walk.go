package pipeline

import (
	"cmp"
	"context"
	"math"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/cache"
)

// A mode says how far a walk takes each stage. All else is shared, so a plan
// cannot disagree with the run that follows it.
type mode int

const (
	validating mode = iota // no stage has a result
	planning               // those in the cache do
	verifying              // and are computed again
	running                // the others are computed
)

// A walk evaluates the graph once. Every node has a goroutine, which waits for
// the nodes that it depends on and then for one of the threads.
type walk struct {
	ctx        context.Context
	experiment *Experiment
	mode       mode
	options    Options
	cache      *cache.Cache
	threads    chan struct{} // holds a token for each that is busy
	states     map[*node]*state
	jobs       sync.Map  // cache key -> func() outcome, so that equal stages run once
	files      sync.Map  // path -> digest, of each that was read
	resources  sync.Map  // see [Checker.Provide]
	recipes    sync.Map  // the call of an input or a model -> func() ([]part, error), since many stages may take it
	emptied    sync.Map  // the digest of a shelf -> func() error, in a forced run
	surprised  sync.Once // by a forced result
	ballasted  sync.Once
	ballast    []byte // that is never used, from the first study on

	executor executor
	task     *task // the same, on a cluster's node
}

// A state is what a walk has found for a node. It is complete once done is closed.
type state struct {
	done  chan struct{}
	value cty.Value
	diags hcl.Diagnostics
	// pending lists the stages, at or before this node, whose results it lacks
	// because they have not run. failed lists the nodes that failed there.
	pending, failed []string
	report          StageReport
	check           CheckReport
	key             string // of a stage whose arguments are all known
	call            *call  // of a stage
	entry           *entry // of a stage that has a result
}

func (e *Experiment) newWalk(ctx context.Context, mode mode, options Options) *walk {
	options.Cache = cmp.Or(options.Cache, filepath.Join(e.dir, ".plumb"))
	options.Out = cmp.Or(options.Out, filepath.Join(e.dir, "results", e.name))
	if options.Threads <= 0 {
		options.Threads = runtime.GOMAXPROCS(0)
	}
	w := &walk{
		ctx: ctx, experiment: e, mode: mode, options: options,
		cache:   cache.New(options.Cache, e.types.models(), options.Log),
		threads: make(chan struct{}, options.Threads),
		states:  map[*node]*state{},
	}
	w.executor = (threads{})
	if options.Slurm != nil {
		w.executor = newCluster(*options.Slurm)
	}
	for path, file := range e.files {
		if !strings.HasPrefix(path, "--var ") {
			w.files.Store(path, cache.Hash(file.Bytes))
		}
	}
	return w
}

// publishes reports whether the walk writes results, and remembers how stages fared.
func (w *walk) publishes() bool { return w.mode == running && w.task == nil }

// visit evaluates nodes, which include all that they depend on.
func (w *walk) visit(nodes []*node) (diags hcl.Diagnostics) {
	defer w.closeResources()
	for _, n := range nodes {
		w.states[n] = &state{done: make(chan struct{}), value: cty.DynamicVal}
	}
	for _, n := range nodes {
		go func() {
			defer close(w.states[n].done)
			w.visitNode(n, w.states[n])
		}()
	}
	for _, n := range nodes {
		<-w.states[n].done
		diags = append(diags, w.states[n].diags...)
	}
	return diags
}

func (w *walk) visitNode(n *node, s *state) {
	for _, dep := range n.deps {
		before := w.states[dep]
		<-before.done
		s.pending, s.failed = union(s.pending, before.pending), union(s.failed, before.failed)
	}
	if n.kind == kindCheck && len(s.failed) > 0 {
		s.check = newCheckReport(n, "It needs "+text.List(s.failed, "and")+", which failed.")
	} else if n.kind == kindCheck {
		s.check = newCheckReport(n, "The run was interrupted.") // unless it is evaluated below
	}
	if n.isStep() && n.def != nil {
		s.report = StageReport{Name: n.name, Type: n.def.name, Status: Skipped, Warnings: []string{}}
		defer w.finish(n, s)
	}
	// Validation goes on past a mistake, with unknown values, to find the others.
	if w.mode != validating && len(s.failed) > 0 || !w.acquire(w.ctx) {
		return
	}
	defer w.release()
	defer w.contain(n, s)

	scope := w.scope(n)
	switch {
	case n.kind == kindVariable:
		s.value = n.value
	case n.kind == kindCheck:
		s.check, s.diags = evaluateCheck(n, scope)
	case n.def != nil:
		c, result := w.newCall(n, scope)
		if n.kind == kindStudy {
			c.planStudy(scope, w.valueOf)
		}
		s.value, s.diags = c.value(result, n.isStep() || !c.complete()), c.diags
		if n.isStep() && w.mode != validating {
			s.call = c
			w.visitStage(c, s)
		}
	case n.attrs["value"] != nil:
		s.value, s.diags = n.evaluate("value", scope)
	}
	if n.kind == kindSeed {
		s.diags = append(s.diags, checkSeed(n, s.value)...)
	}
	if len(s.diags) > 0 {
		s.failed = []string{n.address()}
	}
}

// contain turns a panic in a type's code into the failure of its node, so that the others finish.
func (w *walk) contain(n *node, s *state) {
	if r := recover(); r != nil {
		w.options.Log.Debug().Msgf("%s: %v\n%s", n.address(), r, debug.Stack())
		s.value, s.failed = cty.DynamicVal, []string{n.address()}
		s.diags = append(s.diags, mistake(n.at, "Fault in plumb", "The code behind %s failed: %v. Please report it, with the log from --verbose, to the authors of plumb or of that type", n.address(), r))
	}
}

// scope returns the values that a node refers to, once they are settled.
func (w *walk) scope(n *node) *hcl.EvalContext {
	return newScope(builtins, n.deps, w.valueOf)
}

func (w *walk) valueOf(n *node) cty.Value { return w.states[n].value }

// acquire waits for a thread, and reports whether it got one before ctx ended.
func (w *walk) acquire(ctx context.Context) bool {
	select {
	case w.threads <- struct{}{}:
		if ctx.Err() == nil {
			return true
		}
		w.release()
	case <-ctx.Done():
	}
	return false
}

func (w *walk) release() { <-w.threads }

// defaultSeed serves an experiment that sets none.
const defaultSeed = 1

// seed returns the experiment's seed to a node that depends on it, and whether it is known.
func (w *walk) seed() (int64, bool) {
	if n := w.experiment.byAddress[kindSeed]; n != nil {
		return wholeSeed(w.states[n].value)
	}
	return defaultSeed, true
}

func checkSeed(n *node, v cty.Value) hcl.Diagnostics {
	if _, ok := wholeSeed(v); ok || !v.IsKnown() {
		return nil
	}
	return hcl.Diagnostics{mistake(n.place([]string{"value"}), "Invalid seed", "The seed must be a whole number of at most 18 digits, not %s", show(v))}
}

func wholeSeed(v cty.Value) (int64, bool) {
	if v.IsNull() {
		return defaultSeed, true
	}
	if !v.IsKnown() || v.Type() != cty.Number {
		return 0, false
	}
	seed, _ := v.AsBigFloat().Int64()
	return seed, v.AsBigFloat().IsInt() && seed != math.MaxInt64 && seed != math.MinInt64
}

func union(a, b []string) []string {
	for _, name := range b {
		if !slices.Contains(a, name) {
			a = append(a, name)
		}
	}
	return a
}
