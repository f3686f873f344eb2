package pipeline

import (
	"cmp"
	"context"
	"maps"
	"path/filepath"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/cache"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/digest"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/results"
)

// A Result is what the cache holds for one stage. Its Status tells three cases apart.
//
//   - [Cached]: the result is current. It has Reasons if it is not the one that the last run gave.
//   - [Failed]: the stage, as it now stands, failed in its last run. Reasons has the cause, and there are no values.
//   - Any other status is that of a plan. The rest is then the stage's last result, which is out of date, or is
//     empty if there is none.
type Result struct {
	StageReport
	Values  Object
	Figures []results.Figure
	// ConclusionList has the lead and then the items of a conclusion from [Context.ConcludeList], if it has several.
	ConclusionList []string
	// Clocks names the columns of the tables that hold times of a day or of a week.
	Clocks map[string]results.Scale
	// Tables names the tables that [Result.Table] can read.
	Tables []string

	cache *cache.Cache
	// tables are in the order of Tables. Their rows are read when they are asked for.
	tables []*results.Table
	// files is nil for a result that is not from the cache.
	files cache.Files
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
	o := &Overview{Report: plan, Files: w.filesRead()}
	if seed, known := w.seed(); known {
		o.Seed = &seed
	}
	for _, n := range e.graph.Nodes {
		switch s := w.states[n]; {
		case s == nil:
		case n.Kind() == addr.Variable && !n.InModule():
			o.Variables = append(o.Variables, Member{Name: n.Addr.Name, Value: eval.ToGo(s.value, nil)})
		case n.Kind() == addr.Check && s.pending == nil:
			o.Checks = append(o.Checks, s.check)
		case n.IsStep():
			o.Results = append(o.Results, w.result(n))
		}
	}
	return o, ctx.Err()
}

// filesRead returns the digests of the source and of the files that the walk has read.
func (w *walk) filesRead() Object {
	digests := map[string]string{}
	add := func(path, sum string) { digests[filepath.ToSlash(relativePath(w.graph.Dir, path))] = sum }
	for path, sum := range w.fileDigests.All() {
		add(path, sum)
	}
	for path, source := range w.graph.Texts() {
		add(path, digest.Of(source))
	}
	var files Object
	for _, path := range slices.Sorted(maps.Keys(digests)) {
		files = append(files, Member{Name: path, Value: digests[path]})
	}
	return files
}

// relativePath returns a path as seen from dir, or unchanged if there is no way from there. Either may be absolute.
func relativePath(dir, path string) string {
	absoluteDir, dirErr := filepath.Abs(dir)
	absolutePath, pathErr := filepath.Abs(path)
	relative, err := filepath.Rel(absoluteDir, absolutePath)
	if cmp.Or(dirErr, pathErr, err) != nil {
		return path
	}
	return relative
}

// Result returns a stage's result from the cache, and computes nothing. It
// fails if the result is out of date. The error for an unknown stage is of
// type [Problems].
func (e *Experiment) Result(ctx context.Context, stage string, options Options) (*Result, error) {
	n, w, plan, err := e.planStep(ctx, stage, options)
	if err != nil {
		return nil, err
	}
	if w.states[n].entry == nil {
		return nil, outOfDate(n, plan)
	}
	return w.result(n), nil
}

// planStep plans the one stage or study that a name means, with all that it needs.
func (e *Experiment) planStep(ctx context.Context, name string, options Options) (*config.Node, *walk, *Report, error) {
	n, err := e.graph.Step(name)
	if err != nil {
		return nil, nil, nil, err
	}
	options.Targets = []string{n.String()}
	w := e.newWalk(ctx, planning, options)
	plan, err := w.report()
	return n, w, plan, err
}

// result returns a stage's current result, or else its last.
func (w *walk) result(n *config.Node) *Result {
	s := w.states[n]
	r := &Result{StageReport: s.report, cache: w.cache}
	last, _ := w.history(n)
	switch {
	case s.entry != nil:
		r.setEntry(s.entry)
		r.Values = eval.ToGo(s.value, nil).(Object)
		if last.Recipe.Type != "" && last.Recipe.Key() != s.key {
			now, _ := s.call.recipe() // it has been made once already
			r.Reasons = now.ChangesSince(last.Recipe)
		}
	case last.Failure != "" && last.FailedKey == s.key:
		r.Status = Failed
		r.Reasons = []string{last.Failure}
	case last.Recipe.Type == n.Type.Name:
		// If the last result cannot be read, there is none to show.
		if e, _ := readEntry(w.cache.Peek, n.Type, last.Recipe.Key()); e != nil {
			r.setEntry(e)
			r.Values = eval.ToGo(eval.Reference{Value: e.result, IsBlock: true}.HCL(), nil).(Object)
		}
	}
	return r
}

// setEntry sets all that an entry holds, except its values.
func (r *Result) setEntry(e *entry) {
	e.notes.copyTo(&r.StageReport)
	r.Figures = e.notes.Figures
	r.ConclusionList = e.notes.ConclusionList
	r.Clocks = e.notes.Clocks
	r.Tables, r.tables = decl.Tables(e.result)
	r.files = e.files
}

// Table reads one of the result's tables. The error for an unknown table is of type [Problems].
func (r *Result) Table(name string) (*results.Table, error) {
	table, err := r.findTable(name)
	if err != nil {
		return nil, err
	}
	return table, r.cache.Load(table)
}

// Head is [Result.Table] for the first rows alone. It also returns how many rows there are in all.
func (r *Result) Head(name string, rows int) (head *results.Table, total int, err error) {
	table, err := r.findTable(name)
	if err != nil {
		return nil, 0, err
	}
	if r.files != nil {
		return results.ReadParquetHead(r.files(table), rows)
	}
	parquet, err := table.Parquet()
	if err != nil {
		return nil, 0, err
	}
	return results.ReadParquetHead(parquet, rows)
}

func (r *Result) findTable(name string) (*results.Table, error) {
	if i := slices.Index(r.Tables, name); i >= 0 {
		return r.tables[i], nil
	}
	choices := text.Choices(name, "tables", r.Tables)
	return nil, diag.Error("Unknown table", "%s has no table %q.%s", r.Name, name, choices)
}
