package config

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/typeexpr"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// A variable is what a variable block declares.
type variable struct {
	name      string
	typeExpr  hclsyntax.Expression // nil if the type is not stated
	valueType cty.Type
	defaults  *typeexpr.Defaults // of an object's optional attributes
	isPath    bool
	// validations is the number of validation blocks. Their arguments are those of the declaration.
	validations int

	// value is the default, or what the command line has set. It is cty.NilVal if there is neither,
	// and unknown after a mistake.
	value cty.Value
}

// validationArgument names an argument of a variable's validation block i.
func validationArgument(i int, name string) string { return fmt.Sprintf("validation[%d].%s", i, name) }

// declareVariable reads a variable's type, its default and its validation blocks.
func (d *declarer) declareVariable(declared *declaration, blocks hclsyntax.Blocks) {
	v := &variable{name: declared.name, valueType: cty.DynamicPseudoType}
	declared.variable = v
	d.report(declared.checkArguments("a variable", []string{"default", "type", "description"}, nil))
	typeAttr, defaultAttr := declared.attrs["type"], declared.attrs["default"]
	if typeAttr != nil {
		d.report(v.setType(typeAttr.Expr))
	}
	if defaultAttr != nil {
		d.setFromExpression(v, defaultAttr.Expr, "")
		// The type of a list or an object would also fix its length or its keys.
		if typeAttr == nil && v.value.Type().IsPrimitiveType() {
			v.valueType = v.value.Type()
		}
	}
	declared.attrs = hclsyntax.Attributes{}
	for _, block := range blocks {
		d.declareValidation(declared, block)
	}
}

func (v *variable) setType(expr hclsyntax.Expression) hcl.Diagnostics {
	v.typeExpr = expr
	if hcl.ExprAsKeyword(expr) == "path" {
		v.valueType = cty.String
		v.isPath = true
		return nil
	}
	valueType, defaults, diags := typeexpr.TypeConstraintWithDefaults(expr)
	if diags == nil { // otherwise the variable takes anything, so that no second message follows
		v.valueType, v.defaults = valueType, defaults
	}
	return diags
}

func (d *declarer) declareValidation(declared *declaration, block *hclsyntax.Block) {
	if block.Type != "validation" || len(block.Labels) > 0 {
		d.errorf(block.DefRange(), "Unexpected block",
			"A variable can hold only blocks that begin: validation {. To set an argument, write %s = { ... }",
			block.Type)
		return
	}
	d.refuseBlocks(block.Body.Blocks)
	arguments := []string{"condition", "error_message"}
	validation := declaration{at: block.DefRange(), attrs: block.Body.Attributes}
	if diags := validation.checkArguments("a validation", arguments, arguments); diags != nil {
		d.report(diags)
		return
	}
	for _, name := range arguments {
		declared.attrs[validationArgument(declared.variable.validations, name)] = validation.attrs[name]
	}
	declared.variable.validations++
}

// setVariables sets the experiment's own variables from files and flags, and reports any that have no value.
func (d *declarer) setVariables(root *body, source Source) {
	for _, path := range source.VarFiles {
		if !d.parser.size.exceeded() {
			d.setFromFile(root, path)
		}
	}
	for _, pair := range source.Vars {
		name, typed, ok := strings.Cut(pair, "=")
		if !ok {
			d.errorf(diag.Nowhere, "Invalid --var", "%q has no value. Write --var NAME=VALUE", pair)
		} else if declared := d.findVariable(root, strings.TrimSpace(name), diag.Nowhere); declared != nil {
			d.setFromFlag(declared, typed)
		}
	}
	for _, declared := range root.declarations {
		if v := declared.variable; v != nil && v.value == cty.NilVal && !d.hasEnough() {
			v.value = cty.DynamicVal
			d.errorf(declared.at, "Variable without a value",
				"Give it a default, or set it with --var %s=VALUE", v.name)
		}
	}
}

// findVariable returns the declaration of a variable, or reports that there is none.
func (d *declarer) findVariable(root *body, name string, at hcl.Range) *declaration {
	declared := root.find(addr.Variable, name)
	if declared == nil {
		d.errorf(at, "Unknown variable", "The experiment has no variable %q.%s",
			name, text.Choices(name, "variables", root.names(addr.Variable)))
	}
	return declared
}

func (d *declarer) setFromFile(root *body, path string) {
	attrs, diags := d.parser.parseVariables(path)
	d.report(diags)
	for _, attr := range inOrder(attrs) {
		if d.hasEnough() {
			return
		}
		if declared := d.findVariable(root, attr.Name, attr.NameRange); declared != nil {
			d.setFromExpression(declared.variable, attr.Expr, filepath.Dir(path))
		}
	}
}

func (d *declarer) setFromFlag(declared *declaration, typed string) {
	v := declared.variable
	if v.valueType == cty.String {
		d.set(v, cty.StringVal(typed), diag.Nowhere, ".")
		return
	}
	v.value = cty.DynamicVal
	switch expr, diags := d.parser.parseExpression(typed, "--var "+v.name); {
	case expr == nil:
		d.report(diags)
	case diags.HasErrors() || len(expr.Variables()) > 0:
		d.errorf(declared.at, "Invalid --var", `%q is not a value of type %s. `+
			`Write it in HCL, as in 7, true or ["mon", "tue"], in single quotes to keep it from the shell`,
			typed, typeexpr.TypeString(v.valueType))
	default:
		d.setFromExpression(v, expr, ".")
	}
}

func (d *declarer) setFromExpression(v *variable, expr hclsyntax.Expression, dir string) {
	v.value = cty.DynamicVal
	if references := expr.Variables(); len(references) > 0 {
		d.errorf(references[0].SourceRange(), "Reference in a variable",
			"A variable's value cannot refer to anything. Text needs quotes, "+
				"and a derived value belongs in a locals block")
		return
	}
	value, diags := d.budget.Evaluate(expr, eval.Builtins)
	d.report(diags)
	if diags == nil {
		d.set(v, value, expr.Range(), dir)
	}
}

func (d *declarer) set(v *variable, value cty.Value, at hcl.Range, dir string) {
	var diags hcl.Diagnostics
	v.value, diags = v.convert(d.budget, value, at, dir)
	d.report(diags)
}

// convert gives a value the variable's type, and returns an unknown one after a mistake. at is where the value is
// written. A path is made absolute from dir, unless dir is "": a default stays relative to its own folder.
func (v *variable) convert(
	budget *eval.Budget, value cty.Value, at hcl.Range, dir string,
) (cty.Value, hcl.Diagnostics) {
	if v.isPath && eval.ReferenceIn(value) != nil { // a file that a stage has made serves as a path
		return value, nil
	}
	value, diags, err := budget.Convert(value, v.valueType, v.defaults, at)
	if diags != nil {
		return cty.DynamicVal, diags
	}
	if err == nil && v.isPath && dir != "" && eval.IsPresent(value) {
		var absolute string
		absolute, err = filepath.Abs(disk.Resolve(dir, value.AsString()))
		value = cty.StringVal(absolute)
	}
	if err != nil {
		return cty.DynamicVal, diag.Errorf(at, "Invalid value", "The variable %q has type %s: %v",
			v.name, typeexpr.TypeString(v.valueType), err)
	}
	return value, nil
}
