package pipeline

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/internal/text"
)

// runStudy runs the experiment, checks how many draws that took, and returns a column of the repeats of the study s.
func (w *workspace) runStudy(column string, wantDraws int64, o Options) []float64 {
	w.t.Helper()
	if r := w.run(o); r.Problems != nil {
		w.t.Fatal(r.Problems)
	}
	if got := w.draws.Swap(0); got != wantDraws {
		w.t.Errorf("%d draws were computed, want %d", got, wantDraws)
	}
	values, _ := testkit.Must(w.result("study.s").Table("repeats")).Column(column)
	return values.Floats()
}

// drawStudy has a stage outside the study, one inside that does not vary, and one that does.
const drawStudy = `
variable "unused" { default = 1 }
variable "shift" { default = 0 }
stage "sum" "outside" { add = 100 }
study "s" {
  cases  = [{ k = 1 }, { k = 2 }]
  repeat = 50
  stage "sum" "fixed" {
    to   = stage.outside
    add  = case.k
    path = "data"
  }
  stage "draw" "x" { add = stage.fixed.total + var.shift }
  record = { u = stage.x.u, total = stage.x.total }
}`

// newDrawStudy runs drawStudy, and returns its uniform numbers: fifty for each case.
func newDrawStudy(t *testing.T) (*workspace, []float64) {
	w := newWorkspace(t, drawStudy)
	w.write("data", "")
	return w, w.runStudy("u", 100, Options{Threads: 1})
}

// editDrawStudy writes drawStudy with pairs of old and new text.
func (w *workspace) editDrawStudy(pairs ...string) {
	w.write("main.hcl", strings.NewReplacer(pairs...).Replace(drawStudy))
}

func TestStudyComputesOnceWhatDoesNotVary(t *testing.T) {
	w, uniforms := newDrawStudy(t)
	if sums := w.sums.Load(); sums != 3 {
		t.Errorf("what does not vary ran %d times, want once outside and once for each case", sums)
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(uniforms))); len(distinct) != 100 {
		t.Errorf("only %d of 100 repeats have numbers of their own", len(distinct))
	}
	for i, total := range w.runStudy("total", 0, Options{}) {
		testkit.Near(t, "total", total, 101+float64(i/50)+uniforms[i], 1e-12)
	}
}

func TestStudyComputesOnlyNewCasesAndRepeats(t *testing.T) {
	w, uniforms := newDrawStudy(t)
	w.editDrawStudy("[{ k = 1 }, { k = 2 }]", "[{ k = 2 }, { k = 3 }, { k = 1 }]", "= 50", "= 80")
	more := w.runStudy("u", 30+80+30, Options{Threads: 3})
	if !slices.Equal(more[:50], uniforms[50:]) || !slices.Equal(more[160:210], uniforms[:50]) {
		t.Error("a new case or more repeats moved old numbers")
	}

	w.editDrawStudy(
		"cases  = [{ k = 1 }, { k = 2 }]", "grid = { k = [1, 2, 3] }\n where = case.k < 3",
		"= 50", "= 20 * case.k",
		"stage.fixed.total + var.shift", "stage.fixed.total /* plus */ +var.shift",
		"default = 1", "default = 2",
	)
	if fewer := w.runStudy("u", 0, Options{}); !slices.Equal(fewer, slices.Concat(uniforms[:20], uniforms[50:90])) {
		t.Error("fewer repeats are not the first ones")
	}
}

func TestOnlyTheSeedMovesAStudysRandomNumbers(t *testing.T) {
	w, uniforms := newDrawStudy(t)
	for old, changed := range map[string]string{
		"default = 0":   "default = 1",
		"add = 100":     "add = 200",
		"add  = case.k": "add = -case.k",
		"total = stage": "sum = stage",
	} {
		w.editDrawStudy(old, changed)
		if !slices.Equal(w.runStudy("u", 100, Options{Threads: 2}), uniforms) {
			t.Errorf("%q changed the random numbers", changed)
		}
	}
	w.editDrawStudy()
	w.write("data", "x")
	if !slices.Equal(w.runStudy("u", 100, Options{}), uniforms) {
		t.Error("other data changed the random numbers")
	}
	w.editDrawStudy(`study "s"`, "seed = 2\n"+`study "s"`)
	if slices.Equal(w.runStudy("u", 100, Options{}), uniforms) {
		t.Error("the seed changed nothing")
	}
}

func TestCasesCanHoldStagesFromTheCache(t *testing.T) {
	const source = `
stage "sum" "one" { add = 1 }
stage "sum" "other" { add = 2 - 1 }
study "s" {
  grid   = { base = [%s] }
  repeat = %d
  stage "draw" "x" {}
  stage "sum" "y" {
    to  = case.base
    add = stage.x.u
  }
  record = { total = stage.y.total }
}`
	w := newWorkspace(t, fmt.Sprintf(source, "stage.one", 2))
	w.runStudy("total", 2, Options{})
	w.write("main.hcl", fmt.Sprintf(source, "stage.other", 5))
	if totals := w.runStudy("total", 3, Options{}); !(slices.Min(totals) > 1) {
		t.Errorf("totals = %v", totals)
	}
	w.write("main.hcl", fmt.Sprintf(source, "stage.one", 5))
	w.runStudy("total", 0, Options{})
	if label := testkit.Must(w.result("s").Table("cases")).Columns()[1].Text(0); label != "stage.one" {
		t.Errorf("the case is shown as %s", label)
	}
	w.write("main.hcl", fmt.Sprintf(source, "stage.one, stage.other", 5))
	if r := w.run(Options{}); !strings.Contains(r.Problems.Error(), "equals an earlier one") {
		t.Errorf("problems = %v", r.Problems)
	}
}

func TestStudySummaries(t *testing.T) {
	w := newWorkspace(t, `
study "s" {
  repeat = 4000
  stage "draw" "x" { warn_below = 0.25 }
  record = { u = stage.x.u, high = stage.x.u > 0.75, if_high = stage.x.u > 0.75 ? stage.x.u : null, never = null }
}`)
	low := slices.DeleteFunc(w.runStudy("u", 4000, Options{}), func(u float64) bool { return u >= 0.25 })
	result := w.result("s")
	summaries := result.Values.Get("cases").([]any)[0].(Object)
	number := func(name, part string) float64 { return summaries.Get(name).(Object).Get(part).(float64) }

	// The moments are those of a uniform, of a Bernoulli and of a uniform on the top quarter.
	for name, want := range map[string]struct{ mean, sd float64 }{
		"u":       {0.5, math.Sqrt(1.0 / 12)},
		"high":    {0.25, math.Sqrt(3.0 / 16)},
		"if_high": {0.875, math.Sqrt(1.0 / 192)},
	} {
		se := want.sd / math.Sqrt(number(name, "n"))
		testkit.Near(t, name, number(name, "mean"), want.mean, testkit.Sigmas*se)
		// The tolerance is four times the relative error of a standard deviation from 1,000 uniforms.
		testkit.Relative(t, name+" se", number(name, "se"), se, 0.06)
	}
	testkit.Near(t, "median", number("u", "median"), 0.5, testkit.Sigmas*0.5/math.Sqrt(4000))
	testkit.Near(t, "values that apply", number("if_high", "n"), 4000*number("high", "mean"), 1e-9)
	if mean := summaries.Get("never").(Object).Get("mean"); mean != nil || number("never", "n") != 0 {
		t.Errorf("a name without values has the mean %v", mean)
	}
	expectEqual(t, "the warnings", result.Warnings,
		fmt.Sprintf("In %s of 4,000 repeats, x gave a warning like this: %g is low.", text.Int(len(low)), low[0]))
}

func TestFailedRepeatsAreCountedAndNeverRedrawn(t *testing.T) {
	const source = `
study "s" {
  repeat            = 200
  max_failure_share = %g
  stage "draw" "x" { fail_below = %g }
  record = { u = stage.x.u }
}`
	w := newWorkspace(t, fmt.Sprintf(source, 0.0, 0.0))
	uniforms := w.runStudy("u", 200, Options{})
	fails := func(u float64) bool { return u < 0.2 }

	w.write("main.hcl", fmt.Sprintf(source, 0.01, 0.2))
	want := fmt.Sprintf("allows 0.01. The first was repeat %d: stage.x: too low", 1+slices.IndexFunc(uniforms, fails))
	if r := w.run(Options{}); !strings.Contains(r.Problems.Error(), want) {
		t.Errorf("problems = %v", r.Problems)
	}

	w.write("main.hcl", fmt.Sprintf(source, 0.5, 0.2))
	failed := 0
	for i, u := range w.runStudy("u", 200, Options{}) { // the draws of the run that failed, and no more
		if fails(uniforms[i]) {
			failed++
		}
		if math.IsNaN(u) != fails(uniforms[i]) || !math.IsNaN(u) && u != uniforms[i] {
			t.Errorf("repeat %d has %g, and drew %g", i+1, u, uniforms[i])
		}
	}
	r := w.result("s")
	listed := testkit.Must(r.Table("failures")).Len()
	if r.Values.Get("failed") != float64(failed) || listed != failed || len(r.Warnings) != 1 {
		t.Errorf("%d failed, and the result is %+v", failed, r)
	}
}
