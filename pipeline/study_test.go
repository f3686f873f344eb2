package pipeline

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// drawArgs are those of a stage that gives a uniform number, plus one of its arguments.
type drawArgs struct {
	Add       float64 `plumb:"add"`
	FailBelow float64 `plumb:"fail_below"`
	WarnBelow float64 `plumb:"warn_below"`
}

type drawResult struct {
	U     float64 `plumb:"u"`
	Total float64 `plumb:"total"`
}

// A studio is a bench with that stage too, and counts of how often each has run.
type studio struct {
	*bench
	draws, sums atomic.Int64
}

func newStudio(t *testing.T, source string) *studio {
	s := &studio{bench: newBench(t, source)}
	s.before = func(*Context, *sumArgs) error { s.sums.Add(1); return nil }
	s.extra = []Type{Stage[drawArgs, drawResult]{Name: "draw", Random: true, Run: func(c *Context, a *drawArgs) (drawResult, error) {
		s.draws.Add(1)
		u := float64(c.Stream()>>11) / (1 << 53)
		if u < a.WarnBelow {
			c.Warnf("low", "%g is low", u)
		}
		if u < a.FailBelow {
			return drawResult{}, errors.New("too low")
		}
		return drawResult{u, u + a.Add}, nil
	}}}
	return s
}

// column runs the study s, checks how many draws that took, and returns a column of its repeats.
func (s *studio) column(name string, draws int64, o Options) []float64 {
	s.t.Helper()
	if r := s.run(o); r.Problems != nil {
		s.t.Fatal(r.Problems)
	}
	if got := s.draws.Swap(0); got != draws {
		s.t.Errorf("%d repeats were computed, want %d", got, draws)
	}
	column, _ := testkit.Must(s.result().Table("repeats")).Column(name)
	return column.Floats()
}

func (s *studio) result() *Result {
	return testkit.Must(testkit.Must(s.load()).Result(s.t.Context(), "study.s", Options{}))
}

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

func TestStudyComputesOnlyWhatIsNewAndMovesNoNumber(t *testing.T) {
	s := newStudio(t, drawStudy)
	s.write("data", "")
	first := s.column("u", 100, Options{Threads: 1})
	if sums := s.sums.Load(); sums != 3 {
		t.Errorf("what does not vary ran %d times, want once outside and once for each case", sums)
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(first))); len(distinct) != 100 {
		t.Errorf("only %d of 100 repeats have numbers of their own", len(distinct))
	}
	for i, total := range s.column("total", 0, Options{}) {
		testkit.Near(t, "total", total, 101+float64(i/50)+first[i], 1e-12)
	}
	edit := func(pairs ...string) { s.write("main.hcl", strings.NewReplacer(pairs...).Replace(drawStudy)) }

	edit("[{ k = 1 }, { k = 2 }]", "[{ k = 2 }, { k = 3 }, { k = 1 }]", "= 50", "= 80")
	if more := s.column("u", 30+80+30, Options{Threads: 3}); !slices.Equal(more[:50], first[50:]) || !slices.Equal(more[160:210], first[:50]) {
		t.Error("a new case or more repeats moved old numbers")
	}
	edit("cases  = [{ k = 1 }, { k = 2 }]", "grid = { k = [1, 2, 3] }\n where = case.k < 3", "= 50", "= 20 * case.k",
		"stage.fixed.total + var.shift", "stage.fixed.total /* plus */ +var.shift", "default = 1", "default = 2")
	if fewer := s.column("u", 0, Options{}); !slices.Equal(fewer, slices.Concat(first[:20], first[50:90])) {
		t.Error("fewer repeats are not the first ones")
	}
	for _, change := range [][]string{{"default = 0", "default = 1"}, {"add = 100", "add = 200"}, {"add  = case.k", "add = -case.k"}, {"total = stage", "sum = stage"}} {
		edit(change...)
		if !slices.Equal(s.column("u", 100, Options{Threads: 2}), first) {
			t.Errorf("%q changed the random numbers", change)
		}
	}
	edit()
	s.write("data", "x")
	s.column("u", 100, Options{})
	edit(`study "s"`, "seed = 2\n"+`study "s"`)
	if slices.Equal(s.column("u", 100, Options{}), first) {
		t.Error("the seed changed nothing")
	}
}

func TestCasesCanHoldStagesFromTheCache(t *testing.T) {
	source := `
stage "sum" "one" { add = 1 }
stage "sum" "other" { add = 2 - 1 }
study "s" {
  grid   = { base = [stage.%s] }
  repeat = %d
  stage "draw" "x" {}
  stage "sum" "y" {
    to  = case.base
    add = stage.x.u
  }
  record = { total = stage.y.total }
}`
	s := newStudio(t, fmt.Sprintf(source, "one", 2))
	s.column("total", 2, Options{})
	s.write("main.hcl", fmt.Sprintf(source, "other", 5))
	if totals := s.column("total", 3, Options{}); !(slices.Min(totals) > 1) {
		t.Errorf("totals = %v", totals)
	}
	s.write("main.hcl", fmt.Sprintf(source, "one", 5))
	s.column("total", 0, Options{})
	if label := testkit.Must(s.result().Table("cases")).Columns()[1].Text(0); label != "stage.one" {
		t.Errorf("the case is shown as %s", label)
	}
	s.write("main.hcl", fmt.Sprintf(source, "one, stage.other", 5))
	if r := s.run(Options{}); !strings.Contains(r.Problems.Error(), "equals an earlier one") {
		t.Errorf("problems = %v", r.Problems)
	}
}

func TestStudySummaries(t *testing.T) {
	s := newStudio(t, `
study "s" {
  repeat = 4000
  stage "draw" "x" { warn_below = 0.25 }
  record = { u = stage.x.u, high = stage.x.u > 0.75, if_high = stage.x.u > 0.75 ? stage.x.u : null, never = null }
}`)
	low := len(slices.DeleteFunc(s.column("u", 4000, Options{}), func(u float64) bool { return u >= 0.25 }))
	result := s.result()
	figure := func(name, part string) any {
		return result.Values.Get("cases").([]any)[0].(Object).Get(name).(Object).Get(part)
	}
	for name, want := range map[string]struct{ mean, sd float64 }{"u": {0.5, math.Sqrt(1.0 / 12)}, "high": {0.25, math.Sqrt(3.0 / 16)}, "if_high": {0.875, math.Sqrt(1.0 / 192)}} {
		se := want.sd / math.Sqrt(figure(name, "n").(float64))
		testkit.Near(t, name, figure(name, "mean").(float64), want.mean, testkit.Sigmas*se)
		testkit.Relative(t, name+" se", figure(name, "se").(float64), se, 0.06) // four times the error of an sd from 1,000 uniforms
	}
	testkit.Near(t, "median", figure("u", "median").(float64), 0.5, testkit.Sigmas*0.5/math.Sqrt(4000))
	testkit.Near(t, "values that apply", figure("if_high", "n").(float64), 4000*figure("high", "mean").(float64), 1e-9)
	if figure("never", "mean") != nil || figure("never", "n") != 0.0 {
		t.Errorf("a name without values has the mean %v", figure("never", "mean"))
	}
	if want := fmt.Sprintf("%d of 4,000 repeats, x gave", low%1000); len(result.Warnings) != 1 || !strings.Contains(result.Warnings[0], want) {
		t.Errorf("warnings = %q, want one with %q", result.Warnings, want)
	}
}

func TestFailedRepeatsAreCountedAndNeverRedrawn(t *testing.T) {
	source := `
study "s" {
  repeat            = 200
  max_failure_share = %g
  stage "draw" "x" { fail_below = %g }
  record = { u = stage.x.u }
}`
	s := newStudio(t, fmt.Sprintf(source, 0.0, 0.0))
	all := s.column("u", 200, Options{})
	s.write("main.hcl", fmt.Sprintf(source, 0.01, 0.2))
	first := 1 + slices.IndexFunc(all, func(u float64) bool { return u < 0.2 })
	if r := s.run(Options{}); !strings.Contains(r.Problems.Error(), fmt.Sprintf("allows 0.01. The first was repeat %d: stage.x: too low", first)) {
		t.Errorf("problems = %v", r.Problems)
	}
	s.write("main.hcl", fmt.Sprintf(source, 0.5, 0.2))
	failed := 0
	for i, u := range s.column("u", 200, Options{}) { // those of the run that failed, and no more
		if all[i] < 0.2 {
			failed++
		}
		if math.IsNaN(u) != (all[i] < 0.2) || !math.IsNaN(u) && u != all[i] {
			t.Errorf("repeat %d has %g, and drew %g", i+1, u, all[i])
		}
	}
	if r := s.result(); r.Values.Get("failed") != float64(failed) || testkit.Must(r.Table("failures")).Len() != failed || len(r.Warnings) != 1 {
		t.Errorf("%d failed, and the result is %+v", failed, r)
	}
}

func TestChecks(t *testing.T) {
	for body, want := range map[string]string{
		`condition = stage.a.total == 1`:                         "true [The condition is true.]",
		`condition = stage.a.total == 2`:                         "false [The condition is false.]",
		`condition = null`:                                       "false [The condition is null.]",
		`condition = stage.broken.total == 0`:                    "false It needs stage.broken, which failed.",
		`condition = stage.a.undefined > 0`:                      "false Error during operation",
		"for_each = []\n condition = true":                       "false for_each is empty",
		"for_each = stage.a\n condition = each.value.total == 1": "true [0: The condition is true.]",

		"actual = stage.a.total\n expected = 1.5\n within = 0.5":                                          "true [Actual 1, expected 1.5: 0.5 apart, and 0.5 is allowed.]",
		"actual = stage.a.undefined\n expected = 1\n within = 1e9":                                        "false [Not evaluated",
		"actual = 1\n expected = 1\n within = stage.a.undefined":                                          "false [Not evaluated",
		"actual = 1\n expected = 1\n within = 1 / 0":                                                      "false",
		"actual = { mean = 1, se = 3 }\n expected = { estimate = 13, se = 4 }\n within_se = 2":            "false [Actual 1, expected 13: 12 apart, and 10 is allowed.]",
		"actual = { mean = 1, se = 3 }\n expected = 9\n within_se = 2\n within = 2":                       "true",
		"actual = { mean = 1, se = stage.a.undefined }\n expected = 1\n within_se = 2":                    "false",
		"for_each = { x = 1, y = 2 }\n actual = each.value\n expected = stage.a.total\n within = 0":       "false [x: Actual 1, expected 1: 0 apart, and 0 is allowed. y: Actual 2",
		"for_each = rows(stage.a, \"rows\")\n label = \"row ${each.key + 1}\"\n condition = each.key < 1": "true [row 1:",
	} {
		b := newBench(t, `stage "sum" "a" { add = 1 }`+"\n"+`stage "sum" "broken" { path = "absent" }`+"\ncheck \"c\" {\n"+body+"\n}")
		c := b.run(Options{}).Checks[0]
		var items []string
		for _, item := range c.Items {
			items = append(items, strings.TrimPrefix(item.Label+": "+item.Message, ": "))
		}
		if got := fmt.Sprintf("%t %s%v", c.OK, c.Reason, items); !strings.HasPrefix(got, want) {
			t.Errorf("%s\ngives %s, want %s", body, got, want)
		}
	}
}
