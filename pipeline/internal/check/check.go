// Package check evaluates check blocks, which make claims about results.
package check

import (
	"fmt"
	"math"
	"reflect"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/args"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/pipeline/internal/schema"
)

// arguments documents the check block. All except for_each are evaluated for each item.
type arguments struct {
	ForEach   args.Deferred `plumb:"for_each" help:"The items to check: a list, an object, or a stage whose first table gives rows. The other arguments see an item as each.value and each.key."`
	Label     args.Deferred `plumb:"label" help:"An item's name in reports. By default it is the item's key."`
	Condition args.Deferred `plumb:"condition" help:"What must be true."`
	Actual    args.Deferred `plumb:"actual" help:"In place of a condition, the value to compare: a number, or an object with se and a mean or an estimate."`
	Expected  args.Deferred `plumb:"expected" help:"The value that actual should be near: a number, or an object with se and a mean or an estimate."`
	Within    args.Deferred `plumb:"within" help:"How far actual may lie from expected."`
	WithinSE  args.Deferred `plumb:"within_se" help:"How far actual may lie from expected, in standard errors of their difference. If within is given too, the two distances add up."`
}

// Type is the type of the check block.
var Type = &schema.Type{
	Kind:   addr.Check,
	Name:   string(addr.Check),
	Help:   "Makes a claim about results. If the claim is false, the run ends with status 3.",
	Args:   reflect.TypeFor[arguments](),
	Result: reflect.TypeFor[struct{}](),
}

// A Report is the outcome of a check block.
type Report struct {
	Name string `json:"name"`
	// File and Line say where the block is.
	File string `json:"file"`
	Line int    `json:"line"`
	// OK says that the check was evaluated, and held for every item.
	OK bool `json:"ok"`
	// Reason says why the check could not be evaluated, if it could not.
	Reason string `json:"reason,omitempty"`
	Items  []Item `json:"items"`
}

// An Item is one claim. A check without for_each has one, with no label.
type Item struct {
	Label   string `json:"label,omitempty"`
	OK      bool   `json:"ok"`
	Message string `json:"message"`
	// The numbers of a comparison, or nil.
	Actual    *float64 `json:"actual,omitempty"`
	Expected  *float64 `json:"expected,omitempty"`
	Distance  *float64 `json:"distance,omitempty"`
	Tolerance *float64 `json:"tolerance,omitempty"`
}

// NotEvaluated returns the report of a check that could not be evaluated, for a reason.
func NotEvaluated(n *config.Node, reason string) Report {
	at := n.Range
	return Report{Name: n.Addr.Short(), File: at.Filename, Line: at.Start.Line, Reason: reason, Items: []Item{}}
}

// Evaluate evaluates a check block. The diagnostics are mistakes in the block, and not claims that are false.
func Evaluate(n *config.Node, scope *hcl.EvalContext) (Report, hcl.Diagnostics) {
	e := &evaluator{node: n}
	e.checkForm()
	report := NotEvaluated(n, "")
	report.OK = true
	for _, each := range e.items(scope) {
		if len(e.diags) > 0 {
			break
		}
		item := e.evaluate(each, eval.With(scope, config.EachName, each))
		report.Items = append(report.Items, item)
		report.OK = report.OK && item.OK
	}
	switch {
	case len(e.diags) > 0:
		return NotEvaluated(n, e.diags[0].Detail), e.diags
	case e.waiting:
		return NotEvaluated(n, "It waits on a result."), nil
	case len(report.Items) == 0:
		return NotEvaluated(n, "for_each is empty, so nothing was checked."), nil
	}
	return report, nil
}

// An evaluator evaluates the arguments of one check block.
type evaluator struct {
	node   *config.Node
	budget eval.Budget // for all items together
	diags  hcl.Diagnostics
	// waiting says that an argument needs a result that is not there yet.
	waiting bool
}

func (e *evaluator) reject(argument, format string, args ...any) {
	e.diags = append(e.diags, diag.Errorf(e.node.Place(argument), "Invalid check", format, args...)...)
}

func (e *evaluator) argument(name string, scope *hcl.EvalContext) cty.Value {
	value, diags := e.node.Evaluate(name, &e.budget, scope)
	e.diags = append(e.diags, diags...)
	e.waiting = e.waiting || !value.IsWhollyKnown()
	return value
}

// checkForm checks that the block has either a condition or a whole comparison.
func (e *evaluator) checkForm() {
	has := e.node.Has
	hasTolerance := has("within") || has("within_se")
	hasComparison := has("actual") && has("expected") && hasTolerance
	switch {
	case has("condition") && (has("actual") || has("expected") || hasTolerance):
		e.reject("condition", "A check has either a condition or a comparison, and not both")
	case !has("condition") && !hasComparison:
		e.reject("", "A check needs a condition, or else actual, expected, and within or within_se")
	}
}

// items returns what "each" is for every item.
func (e *evaluator) items(scope *hcl.EvalContext) []cty.Value {
	collection := e.argument("for_each", scope)
	if r := eval.ReferenceIn(collection); r != nil {
		var err error
		if collection, err = r.Rows(""); err != nil {
			e.reject("for_each", "%v", err)
			return nil
		}
	}
	// Parts of the items that are never used may stay unknown.
	e.waiting = !collection.IsKnown()
	switch {
	case e.waiting:
		return []cty.Value{cty.DynamicVal}
	case !e.node.Has("for_each"):
		return []cty.Value{cty.EmptyObjectVal}
	case collection.IsNull() || !collection.CanIterateElements():
		e.reject("for_each", "for_each must be a list, an object or a stage with a table, not %s",
			eval.Show(collection))
		return nil
	}
	var items []cty.Value
	for key, value := range collection.Elements() {
		items = append(items, cty.ObjectVal(map[string]cty.Value{"key": key, "value": value}))
	}
	return items
}

func (e *evaluator) evaluate(each cty.Value, scope *hcl.EvalContext) Item {
	label := e.argument("label", scope)
	if label.IsNull() && each.IsKnown() && each.Type().HasAttribute("key") {
		label = each.GetAttr("key")
	}
	var item Item
	if e.node.Attrs["condition"] != nil {
		item = e.evaluateCondition(scope)
	} else {
		item = e.evaluateComparison(scope)
	}
	if !label.IsNull() {
		item.Label = strings.Trim(eval.Show(label), `"`)
	}
	return item
}

func (e *evaluator) evaluateCondition(scope *hcl.EvalContext) Item {
	condition := e.argument("condition", scope)
	if t := condition.Type(); t != cty.Bool && t != cty.DynamicPseudoType {
		e.reject("condition", "condition must be true or false, and is of type %s", t.FriendlyName())
	}
	return Item{OK: condition.RawEquals(cty.True), Message: "The condition is " + eval.Show(condition) + "."}
}

func (e *evaluator) evaluateComparison(scope *hcl.EvalContext) Item {
	actual := e.estimate("actual", scope)
	expected := e.estimate("expected", scope)
	tolerance := e.tolerance(actual, expected, scope)
	distance := math.Abs(actual.value - expected.value)
	item := Item{
		OK:        isWithin(actual.value, expected.value, tolerance),
		Actual:    finite(actual.value),
		Expected:  finite(expected.value),
		Distance:  finite(distance),
		Tolerance: finite(tolerance),
	}
	actualText := text.Digits(actual.value, 6)
	expectedText := text.Digits(expected.value, 6)
	item.Message = fmt.Sprintf("Actual %s, expected %s: %s apart, and %s is allowed.",
		actualText, expectedText, text.Digits(distance, 3), text.Digits(tolerance, 3))
	if math.IsNaN(distance + tolerance) {
		item.Message = fmt.Sprintf("Not evaluated, since something is null: actual %s, expected %s, tolerance %s.",
			actualText, expectedText, text.Digits(tolerance, 3))
	}
	return item
}

// isWithin reports whether two numbers lie within a finite tolerance of each other. It allows for their
// rounding to binary, so that 0.8 is within 0.1 of 0.7. A tolerance of 0 still asks for equal numbers.
func isWithin(actual, expected, tolerance float64) bool {
	const relativeError = 0x1p-51
	rounding := min(tolerance, relativeError*max(math.Abs(actual), math.Abs(expected), tolerance))
	return math.Abs(actual-expected) <= tolerance+rounding && !math.IsInf(tolerance, 0)
}

// tolerance returns the distance that is allowed: within, plus within_se standard errors of the difference.
func (e *evaluator) tolerance(actual, expected estimate, scope *hcl.EvalContext) float64 {
	within := e.number("within", e.argument("within", scope))
	standardErrors := e.number("within_se", e.argument("within_se", scope))
	hasValues := !e.waiting && !math.IsNaN(actual.value+expected.value)
	if !math.IsNaN(standardErrors) && !actual.hasSE && !expected.hasSE && hasValues {
		e.reject("within_se",
			"within_se needs a standard error. Give actual or expected as an object with a mean and an se")
	}
	if within < 0 || standardErrors < 0 {
		e.reject("", "A tolerance cannot be negative")
	}
	if math.IsNaN(standardErrors) {
		return within
	}
	tolerance := standardErrors * math.Hypot(actual.se, expected.se)
	if !math.IsNaN(within) {
		tolerance += within
	}
	return tolerance
}

// An estimate is one side of a comparison. NaN stands for null or unknown.
type estimate struct {
	value, se float64
	hasSE     bool
}

// estimate reads a number, or an object with a standard error.
func (e *evaluator) estimate(argument string, scope *hcl.EvalContext) estimate {
	v := e.argument(argument, scope)
	if eval.IsPresent(v) && eval.IsObject(v) {
		members := eval.Attributes(v)
		se, hasSE := members["se"]
		for _, name := range []string{"mean", "estimate"} {
			if value, ok := members[name]; ok && hasSE {
				return estimate{value: e.number(argument, value), se: e.number(argument, se), hasSE: true}
			}
		}
	}
	return estimate{value: e.number(argument, v)}
}

// number returns NaN for a value that is null, unknown or no number.
func (e *evaluator) number(argument string, v cty.Value) float64 {
	if t := v.Type(); t != cty.Number && t != cty.DynamicPseudoType {
		e.reject(argument, "%s needs a number, and this is of type %s. "+
			"Only actual and expected can be objects, with se and a mean or an estimate", argument, t.FriendlyName())
		return math.NaN()
	}
	if !eval.IsPresent(v) {
		return math.NaN()
	}
	return eval.Float(v)
}

func finite(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}
