package pipeline

import (
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// adder is a module that adds a number and the length of a file of its own to a stage that is passed in.
const adder = `
variable "base" {}
variable "add" {
  type    = number
  default = 1
  validation {
    condition     = var.add >= 0
    error_message = "It cannot be negative."
  }
}
stage "sum" "x" {
  to   = var.base
  add  = var.add
  path = "own"
}
check "positive" { condition = stage.x.total > 0 }
output "stage" { value = stage.x }
output "given" { value = var.add }
`

func newAdderWorkspace(t *testing.T, source string) *workspace {
	w := newWorkspace(t, `stage "sum" "start" { add = 100 }`+source)
	w.write("adder/main.hcl", adder)
	w.write("adder/own", "0123456789")
	return w
}

func TestWholeBlocksPassIntoAndOutOfModules(t *testing.T) {
	w := newAdderWorkspace(t, `
module "first" {
  source = "./adder"
  base   = stage.start
  add    = null
}
module "second" {
  source = "adder"
  base   = module.first.stage
  add    = "2"
}
stage "sum" "last" { to = module.second.stage }
output "total" { value = stage.last.total }
output "rows" { value = rows(module.first.stage) }`)
	r := w.run(Options{})
	w.expect(r, "start ran, first.x ran, second.x ran, last ran; total 123; rows [[{total 111}]]")
	if len(r.Checks) != 2 || r.Checks[1].Name != "second.positive" || !r.Checks[1].OK {
		t.Errorf("the checks are %+v", r.Checks)
	}
	expectEqual(t, "the folders", w.files("results/*+*"), "results/first+x", "results/second+x")

	blocks := w.load().Blocks()
	last := blocks[len(blocks)-1]
	expectEqual(t, "what the last stage needs", last.Needs, "module.second.stage.x")

	w.write("adder/own", "")
	again := w.run(Options{Targets: []string{"module.first"}})
	w.expect(again, "start cached, first.x ran; rows [[{total 101}]]")
	expectEqual(t, "the reasons", again.Stages[1].Reasons, "own changed")
}

func TestAReferenceToAnOutputWaitsOnlyForThat(t *testing.T) {
	w := newAdderWorkspace(t, `
module "m" {
  for_each = { a = 1, b = 2 }
  source   = "./adder"
  base     = stage.start
  add      = each.value
}
stage "sum" "early" {
  for_each = { for key, m in module.m : key => m.given if m.given > 1 }
  add      = each.value + module.m[each.key].given
}`)
	w.expect(w.run(Options{Targets: []string{"early"}}), `early["b"] ran`)
	w.expect(w.run(Options{Targets: []string{"m[a]"}}), `start ran, m["a"].x ran`)
	w.expect(w.run(Options{Targets: []string{"m.x"}}), `start cached, m["a"].x cached, m["b"].x ran`)
}

func TestNestedModulesAndTheirPaths(t *testing.T) {
	w := newWorkspace(t, `
module "outer" {
  for_each = ["k"]
  source   = "./outer"
  log      = "data"
}
output "total" { value = module.outer["k"].total }`)
	w.write("data", "abc")
	w.write("outer/main.hcl", `
variable "log" { type = path }
module "inner" {
  source = "../inner"
  log    = var.log
}
output "total" { value = module.inner.total }`)
	const inner = `
variable "log" { type = path }
stage "sum" "x" { path = var.log }
output "total" { value = stage.x.total }`
	w.write("inner/main.hcl", inner)
	w.expect(w.run(Options{}), `outer["k"].inner.x ran; total 3`)

	var files []string
	for _, file := range testkit.Must(w.load().Overview(t.Context(), Options{})).Files {
		files = append(files, file.Name)
	}
	expectEqual(t, "the files that were read", files, "data", "inner/main.hcl", "main.hcl", "outer/main.hcl")

	w.write("inner/main.hcl", strings.Replace(inner, "var.log", `"data"`, 1))
	if r := w.run(Options{}); !strings.Contains(r.Problems.Error(), "give its variable type = path") {
		t.Errorf("problems = %v", r.Problems)
	}
}

func TestAValueThatFailsItsValidationInTheRunStopsItsUsers(t *testing.T) {
	w := newAdderWorkspace(t, `
module "m" {
  source = "./adder"
  base   = stage.start
  add    = 1 - stage.start.total
}`)
	r := w.run(Options{})
	w.expect(r, "start ran, m.x failed")
	const want = `It cannot be negative. The variable "add" is -99. This is in module.m.`
	if len(r.Problems) != 1 || r.Problems[0].Detail != want || r.Problems[0].Line != 5 {
		t.Errorf("problems = %v", r.Problems)
	}
}

func TestValidationSeesTheValueFromTheCommandLine(t *testing.T) {
	w := newWorkspace(t, `
variable "most" { default = 5 }
variable "n" {
  default = 3
  validation {
    condition     = var.n <= var.most
    error_message = "n is at most ${var.most}"
  }
}`)
	w.load()
	w.vars = []string{"n=6"}
	if got := w.problems(); len(got) != 1 || got[0].Detail != `n is at most 5. The variable "n" is 6.` {
		t.Errorf("problems = %v", got)
	}
	w.vars = []string{"n=6", "most=6"}
	w.load()
}

func TestAModuleInsideAStudy(t *testing.T) {
	w := newWorkspace(t, `
study "s" {
  grid   = { k = [1, 2] }
  repeat = 5
  module "m" {
    source = "./noise"
    add    = case.k
  }
  record = { whole = floor(module.m.x.total), u = module.m.x.u }
}
output "means" { value = study.s.cases[*].whole.mean }`)
	const noise = `
variable "add" {}
variable "more" { default = 10 }
stage "draw" "x" { add = var.add + var.more }
output "x" { value = stage.x }`
	w.write("noise/main.hcl", noise)
	w.expect(w.run(Options{}), "s ran; means [11 12]")
	w.write("noise/main.hcl", "# Only a comment is new."+noise)
	w.expect(w.run(Options{}), "s cached; means [11 12]")
	w.write("noise/main.hcl", strings.Replace(noise, "10", "20", 1))
	w.expect(w.run(Options{}), "s ran; means [21 22]")
}

func TestAModuleThatIncludesItself(t *testing.T) {
	w := newWorkspace(t, `module "a" { source = "./a" }`)
	w.write("a/main.hcl", `module "b" { source = "../b" }`)
	w.write("b/main.hcl", `module "again" { source = "../a/../a" }`)
	w.expectProblem("through another", "Module includes itself")
	w = newWorkspace(t, `module "a" { source = "." }`)
	if got := detailsOf(w); !strings.Contains(got, `includes the next: "`) {
		t.Errorf("the experiment's own folder gives %s", got)
	}
}

func TestAStudyCountsTheInstancesOfAModuleWithoutOutputs(t *testing.T) {
	w := newWorkspace(t, `
variable "keys" { default = ["a"] }
module "m" {
  for_each = var.keys
  source   = "./inner"
}
study "s" {
  repeat = 2
  record = { n = length(module.m) }
}
output "n" { value = study.s.cases[0].n.mean }`)
	w.write("inner/main.hcl", oneLocal("1"))
	w.expect(w.run(Options{}), "s ran; n 1")
	w.vars = []string{`keys=["a", "b"]`}
	w.expect(w.run(Options{}), "s ran; n 2")
}

func TestMistakesBetweenModules(t *testing.T) {
	const source = `
module "a" {
  source = "./inner"
  given  = module.b["k"].result
}
module "b" {
  for_each = ["k"]
  source   = "./inner"
  given    = module.a.result
}`
	w := newWorkspace(t, source)
	w.write("inner/main.hcl", `
variable "given" {}
output "result" { value = var.given }`)
	expectEqual(t, "the cycle", []string{detailsOf(w)}, `Each of these needs the next: module.a.var.given -> `+
		`module.b["k"].output.result -> module.b["k"].var.given -> module.a.output.result -> module.a.var.given. `+
		`Remove one of the references.`)

	w.write("main.hcl", strings.NewReplacer(`b["k"].result`, "b.result", "a.result", "a.reslt").Replace(source))
	expectEqual(t, "the mistakes", strings.Split(detailsOf(w), "\n"),
		`module.b has a for_each, so name an instance first, as in module.b["k"].result. This is in module.a.`,
		`module.a has no output "reslt". Did you mean "result"? There is only result. This is in module.b["k"].`)
}

func TestAFileIsListedOnceHoweverItIsNamed(t *testing.T) {
	w := newWorkspace(t, `
stage "sum" "direct" { path = "data" }
module "m" {
  source = "./inner"
  log    = "data"
}`)
	w.write("data", "abc")
	w.write("inner/main.hcl", `
variable "log" { type = path }
stage "sum" "x" { path = var.log }`)
	t.Chdir(w.dir)
	w.dir = "."
	var files []string
	for _, file := range testkit.Must(w.load().Overview(t.Context(), Options{})).Files {
		files = append(files, file.Name)
	}
	expectEqual(t, "the files that were read", files, "data", "inner/main.hcl", "main.hcl")
}
