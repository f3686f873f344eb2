package eval

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/expr"
	"github.com/plumbsim/plumb/internal/testkit"
)

// smallExpressions has each kind of syntax, and each function that has a price of its own.
var smallExpressions = []string{
	`{ a = 1, "b" = 2, ("c") = [1, "x"], null = 3, 4 = 5, "k${1}" = -(1) }`, `{ a.b = 1 }`,
	`[{ a = [1] }, { a = [2] }][*].a[0]`, `[{ a = 1 }].*.a`,
	`{ for k, v in { a = 1, b = 1 } : v => k... if k != "c" }`,
	`"%{for i in range(3)}${i}%{if i > 1}!%{endif}%{endfor}"`, `"${[1]}"`,
	`true ? [1] : []`, `false && [][0]`, `try([][0], 1)`, `can(x)`, `range(3)[1 + 1]`,
	`max([1, "2"]...)`, `max([]...)`, `sum([1, 2])`, `coalesce([1], [2])`, `zipmap(["a"], [1])`,
	`toset([2, 1, 2])`, `tolist([1, "a"])`, `tomap({ a = 1, b = "c" })`, `setproduct(["a"], [1, 2])`,
	`join(",", [1], ["b"])`, `formatlist("%5.2f %[1]v", [1, 2])`, `format()`, `regexall("a+", "aba")`,
	`distinct([[1], [1]])`, `distinct("a")`, `jsondecode("{\"a\": \"[\"}").a`,
}

// compareWithHCL checks that a budget changes neither the value of an expression nor whether it is a mistake.
// It reports false if the expression does not parse, or is past the budget.
func compareWithHCL(t *testing.T, source string) (compared bool) {
	expression, diags := hclsyntax.ParseExpression([]byte(source), "test", hcl.InitialPos)
	if diags != nil {
		return false
	}
	budget := new(Budget)
	scope := With(Builtins, "unknown", cty.UnknownVal(cty.Number))
	got, gotDiags := budget.value(expression, scope)
	if budget.IsSpent() {
		return false
	}
	want, wantDiags := expression.Value(scope)
	if wantDiags.HasErrors() != gotDiags.HasErrors() || wantDiags == nil && !got.RawEquals(want) {
		t.Errorf("%s gives %#v, %v; want %#v, %v", source, got, gotDiags, want, wantDiags)
	}
	return true
}

func TestBudgetChangesNoSmallExpression(t *testing.T) {
	sources := smallExpressions
	values := []string{
		"null", "unknown", "2", `"%v"`, "[]", `[1, "a"]`, "[unknown, unknown]", "{ a = [1] }", "toset([1])",
	}
	for name := range Builtins.Functions {
		for _, a := range values {
			sources = append(sources, fmt.Sprintf("%s(%s)", name, a), fmt.Sprintf("%s(%s...)", name, a))
			for _, b := range values {
				sources = append(sources, fmt.Sprintf("%s(%s, %s)", name, a, b))
			}
		}
	}
	for _, source := range sources {
		if !compareWithHCL(t, source) {
			t.Errorf("%s is refused", source)
		}
	}
}

func FuzzBudget(f *testing.F) {
	for _, source := range smallExpressions {
		f.Add(source)
	}
	f.Fuzz(func(t *testing.T, source string) {
		const longest = 500 // so that the parser stays within its stack
		if len(source) <= longest {
			compareWithHCL(t, source)
		}
	})
}

func TestManualListsEveryFunction(t *testing.T) {
	page := string(testkit.Must(os.ReadFile(testkit.Root("docs", "language.md"))))
	onRows, everywhere, _ := strings.Cut(page, "## Functions")
	for name := range Builtins.Functions {
		if !strings.Contains(everywhere, "`"+name+"`") {
			t.Errorf("%s is not in the table", name)
		}
	}
	for _, name := range expr.Functions() {
		if _, ok := Builtins.Functions[name]; !ok || !strings.Contains(onRows, "`"+name+"`") {
			t.Errorf("%s works on a row, and is not listed there or does not work elsewhere", name)
		}
	}
}
