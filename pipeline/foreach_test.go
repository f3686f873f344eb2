package pipeline

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// sweep has two blocks with for_each, of which each instance of the second needs one of the first.
const sweep = `
variable "sizes" {
  type    = map(number)
  default = { small = 1, large = 10 }
}
stage "sum" "first" {
  for_each = var.sizes
  add      = each.value
  tag      = each.key
}
stage "draw" "second" {
  for_each = var.sizes
  add      = stage.first[each.key].total
}
output "totals" { value = { for key, s in stage.second : key => floor(s.total) } }
`

// uniforms returns the u of each draw stage, by the stage's name.
func (w *workspace) uniforms() map[string]float64 {
	uniforms := map[string]float64{}
	for _, r := range testkit.Must(w.load().Overview(w.t.Context(), Options{})).Results {
		if u, ok := r.Values.Get("u").(float64); ok {
			uniforms[r.Name] = u
		}
	}
	return uniforms
}

func TestANewKeyRunsOnlyItsOwnInstances(t *testing.T) {
	w := newWorkspace(t, sweep)
	w.expect(w.run(Options{}), `first["large"] ran, first["small"] ran, second["large"] ran, second["small"] ran; `+
		"totals [{large 10} {small 1}]")
	before := w.uniforms()

	w.vars = []string{"sizes={ a = 5, small = 1, large = 10 }"}
	w.expect(w.plan(), `first["a"] will run, first["large"] cached, first["small"] cached, `+
		`second["a"] may run, second["large"] cached, second["small"] cached`)
	w.run(Options{})
	after := w.uniforms()
	for name, u := range before {
		if after[name] != u {
			t.Errorf("%s drew %g, and before %g", name, after[name], u)
		}
	}

	w.vars = []string{"sizes={ a = 5 }"}
	w.expect(w.run(Options{}), `first["a"] cached, second["a"] cached; totals [{a 5}]`)
	expectEqual(t, "the folders that are left", w.files("results/*/result.json"),
		"results/first@a/result.json", "results/second@a/result.json")
}

// docs/architecture.md gives the rule: a stream is the start of the SHA-256 of the seed and the stage's name.
func TestEachInstanceHasTheStreamOfItsName(t *testing.T) {
	w := newWorkspace(t, `
stage "draw" "plain" {}
stage "draw" "x" { for_each = ["a", "b"] }
module "m" {
  for_each = ["a"]
  source   = "./inner"
}`)
	w.write("inner/main.hcl", `stage "draw" "plain" {}`)
	w.run(Options{})
	uniforms := w.uniforms()
	for _, name := range []string{"plain", `x["a"]`, `x["b"]`, `m["a"].plain`} {
		sum := sha256.Sum256([]byte("seed 1\nstage " + name + "\n"))
		testkit.Near(t, name, uniforms[name], float64(binary.LittleEndian.Uint64(sum[:])>>11)/(1<<53), 0)
	}
}

func TestAnInstanceWaitsOnlyForTheOneThatItNames(t *testing.T) {
	for name, second := range map[string]string{
		"by its key":         `for_each = var.sizes` + "\n" + `to = stage.first[each.key]`,
		"by a computed key":  `for_each = var.sizes` + "\n" + `add = stage.first[lower(upper(each.key))].total`,
		"over the instances": `for_each = stage.first` + "\n" + `to = each.value`,
		"over a written list": `for_each = { large = stage.first.large, small = stage.first["small"] }` +
			"\n" + `to = each.value`,
	} {
		t.Run(name, func(t *testing.T) {
			start, _, _ := strings.Cut(sweep, `stage "draw"`)
			w := newWorkspace(t, start+`stage "sum" "second" {`+"\n"+second+"\n}")
			w.expect(w.run(Options{Targets: []string{"second[small]"}}), `first["small"] ran, second["small"] ran`)
			w.beforeSum = func(c *Context, _ *sumArgs) error { return c.Errorf("add", "it broke") }
			r := w.run(Options{})
			w.expect(r, `first["large"] failed, first["small"] cached, second["large"] skipped, second["small"] cached`)
			if len(r.Problems) != 1 || r.Problems[0].Summary != `Stage first["large"] failed` {
				t.Errorf("problems = %v", r.Problems)
			}
		})
	}
}

func TestReferencesToInstances(t *testing.T) {
	for source, want := range map[string]string{
		`stage.x["a"].total`:                           "1",
		`stage.x.b.total`:                              "2",
		`stage.x[local.key].total`:                     "2",
		`keys(stage.x)`:                                "[a b]",
		`length(stage.none)`:                           "0",
		`values(stage.x)[*].total`:                     "[1 2]",
		`[for key in ["b", "a"] : stage.x[key].total]`: "[2 1]",
		`[for local in [{ key = "a" }] : stage.x[local.key].total]`: "[1]",
		`try(stage.x["c"].total, 0)`:                                "0",
		`stage.x[stage.x.a.total == 1 ? "b" : "a"].total`:           "2",
		`stage.numbered[7].total`:                                   "7",
	} {
		w := newWorkspace(t, `
locals { key = "b" }
stage "sum" "x" {
  for_each = { a = 1, b = 2 }
  add      = each.value
}
stage "sum" "numbered" {
  for_each = toset(["7"])
  add      = each.value
}
stage "sum" "none" { for_each = {} }
output "value" { value = `+source+` }`)
		w.expect(w.run(Options{}), `x["a"] ran, x["b"] ran, numbered["7"] ran; value `+want)
	}
}

func TestOneInstanceCanBuildOnAnother(t *testing.T) {
	w := newWorkspace(t, `
stage "sum" "start" { add = 1 }
stage "sum" "a" {
  for_each = { one = stage.start }
  to       = each.value
}
stage "sum" "b" {
  for_each = { for key, s in stage.a : "${key}_more" => s }
  to       = each.value
  add      = 1
}
output "total" { value = stage.b.one_more.total }`)
	w.expect(w.run(Options{}), `start ran, a["one"] ran, b["one_more"] ran; total 2`)
}

func TestAwkwardKeysStayApartInsideTheResults(t *testing.T) {
	w := newWorkspace(t, `
variable "keys" {
  type    = list(string)
  default = ["../x", "/tmp/x", "..", "", "north", "North", "a\\b", "a\"b", "a\nb", "con", "x."]
}
stage "draw" "x" { for_each = var.keys }`)
	r := w.run(Options{})
	folders := w.files("results/*/result.json")
	for i, folder := range folders {
		folders[i] = strings.ToLower(folder)
	}
	slices.Sort(folders)
	if distinct := slices.Compact(folders); len(distinct) != 11 || len(r.Stages) != 11 {
		t.Errorf("%d stages have the folders %q", len(r.Stages), distinct)
	}
	expectEqual(t, "the files beside the experiment", w.files("*"), ".plumb", "main.hcl", "results")
	for _, s := range r.Stages {
		if got := w.result(s.Name).Name; got != s.Name {
			t.Errorf("%s finds %s", s.Name, got)
		}
	}
	w.vars = []string{"keys=[]"}
	w.run(Options{})
	expectEqual(t, "the results without instances", w.files("results/*"), "results/.gitignore")
}

func TestTargetsAndNames(t *testing.T) {
	w := newWorkspace(t, sweep)
	w.expect(w.run(Options{Targets: []string{"first"}}), `first["large"] ran, first["small"] ran`)
	w.expect(w.run(Options{Targets: []string{`stage.second["small"]`}}), `first["small"] cached, second["small"] ran`)
	expectEqual(t, "the names in a path", testkit.Must(w.load().Split("first[small].rows")), `first["small"]`, "rows")
	for name, want := range map[string]string{
		"first":         `first names 2 stages. Choose one`,
		`first["smal"]`: `There is no stage first["smal"]. Did you mean first["small"]?`,
	} {
		if _, err := w.load().Result(t.Context(), name, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives the error %v, want %s", name, err, want)
		}
	}
}

func TestInstancesInsideAndOfAStudy(t *testing.T) {
	const source = `
variable "shifts" { default = { low = 0, high = 10 } }
variable "extra" { default = { a = 1, b = 2 } }
study "s" {
  for_each = var.shifts
  repeat   = 20
  locals { shift = each.value }
  stage "draw" "x" {
    for_each = var.extra
    add      = each.value + local.shift
  }
  record = { for key, x in stage.x : key => floor(x.total) }
}
output "means" { value = [for s in study.s : [s.cases[0].a.mean, s.cases[0].b.mean]] }`
	w := newWorkspace(t, source)
	w.expect(w.run(Options{}), `s["high"] ran, s["low"] ran; means [[11 12] [1 2]]`)
	w.vars = []string{"shifts={ low = 0, high = 20 }"}
	w.expect(w.run(Options{}), `s["high"] ran, s["low"] cached; means [[21 22] [1 2]]`)
	w.vars = []string{"extra={ a = 1, b = 3 }"}
	w.expect(w.run(Options{}), `s["high"] ran, s["low"] ran; means [[11 13] [1 3]]`)

	names := testkit.Must(w.load().Split("s[low].x[b].table"))
	expectEqual(t, "the names in a path", names, `s["low"]`, `x["b"]`, "table")
	replayed := testkit.Must(w.load().Replay(t.Context(), Place{Name: names[0], Inner: names[1], Repeat: 3}, Options{}))
	values := replayed[0].Values
	added := values.Get("total").(float64) - values.Get("u").(float64)
	testkit.Near(t, "what the replayed instance adds", added, 3, 1e-12)
}

// A released program may have a type with an argument of this name.
func TestATypeKeepsItsOwnForEach(t *testing.T) {
	type arguments struct {
		ForEach []string `plumb:"for_each"`
	}
	type result struct {
		Count int `plumb:"count"`
	}
	own := Stage[arguments, result]{Name: "own", Run: func(_ *Context, a *arguments) (result, error) {
		return result{Count: len(a.ForEach)}, nil
	}}
	w := newWorkspace(t, `
stage "own" "x" { for_each = ["a", "b"] }
output "count" { value = stage.x.count }`)
	e := testkit.Must(Load(Source{Path: w.dir}, []Type{own}))
	w.expect(testkit.Must(e.Run(t.Context(), Options{})), "x ran; count 2")
}

// detailsOf returns the details of the mistakes in an experiment, one to a line.
func detailsOf(w *workspace) string {
	var details []string
	for _, p := range w.problems() {
		details = append(details, p.Detail)
	}
	return strings.Join(details, "\n")
}

func TestAComputedForEachOverBlocks(t *testing.T) {
	for _, forEach := range []string{
		`{ a = stage.one, (local.key) = stage.two }`,
		`local.extra == null ? {} : { a = local.extra }`,
		`{ for key, s in { a = stage.two, b = null } : key => s if s != null }`,
	} {
		w := newWorkspace(t, `
locals {
  key   = "a"
  extra = stage.two
}
stage "sum" "one" { add = 1 }
stage "sum" "two" { add = 2 }
stage "sum" "x" {
  for_each = `+forEach+`
  to       = each.value
}
output "total" { value = stage.x.a.total }`)
		w.expect(w.run(Options{}), `two ran, one ran, x["a"] ran; total 2`)
	}
}

func TestAComputedForEachIsEvaluatedOnce(t *testing.T) {
	newWorkspace(t, `
stage "sum" "first" { for_each = [for i in range(1000) : "k${i}"] }
stage "sum" "second" {
  for_each = { for key, s in stage.first : key => s if key != "k1" }
  to       = each.value
}`).load()
}

func TestAComputedForEachInsideAStudy(t *testing.T) {
	const source = `
stage "sum" "outside" { add = 1 }
study "s" {
  repeat = 3
  stage "draw" "first" { add = 10 }
  stage "sum" "second" {
    for_each = merge({ a = stage.first }, { b = stage.outside })
    add      = floor(each.value.total)
  }
  record = { x = stage.second.a.total + stage.second.b.total }
}
output "mean" { value = study.s.cases[0].x.mean }`
	w := newWorkspace(t, source)
	w.expect(w.run(Options{}), "outside ran, s ran; mean 11")
	w.write("main.hcl", strings.Replace(source, "add = 1 ", "add = 2 ", 1))
	w.expect(w.run(Options{Targets: []string{"stage.s"}}), "outside ran, s ran; mean 12") // as in the first release
}

func TestInstancesFormAChain(t *testing.T) {
	w := newWorkspace(t, `
variable "last" {
  default = "c"
  validation {
    condition     = can(stage.x[var.last])
    error_message = "It names no instance."
  }
}
stage "sum" "x" {
  for_each = { a = null, b = "a", c = "b" }
  add      = each.value == null ? 2 : stage.x[each.value].total + try(stage.x["none"].total, 1)
}
output "total" { value = stage.x[var.last].total }`)
	w.expect(w.run(Options{}), `x["a"] ran, x["b"] ran, x["c"] ran; total 4`)
}

func TestAnEmptyForEachHidesNoUnknownName(t *testing.T) {
	w := newWorkspace(t, `
stage "sum" "x" {
  for_each = {}
  add      = each.value + var.a
}
study "s" {
  for_each = {}
  repeat   = 1
  locals { own = case.k + each.value + var.b }
  record = { x = local.own + var.c }
}
module "m" {
  for_each = {}
  source   = "./inner"
  given    = each.value + var.d
}`)
	w.write("inner/main.hcl", `
variable "given" {}
output "x" { value = var.given + var.e }`)
	var names []string
	for _, p := range w.problems() {
		names = append(names, strings.Fields(p.Detail)[3])
	}
	expectEqual(t, "the unknown names", names, "var.e.", "var.a.", "var.b.", "var.c.", "var.d.")
}

func TestOneMistakeInManyInstancesIsShownAFewTimes(t *testing.T) {
	w := newWorkspace(t, `
locals { known = { a = 1 } }
stage "sum" "other" { for_each = local.known }
stage "sum" "x" {
  for_each = [for i in range(200) : "k${i}"]
  to       = stage.other[each.key]
}`)
	expectEqual(t, "the mistakes", strings.Split(detailsOf(w), "\n"),
		`stage.other has no instance with the key "k0". There is only a. This is in stage.x["k0"].`,
		`stage.other has no instance with the key "k1". There is only a. This is in stage.x["k1"].`,
		`stage.other has no instance with the key "k10". There is only a. This is in stage.x["k10"]. `+
			`There is a mistake here in 197 other instances too.`)
}

func TestMistakesInAForEach(t *testing.T) {
	for forEach, want := range map[string]string{
		`each.value`:                  "not in the for_each itself",
		`[stage.one, stage.one]`:      "they must be strings, and a block is not",
		`[tostring(stage.one.total)]`: "must be known before the run",
	} {
		w := newWorkspace(t, `stage "sum" "one" {}`+"\n"+`stage "sum" "x" { for_each = `+forEach+` }`)
		if got := detailsOf(w); !strings.Contains(got, want) {
			t.Errorf("%s gives %s, want %s", forEach, got, want)
		}
	}
}
