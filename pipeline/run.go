package pipeline

import (
	"context"
	"fmt"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/pipeline/internal/slurm"
)

// Options say how to plan or run an experiment. The zero value is the default.
type Options struct {
	// Cache and Out are the folders for the cache and the results. By default
	// they are .plumb and results beside the experiment.
	Cache, Out string
	// Threads is the most that work at once, by default one for each processor.
	// No result depends on it.
	Threads int
	// Targets, if any, are the only stages wanted, with those that they need. A name without its key
	// stands for all instances of a block, and that of a module for all its stages.
	Targets []string
	// Force computes every stage, whatever the cache holds.
	Force bool
	// ForceStages does so for some stages, which are named as in Targets.
	// A stage after them is computed only if their results change.
	ForceStages []string
	// Slurm, if not nil, sends costly work to a cluster. No result depends on it.
	Slurm    *Slurm
	Log      zerolog.Logger
	Observer Observer
}

// An Observer follows a run. Its methods are called from many goroutines.
type Observer interface {
	// Progress is called with 0 and 0 when a stage starts to compute, and then
	// as often as the stage reports how much of its work is done.
	Progress(stage string, done, total int)
	Finished(StageReport)
}

// A Status says what became of a stage, or what would.
type Status string

// The statuses. A plan uses Cached and Skipped too.
const (
	Ran     Status = "ran"
	Cached  Status = "cached"
	Failed  Status = "failed"
	Skipped Status = "skipped"

	WillRun  Status = "will run"
	MayRun   Status = "may run" // if a result that it uses turns out to have changed
	WillFail Status = "will fail"
)

// A Report is what a run did, or what a plan foresees.
type Report struct {
	// Outputs holds those that could be evaluated.
	Outputs Object `json:"outputs"`
	// StandardErrors has the shape of Outputs, where they refer to estimates that have any.
	StandardErrors Object `json:"-"`
	// Stages has each stage after those that it depends on.
	Stages []StageReport `json:"stages"`
	// Checks is empty in a plan.
	Checks   []CheckReport `json:"checks"`
	Problems Problems      `json:"errors,omitempty"`
	// Out is the folder of the results.
	Out string `json:"-"`
}

// A StageReport is what became of one stage.
type StageReport struct {
	// Name includes any module and key: base, or site["north"].base.
	Name    string  `json:"name"`
	Type    string  `json:"type"`
	Status  Status  `json:"status"`
	Seconds float64 `json:"seconds"`
	// Reasons say why the stage runs, or why it is skipped.
	Reasons    []string `json:"reasons,omitempty"`
	Finding    string   `json:"finding,omitempty"`
	Conclusion string   `json:"conclusion,omitempty"`
	Warnings   []string `json:"warnings"`
}

func newStageReport(n *config.Node, status Status) StageReport {
	return StageReport{Name: n.Addr.Short(), Type: n.Type.Name, Status: status, Warnings: []string{}}
}

// Run computes the stages that are out of date and writes the results. A stage
// that fails is in the report, and so are those skipped because of it or
// because ctx ended. The error is for an unknown target or a path into the results,
// when it is of type [Problems], or for a folder that cannot be made.
func (e *Experiment) Run(ctx context.Context, options Options) (*Report, error) {
	return e.newWalk(ctx, running, options).report()
}

// Plan says what [Experiment.Run] would do, and writes nothing.
func (e *Experiment) Plan(ctx context.Context, options Options) (*Report, error) {
	return e.newWalk(ctx, planning, options).report()
}

// report visits the nodes that the targets need.
func (w *walk) report() (*Report, error) {
	nodes, err := w.graph.UpTo(w.options.Targets)
	if err != nil {
		return nil, err
	}
	if w.forced, err = w.graph.Steps(w.options.ForceStages); err != nil {
		return nil, err
	}
	for _, n := range nodes {
		if diags := w.refuseOwnResults(w.files[n]); diags != nil {
			return nil, w.graph.Problems(diags)
		}
	}
	if w.publishes() {
		if err := w.prepareRun(); err != nil {
			return nil, err
		}
	}
	r := &Report{Outputs: Object{}, Stages: []StageReport{}, Checks: []CheckReport{}, Out: w.options.Out}
	r.Problems = w.graph.Problems(w.visit(nodes))
	for _, n := range nodes {
		switch s := w.states[n]; {
		case n.Kind() == addr.Check && w.mode == running:
			r.Checks = append(r.Checks, s.check)
		case n.IsStep():
			r.Stages = append(r.Stages, s.report)
		case n.Kind() == addr.Output && !n.InModule() && s.value.IsWhollyKnown():
			source := n.Expr(config.ValueArgument)
			errors := eval.StandardErrors(source, w.scope(n))
			r.Outputs = append(r.Outputs, Member{Name: n.Addr.Name, Value: eval.ToGo(s.value, source)})
			r.StandardErrors = append(r.StandardErrors, Member{Name: n.Addr.Name, Value: errors})
		}
	}
	if w.publishes() {
		if err := w.pruneResults(); err != nil {
			r.Problems = append(r.Problems, diag.Error("Cannot write the results", "%v", err)...)
		}
	}
	return r, nil
}

// prepareRun makes the folders that a run writes to, and checks that any cluster can be reached.
func (w *walk) prepareRun() error {
	if w.options.Slurm != nil {
		if err := slurm.FindCommands(); err != nil {
			return err
		}
	}
	if err := disk.MakeIgnored(w.options.Cache); err != nil {
		return fmt.Errorf("cannot make the cache: %w; choose another folder with --cache", err)
	}
	if err := disk.MakeIgnored(w.options.Out); err != nil {
		return fmt.Errorf("cannot make the folder for results: %w; choose another with --out", err)
	}
	return nil
}
