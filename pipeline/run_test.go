package pipeline

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// threeStages is an experiment in which each stage needs the one before.
const threeStages = `
stage "sum" "a" { path = "data" }
stage "sum" "b" { to = stage.a }
stage "sum" "c" { add = 10 * stage.b.total }
output "total" { value = stage.c.total }
`

func TestRerunWithTheSameResultGoesNoFurther(t *testing.T) {
	w := newWorkspace(t, threeStages)
	w.write("data", "abc")
	w.expect(w.plan(), "a will run, b will run, c will run")
	expectEqual(t, "the files after a plan", w.files("*"), "data", "main.hcl")
	w.expect(w.run(Options{}), "a ran, b ran, c ran; total 30")

	w.write("data", "xyz")
	w.expect(w.plan(), "a will run, b may run, c may run")
	again := w.run(Options{})
	w.expect(again, "a ran, b cached, c cached; total 30")
	expectEqual(t, "the reasons", again.Stages[0].Reasons, "data changed")
	expectEqual(t, "the cached warnings", again.Stages[2].Warnings, "The total is 30.")

	w.sumVersion++
	w.expect(w.run(Options{}), "a ran, b ran, c ran; total 30")
	w.expect(w.run(Options{Force: true, Targets: []string{"stage.b"}}), "a ran, b ran")
}

func TestResultIsKeyedByTheBytesThatWereRead(t *testing.T) {
	w := newWorkspace(t, threeStages)
	w.write("data", "old")
	w.beforeSum = func(*Context, *sumArgs) error {
		w.write("data", "newer")
		return nil
	}
	w.expect(w.run(Options{}), "a ran, b ran, c ran; total 50")
	w.beforeSum = nil
	w.expect(w.run(Options{}), "a cached, b cached, c cached; total 50")
	w.write("data", "old")
	w.expect(w.run(Options{}), "a ran, b ran, c ran; total 30")
}

func TestFailureSkipsOnlyWhatDependsOnIt(t *testing.T) {
	for message, fail := range map[string]func(*Context) error{
		"it broke": func(c *Context) error { return c.Errorf("tag", "it broke") },
		"on a thread": func(c *Context) error {
			c.call.walk.pool.RunParallel(c, func() bool { panic("on a thread") })
			return nil
		},
	} {
		w := newWorkspace(t, `
stage "sum" "bad" { tag = "bad" }
locals { through = stage.bad.total }
stage "sum" "next" { add = local.through }
stage "sum" "last" { to = stage.next }
stage "sum" "other" { add = 1 }
output "lost" { value = stage.last.total }
output "kept" { value = [stage.other.total, stage.other.undefined] }`)
		w.beforeSum = func(c *Context, a *sumArgs) error {
			if a.Tag == "bad" {
				return fail(c)
			}
			return nil
		}
		r := w.run(Options{Threads: 3})
		w.expect(r, "bad failed, next skipped, last skipped, other ran; kept [1 <nil>]")
		if len(r.Problems) != 1 || r.Problems[0].Line != 2 || !strings.Contains(r.Problems[0].Detail, message) {
			t.Errorf("problems = %v", r.Problems)
		}
		w.expect(w.run(Options{}), "bad failed, next skipped, last skipped, other cached; kept [1 <nil>]")
	}
}

// twoStages is an experiment of two stages that do not need each other.
const twoStages = `
stage "sum" "a" { add = 1 }
stage "sum" "b" { add = 2 }`

func TestStagesAndTheirStepsShareTheThreads(t *testing.T) {
	const threads = 4
	var bothStages, allThreads sync.WaitGroup
	bothStages.Add(2)
	allThreads.Add(threads)
	var mu sync.Mutex
	started, busy, peak := 0, 0, 0
	step := func() bool {
		mu.Lock()
		started++
		number := started
		busy++
		peak = max(peak, busy)
		mu.Unlock()
		if number <= threads {
			allThreads.Done()
			allThreads.Wait() // this hangs unless every thread takes a step
		}
		mu.Lock()
		busy--
		mu.Unlock()
		return number < 1000
	}
	w := newWorkspace(t, twoStages)
	w.beforeSum = func(c *Context, _ *sumArgs) error {
		bothStages.Done()
		bothStages.Wait() // this hangs unless the stages run side by side
		c.call.walk.pool.RunParallel(c, step)
		return nil
	}
	w.expect(w.run(Options{Threads: threads}), "a ran, b ran")
	if peak != threads {
		t.Errorf("%d steps ran at once on %d threads", peak, threads)
	}
}

func TestEqualStagesRunOnce(t *testing.T) {
	w := newWorkspace(t, strings.Replace(twoStages, "add = 2", "add = 1", 1))
	w.expect(w.run(Options{Threads: 1}), "a ran, b ran")
	if w.sums.Load() != 1 {
		t.Errorf("computed %d times", w.sums.Load())
	}
}

func TestEqualStagesThatFailNameTheirOwnFiles(t *testing.T) {
	w := newWorkspace(t, `
stage "sum" "a" { path = "one" }
stage "sum" "b" { path = "two" }`)
	w.write("one", "same")
	w.write("two", "same")
	w.beforeSum = func(_ *Context, a *sumArgs) error { return errors.New(filepath.Base(a.Path.Name())) }
	var details []string
	for _, p := range w.run(Options{}).Problems {
		details = append(details, p.Detail)
	}
	expectEqual(t, "the problems", details, "one.", "two.")
}

func TestInterruptedStageIsNotKept(t *testing.T) {
	w := newWorkspace(t, threeStages)
	w.write("data", "abc")
	ctx, cancel := context.WithCancel(t.Context())
	w.beforeSum = func(_ *Context, a *sumArgs) error {
		if a.To != nil {
			cancel()
		}
		return nil
	}
	w.expect(testkit.Must(w.load().Run(ctx, Options{})), "a ran, b skipped, c skipped")
	w.expect(w.run(Options{}), "a cached, b ran, c ran; total 30")
}

func TestDamageToAnyFileIsRepaired(t *testing.T) {
	w := newWorkspace(t, threeStages)
	w.write("data", "abc")
	w.run(Options{})
	names := slices.Concat(w.files(".plumb/*/*"), w.files("results/*/*"))
	if len(names) == 0 {
		t.Fatal("the run wrote no file")
	}
	for _, name := range names {
		whole := testkit.Must(os.ReadFile(w.path(name)))
		flipped := slices.Clone(whole)
		flipped[len(whole)/2] ^= 1
		for _, damaged := range [][]byte{nil, whole[:len(whole)-1], flipped} {
			w.log.Reset()
			w.write(name, string(damaged))
			r := w.run(Options{})
			if r.Outputs.Get("total") != 30.0 || !slices.Equal(testkit.Must(os.ReadFile(w.path(name))), whole) {
				t.Fatalf("after damage to %s: %+v", name, r)
			}
			heldAResult := strings.Contains(name, "blobs") || strings.Contains(name, "entries")
			if heldAResult && !strings.Contains(w.log.String(), "damaged") {
				t.Errorf("damage to %s is not reported", name)
			}
		}
	}
}

func TestSecondRunWritesNothing(t *testing.T) {
	w := newWorkspace(t, threeStages)
	w.write("data", "abc")
	w.run(Options{})
	before := map[string]fs.FileInfo{}
	for _, name := range w.files("*/*/*") {
		before[name] = testkit.Must(os.Stat(w.path(name)))
	}
	if len(before) == 0 {
		t.Fatal("the first run wrote no file")
	}
	w.run(Options{})
	for _, name := range w.files("*/*/*") {
		now := testkit.Must(os.Stat(w.path(name)))
		if !os.SameFile(before[name], now) || now.ModTime() != before[name].ModTime() {
			t.Errorf("%s was written again", name)
		}
	}
}

func TestUsersOwnFolderIsNotIgnoredOrCleaned(t *testing.T) {
	w := newWorkspace(t, `stage "sum" "a" {}`)
	w.run(Options{Out: w.dir})
	w.write("a/result.json",
		`{"format": 1, "stage": "a", "type": "rows", "values": {}, "tables": ["rows", "former", "../main"]}`)
	for _, name := range []string{"a/former.parquet", "a/mine.parquet", "main.parquet"} {
		w.write(name, "")
	}
	w.run(Options{Out: w.dir})
	expectEqual(t, "the files for git", slices.Concat(w.files(".git*"), w.files("*/.git*")), ".plumb/.gitignore")
	expectEqual(t, "the tables outside the stage's folder", w.files("*.parquet"), "main.parquet")
	expectEqual(t, "the tables inside it", w.files("a/*.parquet"), "a/mine.parquet", "a/rows.parquet")
}

// The last result of a stage that has changed its type is of no use, but it is not damaged.
func TestAnotherTypesLastResultIsNotReportedAsDamaged(t *testing.T) {
	w := newWorkspace(t, `stage "draw" "a" {}`)
	w.run(Options{})
	w.write("main.hcl", `stage "sum" "a" {}`)
	overview := testkit.Must(w.load().Overview(t.Context(), w.withLog(Options{})))
	if overview.Results[0].Values != nil || w.log.Len() > 0 {
		t.Errorf("the values are %v, and the log has %q", overview.Results[0].Values, w.log.String())
	}
}

func TestExpressions(t *testing.T) {
	for source, want := range map[string]string{
		"log(exp(2))":                            "2",
		"log(8, 2)":                              "3",
		"sum([1, 2.5])":                          "3.5",
		"round(-2.5)":                            "-3",
		"1 / 0":                                  "<nil>",
		`length({ a = 1 })`:                      "1",
		`startswith(upper("ab"), "A")`:           "true",
		"try(stage.a.nothing, 7)":                "7",
		"{ z = 1, a = 2 }":                       "[{z 1} {a 2}]",
		"stage.a":                                "[{total 1} {undefined <nil>}]",
		"keys(stage.a)":                          "[total undefined]",
		"length(stage.a)":                        "2",
		"[for name, _ in stage.a : name]":        "[total undefined]",
		"jsonencode(stage.a)":                    `{"total":1,"undefined":null}`,
		`(stage.a.total > 0 ? stage.a : "none")`: "[{total 1} {undefined <nil>}]",
	} {
		w := newWorkspace(t, `
stage "sum" "a" { add = 1 }
output "x" { value = `+source+` }`)
		w.expect(w.run(Options{}), "a ran; x "+want)
	}
}

func TestExpressionsMeanWhatTheySay(t *testing.T) {
	const counts = "[for i in range(1008) : 1 + i % 7]" // they add up to 144 * 28
	for source, want := range map[string]string{
		"ceil(25 * 1.2)":                              "30",
		"floor(log(1000, 10))":                        "3",
		"ceil(10 / 3 * 3)":                            "10",
		"ceil(30.000001)":                             "31",
		"ceil(1e-20)":                                 "1",
		"0.1 + 0.2 == 0.3":                            "true",
		"sum([0.1, 0.1, 0.1]) == 0.3":                 "true",
		"0.3 % 0.1":                                   "0",
		"0.35 % 0.1 == 0.05":                          "true",
		"length(range(0, 3, 0.1))":                    "30",
		"length(range(0, 1, 1 / 3))":                  "3",
		"length(range(1, 0, -0.1))":                   "10",
		"contains(range(0.5, 1, 0.05), 0.7)":          "true",
		"range(-0.3, 0.2, 0.1)":                       "[-0.3 -0.2 -0.1 0 0.1]",
		"range(2.5)":                                  "[0 1 2]",
		"sort([10, 9, 2])":                            "[2 9 10]",
		`sort(["10", 9])`:                             "[10 9]",
		"sort([])":                                    "[]",
		`jsonencode(false ? "infinite" : 2)`:          "2",
		`jsonencode(coalesce(null, 2, "infinite"))`:   "2",
		`coalesce(stage.a.total, "none") + 1`:         "2",
		`jsonencode([true ? [1, false] : ["a"]])`:     "[[1,false]]",
		`jsonencode(false ? { a = "x" } : { b = 2 })`: `{"b":2}`,
		`[stage.a.total > 0 ? 1 : [2]]`:               "[1]",
		`(true ? [1, 2] : [3]) == tolist([1, 2])`:     "true",

		"[for c in local.counts : 4032 * c / sum(local.counts)][2]":                "3",
		"sum([for i in range(1008) : element(local.counts, i + 1)])":               "4032",
		"[for row in [[1, 3], [2, 8]] : [for c in row : 100 * c / sum(row)]]":      "[[25 75] [20 80]]",
		"[for x in [1, 2] : [for y in [max(x, 0)] : [for x in [5] : abs(x + y)]]]": "[[[6]] [[7]]]",
	} {
		w := newWorkspace(t, `
stage "sum" "a" { add = 1 }
locals { counts = `+counts+` }
output "x" { value = `+source+` }`)
		w.expect(w.run(Options{}), "a ran; x "+want)
	}
}

func TestCheckOnTheEdgeOfItsTolerance(t *testing.T) {
	for actual, want := range map[string]bool{"0.8": true, "0.6": true, "0.80000000001": false} {
		w := newWorkspace(t, "check \"edge\" {\n actual = "+actual+"\n expected = 0.7\n within = 0.1\n}")
		if got := w.run(Options{}).Checks[0].Items[0].OK; got != want {
			t.Errorf("%s within 0.1 of 0.7: got %t", actual, want)
		}
	}
}
