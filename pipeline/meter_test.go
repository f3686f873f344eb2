package pipeline

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zclconf/go-cty/cty"
)

func loadText(t *testing.T, source string, vars ...string) error {
	path := filepath.Join(t.TempDir(), "main.hcl")
	if err := os.WriteFile(path, []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := Load(Source{Path: path, Vars: vars}, nil)
	return err
}

// grown returns sixty locals, each made from the one before, for which @ stands.
func grown(first, next string) string {
	source := "locals {\na0 = " + first + "\n"
	for i := range 60 {
		source += fmt.Sprintf("a%d = %s\n", i+1, strings.ReplaceAll(next, "@", fmt.Sprint("local.a", i)))
	}
	return source + "}\n"
}

func TestWhatExplodesIsRefusedOnce(t *testing.T) {
	const (
		steps, vast, deep = "Too much to evaluate", "Number out of range", "Nested too deeply"
		cube              = "[for a in range(999) : [for b in range(999) : [for c in range(999) : 1]]]"
		long              = "flatten([for i in range(20) : range(1000 * i, 1000 * i + 1000)])"
		spaces            = `format("%99999s", "")`
	)
	one := func(value string) string { return "locals {\na = " + value + "\n}\n" }
	for _, c := range [][2]string{
		{one(cube), steps}, {one("can(" + cube + ")"), steps}, {one("{ (" + cube + ") = 1 }"), steps},
		{one(strings.Repeat("try(", 60) + spaces + strings.Repeat(")", 60)), steps},
		{one("[for a in range(999) : [for b in range(999) : nothing(a)]]"), steps},
		{one("setproduct([for i in range(70) : [1, 2]]...)"), steps},
		{one(`format("%999999999999d", 1)`), steps}, {one(`formatlist("%99999d", range(999))`), steps}, {one(`indent(1e12, "a\nb")`), steps},
		{one(`join(` + spaces + `, range(999))`), steps}, {one(`regex("(a?){999}b", ` + spaces + `)`), steps},
		{one("distinct(" + long + ")"), steps}, {one("true ? " + long + " : []"), steps},
		{one(`jsondecode(replace(` + spaces + `, " ", "["))`), deep},
		{one(`"is ${1e999999999}"`), vast}, {one(`"1e600000000" % 7`), vast}, {one(`ceil("1e600000000")`), vast},
		{one(`format("%d", "1e600000000")`), vast}, {one(`jsondecode("1e-600000000")`), vast}, {one(strings.Repeat("1", 2000)), vast},
		{one(`[1]["1e600000000"]`), vast}, {one(`[1][("1e600000000")]`), vast}, {grown("[1]", `@["1e600000000"]`), vast},
		{grown("1", "[@, @]"), steps}, {grown("1", "{ a = @, b = @ }"), steps}, {grown(`"ab"`, `"${@}${@}"`), steps},
		{grown(`"aaaa"`, `replace(@, "a", @)`), steps}, {grown(`"aaaa"`, `regexreplace(@, "", @)`), steps}, {grown("1", "toset([@])"), steps},
		{grown("10", "@ * @"), vast}, {grown("0.1", "@ * @"), vast}, {grown("1", "[@]"), deep},
		{grown(spaces, `"${@} ${@}" == "" ? @ : @`), steps}, // none is large, but all are together
		{"variable \"v\" {\ntype = number\ndefault = \"1e600000000\"\n}", vast},
		{"check \"c\" {\nfor_each = range(999)\ncondition = strlen(" + spaces + ") > each.value\n}", steps},
		{"study \"s\" {\ngrid = { a = range(999), b = [" + spaces + "] }\nrepeat = 1\nrecord = { x = 1 }\n}", steps},
	} {
		var problems Problems
		if !errors.As(loadText(t, c[0]), &problems) || len(problems) != 1 || problems[0].Summary != c[1] || problems[0].Line == 0 {
			t.Errorf("%.120s\ngives %.300v, want %s", c[0], problems, c[1])
		}
	}
	if err := loadText(t, `variable "v" {}`, "v="+cube); err == nil || !strings.Contains(err.Error(), steps) {
		t.Errorf("--var gives %v", err)
	}
}

func TestLargeButSoundExpressionsPass(t *testing.T) {
	if err := loadText(t, `locals {
		list  = flatten([for i in range(20) : range(1000)])
		total = sum([for i, x in local.list : x * local.list[i]])
		kinds = distinct([for x in local.list : x % 3])
		id    = format("%s", "12e45678")
		byId  = { "12e45678" = 1 }["12e45678"]
	}`); err != nil {
		t.Error(err)
	}
}

// A meter changes no value and no mistake, beside HCL's own evaluation.
func FuzzMeter(f *testing.F) {
	for _, seed := range []string{
		`{ a = 1, "b" = 2, ("c") = [1, "x"], null = 3, 4 = 5, "k${1}" = -(1) }`, `{ a.b = 1 }`, `[{ a = [1] }, { a = [2] }][*].a[0]`, `[{ a = 1 }].*.a`,
		`{ for k, v in { a = 1, b = 1 } : v => k... if k != "c" }`, `"%{for i in range(3)}${i}%{if i > 1}!%{endif}%{endfor}"`, `"${[1]}"`,
		`max([1, "2"]...)`, `max([]...)`, `sum([1, 2])`, `toset([2, 1, 2])`, `tolist([1, "a"])`, `setproduct(["a"], [1, 2])`, `join(",", [1], ["b"])`,
		`true ? [1] : []`, `false && [][0]`, `try([][0], 1)`, `can(x)`, `range(3)[1 + 1]`, `formatlist("%5.2f %[1]v", [1, 2])`, `distinct([[1], [1]])`,
		`jsondecode("{\"a\": \"[\"}").a`, `regexall("a+", "aba")`, `tomap({ a = 1, b = "c" })`, `coalesce([1], [2])`, `zipmap(["a"], [1])`, `format()`, `distinct("a")`,
	} {
		f.Add(seed)
	}
	f.Fuzz(compareWithHCL)
}

func TestMeterTakesAnyArguments(t *testing.T) {
	values := []string{"null", "unknown", "2", `"%v"`, "[]", `[1, "a"]`, "[unknown, unknown]", "{ a = [1] }", "toset([1])"}
	for name := range builtins.Functions {
		for _, a := range values {
			compareWithHCL(t, fmt.Sprintf("%s(%s)", name, a))
			compareWithHCL(t, fmt.Sprintf("%s(%s...)", name, a))
			for _, b := range values {
				compareWithHCL(t, fmt.Sprintf("%s(%s, %s)", name, a, b))
			}
		}
	}
}

func compareWithHCL(t *testing.T, source string) {
	expression, diags := newExperiment(nil).parseExpression(source, "fuzz")
	if diags != nil {
		return
	}
	m, scope := new(meter), with(builtins, "unknown", cty.UnknownVal(cty.Number))
	got, gotDiags := m.value(expression, scope)
	if m.refusal != nil {
		return
	}
	if want, diags := expression.Value(scope); diags.HasErrors() != gotDiags.HasErrors() || diags == nil && !got.RawEquals(want) {
		t.Errorf("%s gives %#v, %v; want %#v, %v", source, got, gotDiags, want, diags)
	}
}

func TestNamesStayInTheResultsFolder(t *testing.T) {
	studies := func(names ...string) (source string) {
		for _, name := range names {
			source += fmt.Sprintf("study %q {\nrepeat = 1\nrecord = { x = 1 }\n}\n", name)
		}
		return source
	}
	for _, name := range []string{
		"", ".", "..", "../a", "a/b", `a\b`, "/a", "C:", "a b", "a\x00", "report.html", ".gitignore", "．．", "a／b", "a∕b", "a\u202e", "\ufeffa",
		"NUL", "con", "Com1", strings.Repeat("é", 101),
	} {
		if err := loadText(t, strings.ReplaceAll(studies(name), `\x00`, `\u0000`)); err == nil || !strings.Contains(err.Error(), "Invalid name") {
			t.Errorf("%q gives %v", name, err)
		}
	}
	for _, pair := range [][2]string{{"base", "Base"}, {"\u00e9", "e\u0301"}, {"straße", "STRASSE"}, {"a", "ａ"}, {"σ", "ς"}} {
		if err := loadText(t, studies(pair[:]...)); err == nil || !strings.Contains(err.Error(), "Declared twice") {
			t.Errorf("%q gives %v", pair, err)
		}
	}
	if err := loadText(t, studies("report", "console", "größe", "待ち", "_a-1", strings.Repeat("a", 200))); err != nil {
		t.Error(err)
	}
}

// Where HCL looks for a constant, as in a key or an optional attribute's default, no meter runs.
func TestNoLoopRunsWithoutAMeter(t *testing.T) {
	err := loadText(t, "variable \"v\" {\ntype = object({ a = optional(any, [for x in [1] : x]) })\ndefault = {}\n}")
	if err == nil {
		t.Error("the loop ran")
	}
}
