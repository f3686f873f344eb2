package pipeline

import (
	"fmt"
	"strings"
	"testing"
)

// The summaries of the errors for a limit.
const (
	tooManySteps = "Too much to evaluate"
	outOfRange   = "Number out of range"
	tooDeep      = "Nested too deeply"
)

// Expressions that are large, or that make large values.
const (
	billionItems  = "[for a in range(999) : [for b in range(999) : [for c in range(999) : 1]]]"
	distinctItems = "flatten([for i in range(20) : range(1000 * i, 1000 * i + 1000)])"
	manySpaces    = `format("%99999s", "")`
)

func oneLocal(value string) string { return "locals {\n  a = " + value + "\n}\n" }

// growingLocals returns sixty locals, each made by next from the one before, for which @ stands.
func growingLocals(first, next string) string {
	source := "locals {\n  a0 = " + first + "\n"
	for i := range 60 {
		source += fmt.Sprintf("  a%d = %s\n", i+1, strings.ReplaceAll(next, "@", fmt.Sprint("local.a", i)))
	}
	return source + "}\n"
}

// expectProblem checks that an experiment is refused for one mistake, at a line, with a summary.
func (w *workspace) expectProblem(what, summary string) {
	w.t.Helper()
	if got := w.problems(); len(got) != 1 || got[0].Summary != summary || got[0].Line == 0 {
		w.t.Errorf("%.120s\ngives %.300v, want %s", what, got, summary)
	}
}

func TestExpressionsPastALimitAreRefusedOnce(t *testing.T) {
	for summary, sources := range map[string][]string{
		tooManySteps: {
			oneLocal(billionItems),
			oneLocal("can(" + billionItems + ")"),
			oneLocal("{ (" + billionItems + ") = 1 }"),
			oneLocal(strings.Repeat("try(", 60) + manySpaces + strings.Repeat(")", 60)),
			oneLocal("[for a in range(999) : [for b in range(999) : nothing(a)]]"),
			oneLocal("setproduct([for i in range(70) : [1, 2]]...)"),
			oneLocal(`format("%999999999999d", 1)`),
			oneLocal(`formatlist("%99999d", range(999))`),
			oneLocal(`indent(1e12, "a\nb")`),
			oneLocal(`join(` + manySpaces + `, range(999))`),
			oneLocal(`regex("(a?){999}b", ` + manySpaces + `)`),
			oneLocal("distinct(" + distinctItems + ")"),
			oneLocal("true ? " + distinctItems + " : []"),
			growingLocals("1", "[@, @]"),
			growingLocals("1", "{ a = @, b = @ }"),
			growingLocals(`"ab"`, `"${@}${@}"`),
			growingLocals(`"aaaa"`, `replace(@, "a", @)`),
			growingLocals(`"aaaa"`, `regexreplace(@, "", @)`),
			growingLocals("1", "toset([@])"),
			growingLocals(manySpaces, `"${@} ${@}" == "" ? @ : @`), // none is large, but all are together
			`check "c" {
			  for_each  = range(999)
			  condition = strlen(` + manySpaces + `) > each.value
			}`,
			`study "s" {
			  grid   = { a = range(999), b = [` + manySpaces + `] }
			  repeat = 1
			  record = { x = 1 }
			}`,
			`stage "sum" "s" {
			  for_each = { for i in range(999) : "k${i}" => i }
			  tag      = ` + manySpaces + `
			}`,
		},
		outOfRange: {
			oneLocal(`"is ${1e999999999}"`),
			oneLocal(`"1e600000000" % 7`),
			oneLocal(`ceil("1e600000000")`),
			oneLocal(`format("%d", "1e600000000")`),
			oneLocal(`jsondecode("1e-600000000")`),
			oneLocal(strings.Repeat("1", 2000)),
			oneLocal(`[1]["1e600000000"]`),
			oneLocal(`[1][("1e600000000")]`),
			growingLocals("[1]", `@["1e600000000"]`),
			growingLocals("10", "@ * @"),
			growingLocals("0.1", "@ * @"),
			`variable "v" {
			  type    = number
			  default = "1e600000000"
			}`,
		},
		tooDeep: {
			oneLocal(`jsondecode(replace(` + manySpaces + `, " ", "["))`),
			growingLocals("1", "[@]"),
		},
	} {
		for _, source := range sources {
			newWorkspace(t, source).expectProblem(source, summary)
		}
	}
	w := newWorkspace(t, `variable "v" {}`)
	w.vars = []string{"v=" + billionItems}
	w.expectProblem("--var", tooManySteps)
}

func TestLargeButValidExpressionsPass(t *testing.T) {
	newWorkspace(t, `locals {
		list  = flatten([for i in range(20) : range(1000)])
		total = sum([for i, x in local.list : x * local.list[i]])
		kinds = distinct([for x in local.list : x % 3])
		id    = format("%s", "12e45678")
		byId  = { "12e45678" = 1 }["12e45678"]
	}`).load()
	newWorkspace(t, "\xef\xbb\xbflocals {\r\n  a = ["+strings.Repeat("-1 * (2), ", 5000)+"]\r\n}").load()
}

func TestSourceThatWouldBreakTheParser(t *testing.T) {
	const n = 50_000
	for _, value := range []string{
		strings.Repeat("[", n),
		strings.Repeat("-", n) + "1",
		"(" + strings.Repeat("1 +\n", n) + "1)",
		strings.Repeat("true ? 1 : ", n) + "1",
		`"` + strings.Repeat("%{if true}", n),
	} {
		newWorkspace(t, oneLocal(value)).expectProblem(value, tooDeep)
	}
	for summary, source := range map[string]string{
		"Wrong encoding": "\xff\xfes\x00",
		"File too large": strings.Repeat(" ", 8<<20+1),
	} {
		if got := newWorkspace(t, source).problems(); len(got) != 1 || got[0].Summary != summary {
			t.Errorf("got %.200v, want %s", got, summary)
		}
	}
}

// Where HCL looks for a constant, as in the default of an optional attribute, no budget would stop a loop.
func TestNoLoopRunsOutsideABudget(t *testing.T) {
	const source = `
variable "v" {
  type    = object({ a = optional(any, %s) })
  default = {}
}`
	newWorkspace(t, fmt.Sprintf(source, "[1]")).load()
	newWorkspace(t, fmt.Sprintf(source, "[for x in [1] : x]")).expectProblem("a loop", "Function calls not allowed")
}

func studiesNamed(names ...string) (source string) {
	for _, name := range names {
		label := strings.ReplaceAll(fmt.Sprintf("%q", name), `\x00`, `\u0000`)
		source += "study " + label + " {\n  repeat = 1\n  record = { x = 1 }\n}\n"
	}
	return source
}

func TestNamesStayInTheResultsFolder(t *testing.T) {
	for _, name := range []string{
		"", ".", "..", "../a", "a/b", `a\b`, "/a", "C:", "a b", "a\x00", "report.html", ".gitignore",
		"．．", "a／b", "a∕b", "a\u202e", "\ufeffa", "NUL", "con", "Com1", strings.Repeat("é", 101),
	} {
		newWorkspace(t, studiesNamed(name)).expectProblem(name, "Invalid name")
	}
	for _, pair := range [][]string{
		{"base", "Base"}, {"\u00e9", "e\u0301"}, {"straße", "STRASSE"}, {"a", "ａ"}, {"σ", "ς"},
	} {
		newWorkspace(t, studiesNamed(pair...)).expectProblem(pair[1], "Declared twice")
	}
	newWorkspace(t, studiesNamed("report", "console", "größe", "待ち", "_a-1", strings.Repeat("a", 200))).load()
}

// Six levels of ten instances each would make a million.
func TestModulesThatMultiplyAreRefused(t *testing.T) {
	const ten = `
module "m" {
  for_each = ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"]
  source   = "./inner"
}`
	w := newWorkspace(t, ten)
	for depth := 1; depth < 6; depth++ {
		w.write(strings.Repeat("inner/", depth)+"main.hcl", ten)
	}
	w.write(strings.Repeat("inner/", 6)+"main.hcl", oneLocal("1"))
	w.expectProblem("nested modules", "Too many blocks")
}
