package stages

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/internal/testkit/worker"
	"github.com/plumbsim/plumb/pipeline"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"worker": worker.Main}) }

// shop returns an experiment whose model adds up, on average, ten draws with a mean of 1/2. So
// total is 10 / rate, its input variance is (10/4)^2 * 4/50 = 0.5, and its bias is 5/49.
func shop(t *testing.T, arguments, stages string) workspace {
	w := workspace{t, t.TempDir()}
	return w.with(fmt.Appendf(nil, `
input "job" {
  family       = "exponential"
  rate         = 2
  observations = 50
}
model "external" "shop" {
  command = ["worker"]
  inputs  = { job = input.job }
  %s
}
stage "nominal" "base" {
  model        = model.shop
  replications = 4000
}
%s`, arguments, stages))
}

func (w workspace) result(stage string) *pipeline.Result {
	return testkit.Must(w.load().Result(w.t.Context(), stage, pipeline.Options{}))
}

func figure(values any, path string) float64 { return at(values, path).(float64) }

// near checks a stage's value, within four of the standard errors at another path.
func (w workspace) near(stage, value, se string, want float64) {
	w.t.Helper()
	values := w.result(stage).Values
	testkit.Near(w.t, stage+"."+value, figure(values, value), want, testkit.Sigmas*figure(values, se))
}

func TestOwnModelExample(t *testing.T) {
	if _, err := exec.LookPath("python3"); err != nil {
		testkit.Missing(t, "there is no python3")
	}
	_, _, report := runExample(t, "examples/own-model.hcl")
	testkit.Near(t, "mean wait", figure(report.Outputs, "wait.mean"), 0.959, testkit.Sigmas*0.011)
	testkit.Near(t, "input variance", figure(report.Outputs, "input_uncertainty"), 0.056, testkit.Sigmas*figure(report.StandardErrors, "input_uncertainty"))
}

const everyMethod = `
stage "iu" "iu" {
  nominal  = stage.base
  response = "total"
}
stage "iu" "resampled" {
  nominal      = stage.base
  response     = "total"
  method       = "bootstrap"
  replications = 100
}
stage "bias" "bias" {
  nominal      = stage.base
  response     = "total"
  replications = 2000
}
stage "error_budget" "budget" {
  iu           = stage.iu
  replications = 500
}
`

func TestExternalModelServesEveryMethod(t *testing.T) {
	const others = `
stage "ccd" "design" {
  nominal       = stage.base
  response      = "total"
  relevant_bias = 0.2
  replications  = 50
}
stage "recalibrate" "tuned" {
  nominal      = stage.base
  response     = "total"
  target       = 4
  replications = 500
}
model "external" "double" {
  command  = ["worker"]
  inputs   = { job = input.job }
  settings = { scale = 2 }
}
stage "compare" "both" {
  scenarios    = { one = model.shop, two = model.double }
  response     = "total"
  replications = 300
}
model "external" "wave" {
  command = ["worker"]
  inputs  = { job = input.job }
  length  = 200
  start   = 50
}
stage "warmup" "pilot" {
  model        = model.wave
  replications = 100
}
stage "initial_state" "state" {
  model        = model.wave
  replications = 100
}
stage "nominal" "wave" {
  model        = model.wave
  replications = 100
}
study "repeated" {
  repeat = 100
  stage "nominal" "inner" {
    model        = model.shop
    replications = 5
  }
  record = { total = stage.inner.responses.total.mean }
}
`
	one, many := shop(t, "", everyMethod+others), shop(t, "", everyMethod+others)
	one.run(pipeline.Options{Threads: 1})
	many.run(pipeline.Options{Threads: 5})
	many.checkResults(one.results())

	one.near("base", "responses.total.mean", "responses.total.se", 5)
	one.near("iu", "variance", "variance_se", 0.5/math.Pow(1-0.5*0.5/50, 2)) //nolint:staticcheck // 1/rate, by a central difference of half a standard deviation
	one.near("bias", "curvature", "curvature_se", 0.1/(1-1.8*1.8/50))
	one.near("both", "differences.two.one.estimate", "differences.two.one.se", 5)
	one.near("state", "mean", "se", 0)
	one.near("wave", "responses.series_mean.mean", "responses.series_mean.se", 50.0/200)
	testkit.Near(t, "autocorrelation", figure(one.result("pilot").Values, "autocorrelation"), 0.5, testkit.Sigmas*math.Sqrt(0.75/(100*150)))
	testkit.Near(t, "the recalibrated rate", figure(one.result("tuned").Values, "inputs.job.parameters.rate"), 2.5, testkit.Sigmas*2.5*figure(one.result("tuned").Values, "achieved_se")/4)
	totals, _ := testkit.Must(one.result("repeated").Table("repeats")).Column("total")
	testkit.Mean(t, "the study's total", totals.Floats(), 5)
	if warnings := one.result("base").Warnings; len(warnings) > 0 {
		t.Errorf("a sound worker has the warnings %q", warnings)
	}
}

// The number of draws is 0, 10 or 20, so estimates that were not weighed by it would flatten the slope by far.
func TestGradientFromAWorkersEstimates(t *testing.T) {
	for habit, want := range map[string]string{"estimates": "regression", "some estimates": "differences"} {
		w := shop(t, `settings = { habit = "`+habit+`" }`, everyMethod)
		w.run(pipeline.Options{Targets: []string{"iu"}})
		w.near("iu", "variance", "variance_se", 0.5)
		if w.result("iu").Values.Get("gradient") != want {
			t.Errorf("with %s the gradient is not by %s", habit, want)
		}
	}
}

func TestHabitsAreNoticed(t *testing.T) {
	for habit, want := range map[string]string{
		"unseeded": "other results for the same seed", "seeded once": "other results for the same seed",
		"seeded alike": "same results for every seed", "deaf": "moved the parameters of job", "chatty": "",
	} {
		for _, threads := range []int{1, 3} {
			w := shop(t, `settings = { habit = "`+habit+`" }`, "")
			w.run(pipeline.Options{Threads: threads})
			if got := w.result("base").Warnings; (want == "") != (len(got) == 0) || !strings.Contains(fmt.Sprint(got), want) {
				t.Errorf("%s: the warnings are %q", habit, got)
			}
		}
	}
}

// Without common random numbers, a second difference has the variance 6 v / n, and one run's is v = 50/3 + 5/2.
func TestErrorsStayHonestWithoutCommonNumbers(t *testing.T) {
	w := shop(t, `settings = { habit = "out of step" }`, everyMethod)
	w.run(pipeline.Options{Targets: []string{"bias"}})
	values := w.result("bias").Values
	testkit.Relative(t, "curvature_se", figure(values, "curvature_se"), math.Sqrt(6*(50.0/3+2.5)/2000)/(2*1.8*1.8), 0.2)
	w.near("bias", "curvature", "curvature_se", 0.1/(1-1.8*1.8/50))
}

// seeds returns those that the worker has logged since it was last asked.
func (w workspace) seeds() []string {
	data, _ := os.ReadFile(filepath.Join(w.dir, "seeds"))
	w.write("seeds", nil)
	return strings.Fields(string(data))
}

func (w workspace) edit(old, replacement string) {
	w.with([]byte(strings.Replace(string(testkit.Must(os.ReadFile(filepath.Join(w.dir, "main.hcl")))), old, replacement, 1)))
}

func TestWhatRerunsAnExternalModel(t *testing.T) {
	w := shop(t, `settings = { log = "seeds" }`+"\n"+`sources = ["lib/*.py"]`, "")
	w.edit(`["worker"]`, `["worker", "serve", "model.py"]`)
	if err := os.Mkdir(filepath.Join(w.dir, "lib"), 0o777); err != nil {
		t.Fatal(err)
	}
	w.write("model.py", []byte("1"))
	w.write("lib/a.py", []byte("1"))
	testkit.Must(w.load().Plan(t.Context(), pipeline.Options{}))
	if len(w.seeds()) > 0 {
		t.Fatal("a plan ran the worker")
	}
	w.run(pipeline.Options{})
	first := slices.Compact(slices.Sorted(slices.Values(w.seeds())))
	w.edit("4000", "4100")
	w.run(pipeline.Options{})
	if more := w.seeds(); len(first) != 4000 || len(more) != 100 || slices.ContainsFunc(more, func(seed string) bool { return slices.Contains(first, seed) }) {
		t.Errorf("%d distinct seeds, and then %d more", len(first), len(more))
	}
	for file, reason := range map[string]string{"model.py": "model.py changed", "lib/a.py": "lib/a.py changed", "lib/b.py": "lib/b.py added"} {
		w.write(file, []byte("2"))
		if plan := testkit.Must(w.load().Plan(t.Context(), pipeline.Options{})); fmt.Sprint(plan.Stages[0].Reasons) != "["+reason+"]" {
			t.Errorf("the reasons are %q, and not %q", plan.Stages[0].Reasons, reason)
		}
		w.run(pipeline.Options{})
		if len(w.seeds()) < 4100 {
			t.Errorf("a new %s left replications in the cache", file)
		}
	}

	// A later stage takes the model from the cache, and finds its program in the new place.
	moved := workspace{t, filepath.Join(t.TempDir(), "it's moved")}
	if err := os.Rename(w.dir, moved.dir); err != nil {
		t.Fatal(err)
	}
	moved.edit("sources", `timeout = "1h"`+"\nsources")
	moved.write("more.hcl", []byte(everyMethod))
	if ran := moved.run(pipeline.Options{Targets: []string{"iu"}}); fmt.Sprint(ran) != "[iu]" {
		t.Errorf("after a move, ran %v", ran)
	}
}

func (w workspace) failure(options pipeline.Options) string {
	w.t.Helper()
	problems := testkit.Must(w.load().Run(w.t.Context(), options)).Problems
	if len(problems) != 1 {
		w.t.Fatalf("the problems are %v", problems)
	}
	return problems[0].Summary + ": " + problems[0].Detail
}

func TestWorkersFaults(t *testing.T) {
	var culprit string
	for fault, want := range map[string]string{
		"crash": "exited with status 7 before it replied", "exit": "exited before it replied", "hang": "no reply within the timeout of 2s",
		"flood": "printed over 256 MB", "count": "0 objects of responses for 1 seed", "error": "reported an error: out of beds", "id": "without the id",
		"missing": `no response "total"`, `\"slow\"`: `gave "slow" for total`, "NaN": `gave "NaN" for total`, "-Infinity": `gave "-Infinity" for total`,
		"1e999": "gave 1e999 for total", "[1]": "gave [1] for total", "oops": "its reply is not JSON",
	} {
		arguments := `settings = { every = 97, fault = "` + fault + `" }`
		if fault == "hang" {
			arguments += "\n" + `timeout = "2s"`
		}
		message := shop(t, arguments, "").failure(pipeline.Options{Threads: 1 + len(fault)%3})
		parts := regexp.MustCompile(`(?s)^Stage "base" failed: In (replication \d+, with seed (\d+)): .*\| trouble at seed (\d+)\n.*To repeat the call:\n  (.*)\n$`).FindStringSubmatch(message)
		if parts == nil || !strings.Contains(message, want) || !strings.Contains(message, "trouble at seed "+parts[2]) || culprit != "" && culprit != parts[1] {
			t.Errorf("%s, which should be in %s: %s", fault, culprit, message)
			continue
		}
		culprit = parts[1]
		if fault == "crash" {
			if out, err := exec.Command("sh", "-c", parts[4]).CombinedOutput(); err == nil || string(out) != "trouble at seed "+parts[2]+"\n" {
				t.Errorf("%s gives %q, %v", parts[4], out, err)
			}
		}
	}
	if message := shop(t, `settings = { fault = "in company" }`, "").failure(pipeline.Options{Threads: 1}); !strings.Contains(message, "Each of them works alone") {
		t.Error(message)
	}
	w := shop(t, "", "")
	w.edit(`"worker"`, `"pyhton3"`)
	if message := w.failure(pipeline.Options{}); !regexp.MustCompile(`replication 1, with seed \d+: there is no program pyhton3`).MatchString(message) {
		t.Error(message)
	}
}

// A fault may lie with the machine, so it is stored nowhere, and what was done before it is.
func TestMendedWorkerGoesOn(t *testing.T) {
	w := shop(t, `settings = { every = 1500, fault = "crash", log = "seeds" }`, `
study "repeated" {
  repeat = 300
  stage "nominal" "inner" {
    model        = model.shop
    replications = 30
  }
  record = { total = stage.inner.responses.total.mean }
}`)
	w.edit("4000", "9000")
	t.Setenv("WORKER_MENDED", filepath.Join(w.dir, "mended"))
	for _, stage := range []string{"base", "repeated"} {
		options := pipeline.Options{Targets: []string{stage}, Threads: 1}
		if message := w.failure(options); !strings.Contains(message, "exited with status 7") || stage == "repeated" && !strings.Contains(message, "the only case: repeat ") {
			t.Error(message)
		}
		first := w.seeds()[0]
		w.write("mended", nil)
		w.run(options)
		if seeds := w.seeds(); seeds[0] == first || len(w.result(stage).Warnings) > 0 {
			t.Errorf("%s began again, or warns %q", stage, w.result(stage).Warnings)
		}
		if err := os.Remove(filepath.Join(w.dir, "mended")); err != nil {
			t.Fatal(err)
		}
	}
}

func TestNoisyInputVarianceGetsNoAdviceOnData(t *testing.T) {
	w := shop(t, `settings = { habit = "out of step" }`, everyMethod)
	w.edit("observations = 50", "observations = 50000000")
	w.run(pipeline.Options{Targets: []string{"budget"}, Threads: 1})
	if said := w.result("budget").Conclusion; !strings.HasSuffix(said, "Raise the replications first.") {
		t.Error(said)
	}
}
