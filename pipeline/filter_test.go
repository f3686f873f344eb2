package pipeline

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/results"
)

// filterOf loads a where argument as an experiment would.
func filterOf(source string) (filter Filter, err error) {
	type args struct {
		Where Filter `plumb:"where"`
	}
	e := &Experiment{files: map[string]*hcl.File{}}
	expression, diags := e.parseExpression(source, "where")
	if diags == nil {
		def := Stage[args, struct{}]{Check: func(_ *Checker, a *args) (none struct{}) { filter = a.Where; return none }}.define()
		c, _ := (&walk{experiment: e}).newCall(&node{def: def, attrs: hclsyntax.Attributes{"where": {Expr: expression}}}, builtins)
		diags = c.diags
	}
	if diags != nil {
		return filter, diags
	}
	return filter, nil
}

// verdicts returns a letter for each row: y, n, or ? if the filter cannot decide.
func verdicts(source string, table *results.Table) string {
	filter, err := filterOf(source)
	if err != nil {
		return err.Error()
	}
	keep, err := filter.Compile(table)
	if err != nil {
		return err.Error()
	}
	var letters string
	for row := range table.Len() {
		if kept, err := keep(row); err != nil {
			letters += "?"
		} else {
			letters += map[bool]string{true: "y", false: "n"}[kept]
		}
	}
	return letters
}

func TestFilters(t *testing.T) {
	last, noon := []bool{false, false, true}, time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC).UnixMicro()
	table := results.NewTable(
		results.Numbers("x", []float64{-1, 2, math.NaN()}), results.Durations("wait", []float64{0.5, 2, math.NaN()}),
		results.Strings("the kind", []string{"Agent", "hang", ""}).WithNulls(last), results.Bools("ok", []bool{true, false, false}).WithNulls(last),
		results.Datetimes("at", []int64{noon, noon + 86400e6, 0}).WithNulls(last),
	)
	for source, want := range map[string]string{
		"null": "yyy", "true": "yyy", "false": "nnn", "false ? row.x > 0 : null": "yyy",
		"row.x > 0": "ny?", "row.x == null": "nny", "row.x != null && row.x > 0": "nyn", "row.x > 0 && row.x != null": "nyn",
		"row.x > 0 || row.x == null": "nyy", "!row.ok": "ny?", "row.ok ? row.x < 0 : false": "yn?", "row.x != 2": "yny",
		`row["the kind"] == "hang"`: "nyn", `row["the ${"kind"}"] == null`: "nny", `contains(["agent", "x"], lower(row["the kind"]))`: "ynn",
		`strlen(row["the kind"]) == 5 && startswith(row["the kind"], "Ag")`: "ynn",
		`row.wait > "90s"`: "ny?", `row.wait + "30s" == 1`: "ynn", `row.at < "2026-03-02"`: "yn?", `row.at + row.wait == "2026-03-01 12:00:30"`: "ynn",
		`contains([2, null], row.x)`: "nyy", `contains(["2m"], row.wait)`: "nyn", `contains([row.wait, row.wait + 1.5], "2m")`: "yyn", `contains([], row.x)`: "nnn",
		strings.Repeat("contains([true, false], ", 60) + "row.ok" + strings.Repeat(")", 60): "yyy",

		"row.x":                  "must give true or false",
		"row.y > 0":              `no column "y"`,
		`row.x == "2"`:           `row.x is a number and "2" is text`,
		`row["the kind"] > 1`:    "is text and 1 is a number",
		`row.at > 20260301`:      "is a time stamp and",
		`row.at > "March"`:       "is not a time stamp",
		`row.wait > "soon"`:      "is not a time",
		"row.x && true":          "where true or false is needed",
		"pow(row.x) > 1":         "cannot take 1 arguments",
		"[row.x] == [1]":         "a list can stand only in",
		`contains(row.x, 1)`:     "takes a list",
		`"${row.x}s" == "2s"`:    "A column is written",
		`row.x == { value = 2 }`: "An object cannot be used here",
	} {
		if got := verdicts(source, table); !strings.Contains(got, want) {
			t.Errorf("%s gives %q, want %q", source, got, want)
		}
	}
}

// Whatever compiles can be run on every row, and means the same in parentheses.
func FuzzFilter(f *testing.F) {
	for _, seed := range []string{
		`row.x > 0 && !row.ok || row.s == null`, `contains(["a", null], lower(row.s))`, `(row.ok ? row.s : null) != "a"`, `max(row.x, -1) % 2 <= pow(row.d, 2)`,
		`row.t + "90s" - row.t < row.d`, `row["t"] >= "2026-03-01"`, `strlen(row.s) > length([for i in range(3) : i])`, `contains([row.d], row.ok ? null : null)`,
	} {
		f.Add(seed)
	}
	last := []bool{false, true}
	table := results.NewTable(results.Numbers("x", []float64{1, math.NaN()}), results.Durations("d", []float64{2, math.NaN()}),
		results.Strings("s", []string{"a", ""}).WithNulls(last), results.Bools("ok", last).WithNulls(last), results.Datetimes("t", []int64{1, 0}).WithNulls(last))
	f.Fuzz(func(t *testing.T, source string) {
		if got := verdicts(source, table); len(got) == table.Len() && !strings.Contains(source, "\n") {
			if again := verdicts("("+source+"\n)", table); again != got && !strings.Contains(again, "Nested too deeply") {
				t.Errorf("%s gives %q, and in parentheses %q", source, got, again)
			}
		}
	})
}

func anyNumber(t *rapid.T, depth int) string {
	if depth == 0 {
		return rapid.SampledFrom([]string{"row.a", "row.b", "0", "1", "2", "0.5"}).Draw(t, "leaf")
	}
	form := rapid.SampledFrom([]string{"(A + B)", "(A - B)", "(A * B)", "(-A)", "abs(A)", "floor(A)", "ceil(A)", "min(A, B)", "max(A, B, 1)", "(T ? A : B)", "A"}).Draw(t, "form")
	return strings.NewReplacer("A", anyNumber(t, depth-1), "B", anyNumber(t, depth-1), "T", anyTest(t, depth-1)).Replace(form)
}

func anyTest(t *rapid.T, depth int) string {
	compare := func() string {
		return anyNumber(t, depth) + rapid.SampledFrom([]string{" < ", " <= ", " > ", " >= ", " == ", " != "}).Draw(t, "operator") + anyNumber(t, 0)
	}
	return strings.NewReplacer("A", compare(), "B", compare()).Replace(rapid.SampledFrom([]string{"A", "(A && B)", "(A || B)", "!(A)"}).Draw(t, "form"))
}

// On numbers that a float64 holds exactly, the closures agree with HCL's own evaluator.
func TestCompiledFiltersAgreeWithHCL(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		source := anyTest(t, 2)
		a, b := float64(rapid.IntRange(-4, 4).Draw(t, "a"))/2, float64(rapid.IntRange(1, 3).Draw(t, "b"))
		expression, _ := hclsyntax.ParseExpression([]byte(source), "", hcl.InitialPos)
		scope := builtins.NewChild()
		scope.Variables = map[string]cty.Value{rowName: cty.ObjectVal(map[string]cty.Value{"a": cty.NumberFloatVal(a), "b": cty.NumberFloatVal(b)})}
		want, diags := expression.Value(scope)
		got := verdicts(source, results.NewTable(results.Numbers("a", []float64{a}), results.Numbers("b", []float64{b})))
		if diags != nil || got != map[bool]string{true: "y", false: "n"}[want.True()] {
			t.Fatal(fmt.Sprintln(source, "at", a, b, "gives", got, "and HCL", want.GoString(), diags))
		}
	})
}
