package pipeline

import (
	"cmp"
	"context"
	"io"
	"math"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/cache"
	"github.com/plumbsim/plumb/pipeline/internal/check"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/pipeline/internal/locked"
	"github.com/plumbsim/plumb/pipeline/internal/slurm"
	"github.com/plumbsim/plumb/pipeline/internal/store"
	"github.com/plumbsim/plumb/pipeline/internal/work"
)

// A mode says how far a walk takes each stage. All else is shared, so a plan
// cannot disagree with the run that follows it.
type mode int

const (
	validating mode = iota // no stage has a result
	planning               // stages have the results that are in the cache
	verifying              // the same, and those results are computed again and compared
	running                // stages whose results are not in the cache are computed
)

// A walk evaluates the graph once. A node waits for the nodes that it depends on, and then for one of the threads.
type walk struct {
	ctx     context.Context
	graph   *config.Graph
	types   catalog
	mode    mode
	options Options
	// files are those that the experiment is known to name before any stage has run.
	files map[*config.Node][]namedFile
	// states has an entry for each node that is visited. The map does not change while they are.
	states map[*config.Node]*state

	cache    *cache.Cache
	chunks   *work.Chunks
	pool     *work.Pool
	executor work.Executor
	// task is the executor too, on a cluster's node. Elsewhere it is nil.
	task *slurm.Task

	// outcomes has the outcome of each request, so that equal stages run once.
	outcomes locked.Memo[request, outcome]
	// fileDigests has the digest of each data file when it was first read, by its path.
	fileDigests locked.Memo[string, string]
	// resources has what blocks have opened with [Checker.Provide], by their keys.
	resources locked.Memo[any, io.Closer]

	// place returns [placeOf] the experiment, and forced has the stages that Options.ForceStages names.
	place  func() string
	forced []*config.Node

	cacheIsEmpty             func() bool
	warnNondeterministicOnce sync.Once
}

// A state is what a walk has found for a node. It is complete before any of its dependents is visited.
type state struct {
	dependents []*config.Node
	// unsettled counts the nodes that this one still waits for.
	unsettled atomic.Int32

	value cty.Value
	diags hcl.Diagnostics
	// pending lists the stages, at or before this node, whose results it lacks
	// because they have not run. failed lists the nodes that failed there.
	pending, failed []*config.Node
	// files are those that a block names.
	files []namedFile

	// check is set for a check, and the rest for a stage or a study.
	check  CheckReport
	report StageReport
	call   *call
	// key is empty unless all arguments are known, and entry is nil unless there is a result.
	key   string
	entry *entry
}

func (e *Experiment) newWalk(ctx context.Context, mode mode, options Options) *walk {
	options.Cache = cmp.Or(options.Cache, filepath.Join(e.graph.Dir, ".plumb"))
	options.Out = cmp.Or(options.Out, filepath.Join(e.graph.Dir, "results", e.graph.Name))
	if options.Threads <= 0 {
		options.Threads = runtime.GOMAXPROCS(0)
	}
	w := &walk{
		ctx:      ctx,
		graph:    e.graph,
		types:    e.types,
		mode:     mode,
		options:  options,
		files:    e.files,
		states:   map[*config.Node]*state{},
		cache:    cache.New(ctx, store.Dir(options.Cache), e.types.Models(), options.Log),
		pool:     work.NewPool(options.Threads),
		executor: work.Threads{},
	}
	w.cacheIsEmpty = sync.OnceValue(func() bool { return len(w.cache.List(cache.Entries)) == 0 })
	w.place = sync.OnceValue(func() string { return placeOf(e.graph.Dir, options.Cache) })
	w.chunks = &work.Chunks{
		Cache:         w.cache,
		RemoveDamaged: mode == running && options.Slurm == nil,
		Verifying:     mode == verifying,
	}
	if options.Slurm != nil {
		w.executor = slurm.NewCluster(*options.Slurm, e.forTasks(), options.Cache)
	}
	return w
}

// publishes reports whether the walk writes results, and remembers how stages fared.
func (w *walk) publishes() bool { return w.mode == running && w.task == nil }

// isForced reports whether a stage or a study is computed whatever the cache holds.
func (w *walk) isForced(n *config.Node) bool { return w.options.Force || slices.Contains(w.forced, n) }

// visit evaluates nodes, which include all that they depend on.
func (w *walk) visit(nodes []*config.Node) (diags hcl.Diagnostics) {
	defer w.closeResources()
	ready := w.addStates(nodes)
	var visiting sync.WaitGroup
	// Goroutines are used again, since growing a new one's stack costs more than finding a stage in the cache.
	handOver := make(chan *config.Node)
	defer close(handOver)
	visitOne := func(n *config.Node) {
		defer visiting.Done()
		defer w.settle(n, ready)
		w.visitNode(n, w.states[n])
	}
	for range nodes {
		n := <-ready
		if !w.prepare(n, w.states[n]) || !w.pool.Acquire(w.ctx) {
			w.settle(n, ready)
			continue
		}
		visiting.Add(1)
		select {
		case handOver <- n:
		default:
			go func() {
				visitOne(n)
				for next := range handOver {
					visitOne(next)
				}
			}()
		}
	}
	visiting.Wait()
	for _, n := range nodes {
		diags = append(diags, w.states[n].diags...)
	}
	return diags
}

// addStates gives each node its state. It returns a queue of those that need no other, with room for all.
func (w *walk) addStates(nodes []*config.Node) (ready chan *config.Node) {
	for _, n := range nodes {
		w.states[n] = &state{value: cty.DynamicVal}
	}
	ready = make(chan *config.Node, len(nodes))
	for _, n := range nodes {
		w.states[n].unsettled.Store(int32(len(n.Deps)))
		for _, dep := range n.Deps {
			w.states[dep].dependents = append(w.states[dep].dependents, n)
		}
		if len(n.Deps) == 0 {
			ready <- n
		}
	}
	return ready
}

// prepare gives a node the state that it keeps if it is not evaluated, and reports whether it should be.
func (w *walk) prepare(n *config.Node, s *state) bool {
	for _, dep := range n.Deps {
		s.pending = union(s.pending, w.states[dep].pending)
		s.failed = union(s.failed, w.states[dep].failed)
	}
	switch {
	case n.Kind() == addr.Check && len(s.failed) > 0:
		s.check = check.NotEvaluated(n, "It needs "+listAddresses(s.failed)+", which failed.")
	case n.Kind() == addr.Check:
		s.check = check.NotEvaluated(n, "The run was interrupted.")
	case n.IsStep() && n.Type != nil:
		s.report = newStageReport(n, Skipped)
	}
	// Validation goes on past a mistake, with unknown values, to find the others.
	return w.mode == validating || len(s.failed) == 0
}

// settle completes a node's state, and queues the nodes that have waited only for this one.
func (w *walk) settle(n *config.Node, ready chan<- *config.Node) {
	s := w.states[n]
	if n.IsStep() && n.Type != nil {
		w.finishStage(n, s)
	}
	for _, dependent := range s.dependents {
		if w.states[dependent].unsettled.Add(-1) == 0 {
			ready <- dependent
		}
	}
}

// visitNode evaluates a node on a thread that has been acquired for it.
func (w *walk) visitNode(n *config.Node, s *state) {
	defer w.pool.Release()
	defer w.recoverPanic(n, s)

	w.evaluate(n, s)
	noteInstance(s.diags, n)
	if s.call != nil {
		w.visitStage(s.call, s)
	}
	if len(s.diags) > 0 {
		s.failed = []*config.Node{n}
	}
}

// evaluate gives a node its value. A stage or a study gets its outline, and unless the walk only validates, its call.
func (w *walk) evaluate(n *config.Node, s *state) {
	switch {
	case !n.IsBlock():
		s.value, s.diags = n.Value(nil, eval.Builtins, w.valueOf)
	case n.Kind() == addr.Check:
		s.check, s.diags = check.Evaluate(n, w.scope(n))
	case n.Type != nil:
		c, result := w.newCall(n, w.scope(n))
		if n.Kind() == addr.Study {
			c.planStudy()
		}
		s.value = c.value(result, n.IsStep() || !c.isComplete())
		s.diags = c.diags
		s.files = c.namedFiles()
		if w.mode != validating { // for a path that was not known before the run
			s.diags = append(s.diags, w.refuseOwnResults(s.files)...)
		}
		if n.IsStep() && w.mode != validating {
			s.call = c
		}
	}
	if n.Kind() == addr.Seed {
		s.diags = append(s.diags, checkSeed(n, s.value)...)
	}
}

// noteInstance adds to mistakes in a node which instance it is, if the place in the source does not say.
func noteInstance(diags hcl.Diagnostics, n *config.Node) {
	switch {
	case n.Addr.IsPlain():
	case n.IsBlock():
		diag.InInstance(diags, n)
	default: // a value in a module, or one that is passed to an instance
		diag.InInstance(diags, n.Addr.Parent)
	}
}

// recoverPanic turns a panic in a type's code into the failure of its node, so that the others finish.
func (w *walk) recoverPanic(n *config.Node, s *state) {
	r := recover()
	if r == nil {
		return
	}
	stack := debug.Stack()
	if inChunk, ok := r.(work.Panic); ok {
		r, stack = inChunk.Value, inChunk.Stack
	}
	w.options.Log.Debug().Msgf("%s: %v\n%s", n, r, stack)
	s.value = cty.DynamicVal
	s.failed = []*config.Node{n}
	s.diags = append(s.diags, diag.Errorf(n.Range, "Fault in plumb", "The code behind %s failed: %v. "+
		"Please report it, with the log from --verbose, to the authors of plumb or of that type", n, r)...)
}

// scope returns the values that a node refers to, once they are settled.
func (w *walk) scope(n *config.Node) *hcl.EvalContext { return n.Scope(eval.Builtins, w.valueOf) }

func (w *walk) valueOf(n *config.Node) cty.Value { return w.states[n].value }

func (w *walk) closeResources() {
	for _, resource := range w.resources.All() {
		if err := resource.Close(); err != nil {
			w.options.Log.Warn().Msg(err.Error())
		}
	}
}

// defaultSeed serves an experiment that sets none.
const defaultSeed = 1

// seed returns the experiment's seed to a node that depends on it, and whether the seed is known.
func (w *walk) seed() (int64, bool) {
	if w.graph.Seed == nil {
		return defaultSeed, true
	}
	return wholeSeed(w.valueOf(w.graph.Seed))
}

func checkSeed(n *config.Node, v cty.Value) hcl.Diagnostics {
	if _, ok := wholeSeed(v); ok || !v.IsKnown() {
		return nil
	}
	return diag.Errorf(n.Place(config.ValueArgument), "Invalid seed",
		"The seed must be a whole number of at most 18 digits, not %s", eval.Show(v))
}

func wholeSeed(v cty.Value) (int64, bool) {
	if v.IsNull() {
		return defaultSeed, true
	}
	if !v.IsKnown() || v.Type() != cty.Number {
		return 0, false
	}
	seed, _ := v.AsBigFloat().Int64() // which is the nearest bound if the number is beyond it
	return seed, v.AsBigFloat().IsInt() && seed != math.MaxInt64 && seed != math.MinInt64
}

// union appends to a those items of b that it lacks.
func union[T comparable](a, b []T) []T {
	for _, item := range b {
		if !slices.Contains(a, item) {
			a = append(a, item)
		}
	}
	return a
}

// listAddresses returns the nodes' full addresses, as a list in a sentence.
func listAddresses(nodes []*config.Node) string {
	addresses := make([]string, len(nodes))
	for i, n := range nodes {
		addresses[i] = n.String()
	}
	return text.List(addresses, "and")
}
