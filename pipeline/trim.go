package pipeline

import (
	"cmp"
	"context"
	"path/filepath"
	"time"

	"github.com/plumbsim/plumb/pipeline/internal/cache"
)

// Trim says what to remove from a cache, of all that the experiment does not now use.
type Trim struct {
	// Age, if not nil, removes what has not been used for that long.
	Age *time.Duration
	// Size, if not nil, removes the least recently used until the cache has no more bytes than that.
	Size *int64
	// DryRun only counts.
	DryRun bool
}

// Trimmed counts the bytes of a cache.
type Trimmed struct {
	Files   int   `json:"removed_files"`
	Removed int64 `json:"removed_bytes"`
	Left    int64 `json:"left_bytes"`
	// InUse is the part of what is left that the experiment uses.
	InUse int64 `json:"used_bytes"`
}

// Trim makes the cache smaller. It spares the results that a run would now use,
// the unfinished work of stages that would run, and the last result of each stage that has no current one.
// Runs may go on meanwhile: what they lose, they compute again.
func (e *Experiment) Trim(ctx context.Context, t Trim, options Options) (Trimmed, error) {
	options.Force, options.Targets = false, nil
	w := e.newWalk(ctx, planning, options)
	if _, err := w.report(); err != nil || ctx.Err() != nil {
		return Trimmed{}, cmp.Or(ctx.Err(), err)
	}
	keep := map[string]bool{}
	for n, s := range w.states {
		if !n.isStep() {
			continue
		}
		keep[s.key], keep[filepath.Base(w.historyPath(n))] = true, true
		if s.entry == nil {
			last := w.history(n)
			keep[last.Recipe.key()], keep[last.FailedKey] = true, true
		}
	}
	found, err := w.cache.Trim(ctx, keep, cache.Limits(t))
	return Trimmed(found), err
}
