package pipeline

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/plumbsim/plumb/pipeline/internal/cache"
)

// A history is what is remembered of a stage from run to run. No result depends on it.
type history struct {
	// Recipe is that of its last success, and has no type if there was none.
	Recipe recipe
	// Failure is the cause of any failure since, and FailedKey that of the recipe which failed.
	Failure, FailedKey string
}

func (w *walk) historyPath(n *node) string {
	return filepath.Join(cache.Last, cache.Hash([]byte(w.experiment.name+"\n"+n.name)))
}

func (w *walk) history(n *node) (h history) {
	if found, _ := w.cache.Get(w.historyPath(n), &h); found == nil { // without it, only an explanation is lost
		return history{}
	}
	return h
}

// remember notes how a run of a stage ended.
func (w *walk) remember(n *node, r recipe, failure error) error {
	h, before := history{Recipe: r}, history{}
	if failure == nil && w.cache.Holds(w.historyPath(n), h) {
		return nil
	}
	switch found, err := w.cache.Get(w.historyPath(n), &before); {
	case err != nil: // as for a newer format, which must not be written over
		return err
	case failure != nil && found != nil:
		h = history{before.Recipe, failure.Error(), r.key()}
	case failure != nil:
		h = history{Failure: failure.Error(), FailedKey: r.key()}
	}
	_, err := w.cache.Put(w.historyPath(n), h)
	return err
}

// reasons says how a stage has changed since it last ran.
func (w *walk) reasons(n *node, r recipe) []string {
	if w.options.Force {
		return []string{"forced"}
	}
	if old := w.history(n).Recipe; old.Type != "" {
		return r.changesSince(old)
	}
	return []string{"new"}
}

// outOfDate says why a plan found no result for a stage.
func outOfDate(n *node, plan *Report) error {
	var why []string
	for _, s := range plan.Stages {
		if s.Status == WillRun && len(why) == 0 {
			why = append(why, s.Name+": "+strings.Join(s.Reasons, "; "))
		}
	}
	for _, p := range plan.Problems {
		why = append(why, strings.TrimSuffix(p.Detail, "."))
	}
	return fmt.Errorf(`%s has no current result (%s). Use "plumb run" first, with the same variables`, n.name, strings.Join(why, "; "))
}
