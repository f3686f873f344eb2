package stages

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// A workspace is a folder with an experiment in main.hcl.
type workspace struct {
	t   *testing.T
	dir string
}

// Between them, the chains have every type of block.
var (
	chain  = testdata("chain.hcl")
	chains = [][]byte{chain, testdata("rates.hcl"), testdata("budget.hcl"), testdata("series.hcl"), testdata("own.hcl"), testdata("days.hcl")}
)

func testdata(name string) []byte {
	return testkit.Must(os.ReadFile(testkit.Root("stages", "testdata", name)))
}

// newChain returns a workspace with the data that testdata/chain.hcl reads.
func newChain(t *testing.T) workspace {
	w := workspace{t, t.TempDir()}
	log := testkit.Must(os.ReadFile(testkit.Root("experiments", "call-center", "synthetic-calls.csv")))
	withoutWaits := regexp.MustCompile(`(?m),\w+$`).ReplaceAll(log, nil)
	for prefix, content := range map[string][]byte{"": withoutWaits, "waits-": log} {
		untilFriday, _, _ := bytes.Cut(content, []byte("2026-03-06"))
		w.write(prefix+"log.csv", content)
		w.write(prefix+"other.csv", untilFriday)
	}
	w.write("main.hcl", chain)
	return w
}

func (w workspace) write(name string, content []byte) {
	if err := os.WriteFile(filepath.Join(w.dir, name), content, 0o666); err != nil {
		w.t.Fatal(err)
	}
}

func (w workspace) with(source []byte) workspace {
	w.write("main.hcl", source)
	return w
}

func (w workspace) load() *pipeline.Experiment {
	w.t.Helper()
	e, err := pipeline.Load(pipeline.Source{Path: w.dir}, All())
	if err != nil {
		w.t.Fatal(err)
	}
	return e
}

// run plans and runs, checks that the two agree, and returns the stages that ran.
func (w workspace) run(options pipeline.Options) (ran []string) {
	w.t.Helper()
	e := w.load()
	plan, report := testkit.Must(e.Plan(w.t.Context(), options)), testkit.Must(e.Run(w.t.Context(), options))
	if report.Problems != nil {
		w.t.Fatal(report.Problems)
	}
	for i, s := range report.Stages {
		planned := plan.Stages[i]
		if planned.Status != pipeline.MayRun && (planned.Status == pipeline.WillRun) != (s.Status == pipeline.Ran) {
			w.t.Errorf("%s: the plan says %s, and the run %s", s.Name, planned.Status, s.Status)
		}
		if s.Status == pipeline.Ran {
			ran = append(ran, s.Name)
		}
		if reasons := fmt.Sprint(planned.Reasons, s.Reasons); strings.Contains(reasons, "not in the cache") {
			w.t.Errorf("%s runs without a proper reason: %s", s.Name, reasons)
		}
	}
	return ran
}

// results returns the bytes of each stage's files, in the order of their names.
func (w workspace) results() map[string]string {
	all := map[string]string{}
	files := os.DirFS(filepath.Join(w.dir, "results"))
	for _, path := range testkit.Must(fs.Glob(files, "*/*")) {
		all[filepath.Dir(path)] += path + string(testkit.Must(fs.ReadFile(files, path)))
	}
	return all
}

func (w workspace) checkResults(want map[string]string) {
	w.t.Helper()
	got := w.results()
	for stage := range want {
		if got[stage] != want[stage] {
			w.t.Errorf("the results of %s differ", stage)
		}
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	for _, source := range chains {
		one := newChain(t).with(source)
		one.run(pipeline.Options{Threads: 1})
		for _, threads := range []int{2, 7} {
			many := newChain(t).with(source)
			many.run(pipeline.Options{Threads: threads})
			many.checkResults(one.results())
		}
	}
}

// A stage that reads its arguments from the cache gives what it gives when they are fresh.
func TestOneStageAtATimeEqualsAllAtOnce(t *testing.T) {
	for _, source := range chains {
		whole, stepwise := newChain(t).with(source), newChain(t).with(source)
		for _, stage := range whole.run(pipeline.Options{}) {
			if ran := stepwise.run(pipeline.Options{Targets: []string{stage}}); !slices.Equal(ran, []string{stage}) {
				t.Errorf("for %s, ran %v", stage, ran)
			}
		}
		stepwise.checkResults(whole.results())
	}
}

func TestSeedRerunsOnlyWhatIsRandom(t *testing.T) {
	w := newChain(t)
	w.run(pipeline.Options{})
	w.write("main.hcl", bytes.Replace(chain, []byte("seed = 1"), []byte("seed = 2"), 1))
	want := "[base stated other uncertainty design other_design quadratic test tuned again days curve project repeated]"
	if ran := w.run(pipeline.Options{}); fmt.Sprint(ran) != want {
		t.Errorf("ran %v, want %s", ran, want)
	}
}

func TestNewStageMovesNoOtherNumber(t *testing.T) {
	before, after := newChain(t), newChain(t)
	before.run(pipeline.Options{})
	after.write("first.hcl", []byte(`stage "nominal" "extra" { model = model.center }`))
	after.run(pipeline.Options{})
	after.checkResults(before.results())
}

func TestRecalibratedInputsFeedAModel(t *testing.T) {
	w := newChain(t)
	w.write("main.hcl", []byte(strings.NewReplacer(
		"replications = 300", "replications = 20000", "model.tuned\n  replications = 20", "model.tuned\n  replications = 20000",
		"resamples    = 20\n  replications = 30", "resamples    = 200\n  replications = 2000",
	).Replace(string(chain))+`
output "miss" { value = stage.again.responses.mean_wait.mean - stage.tuned.achieved }
output "se"   { value = sqrt(pow(stage.again.responses.mean_wait.se, 2) + pow(stage.tuned.achieved_se, 2)) }
output "moved" { value = stage.tuned.inputs.arrivals.parameters.rate_2 != stage.rate.rates[1] && stage.tuned.converged }`))
	outputs := testkit.Must(w.load().Run(t.Context(), pipeline.Options{Targets: []string{"again"}})).Outputs
	if outputs.Get("moved") != true {
		t.Fatalf("outputs = %v", outputs)
	}
	testkit.Near(t, "fresh runs less what was achieved", outputs.Get("miss").(float64), 0, testkit.Sigmas*outputs.Get("se").(float64))
}

func TestDuckDBOpensEveryTable(t *testing.T) {
	w := newChain(t)
	var queries []string
	var want []float64
	for _, stage := range w.run(pipeline.Options{}) {
		result := testkit.Must(w.load().Result(t.Context(), stage, pipeline.Options{}))
		for _, name := range result.Tables {
			table := testkit.Must(result.Table(name))
			file := "'" + filepath.Join(w.dir, "results", stage, name+".parquet") + "'"
			queries = append(queries, "select count(*)::double from (select t::varchar as whole from "+file+" t) where whole is not null")
			want = append(want, float64(table.Len()))
		}
		if stage == "base" {
			queries = append(queries, "select count(distinct replication)::double from '"+filepath.Join(w.dir, "results/base/replications.parquet")+"'",
				"select avg(mean_wait) from '"+filepath.Join(w.dir, "results/base/replications.parquet")+"'")
			want = append(want, 300, result.Values.Get("responses").(pipeline.Object).Get("mean_wait").(pipeline.Object).Get("mean").(float64))
		}
	}
	for i, answer := range testkit.DuckDB(t, queries...) {
		testkit.Relative(t, queries[i], answer[0][0].(float64), want[i], 1e-12)
	}
}
