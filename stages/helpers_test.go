package stages

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/internal/testkit/worker"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

// TestMain puts the program "worker" on the path, for external models and commands to run.
func TestMain(m *testing.M) {
	debug.SetGCPercent(800) // the heap is small, and thousands of runs each leave garbage
	testscript.Main(m, map[string]func(){"worker": worker.Main})
}

// The chains are small experiments that between them have every type of block.
var (
	mainChain = readTestdata("chain.hcl")
	chains    = []string{
		mainChain,
		readTestdata("rates.hcl"),
		readTestdata("budget.hcl"),
		readTestdata("series.hcl"),
		readTestdata("own.hcl"),
		readTestdata("days.hcl"),
		readTestdata("staffing.hcl"),
	}
)

func readFile(path string) string { return string(testkit.Must(os.ReadFile(path))) }

func readTestdata(name string) string { return readFile(testkit.Root("stages", "testdata", name)) }

// A workspace is a folder with an experiment in main.hcl.
type workspace struct {
	t   *testing.T
	dir string
}

func newWorkspace(t *testing.T, source string) workspace {
	w := workspace{t: t, dir: t.TempDir()}
	w.setSource(source)
	return w
}

// newLogWorkspace returns a workspace whose experiment also has the stage "log", which ingests the given CSV text.
func newLogWorkspace(t *testing.T, log, source string) workspace {
	w := newWorkspace(t, `stage "ingest" "log" { path = "log.csv" }`+"\n"+source)
	w.write("log.csv", log)
	return w
}

// chainLogs returns the data files that the chains read, by name.
var chainLogs = sync.OnceValue(func() map[string]string {
	withWaits := readFile(testkit.Root("experiments", "call-center", "synthetic-calls.csv"))
	withoutWaits := regexp.MustCompile(`(?m),\w+$`).ReplaceAllString(withWaits, "")
	logs := map[string]string{}
	for prefix, log := range map[string]string{"": withoutWaits, "waits-": withWaits} {
		untilFriday, _, _ := strings.Cut(log, "2026-03-06")
		logs[prefix+"log.csv"] = log
		logs[prefix+"other.csv"] = untilFriday
	}
	return logs
})

// newChainWorkspace returns a workspace with the data that the chains read.
func newChainWorkspace(t *testing.T, source string) workspace {
	w := newWorkspace(t, source)
	for name, log := range chainLogs() {
		w.write(name, log)
	}
	return w
}

// copyExperiment returns a workspace with a copy of a file under experiments, for a test to edit.
func copyExperiment(t *testing.T, name string) workspace {
	return newWorkspace(t, readFile(testkit.Root("experiments", name)))
}

func (w workspace) path(name string) string { return filepath.Join(w.dir, name) }

func (w workspace) write(name, content string) {
	w.t.Helper()
	if err := os.WriteFile(w.path(name), []byte(content), 0o666); err != nil {
		w.t.Fatal(err)
	}
}

func (w workspace) setSource(source string) { w.write("main.hcl", source) }

// edit replaces the first occurrence of a text in main.hcl, and fails the test if there is none.
func (w workspace) edit(old, replacement string) {
	w.t.Helper()
	source := readFile(w.path("main.hcl"))
	if !strings.Contains(source, old) {
		w.t.Fatalf("main.hcl does not contain %q", old)
	}
	w.setSource(strings.Replace(source, old, replacement, 1))
}

func (w workspace) load(vars ...string) *pipeline.Experiment {
	w.t.Helper()
	e, err := pipeline.Load(pipeline.Source{Path: w.dir, Vars: vars}, All())
	if err != nil {
		w.t.Fatal(err)
	}
	return e
}

// run plans and runs the experiment, checks that the two agree, and returns the stages that ran.
func (w workspace) run(options pipeline.Options) (ran []string) {
	w.t.Helper()
	e := w.load()
	plan := testkit.Must(e.Plan(w.t.Context(), options))
	for i, s := range runExperiment(w.t, e, options).report.Stages {
		planned := plan.Stages[i]
		didRun := s.Status == pipeline.Ran
		if planned.Status != pipeline.MayRun && didRun != (planned.Status == pipeline.WillRun) {
			w.t.Errorf("%s: the plan says %s, and the run %s", s.Name, planned.Status, s.Status)
		}
		if didRun {
			ran = append(ran, s.Name)
		}
		if reasons := slices.Concat(planned.Reasons, s.Reasons); anyContains(reasons, "not in the cache") {
			w.t.Errorf("%s runs without a proper reason: %q", s.Name, reasons)
		}
	}
	return ran
}

// result returns the cached result of a stage.
func (w workspace) result(stage string) *pipeline.Result {
	return testkit.Must(w.load().Result(w.t.Context(), stage, pipeline.Options{}))
}

// runForResult runs the whole experiment, and returns the result of one stage.
func (w workspace) runForResult(stage string) *pipeline.Result {
	w.t.Helper()
	return runExperiment(w.t, w.load(), pipeline.Options{}).result(stage)
}

// checkFails checks that loading or running the experiment fails with a message that contains want.
func (w workspace) checkFails(want string) {
	w.t.Helper()
	e, err := pipeline.Load(pipeline.Source{Path: w.dir}, All())
	if err == nil {
		problems := testkit.Must(e.Run(w.t.Context(), pipeline.Options{})).Problems
		if problems == nil {
			w.t.Errorf("the experiment runs, want the error %q", want)
			return
		}
		err = problems
	}
	if !strings.Contains(err.Error(), want) {
		w.t.Errorf("the error is %q, want %q in it", err, want)
	}
}

// resultFiles returns the names and contents of each stage's files, joined. It fails the test if there are none.
func (w workspace) resultFiles() map[string]string {
	w.t.Helper()
	byStage := map[string]string{}
	files := os.DirFS(w.path("results"))
	for _, path := range testkit.Must(fs.Glob(files, "*/*")) {
		byStage[filepath.Dir(path)] += path + string(testkit.Must(fs.ReadFile(files, path)))
	}
	if len(byStage) == 0 {
		w.t.Fatal("no stage has written any file")
	}
	return byStage
}

// checkSameFiles checks that two values of [workspace.resultFiles] have the same stages, with the same bytes.
func checkSameFiles(t *testing.T, got, want map[string]string) {
	t.Helper()
	stages := slices.Sorted(maps.Keys(want))
	checkEqualSlices(t, "stages with files", slices.Sorted(maps.Keys(got)), stages)
	for _, stage := range stages {
		if got[stage] != want[stage] {
			t.Errorf("the results of %s differ", stage)
		}
	}
}

// A finishedRun is an experiment that has run without problems.
type finishedRun struct {
	t          *testing.T
	experiment *pipeline.Experiment
	options    pipeline.Options
	report     *pipeline.Report
}

func runExperiment(t *testing.T, e *pipeline.Experiment, options pipeline.Options) finishedRun {
	t.Helper()
	report := testkit.Must(e.Run(t.Context(), options))
	if report.Problems != nil {
		t.Fatal(report.Problems)
	}
	return finishedRun{t: t, experiment: e, options: options, report: report}
}

// runExample runs a file under experiments/examples, with an empty cache.
func runExample(t *testing.T, name string, vars ...string) finishedRun {
	t.Helper()
	source := pipeline.Source{Path: testkit.Root("experiments", "examples", name), Vars: vars}
	e := testkit.Must(pipeline.Load(source, All()))
	return runExperiment(t, e, pipeline.Options{Cache: t.TempDir(), Out: t.TempDir()})
}

func (r finishedRun) result(stage string) *pipeline.Result {
	return testkit.Must(r.experiment.Result(r.t.Context(), stage, r.options))
}

// output returns the number under a path in the outputs.
func (r finishedRun) output(path string) float64 { return valueAt(r.report.Outputs, path).(float64) }

func (r finishedRun) checkOutput(path string, want, tolerance float64) {
	r.t.Helper()
	testkit.Near(r.t, path, r.output(path), want, tolerance)
}

// valueAt returns the value under a path such as "bias.se" or "rate.edges.3".
func valueAt(value any, path string) any {
	for key := range strings.SplitSeq(path, ".") {
		if list, ok := value.([]any); ok {
			value = list[testkit.Must(strconv.Atoi(key))]
		} else {
			value = value.(pipeline.Object).Get(key)
		}
	}
	return value
}

// number returns the number under a path in a result's values.
func number(r *pipeline.Result, path string) float64 { return valueAt(r.Values, path).(float64) }

// column returns a column of one of a result's tables. It panics if the column is missing or has no rows.
func column(r *pipeline.Result, table, name string) results.Column {
	c, ok := testkit.Must(r.Table(table)).Column(name)
	if !ok || c.Len() == 0 {
		panic(fmt.Sprintf("the table %s of %s has no values of %s", table, r.Name, name))
	}
	return c
}

func tableAsCSV(t *testing.T, r *pipeline.Result, table string) string {
	t.Helper()
	var csv strings.Builder
	if err := testkit.Must(r.Table(table)).WriteCSV(&csv); err != nil {
		t.Fatal(err)
	}
	return csv.String()
}

func anyContains(texts []string, part string) bool {
	return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, part) })
}

func checkEqualSlices[T comparable](t *testing.T, what string, got, want []T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

// checkValue checks the value under a path in an object. Numbers are of type float64, and lists of type []any.
func checkValue(t *testing.T, object pipeline.Object, path string, want any) {
	t.Helper()
	if got := valueAt(object, path); !reflect.DeepEqual(got, want) {
		t.Errorf("%s = %v, want %v", path, got, want)
	}
}

// checkWarning checks that one of a result's warnings contains want or, if want is empty, that there is no warning.
func checkWarning(t *testing.T, r *pipeline.Result, want string) {
	t.Helper()
	if want == "" && len(r.Warnings) > 0 {
		t.Errorf("%s warns %q, want no warning", r.Name, r.Warnings)
	}
	if want != "" && !anyContains(r.Warnings, want) {
		t.Errorf("%s warns %q, want %q", r.Name, r.Warnings, want)
	}
}

// checkEstimate checks the number under a path in a result, within [testkit.Sigmas] of its reported standard errors.
// The standard error must not exceed maxSE, since a bug that inflated it would otherwise widen the tolerance.
func checkEstimate(t *testing.T, r *pipeline.Result, path string, want, maxSE float64) {
	t.Helper()
	sePath := path + "_se"
	for _, name := range []string{"mean", "estimate"} {
		if parent, ok := strings.CutSuffix(path, name); ok {
			sePath = parent + "se"
		}
	}
	se := number(r, sePath)
	if se > maxSE {
		t.Errorf("%s.%s = %g, want at most %g", r.Name, sePath, se, maxSE)
	}
	testkit.Near(t, r.Name+"."+path, number(r, path), want, testkit.Sigmas*se)
}

// meanWaitFromEmpty returns the expected mean wait of the first customers of an M/M/1 queue that starts empty.
//
// It follows the distribution of the number of customers that an arrival finds. Until the next arrival, each event
// is a departure with the probability serviceRate / (arrivalRate + serviceRate), as long as anyone is left.
func meanWaitFromEmpty(arrivalRate, serviceRate float64, customers int) float64 {
	departs := serviceRate / (arrivalRate + serviceRate)
	found := []float64{1} // found[n] is the probability that the arrival finds n customers
	totalWait := 0.0
	for range customers {
		next := make([]float64, len(found)+1)
		reached := 0.0 // the probability that n + 1 are present at some time before the next arrival
		for n, p := range slices.Backward(found) {
			totalWait += p * float64(n) / serviceRate
			reached = reached*departs + p
			next[n+1] = reached * (1 - departs)
		}
		next[0] = reached * departs
		found = next
	}
	return totalWait / float64(customers)
}
