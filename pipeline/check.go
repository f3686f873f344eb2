package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
)

// eachName begins a check's references to the current item.
const eachName = "each"

// checkArgs documents the check block. All but the first are evaluated for each item.
type checkArgs struct {
	ForEach   deferred `plumb:"for_each" help:"A list, an object, or a stage whose first table gives rows. The check is made for each item, as each.value and each.key."`
	Label     deferred `plumb:"label" help:"Names an item in reports. By default, its key."`
	Condition deferred `plumb:"condition" help:"What must be true."`
	Actual    deferred `plumb:"actual" help:"In place of a condition: a number, or an object with se and a mean or an estimate."`
	Expected  deferred `plumb:"expected" help:"What it should be near, in either form."`
	Within    deferred `plumb:"within" help:"The distance allowed."`
	WithinSE  deferred `plumb:"within_se" help:"The distance allowed, in standard errors of the difference. With within, the two add up."`
}

func checkDefinition() *definition {
	return newDefinition[checkArgs, struct{}](kindCheck, kindCheck, "Makes a claim about results. If it is false, the run ends with status 3.", 0, nil)
}

// A CheckReport is the outcome of a check block.
type CheckReport struct {
	Name string `json:"name"`
	// File and Line say where the block is.
	File string `json:"file"`
	Line int    `json:"line"`
	// OK says that the check was evaluated, and held for every item.
	OK bool `json:"ok"`
	// Reason says why it could not be evaluated, if it could not.
	Reason string      `json:"reason,omitempty"`
	Items  []CheckItem `json:"items"`
}

// A CheckItem is one claim. A check without for_each has one, with no label.
type CheckItem struct {
	Label   string `json:"label,omitempty"`
	OK      bool   `json:"ok"`
	Message string `json:"message"`
	// The figures of a comparison, or nil.
	Actual    *float64 `json:"actual,omitempty"`
	Expected  *float64 `json:"expected,omitempty"`
	Distance  *float64 `json:"distance,omitempty"`
	Tolerance *float64 `json:"tolerance,omitempty"`
}

// A claim is a check block being evaluated.
type claim struct {
	node    *node
	meter   meter // for all its items
	diags   hcl.Diagnostics
	waiting bool // on a result
}

func (c *claim) reject(argument, format string, args ...any) {
	c.diags = append(c.diags, mistake(c.node.place([]string{argument}), "Invalid check", format, args...))
}

func (c *claim) argument(name string, scope *hcl.EvalContext) cty.Value {
	value, diags := c.meter.argument(c.node, name, scope)
	c.diags, c.waiting = append(c.diags, diags...), c.waiting || !value.IsWhollyKnown()
	return value
}

func newCheckReport(n *node, reason string) CheckReport {
	return CheckReport{Name: n.name, File: n.at.Filename, Line: n.at.Start.Line, Reason: reason, Items: []CheckItem{}}
}

func evaluateCheck(n *node, scope *hcl.EvalContext) (CheckReport, hcl.Diagnostics) {
	c, report := &claim{node: n}, newCheckReport(n, "")
	c.checkForm()
	for _, each := range c.items(scope) {
		if len(c.diags) > 0 {
			break
		}
		report.Items = append(report.Items, c.evaluate(each, with(scope, eachName, each)))
	}
	switch {
	case len(c.diags) > 0:
		report.Reason, report.Items = c.diags[0].Detail, []CheckItem{}
	case c.waiting:
		report.Reason, report.Items = "It waits on a result.", []CheckItem{}
	case len(report.Items) == 0:
		report.Reason = "for_each is empty, so nothing was checked."
	}
	report.OK = report.Reason == ""
	for _, item := range report.Items {
		report.OK = report.OK && item.OK
	}
	return report, c.diags
}

func (c *claim) checkForm() {
	has := func(name string) bool { return c.node.attrs[name] != nil || c.node.unsound[name] }
	switch compares := has("actual") && has("expected") && (has("within") || has("within_se")); {
	case has("condition") && (has("actual") || has("expected") || has("within") || has("within_se")):
		c.reject("condition", "A check has either a condition or a comparison, and not both")
	case !has("condition") && !compares:
		c.reject("", "A check needs a condition, or else actual, expected, and within or within_se")
	}
}

// items returns what "each" is for every item.
func (c *claim) items(scope *hcl.EvalContext) (items []cty.Value) {
	collection := c.argument("for_each", scope)
	if r := referenceIn(collection); r != nil {
		var err error
		if collection, err = r.rows(""); err != nil {
			c.reject("for_each", "%v", err)
			return nil
		}
		c.waiting = !collection.IsKnown()
	}
	switch {
	case !collection.IsKnown():
		return []cty.Value{cty.DynamicVal}
	case c.node.attrs["for_each"] == nil:
		return []cty.Value{cty.EmptyObjectVal}
	case collection.IsNull() || !collection.CanIterateElements():
		c.reject("for_each", "for_each must be a list, an object or a stage with a table, not %s", show(collection))
		return nil
	}
	c.waiting = false // parts of the items that are never used may be unknown
	for key, value := range collection.Elements() {
		items = append(items, cty.ObjectVal(map[string]cty.Value{"key": key, "value": value}))
	}
	return items
}

func (c *claim) evaluate(each cty.Value, scope *hcl.EvalContext) (item CheckItem) {
	if label := c.argument("label", scope); !label.IsNull() {
		item.Label = strings.Trim(show(label), `"`)
	} else if each.IsKnown() && each.Type().HasAttribute("key") {
		item.Label = strings.Trim(show(each.GetAttr("key")), `"`)
	}
	if c.node.attrs["condition"] != nil {
		condition := c.argument("condition", scope)
		if t := condition.Type(); t != cty.Bool && t != cty.DynamicPseudoType {
			c.reject("condition", "condition must be true or false, and is of type %s", t.FriendlyName())
		}
		item.OK, item.Message = condition.RawEquals(cty.True), "The condition is "+show(condition)+"."
		return item
	}

	actual, actualSE := c.figure("actual", scope)
	expected, expectedSE := c.figure("expected", scope)
	within, sigmas := c.number("within", c.argument("within", scope)), c.number("within_se", c.argument("within_se", scope))
	tolerance := within
	if !math.IsNaN(sigmas) {
		if actualSE == nil && expectedSE == nil && !c.waiting && !math.IsNaN(actual+expected) {
			c.reject("within_se", "within_se needs a standard error. Give actual or expected as an object with a mean and an se")
		}
		tolerance = sigmas * math.Hypot(*cmp.Or(actualSE, new(0.0)), *cmp.Or(expectedSE, new(0.0)))
		if !math.IsNaN(within) {
			tolerance += within
		}
	}
	if within < 0 || sigmas < 0 {
		c.reject("", "A tolerance cannot be negative")
	}
	distance := math.Abs(actual - expected)
	item.OK = distance <= tolerance && !math.IsInf(tolerance, 0)
	item.Message = fmt.Sprintf("Actual %s, expected %s: %s apart, and %s is allowed.",
		text.Digits(actual, 6), text.Digits(expected, 6), text.Digits(distance, 3), text.Digits(tolerance, 3))
	if math.IsNaN(distance + tolerance) {
		item.Message = fmt.Sprintf("Not evaluated, since something is null: actual %s, expected %s, tolerance %s.",
			text.Digits(actual, 6), text.Digits(expected, 6), text.Digits(tolerance, 3))
	}
	item.Actual, item.Expected, item.Distance, item.Tolerance = finite(actual), finite(expected), finite(distance), finite(tolerance)
	return item
}

// figure reads a number or a summary. NaN stands for null or unknown, and se is nil for a plain number.
func (c *claim) figure(argument string, scope *hcl.EvalContext) (value float64, se *float64) {
	v := c.argument(argument, scope)
	if v.IsKnown() && !v.IsNull() && isObject(v) {
		members := attributes(v)
		for _, name := range []string{"mean", "estimate"} {
			if members[name] != cty.NilVal && members["se"] != cty.NilVal {
				return c.number(argument, members[name]), new(c.number(argument, members["se"]))
			}
		}
	}
	return c.number(argument, v), nil
}

func (c *claim) number(argument string, v cty.Value) float64 {
	if t := v.Type(); t != cty.Number && t != cty.DynamicPseudoType {
		c.reject(argument, "%s needs a number, and this is of type %s. Only actual and expected can be objects, with se and a mean or an estimate", argument, t.FriendlyName())
	} else if v.IsKnown() && !v.IsNull() {
		return float(v)
	}
	return math.NaN()
}

func finite(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}
