package pipeline

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/pipeline/internal/cache"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/digest"
	"github.com/plumbsim/plumb/pipeline/internal/recipe"
)

// historyName returns the name in the cache of a stage's history.
func (w *walk) historyName(n *config.Node) string {
	return path.Join(cache.History, digest.Of([]byte(w.graph.Name+"\n"+n.Addr.Short())))
}

// history returns a stage's history. If that cannot be read it is empty, and only an explanation is lost.
func (w *walk) history(n *config.Node) recipe.History {
	var h recipe.History
	if found, _ := w.cache.Get(w.historyName(n), &h); found == nil {
		return recipe.History{}
	}
	return h
}

// remember notes how a run of a stage ended.
func (w *walk) remember(n *config.Node, r recipe.Recipe, failure error) error {
	name := w.historyName(n)
	h := recipe.History{Recipe: r}
	if failure == nil && w.cache.Holds(name, h) {
		return nil
	}
	var before recipe.History
	found, err := w.cache.Get(name, &before)
	if err != nil { // as for a newer format, which must not be written over
		return err
	}
	if failure != nil {
		h = recipe.History{Failure: failure.Error(), FailedKey: r.Key()}
		if found != nil {
			h.Recipe = before.Recipe
		}
	}
	_, err = w.cache.Put(name, h)
	return err
}

// reasons says how a stage has changed since it last ran.
func (w *walk) reasons(n *config.Node, r recipe.Recipe) []string {
	if w.options.Force {
		return []string{"forced"}
	}
	if old := w.history(n).Recipe; old.Type != "" {
		return r.ChangesSince(old)
	}
	return []string{"new"}
}

// outOfDate says why a plan found no result for a stage.
func outOfDate(n *config.Node, plan *Report) error {
	var why []string
	if i := slices.IndexFunc(plan.Stages, func(s StageReport) bool { return s.Status == WillRun }); i >= 0 {
		why = append(why, plan.Stages[i].Name+": "+strings.Join(plan.Stages[i].Reasons, "; "))
	}
	for _, p := range plan.Problems {
		why = append(why, strings.TrimSuffix(p.Detail, "."))
	}
	return fmt.Errorf(`%s has no current result (%s). Use "plumb run" first, with the same variables`,
		n.Addr.Short(), strings.Join(why, "; "))
}
