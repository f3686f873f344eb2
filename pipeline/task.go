package pipeline

import (
	"context"
	"errors"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/pipeline/internal/slurm"
)

// RunTask does one task of an array that a run has sent to [Slurm]. It changes the working directory.
func RunTask(ctx context.Context, binary, dir, index string, types []Type, log zerolog.Logger) error {
	return slurm.RunTask(ctx, binary, dir, index, log, func(t *slurm.Task) error {
		source := Source{Path: t.Experiment.Path, VarFiles: t.Experiment.VarFiles, Vars: t.Experiment.Vars}
		e, err := load(source, types, t.Experiment.Texts)
		if err != nil {
			return err
		}
		options := Options{Cache: t.CacheDir, Threads: t.Threads, Targets: []string{t.Stage}, Log: log}
		w := e.newWalk(ctx, running, options)
		w.executor = t
		w.task = t
		w.chunks.RemoveDamaged = false
		r, err := w.report()
		if err == nil && len(r.Problems) > 0 {
			return errors.New(r.Problems[0].Detail)
		}
		return err
	})
}

// forTasks returns what a task needs to load the experiment as it is now.
func (e *Experiment) forTasks() slurm.Experiment {
	s := e.source
	return slurm.Experiment{Path: s.Path, VarFiles: s.VarFiles, Vars: s.Vars, Texts: e.graph.Texts()}
}

// computeForTask runs the stage that a task is for, as far as the task's own chunks.
func (w *walk) computeForTask(c *call, key string) error {
	if key != w.task.Key {
		return errors.New("a file that the stage depends on has changed since the run began, " +
			"or is not the same on the node; run again")
	}
	_, err := w.compute(c)
	return err
}
