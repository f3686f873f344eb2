package pipeline

import (
	"context"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// A Result is what the cache holds for one stage.
type Result struct {
	// Its status is Cached if the result is current, and Failed if the stage, as it now
	// stands, failed in its last run. Otherwise it is that of a plan, and the rest is
	// out of date, or empty if the stage never ran. A current one has reasons if it is
	// not the one that the last run gave.
	StageReport
	Values  Object
	Figures []results.Figure
	// Clocks names the columns of its tables that hold times of a day or of a week.
	Clocks map[string]results.Scale
	// Tables names the tables that [Result.Table] can read.
	Tables []string

	walk   *walk
	entry  *entry
	tables []*results.Table
}

// An Overview is all that is known of an experiment without computing anything.
type Overview struct {
	// Report is a plan, but with the checks whose results are current.
	*Report
	// Results are in the order of the report's stages.
	Results []*Result
	// Seed is nil if it waits on a result.
	Seed      *int64
	Variables Object
	// Files has the SHA-256 of the experiment's files and of those that it reads, by their paths from it.
	Files Object
}

// Overview gathers the results from the cache, and writes nothing.
func (e *Experiment) Overview(ctx context.Context, options Options) (*Overview, error) {
	w := e.newWalk(ctx, planning, options)
	plan, err := w.report()
	if err != nil {
		return nil, err
	}
	o := &Overview{Report: plan, Files: w.digests()}
	if seed, known := w.seed(); known {
		o.Seed = &seed
	}
	for _, n := range e.nodes {
		switch s := w.states[n]; {
		case s == nil:
		case n.kind == kindVariable:
			o.Variables = append(o.Variables, Member{n.name, plain(s.value, nil)})
		case n.kind == kindCheck && s.pending == nil:
			o.Checks = append(o.Checks, s.check)
		case n.isStep():
			o.Results = append(o.Results, w.result(n))
		}
	}
	return o, ctx.Err()
}

// digests lists the files that the walk has read.
func (w *walk) digests() (files Object) {
	w.files.Range(func(path, digest any) bool {
		name, err := filepath.Rel(w.experiment.dir, path.(string))
		if err != nil {
			name = path.(string)
		}
		files = append(files, Member{filepath.ToSlash(name), digest})
		return true
	})
	slices.SortFunc(files, func(a, b Member) int { return strings.Compare(a.Name, b.Name) })
	return files
}

// result returns a stage's current result, or else its last.
func (w *walk) result(n *node) *Result {
	s := w.states[n]
	r, e := &Result{StageReport: s.report, walk: w}, s.entry
	if e != nil {
		r.Values = plain(s.value, nil).(Object)
		if last := w.history(n).Recipe; last.Type != "" && last.key() != s.key {
			now, _ := w.recipe(s.call) // it has been made once already
			r.Reasons = now.changesSince(last)
		}
	} else if last := w.history(n); last.Failure != "" && last.FailedKey == s.key {
		r.Status, r.Reasons = Failed, []string{last.Failure}
	} else if e, _ = w.lookUp(n.def, last.Recipe.key()); e != nil && last.Recipe.Type == n.def.name { // if it cannot be read, there is none to show
		r.Values = plain(reference{label: n.address(), value: reflect.ValueOf(e.result.Interface())}.hcl(), nil).(Object)
		r.Finding, r.Conclusion, r.Warnings = e.notes.Finding, e.notes.Conclusion, e.warnings()
	}
	if r.Values != nil {
		r.entry, r.Figures, r.Clocks = e, e.notes.Figures, e.notes.Clocks
		r.Tables, r.tables = e.tables()
	}
	return r
}

// Result returns a stage's result from the cache, and computes nothing. It
// fails if the result is out of date. The error for an unknown stage is of
// type [Problems].
func (e *Experiment) Result(ctx context.Context, stage string, options Options) (*Result, error) {
	options.Targets = []string{stage}
	w := e.newWalk(ctx, planning, options)
	plan, err := w.report()
	if err != nil {
		return nil, err
	}
	n, _ := e.stage(stage)
	if w.states[n].entry == nil {
		return nil, outOfDate(n, plan)
	}
	return w.result(n), nil
}

// Table reads one of the result's tables. The error for an unknown one is of type [Problems].
func (r *Result) Table(name string) (*results.Table, error) {
	table, err := r.unread(name)
	if err != nil {
		return nil, err
	}
	return table, r.walk.cache.Load(table)
}

// Head is [Result.Table] for the first rows alone. It also returns how many there are in all.
func (r *Result) Head(name string, rows int) (head *results.Table, total int, err error) {
	table, err := r.unread(name)
	if err != nil {
		return nil, 0, err
	}
	return results.ReadParquetHead(r.entry.files(table), rows)
}

func (r *Result) unread(name string) (*results.Table, error) {
	if i := slices.Index(r.Tables, name); i >= 0 {
		return r.tables[i], nil
	}
	return nil, r.walk.experiment.problems(hcl.Diagnostics{mistake(hcl.Range{}, "Unknown table", "%s has no table %q.%s",
		r.Name, name, text.Choices(name, "tables", r.Tables))})
}
