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

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// The worker's response "total" adds up 0, 10 or 20 exponential draws. So its mean is 10 / rate, which is 5 at the
// rate 2, and 50 observations give it the input variance (10/4)^2 * 4/50.
const (
	totalMean          = 5.0
	totalVariance      = 50.0/3 + 5.0/2 // from the number of draws, and from the draws
	totalInputVariance = 0.5
	// totalCurvature is the curvature term of the bias, by a central difference of 1.8 standard deviations.
	totalCurvature = 0.1 / (1 - 1.8*1.8/50)
)

// seMargin is how far a reported standard error may exceed its closed form. It is over four standard deviations of
// a standard error from 100 replications, and less than the square root of 2.
const seMargin = 1.3

// maxSEOfScaledTotal bounds the standard error of a mean of replications that are each a fixed multiple of the total.
// With common random numbers, every difference of totals is such a multiple.
func maxSEOfScaledTotal(mean, replications float64) float64 {
	return seMargin * mean / totalMean * math.Sqrt(totalVariance/replications)
}

// newWorkerWorkspace returns an experiment on the test worker, with further arguments of its model and further stages.
func newWorkerWorkspace(t *testing.T, arguments, stages string) workspace {
	return newWorkspace(t, fmt.Sprintf(`
		input "job" {
		  family       = "exponential"
		  rate         = 2
		  observations = 50
		}
		model "external" "sum" {
		  command = ["worker"]
		  inputs  = { job = input.job }
		  %s
		}
		stage "nominal" "base" {
		  model        = model.sum
		  replications = 4000
		}
		%s`, arguments, stages))
}

// habitSetting returns the argument that selects one of the behaviors in package worker.
func habitSetting(habit string) string { return fmt.Sprintf("settings = { habit = %q }", habit) }

const errorBudgetStages = `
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

// The example's model is the first 100 customers of an M/M/1 queue, with 200 observations of each rate.
func TestOwnModelExample(t *testing.T) {
	if _, err := exec.LookPath("python3"); err != nil {
		testkit.Missing(t, "there is no python3")
	}
	run := runExample(t, "own-model.hcl")
	wait := func(arrivalFactor, serviceFactor float64) float64 {
		return meanWaitFromEmpty(0.5*arrivalFactor, serviceFactor, 100)
	}
	run.checkOutput("wait.mean", wait(1, 1), testkit.Sigmas*0.011)

	// By the delta method, each rate adds the square of the change in the wait over one standard deviation.
	halfSD := 0.5 / math.Sqrt(200)
	byArrivals := wait(1+halfSD, 1) - wait(1-halfSD, 1)
	byService := wait(1, 1+halfSD) - wait(1, 1-halfSD)
	variance := byArrivals*byArrivals + byService*byService
	checkEstimate(t, run.result("uncertainty"), "variance", variance, variance/25)
}

func TestExternalModelServesEveryMethod(t *testing.T) {
	t.Parallel()
	const stages = errorBudgetStages + `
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
		  scenarios    = { one = model.sum, two = model.double }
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
		    model        = model.sum
		    replications = 5
		  }
		  record = { total = stage.inner.responses.total.mean }
		}`
	w := newWorkerWorkspace(t, "", stages)
	w.run(pipeline.Options{Threads: 1})
	parallel := newWorkerWorkspace(t, "", stages)
	parallel.run(pipeline.Options{Threads: 5})
	checkSameFiles(t, parallel.resultFiles(), w.resultFiles())

	checkWarning(t, w.result("base"), "")
	checkEstimate(t, w.result("base"), "responses.total.mean", totalMean, maxSEOfScaledTotal(totalMean, 4000))
	checkEstimate(t, w.result("bias"), "curvature", totalCurvature, maxSEOfScaledTotal(totalCurvature, 2000))
	checkEstimate(t, w.result("both"), "differences.two.one.estimate", totalMean, maxSEOfScaledTotal(totalMean, 300))
	testkit.Mean(t, "the study's total", column(w.result("repeated"), "repeats", "total").Floats(), totalMean)

	// The slope is a central difference of half a standard deviation, and squaring it doubles its relative error.
	variance := totalInputVariance / testkit.Square(1-0.5*0.5/50)
	checkEstimate(t, w.result("iu"), "variance", variance, 2*maxSEOfScaledTotal(variance, 4000))

	// The total is 4 at the rate 2.5. The stage estimates it as the nominal mean, minus 1 from 500 more runs.
	rate := number(w.result("tuned"), "inputs.job.parameters.rate")
	totalSE := math.Hypot(math.Sqrt(totalVariance/4000), math.Sqrt(totalVariance/500)/totalMean)
	testkit.Relative(t, "recalibrated rate", rate, 2.5, testkit.Sigmas*totalSE/4)

	// The worker's series is AR(1) with the autocorrelation 1/2 and innovations of variance 1. So a state has the
	// variance 4/3, a mean of n observations has the variance 4/n, and the start of 50 adds 50 to their sum.
	checkEstimate(t, w.result("state"), "mean", 0, seMargin*math.Sqrt(4.0/3/100))
	checkEstimate(t, w.result("wave"), "responses.series_mean.mean", 50.0/200, seMargin*math.Sqrt(4.0/200/100))
	autocorrelation := number(w.result("pilot"), "autocorrelation")
	testkit.Near(t, "autocorrelation", autocorrelation, 0.5, testkit.Sigmas*math.Sqrt(0.75/(100*150)))
}

// The number of draws is 0, 10 or 20, so estimates that were not weighted by it would give far too flat a slope.
func TestGradientFromAWorkersEstimates(t *testing.T) {
	for habit, gradient := range map[string]string{"estimates": "regression", "some estimates": "differences"} {
		t.Run(habit, func(t *testing.T) {
			w := newWorkerWorkspace(t, habitSetting(habit), errorBudgetStages)
			w.run(pipeline.Options{Targets: []string{"iu"}})
			checkValue(t, w.result("iu").Values, "gradient", gradient)
			checkEstimate(t, w.result("iu"), "variance", totalInputVariance, totalInputVariance/8)
		})
	}
}

// A worker reports none of its draws, none in one replication of 25, or half of them in each.
func TestUnreportedDrawsFallBackOnDifferences(t *testing.T) {
	t.Parallel()
	const stages = `
		stage "iu" "iu" {
		  nominal  = stage.base
		  response = "total"
		}
		stage "error_budget" "budget" { iu = stage.iu }
		stage "recalibrate" "tuned" {
		  nominal   = stage.base
		  response  = "total"
		  target    = 4
		  tolerance = 0.01
		}
		model "external" "double" {
		  command  = ["worker"]
		  inputs   = { job = input.job }
		  settings = { scale = 2, habit = %q }
		}
		stage "compare" "both" {
		  scenarios    = { one = model.sum, two = model.double }
		  response     = "total"
		  replications = 4000
		}`
	for _, habit := range []string{"blind estimates", "blinking estimates", "partial estimates"} {
		t.Run(habit, func(t *testing.T) {
			w := newWorkerWorkspace(t, habitSetting(habit), fmt.Sprintf(stages, habit))
			w.run(pipeline.Options{})
			checkValue(t, w.result("iu").Values, "gradient", "differences")
			checkWarning(t, w.result("iu"), "The draws that the simulator reports from job")
			checkValue(t, w.result("budget").Values, "basis", "simulated")
			checkValue(t, w.result("tuned").Values, "converged", true)

			variance := totalInputVariance / testkit.Square(1-0.5*0.5/50)
			checkEstimate(t, w.result("iu"), "variance", variance, 2*maxSEOfScaledTotal(variance, 4000))
			sd := math.Sqrt(variance)
			compared := number(w.result("both"), "differences.two.one.input_sd")
			testkit.Near(t, "the difference's input_sd", compared, sd, testkit.Sigmas*maxSEOfScaledTotal(sd, 4000))
		})
	}
}

func TestFailedProbeSaysWhatItWasFor(t *testing.T) {
	for _, c := range []struct{ settings, stage, want string }{
		{"maxRate = 2", "base", `probe of whether the simulator uses job: .*moved job.rate from 2 to 2.56569`},
		{"minRate = 2", "iu", `probe of the slopes of total: .*moved job.rate from 2 to 1.85858`},
		{"minRate = 2", "bias", `probe of the curvature of total: .*moved job.rate from 2 to 1.49088`},
		{"minRate = 2", "resampled", `probe of the effect of resampled data on total: .*moved job.rate`},
		{"minRate = 1.8", "budget", `probe of the ends of the interval for total: .*moved job.rate`},
	} {
		w := newWorkerWorkspace(t, "settings = { "+c.settings+" }", errorBudgetStages)
		w.edit("4000", "100")
		message := runToFailure(w, pipeline.Options{Targets: []string{c.stage}})
		if !regexp.MustCompile(c.want).MatchString(message) {
			t.Errorf("%s: want %q in the message: %s", c.stage, c.want, message)
		}
	}
}

func TestModelWithoutTimeoutIsNotLimitedByAnother(t *testing.T) {
	w := newWorkerWorkspace(t, "settings = { sleep = 0.05 }", `
		model "external" "quick" {
		  command = ["worker"]
		  timeout = "1ms"
		}`)
	w.edit("4000", "2")
	w.run(pipeline.Options{})
}

func TestMisuseOfSeedsAndInputsIsNoticed(t *testing.T) {
	for habit, warning := range map[string]string{
		"unseeded":     "other results for the same seed",
		"seeded once":  "other results for the same seed",
		"seeded alike": "same results for every seed",
		"deaf":         "moved the parameters of job",
		"chatty":       "",
	} {
		t.Run(habit, func(t *testing.T) {
			for _, threads := range []int{1, 3} {
				w := newWorkerWorkspace(t, habitSetting(habit), "")
				w.run(pipeline.Options{Threads: threads})
				checkWarning(t, w.result("base"), warning)
			}
		})
	}
}

// Without common random numbers, a second difference of means of n replications has six times their variance.
func TestStandardErrorsHoldWithoutCommonRandomNumbers(t *testing.T) {
	w := newWorkerWorkspace(t, habitSetting("out of step"), errorBudgetStages)
	w.run(pipeline.Options{Targets: []string{"bias"}})
	bias := w.result("bias")
	se := math.Sqrt(6*totalVariance/2000) / (2 * 1.8 * 1.8)
	testkit.Relative(t, "curvature_se", number(bias, "curvature_se"), se, 0.2)
	checkEstimate(t, bias, "curvature", totalCurvature, seMargin*se)
}

func TestNoisyInputVarianceGetsNoAdviceOnData(t *testing.T) {
	w := newWorkerWorkspace(t, habitSetting("out of step"), errorBudgetStages)
	w.edit("observations = 50", "observations = 50000000")
	w.run(pipeline.Options{Targets: []string{"budget"}, Threads: 1})
	if conclusion := w.result("budget").Conclusion; !strings.HasSuffix(conclusion, "Raise the replications first.") {
		t.Errorf("the conclusion is %q", conclusion)
	}
}

// takeLoggedSeeds returns the seeds that the worker has written to the file "seeds", and empties that file.
func takeLoggedSeeds(w workspace) []string {
	data, _ := os.ReadFile(w.path("seeds")) // the file is missing until the worker has run
	w.write("seeds", "")
	return strings.Fields(string(data))
}

func TestWhatRerunsAnExternalModel(t *testing.T) {
	w := newWorkerWorkspace(t, `
		settings = { log = "seeds" }
		sources  = ["lib/*.py"]`, "")
	w.edit(`["worker"]`, `["worker", "serve", "model.py"]`)
	if err := os.Mkdir(w.path("lib"), 0o777); err != nil {
		t.Fatal(err)
	}
	w.write("model.py", "1")
	w.write("lib/a.py", "1")
	testkit.Must(w.load().Plan(t.Context(), pipeline.Options{}))
	if len(takeLoggedSeeds(w)) > 0 {
		t.Fatal("a plan ran the worker")
	}

	// Asking for more replications runs only the new ones.
	w.run(pipeline.Options{})
	first := slices.Compact(slices.Sorted(slices.Values(takeLoggedSeeds(w))))
	w.edit("4000", "4100")
	w.run(pipeline.Options{})
	more := takeLoggedSeeds(w)
	overlaps := slices.ContainsFunc(more, func(seed string) bool { return slices.Contains(first, seed) })
	if len(first) != 4000 || len(more) != 100 || overlaps {
		t.Errorf("%d distinct seeds, and then %d more; they overlap: %t", len(first), len(more), overlaps)
	}

	for file, change := range map[string]string{"model.py": "changed", "lib/a.py": "changed", "lib/b.py": "added"} {
		w.write(file, "2")
		plan := testkit.Must(w.load().Plan(t.Context(), pipeline.Options{}))
		checkEqualSlices(t, "reasons", plan.Stages[0].Reasons, []string{file + " " + change})
		w.run(pipeline.Options{})
		if len(takeLoggedSeeds(w)) < 4100 {
			t.Errorf("a new %s left replications in the cache", file)
		}
	}

	// A later stage takes the model from the cache, and finds its program in the new place.
	moved := workspace{t: t, dir: filepath.Join(t.TempDir(), "it's moved")}
	if err := os.Rename(w.dir, moved.dir); err != nil {
		t.Fatal(err)
	}
	moved.edit("sources", "timeout = \"1h\"\nsources")
	moved.write("more.hcl", errorBudgetStages)
	targets := []string{"iu"}
	checkEqualSlices(t, "stages that ran after a move", moved.run(pipeline.Options{Targets: targets}), targets)
}

// runToFailure runs an experiment that must have exactly one problem, and returns its message.
func runToFailure(w workspace, options pipeline.Options) string {
	w.t.Helper()
	problems := testkit.Must(w.load().Run(w.t.Context(), options)).Problems
	if len(problems) != 1 {
		w.t.Fatalf("the problems are %v, want one", problems)
	}
	return problems[0].Summary + ": " + problems[0].Detail
}

// faultPattern matches the message for a worker's fault. It captures the replication, its seed, and the shell command
// that repeats the call.
var faultPattern = regexp.MustCompile(`(?s)^Stage "base" failed: In replication (\d+), with seed (\d+): ` +
	`.*\| trouble at seed \d+\n.*To repeat the call:\n  (.*)\n$`)

// Every fault occurs at the same seeds, so each message must name the same replication, whatever the threads.
func TestWorkerFaults(t *testing.T) {
	blamed := map[string][]string{} // the faults, by the replication and seed that their messages name
	for fault, want := range map[string]string{
		"crash":     "exited with status 7 before it replied",
		"exit":      "exited before it replied",
		"hang":      "no reply within the timeout of 2s",
		"flood":     "printed over 256 MB",
		"count":     "0 objects of responses for 1 seed",
		"error":     "reported an error: out of beds",
		"id":        "without the id",
		"missing":   `no response "total"`,
		`\"slow\"`:  `gave "slow" for total`,
		"NaN":       `gave "NaN" for total`,
		"-Infinity": `gave "-Infinity" for total`,
		"1e999":     "gave 1e999 for total",
		"[1]":       "gave [1] for total",
		"oops":      "its reply is not JSON",
	} {
		arguments := `settings = { every = 97, fault = "` + fault + `" }`
		if fault == "hang" {
			arguments += "\ntimeout = \"2s\""
		}
		message := runToFailure(newWorkerWorkspace(t, arguments, ""), pipeline.Options{Threads: 1 + len(fault)%3})
		match := faultPattern.FindStringSubmatch(message)
		if match == nil {
			t.Errorf("%s: the message has the wrong form: %s", fault, message)
			continue
		}
		replication, seed, command := match[1], match[2], match[3]
		place := replication + " with seed " + seed
		blamed[place] = append(blamed[place], fault)
		stderr := "trouble at seed " + seed + "\n"
		if !strings.Contains(message, want) || !strings.Contains(message, stderr) {
			t.Errorf("%s: want %q and %q in the message: %s", fault, want, stderr, message)
		}
		if fault == "crash" {
			output, err := exec.Command("sh", "-c", command).CombinedOutput()
			if err == nil || string(output) != stderr {
				t.Errorf("%s gives %q, %v", command, output, err)
			}
		}
	}
	if len(blamed) != 1 {
		t.Errorf("the faults are blamed on different replications: %v", blamed)
	}
}

func TestWorkerFaultThatNeedsSeveralSeeds(t *testing.T) {
	w := newWorkerWorkspace(t, `settings = { fault = "in company" }`, "")
	message := runToFailure(w, pipeline.Options{Threads: 1})
	if !strings.Contains(message, "Each of them works alone") {
		t.Error(message)
	}
}

func TestMissingWorkerProgram(t *testing.T) {
	w := newWorkerWorkspace(t, "", "")
	w.edit(`"worker"`, `"pyhton3"`)
	want := regexp.MustCompile(`replication 1, with seed \d+: there is no program pyhton3`)
	if message := runToFailure(w, pipeline.Options{}); !want.MatchString(message) {
		t.Error(message)
	}
}

// A fault may lie with the machine, so it is not cached. The replications before it are.
func TestFixedWorkerResumes(t *testing.T) {
	w := newWorkerWorkspace(t, `settings = { every = 1500, fault = "crash", log = "seeds" }`, `
		study "repeated" {
		  repeat = 300
		  stage "nominal" "inner" {
		    model        = model.sum
		    replications = 30
		  }
		  record = { total = stage.inner.responses.total.mean }
		}`)
	w.edit("4000", "9000")
	t.Setenv("WORKER_MENDED", w.path("fixed")) // the worker has no fault while this file exists
	for _, stage := range []string{"base", "repeated"} {
		options := pipeline.Options{Targets: []string{stage}, Threads: 1}
		message := runToFailure(w, options)
		if !strings.Contains(message, "exited with status 7") {
			t.Errorf("the message lacks the exit status: %s", message)
		}
		if stage == "repeated" && !strings.Contains(message, "the only case: repeat ") {
			t.Errorf("the message lacks the repeat: %s", message)
		}
		firstSeed := takeLoggedSeeds(w)[0]

		w.write("fixed", "")
		w.run(options)
		if takeLoggedSeeds(w)[0] == firstSeed {
			t.Errorf("%s started over", stage)
		}
		checkWarning(t, w.result(stage), "")
		if err := os.Remove(w.path("fixed")); err != nil {
			t.Fatal(err)
		}
	}
}
