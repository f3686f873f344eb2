package pipeline

import (
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/pipeline/internal/cache"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/digest"
	"github.com/plumbsim/plumb/pipeline/internal/publish"
	"github.com/plumbsim/plumb/pipeline/internal/recipe"
)

// besideCache is the place of an experiment whose folder holds the cache.
const besideCache = "."

// placeOf tells apart the folders of experiments that share a cache. It returns the path to
// an experiment's folder from the folder that holds the cache, so the two can move together.
func placeOf(experimentDir, cacheDir string) string {
	experimentDir = disk.RealPath(experimentDir)
	place, err := filepath.Rel(filepath.Dir(disk.RealPath(cacheDir)), experimentDir)
	if err != nil { // they are on different drives
		place = experimentDir
	}
	return filepath.ToSlash(place)
}

// historyName returns the name in the cache of a stage's history, for an experiment in a place.
func (w *walk) historyName(n *config.Node, place string) string {
	lines := w.graph.Name + "\n" + n.Addr.Short()
	if place != besideCache {
		lines += "\n" + place
	}
	return path.Join(cache.History, digest.Of([]byte(lines)))
}

// history returns a stage's history and the name that it is stored under.
// If it cannot be read it is empty, and only an explanation is lost.
func (w *walk) history(n *config.Node) (h recipe.History, name string) {
	name = w.historyName(n, w.place())
	if found, _ := w.cache.Get(name, &h); found != nil {
		return h, name
	}
	// The first release stored the histories of all experiments as if they stood beside the cache.
	// Such a history is taken only if its result is the one that this experiment has published.
	var older recipe.History
	if olderName := w.historyName(n, besideCache); olderName != name {
		if found, _ := w.cache.Peek(olderName, &older); found != nil && w.hasPublished(n, older.Recipe) {
			return older, olderName
		}
	}
	return recipe.History{}, name
}

// hasPublished reports whether a stage's folder of results holds the result of a recipe.
func (w *walk) hasPublished(n *config.Node, r recipe.Recipe) bool {
	dir := w.resultsDir(n)
	m, ok := publish.Read(dir)
	if !ok || m.Experiment != w.graph.Name || m.Type != r.Type {
		return false
	}
	finding, blobs, err := w.cache.Skim(entryName(r.Key()), "notes", "finding") // which every version of every type has
	if err != nil || finding != m.Finding {
		return false
	}
	files := slices.Clone(m.Files)
	for _, table := range m.Tables {
		files = append(files, publish.TableFile(table))
	}
	isForeign := func(file string) bool {
		data, err := disk.Read(filepath.Join(dir, file))
		return err != nil || !slices.Contains(blobs, digest.Of(data))
	}
	return !slices.ContainsFunc(files, isForeign)
}

// remember notes how a run of a stage ended.
func (w *walk) remember(n *config.Node, r recipe.Recipe, failure error) error {
	name := w.historyName(n, w.place())
	h := recipe.History{Recipe: r}
	if failure == nil && w.cache.Holds(name, h) {
		return nil
	}
	if _, err := w.cache.Get(name, new(recipe.History)); err != nil { // a newer format must not be written over
		return err
	}
	if failure != nil {
		before, _ := w.history(n)
		h = recipe.History{Recipe: before.Recipe, Failure: failure.Error(), FailedKey: r.Key()}
	}
	_, err := w.cache.Put(name, h)
	return err
}

// reasons says how a stage has changed since it last ran.
func (w *walk) reasons(n *config.Node, r recipe.Recipe) []string {
	if w.isForced(n) {
		return []string{"forced"}
	}
	if old, _ := w.history(n); old.Recipe.Type != "" {
		return r.ChangesSince(old.Recipe)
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
