package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/internal/expr"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/results"
)

// The tests in this package use one stage type of their own, which adds a
// number to the length of a file and to another such stage.
type sumArgs struct {
	Add  float64  `plumb:"add"`
	Path *File    `plumb:"path"`
	To   *summand `plumb:"to,ref"`
	Tag  string   `plumb:"tag"`
}

type summand struct {
	Total float64        `plumb:"total"`
	Rows  *results.Table `plumb:"rows"`
	Long  []float64      `plumb:"long,hidden"`
}

type sumResult struct {
	Sum       summand `plumb:",inline"`
	Undefined float64 `plumb:"undefined"`
}

// A bench is an experiment's folder, with a hook that runs at the start of each stage.
type bench struct {
	t       *testing.T
	dir     string
	version int
	before  func(c *Context, a *sumArgs) error
	extra   []Type
	log     strings.Builder
}

func newBench(t *testing.T, source string) *bench {
	b := &bench{t: t, dir: t.TempDir(), before: func(*Context, *sumArgs) error { return nil }}
	b.write("main.hcl", source)
	return b
}

func (b *bench) write(name, content string) {
	if err := os.WriteFile(filepath.Join(b.dir, name), []byte(content), 0o666); err != nil {
		b.t.Error(err)
	}
}

func (b *bench) sum(c *Context, a *sumArgs) (sumResult, error) {
	if err := b.before(c, a); err != nil {
		return sumResult{}, err
	}
	total := a.Add
	if a.To != nil {
		total += a.To.Rows.Columns()[0].Float(0) + a.To.Long[999] - a.To.Total // so that all three must be there
	}
	if a.Path != nil {
		if err := a.Path.Read(func(r io.Reader) error {
			n, err := io.Copy(io.Discard, r)
			total += float64(n)
			return err
		}); err != nil {
			return sumResult{}, err
		}
	}
	c.Warnf("size", "The total is %g", total)
	return sumResult{summand{total, results.NewTable(results.Numbers("total", []float64{total})), slices.Repeat([]float64{total}, 1000)}, math.NaN()}, nil
}

func (b *bench) load() (*Experiment, error) {
	return Load(Source{Path: b.dir}, append(b.extra, Stage[sumArgs, sumResult]{Name: "sum", Version: b.version, Run: b.sum}))
}

func (b *bench) run(o Options) *Report {
	o.Log = zerolog.New(zerolog.SyncWriter(&b.log)).Level(zerolog.WarnLevel)
	return testkit.Must(testkit.Must(b.load()).Run(b.t.Context(), o))
}

func (b *bench) plan() *Report {
	return testkit.Must(testkit.Must(b.load()).Plan(b.t.Context(), Options{}))
}

// expect checks a report against "a ran, b cached; total 3".
func (b *bench) expect(r *Report, want string) {
	b.t.Helper()
	var stages []string
	for _, s := range r.Stages {
		stages = append(stages, s.Name+" "+string(s.Status))
	}
	got := strings.Join(stages, ", ")
	for _, m := range r.Outputs {
		got += fmt.Sprint("; ", m.Name, " ", m.Value)
	}
	if got != want {
		b.t.Errorf("got %q, want %q\n%v", got, want, r.Problems)
	}
}

// files returns the paths below the bench that match a pattern.
func (b *bench) files(pattern string) []string {
	return testkit.Must(filepath.Glob(filepath.Join(b.dir, pattern)))
}

const line = `
stage "sum" "a" { path = "data" }
stage "sum" "b" { to = stage.a }
stage "sum" "c" { add = 10 * stage.b.total }
output "total" { value = stage.c.total }
`

func TestRerunWithTheSameResultGoesNoFurther(t *testing.T) {
	b := newBench(t, line)
	b.write("data", "abc")
	b.expect(b.plan(), "a will run, b will run, c will run")
	if entries := b.files("*"); len(entries) != 2 {
		t.Errorf("the plan wrote something: %v", entries)
	}
	b.expect(b.run(Options{}), "a ran, b ran, c ran; total 30")
	b.write("data", "xyz")
	b.expect(b.plan(), "a will run, b may run, c may run")
	again := b.run(Options{})
	b.expect(again, "a ran, b cached, c cached; total 30")
	if got := fmt.Sprint(again.Stages[0].Reasons, again.Stages[2].Warnings); got != "[data changed] [The total is 30.]" {
		t.Errorf("the reason and the cached warning are %s", got)
	}
	b.version++
	b.expect(b.run(Options{}), "a ran, b ran, c ran; total 30")
	b.expect(b.run(Options{Force: true, Targets: []string{"stage.b"}}), "a ran, b ran")
}

func TestResultIsKeyedByTheBytesThatWereRead(t *testing.T) {
	b := newBench(t, line)
	b.write("data", "old")
	b.before = func(*Context, *sumArgs) error { b.write("data", "newer"); return nil }
	b.expect(b.run(Options{}), "a ran, b ran, c ran; total 50")
	b.before = func(*Context, *sumArgs) error { return nil }
	b.expect(b.run(Options{}), "a cached, b cached, c cached; total 50")
	b.write("data", "old")
	b.expect(b.run(Options{}), "a ran, b ran, c ran; total 30")
}

func TestFailureSkipsOnlyWhatDependsOnIt(t *testing.T) {
	for want, fail := range map[string]func(*Context) error{
		"it broke": func(c *Context) error { return c.Errorf("tag", "it broke") },
		"on a thread": func(c *Context) error {
			c.spread(func() bool { panic("on a thread") })
			return nil
		},
	} {
		b := newBench(t, `
stage "sum" "bad" { tag = "bad" }
locals { through = stage.bad.total }
stage "sum" "next" { add = local.through }
stage "sum" "last" { to = stage.next }
stage "sum" "other" { add = 1 }
output "lost" { value = stage.last.total }
output "kept" { value = [stage.other.total, stage.other.undefined] }`)
		b.before = func(c *Context, a *sumArgs) error {
			if a.Tag == "bad" {
				return fail(c)
			}
			return nil
		}
		r := b.run(Options{Threads: 3})
		b.expect(r, "bad failed, next skipped, last skipped, other ran; kept [1 <nil>]")
		if len(r.Problems) != 1 || r.Problems[0].Line != 2 || !strings.Contains(r.Problems[0].Detail, want) {
			t.Errorf("problems = %v", r.Problems)
		}
		b.expect(b.run(Options{}), "bad failed, next skipped, last skipped, other cached; kept [1 <nil>]")
	}
}

func TestStagesAndTheirStepsShareTheThreads(t *testing.T) {
	const threads = 4
	b := newBench(t, `stage "sum" "a" { add = 1 }`+"\n"+`stage "sum" "b" { add = 2 }`)
	var busy, most atomic.Int32
	var stages, steps sync.WaitGroup
	stages.Add(2)
	steps.Add(threads)
	var started atomic.Int32
	b.before = func(c *Context, _ *sumArgs) error {
		stages.Done()
		stages.Wait() // which hangs unless the stages run side by side
		c.spread(func() bool {
			most.Store(max(most.Load(), busy.Add(1)))
			defer busy.Add(-1)
			n := started.Add(1)
			if n <= threads {
				steps.Done()
				steps.Wait() // and this unless every thread takes a step
			}
			return n < 1000
		})
		return nil
	}
	b.expect(b.run(Options{Threads: threads}), "a ran, b ran")
	if most.Load() > threads {
		t.Errorf("%d steps ran at once on %d threads", most.Load(), threads)
	}
}

func TestEqualStagesRunOnce(t *testing.T) {
	b := newBench(t, `stage "sum" "a" { add = 1 }`+"\n"+`stage "sum" "b" { add = 1 }`)
	var calls atomic.Int32
	b.before = func(*Context, *sumArgs) error { calls.Add(1); return nil }
	b.expect(b.run(Options{Threads: 1}), "a ran, b ran")
	if calls.Load() != 1 {
		t.Errorf("computed %d times", calls.Load())
	}
	b.write("main.hcl", `stage "sum" "a" { path = "one" }`+"\n"+`stage "sum" "b" { path = "two" }`)
	b.write("one", "same")
	b.write("two", "same")
	b.before = func(_ *Context, a *sumArgs) error { return errors.New(filepath.Base(a.Path.Name())) }
	if p := b.run(Options{}).Problems; len(p) != 2 || p[0].Detail != "one." || p[1].Detail != "two." {
		t.Errorf("each failure should name its own file: %v", p)
	}
}

func TestInterruptedStageIsNotKept(t *testing.T) {
	b := newBench(t, line)
	b.write("data", "abc")
	ctx, cancel := context.WithCancel(t.Context())
	b.before = func(_ *Context, a *sumArgs) error {
		if a.To != nil {
			cancel()
		}
		return nil
	}
	b.expect(testkit.Must(testkit.Must(b.load()).Run(ctx, Options{})), "a ran, b skipped, c skipped")
	b.expect(b.run(Options{}), "a cached, b ran, c ran; total 30")
}

func TestDamageToAnyFileIsRepaired(t *testing.T) {
	b := newBench(t, line)
	b.write("data", "abc")
	b.run(Options{})
	for _, path := range slices.Concat(b.files(".plumb/*/*"), b.files("results/*/*")) {
		whole := testkit.Must(os.ReadFile(path))
		flipped := slices.Clone(whole)
		flipped[len(whole)/2] ^= 1
		for _, damaged := range [][]byte{nil, whole[:len(whole)-1], flipped} {
			b.log.Reset()
			if err := os.WriteFile(path, damaged, 0o666); err != nil {
				t.Fatal(err)
			}
			if r := b.run(Options{}); r.Outputs.Get("total") != 30.0 || !slices.Equal(testkit.Must(os.ReadFile(path)), whole) {
				t.Fatalf("after damage to %s: %+v", path, r)
			}
			if mattered := strings.Contains(path, "blobs") || strings.Contains(path, "entries"); mattered && !strings.Contains(b.log.String(), "damaged") {
				t.Errorf("damage to %s is not reported", path)
			}
		}
	}
}

func TestSecondRunWritesNothing(t *testing.T) {
	b := newBench(t, line)
	b.write("data", "abc")
	b.run(Options{})
	before := map[string]fs.FileInfo{}
	for _, path := range b.files("*/*/*") {
		before[path] = testkit.Must(os.Stat(path))
	}
	b.run(Options{})
	for _, path := range b.files("*/*/*") {
		if now := testkit.Must(os.Stat(path)); !os.SameFile(before[path], now) || now.ModTime() != before[path].ModTime() {
			t.Errorf("%s was written again", path)
		}
	}
}

func TestUsersOwnFolderIsNotIgnoredOrCleaned(t *testing.T) {
	b := newBench(t, `stage "sum" "a" {}`)
	b.run(Options{Out: b.dir})
	b.write("a/result.json", `{"format": 1, "stage": "a", "type": "rows", "values": {}, "tables": ["rows", "former", "../main"]}`)
	for _, name := range []string{"a/former.parquet", "a/mine.parquet", "main.parquet"} {
		b.write(name, "")
	}
	b.run(Options{Out: b.dir})
	got := strings.ReplaceAll(fmt.Sprint(b.files(".git*"), b.files("*/.git*"), b.files("*.parquet"), b.files("a/*.parquet")), b.dir+"/", "")
	if got != "[] [.plumb/.gitignore] [main.parquet] [a/mine.parquet a/rows.parquet]" {
		t.Errorf("files: %s", got)
	}
}

func TestSourceThatWouldBreakTheParser(t *testing.T) {
	const n = 50_000
	for _, c := range [][2]string{
		{"locals { a = " + strings.Repeat("[", n), "Nested too deeply"},
		{"locals { a = " + strings.Repeat("-", n) + "1 }", "Nested too deeply"},
		{"locals { a = (" + strings.Repeat("1 +\n", n) + "1) }", "Nested too deeply"},
		{"locals { a = " + strings.Repeat("true ? 1 : ", n) + "1 }", "Nested too deeply"},
		{`locals { a = "` + strings.Repeat("%{if true}", n), "Nested too deeply"},
		{"\xff\xfes\x00", "is in UTF-16"},
		{strings.Repeat(" ", maxFileSize+1), "File too large"},
		{"\xef\xbb\xbflocals {\r\n  a = [" + strings.Repeat("-1 * (2), ", 5000) + "]\r\n}", "<nil>"},
	} {
		if _, err := newBench(t, c[0]).load(); !strings.Contains(fmt.Sprintf("%.200v", err), c[1]) {
			t.Errorf("%.30q: error = %.200v, want %q", c[0], err, c[1])
		}
	}
}

func TestExpressions(t *testing.T) {
	for source, want := range map[string]string{
		"log(exp(2))": "2", "log(8, 2)": "3", "sum([1, 2.5])": "3.5", "round(-2.5)": "-3", "1 / 0": "<nil>", `length({ a = 1 })`: "1",
		`startswith(upper("ab"), "A")`: "true", "try(stage.a.nothing, 7)": "7", "{ z = 1, a = 2 }": "[{z 1} {a 2}]",
		"stage.a": "[{total 1} {undefined <nil>}]", "keys(stage.a)": "[total undefined]", "length(stage.a)": "2",
		"[for name, _ in stage.a : name]": "[total undefined]", "jsonencode(stage.a)": `{"total":1,"undefined":null}`,
		`(stage.a.total > 0 ? stage.a : "none")`: "[{total 1} {undefined <nil>}]",
	} {
		b := newBench(t, `stage "sum" "a" { add = 1 }`+"\n"+`output "x" { value = `+source+` }`)
		b.expect(b.run(Options{}), "a ran; x "+want)
	}
}

func TestManualListsEveryFunction(t *testing.T) {
	page := string(testkit.Must(os.ReadFile(testkit.Root("docs", "language.md"))))
	onRows, everywhere, _ := strings.Cut(page, "## Functions")
	for name := range builtins.Functions {
		if !strings.Contains(everywhere, "`"+name+"`") {
			t.Errorf("%s is not in the table", name)
		}
	}
	for _, name := range expr.Functions() {
		if _, ok := builtins.Functions[name]; !ok || !strings.Contains(onRows, "`"+name+"`") {
			t.Errorf("%s works on a row, and is not listed there or does not work elsewhere", name)
		}
	}
}
