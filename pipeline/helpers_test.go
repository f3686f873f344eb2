package pipeline

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/results"
)

// The tests in this package use two types of stage of their own, sum and draw.

// sumArgs are those of a stage that adds a number to the length of a file and to another such stage.
type sumArgs struct {
	Add  float64  `plumb:"add"`
	Path *File    `plumb:"path"`
	To   *summand `plumb:"to,ref"`
	Tag  string   `plumb:"tag"`
}

// A summand holds its total three times: as a value, in a table and in an array that is stored as a blob.
type summand struct {
	Total float64        `plumb:"total"`
	Rows  *results.Table `plumb:"rows"`
	Long  []float64      `plumb:"long,hidden"`
}

type sumResult struct {
	Sum       summand `plumb:",inline"`
	Undefined float64 `plumb:"undefined"`
}

// drawArgs are those of a stage that gives a uniform number u, and u plus one of its arguments.
type drawArgs struct {
	Add       float64 `plumb:"add"`
	FailBelow float64 `plumb:"fail_below"`
	WarnBelow float64 `plumb:"warn_below"`
}

type drawResult struct {
	U     float64 `plumb:"u"`
	Total float64 `plumb:"total"`
}

// A workspace is a folder with an experiment in main.hcl.
type workspace struct {
	t   *testing.T
	dir string
	// vars are passed as with --var, and sumVersion is the version of the sum stage.
	vars       []string
	sumVersion int
	// beforeSum, if not nil, runs at the start of each sum stage.
	beforeSum func(c *Context, a *sumArgs) error

	// sums and draws count how often each type has run, and log has the warnings of all runs.
	sums, draws atomic.Int64
	log         strings.Builder
}

func newWorkspace(t *testing.T, source string) *workspace {
	w := &workspace{t: t, dir: t.TempDir()}
	w.write("main.hcl", source)
	return w
}

func (w *workspace) write(name, content string) {
	if err := disk.Write(filepath.Join(w.dir, name), []byte(content)); err != nil {
		w.t.Error(err)
	}
}

func (w *workspace) sum(c *Context, a *sumArgs) (sumResult, error) {
	w.sums.Add(1)
	if w.beforeSum != nil {
		if err := w.beforeSum(c, a); err != nil {
			return sumResult{}, err
		}
	}
	total := a.Add
	if a.To != nil {
		total += a.To.Rows.Columns()[0].Float(0) + a.To.Long[999] - a.To.Total // so that all three must be there
	}
	if a.Path != nil {
		err := a.Path.Read(func(r io.Reader) error {
			n, err := io.Copy(io.Discard, r)
			total += float64(n)
			return err
		})
		if err != nil {
			return sumResult{}, err
		}
	}
	c.Warnf("size", "The total is %g", total)
	rows := results.NewTable(results.Numbers("total", []float64{total}))
	sum := summand{Total: total, Rows: rows, Long: slices.Repeat([]float64{total}, 1000)}
	return sumResult{Sum: sum, Undefined: math.NaN()}, nil
}

func (w *workspace) draw(c *Context, a *drawArgs) (drawResult, error) {
	w.draws.Add(1)
	u := float64(c.Stream()>>11) / (1 << 53)
	if u < a.WarnBelow {
		c.Warnf("low", "%g is low", u)
	}
	if u < a.FailBelow {
		return drawResult{}, errors.New("too low")
	}
	return drawResult{U: u, Total: u + a.Add}, nil
}

func (w *workspace) tryLoad() (*Experiment, error) {
	return Load(Source{Path: w.dir, Vars: w.vars}, []Type{
		Stage[sumArgs, sumResult]{Name: "sum", Version: w.sumVersion, Run: w.sum},
		Stage[drawArgs, drawResult]{Name: "draw", Random: true, Run: w.draw},
	})
}

func (w *workspace) load() *Experiment {
	w.t.Helper()
	e, err := w.tryLoad()
	if err != nil {
		w.t.Fatal(err)
	}
	return e
}

// problems returns why the experiment does not load.
func (w *workspace) problems() Problems {
	_, err := w.tryLoad()
	problems, _ := errors.AsType[Problems](err)
	return problems
}

func (w *workspace) withLog(o Options) Options {
	o.Log = zerolog.New(zerolog.SyncWriter(&w.log)).Level(zerolog.WarnLevel)
	return o
}

func (w *workspace) run(o Options) *Report {
	w.t.Helper()
	return testkit.Must(w.load().Run(w.t.Context(), w.withLog(o)))
}

func (w *workspace) plan() *Report {
	w.t.Helper()
	return testkit.Must(w.load().Plan(w.t.Context(), Options{}))
}

func (w *workspace) result(stage string) *Result {
	w.t.Helper()
	return testkit.Must(w.load().Result(w.t.Context(), stage, Options{}))
}

// expect checks a report's statuses and outputs against a text such as "a ran, b cached; total 3".
func (w *workspace) expect(r *Report, want string) {
	w.t.Helper()
	var stages []string
	for _, s := range r.Stages {
		stages = append(stages, s.Name+" "+string(s.Status))
	}
	got := strings.Join(stages, ", ")
	for _, output := range r.Outputs {
		got += fmt.Sprint("; ", output.Name, " ", output.Value)
	}
	if got != want {
		w.t.Errorf("got  %s\nwant %s\n%v", got, want, r.Problems)
	}
}

// files returns the paths in the workspace that match a pattern, relative to the workspace.
func (w *workspace) files(pattern string) []string {
	paths := testkit.Must(filepath.Glob(w.path(pattern)))
	for i, path := range paths {
		paths[i] = filepath.ToSlash(testkit.Must(filepath.Rel(w.dir, path)))
	}
	return paths
}

func (w *workspace) path(name string) string { return filepath.Join(w.dir, name) }

// expectEqual checks a list of strings.
func expectEqual(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}
