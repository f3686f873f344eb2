package pipeline

import (
	"cmp"
	"context"
	"path"
)

// Trim makes the cache smaller. It spares the results that a run would now use,
// the unfinished work of stages that would run, and the last result of each stage that has no current one.
// Runs may go on meanwhile: what they lose, they compute again.
func (e *Experiment) Trim(ctx context.Context, t Trim, options Options) (Trimmed, error) {
	options.Force = false
	options.ForceStages = nil
	options.Targets = nil
	w := e.newWalk(ctx, planning, options)
	if _, err := w.report(); err != nil || ctx.Err() != nil {
		return Trimmed{}, cmp.Or(ctx.Err(), err)
	}
	keep := map[string]bool{}
	for n, s := range w.states {
		if !n.IsStep() {
			continue
		}
		keep[s.key] = true
		last, name := w.history(n)
		keep[path.Base(name)] = true
		if s.entry == nil {
			keep[last.Recipe.Key()] = true
			keep[last.FailedKey] = true
		}
	}
	return w.cache.Trim(ctx, keep, t)
}
