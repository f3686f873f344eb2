package args

import (
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/results"
)

// A sourceEnv is the [Env] of one expression. A filter needs nothing else of it.
type sourceEnv struct {
	Env
	source []byte
}

func (e sourceEnv) Source(expr hcl.Expression) string {
	return string(expr.Range().SliceBytes(e.source))
}

// decodeFilter decodes a where argument as an experiment would.
func decodeFilter(source string) (Filter, error) {
	expr, diags := hclsyntax.ParseExpression([]byte(source), "where", hcl.InitialPos)
	if diags != nil {
		return Filter{}, diags
	}
	var filter Filter
	env := sourceEnv{source: []byte(source)}
	decoded := DecodeSyntax(env, &decl.Field{Name: "where"}, reflect.ValueOf(&filter).Elem(), expr, eval.Builtins)
	switch {
	case decoded.Diags != nil:
		return Filter{}, decoded.Diags
	case decoded.Mistakes != nil:
		return Filter{}, errors.New(decoded.Mistakes[0].Message)
	}
	return filter, nil
}

// verdicts returns a letter for each row: y, n, or ? if the filter cannot decide.
func verdicts(source string, table *results.Table) (string, error) {
	filter, err := decodeFilter(source)
	if err != nil {
		return "", err
	}
	keep, err := filter.Compile(table)
	if err != nil {
		return "", err
	}
	var letters string
	for row := range table.Len() {
		switch kept, err := keep(row); {
		case err != nil:
			letters += "?"
		case kept:
			letters += "y"
		default:
			letters += "n"
		}
	}
	return letters, nil
}

// everyKind returns a table with a column of each kind, and three rows of which the last is null.
func everyKind() *results.Table {
	nulls := []bool{false, false, true}
	noon := time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	return results.NewTable(
		results.Numbers("x", []float64{-1, 2, math.NaN()}),
		results.Durations("wait", []float64{0.5, 2, math.NaN()}),
		results.Strings("the kind", []string{"Agent", "hang", ""}).WithNulls(nulls),
		results.Bools("ok", []bool{true, false, false}).WithNulls(nulls),
		results.Datetimes("at", []int64{noon.UnixMicro(), noon.AddDate(0, 0, 1).UnixMicro(), 0}).WithNulls(nulls),
	)
}

var filterVerdicts = map[string]string{
	"null":                       "yyy",
	"true":                       "yyy",
	"false":                      "nnn",
	"false ? row.x > 0 : null":   "yyy",
	"row.x > 0":                  "ny?",
	"row.x == null":              "nny",
	"row.x != 2":                 "yny",
	"row.x != null && row.x > 0": "nyn",
	"row.x > 0 && row.x != null": "nyn",
	"row.x > 0 || row.x == null": "nyy",
	"!row.ok":                    "ny?",
	"row.ok ? row.x < 0 : false": "yn?",

	`row["the kind"] == "hang"`:                                         "nyn",
	`row["the ${"kind"}"] == null`:                                      "nny",
	`contains(["agent", "x"], lower(row["the kind"]))`:                  "ynn",
	`strlen(row["the kind"]) == 5 && startswith(row["the kind"], "Ag")`: "ynn",

	`row.wait > "90s"`:                           "ny?",
	`row.wait + "30s" == 1`:                      "ynn",
	`row.at < "2026-03-02"`:                      "yn?",
	`row.at + row.wait == "2026-03-01 12:00:30"`: "ynn",
	`contains([2, null], row.x)`:                 "nyy",
	`contains(["2m"], row.wait)`:                 "nyn",
	`contains([row.wait, row.wait + 1.5], "2m")`: "yyn",
	`contains([], row.x)`:                        "nnn",

	strings.Repeat("contains([true, false], ", 60) + "row.ok" + strings.Repeat(")", 60): "yyy",
}

func TestFilters(t *testing.T) {
	for source, want := range filterVerdicts {
		if got, err := verdicts(source, everyKind()); got != want {
			t.Errorf("%s gives %q and the error %v, want %q", source, got, err, want)
		}
	}
}

func TestWrongFilters(t *testing.T) {
	for source, want := range map[string]string{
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
		`"row.x > 0"`:            "without quotes",
	} {
		if _, err := verdicts(source, everyKind()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives the error %v, want %q", source, err, want)
		}
	}
}

// Whatever compiles can be run on every row, and means the same in parentheses.
func FuzzFilter(f *testing.F) {
	for source := range filterVerdicts {
		f.Add(source)
	}
	f.Add(`(row.ok ? row["the kind"] : null) != "a"`)
	f.Add(`max(row.x, -1) % 2 <= pow(row.wait, 2)`)
	f.Add(`row.x > length([for i in range(3) : i])`)
	f.Add(`contains([row.wait], row.ok ? null : null)`)
	f.Fuzz(func(t *testing.T, source string) {
		const longest = 2000 // so that the parser stays within its stack
		if len(source) > longest || strings.Contains(source, "\n") {
			return
		}
		got, err := verdicts(source, everyKind())
		if err != nil {
			return
		}
		if again, err := verdicts("("+source+"\n)", everyKind()); again != got {
			t.Errorf("%s gives %q, and in parentheses %q and the error %v", source, got, again, err)
		}
	})
}

// drawNumber draws an expression that gives a number.
func drawNumber(t *rapid.T, depth int) string {
	if depth == 0 {
		return rapid.SampledFrom([]string{"row.a", "row.b", "0", "1", "2", "0.5"}).Draw(t, "leaf")
	}
	form := rapid.SampledFrom([]string{
		"(A + B)", "(A - B)", "(A * B)", "(-A)", "abs(A)", "floor(A)", "ceil(A)", "min(A, B)", "max(A, B, 1)",
		"(T ? A : B)", "A",
	}).Draw(t, "form")
	a := drawNumber(t, depth-1)
	b := drawNumber(t, depth-1)
	return strings.NewReplacer("A", a, "B", b, "T", drawCondition(t, depth-1)).Replace(form)
}

// drawCondition draws an expression that gives true or false.
func drawCondition(t *rapid.T, depth int) string {
	comparison := func() string {
		operator := rapid.SampledFrom([]string{" < ", " <= ", " > ", " >= ", " == ", " != "}).Draw(t, "operator")
		return drawNumber(t, depth) + operator + drawNumber(t, 0)
	}
	form := rapid.SampledFrom([]string{"A", "(A && B)", "(A || B)", "!(A)"}).Draw(t, "form")
	return strings.NewReplacer("A", comparison(), "B", comparison()).Replace(form)
}

// On numbers that a float64 holds exactly, a compiled filter agrees with HCL's own evaluator.
func TestCompiledFiltersAgreeWithHCL(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		source := drawCondition(t, 2)
		a := float64(rapid.IntRange(-4, 4).Draw(t, "a")) / 2
		b := float64(rapid.IntRange(1, 3).Draw(t, "b"))

		expr, _ := hclsyntax.ParseExpression([]byte(source), "", hcl.InitialPos)
		row := cty.ObjectVal(map[string]cty.Value{"a": cty.NumberFloatVal(a), "b": cty.NumberFloatVal(b)})
		want, diags := expr.Value(eval.With(eval.Builtins, RowName, row))
		if diags != nil {
			t.Fatal(diags)
		}
		table := results.NewTable(results.Numbers("a", []float64{a}), results.Numbers("b", []float64{b}))
		got, err := verdicts(source, table)
		if err != nil || got == "?" || (got == "y") != want.True() {
			t.Fatalf("%s at %g and %g gives %q and the error %v, and HCL %#v", source, a, b, got, err, want)
		}
	})
}
