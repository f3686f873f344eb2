package pipeline

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/typeexpr"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"

	"github.com/plumbsim/plumb/internal/text"
)

// A variable is a variable block while its value is being settled.
type variable struct {
	*node
	typ      cty.Type
	defaults *typeexpr.Defaults // of an object's optional attributes
	isPath   bool
	meter    *meter
}

// setVariables gives every variable its value, or an unknown one after a mistake.
func (e *Experiment) setVariables(source Source) (diags hcl.Diagnostics) {
	variables := map[string]*variable{}
	for _, name := range e.names(kindVariable) {
		variables[name] = &variable{node: e.byAddress[kindVariable+"."+name], meter: &e.meter}
		diags = append(diags, variables[name].declare()...)
	}
	find := func(name string, at hcl.Range) *variable {
		if variables[name] == nil {
			diags = append(diags, mistake(at, "Unknown variable", "The experiment has no variable %q.%s",
				name, text.Choices(name, "variables", e.names(kindVariable))))
		}
		return variables[name]
	}

	for _, path := range source.VarFiles {
		if e.bulk.exceeded() {
			break
		}
		body, more := e.parseFile(path)
		diags = append(diags, more...)
		if body == nil {
			continue
		}
		_, more = body.JustAttributes()
		diags = slices.Concat(diags, more, repeatedKeys(body))
		for _, attr := range inOrder(body.Attributes) {
			if v := find(attr.Name, attr.NameRange); v != nil {
				diags = append(diags, v.evaluate(attr.Expr, filepath.Dir(path))...)
			}
		}
	}
	for _, pair := range source.Vars {
		if name, typed, ok := strings.Cut(pair, "="); !ok {
			diags = append(diags, mistake(hcl.Range{}, "Invalid --var", "%q has no value. Write --var NAME=VALUE", pair))
		} else if v := find(strings.TrimSpace(name), hcl.Range{}); v != nil {
			diags = append(diags, e.setFromFlag(v, typed)...)
		}
	}

	for _, v := range variables {
		if v.value == cty.NilVal {
			v.value = cty.DynamicVal
			diags = append(diags, mistake(v.at, "Variable without a value", "Give it a default, or set it with --var %s=VALUE", v.name))
		}
	}
	return diags
}

// declare reads the block's type and default.
func (v *variable) declare() (diags hcl.Diagnostics) {
	v.typ = cty.DynamicPseudoType
	declared := v.attrs["type"]
	switch {
	case declared == nil:
	case hcl.ExprAsKeyword(declared.Expr) == "path":
		v.typ, v.isPath = cty.String, true
	default:
		v.typ, v.defaults, diags = typeexpr.TypeConstraintWithDefaults(declared.Expr)
	}
	if initial := v.attrs["default"]; initial != nil {
		diags = append(diags, v.evaluate(initial.Expr, "")...)
		// The type of a list or an object would also fix its length or its keys.
		if declared == nil && v.value.Type().IsPrimitiveType() {
			v.typ = v.value.Type()
		}
	}
	return diags
}

func (e *Experiment) setFromFlag(v *variable, typed string) hcl.Diagnostics {
	if v.typ == cty.String {
		return v.set(cty.StringVal(typed), hcl.Range{}, ".")
	}
	expr, diags := e.parseExpression(typed, "--var "+v.name)
	if expr == nil { // it is past a limit
		v.value = cty.DynamicVal
		return diags
	}
	if !diags.HasErrors() && len(expr.Variables()) == 0 {
		return v.evaluate(expr, ".")
	}
	v.value = cty.DynamicVal
	return hcl.Diagnostics{mistake(v.at, "Invalid --var",
		`%q is not a value of type %s. Write it in HCL, as in 7, true or ["mon", "tue"], in single quotes to keep it from the shell`,
		typed, typeexpr.TypeString(v.typ))}
}

func (v *variable) evaluate(expr hclsyntax.Expression, dir string) hcl.Diagnostics {
	v.value = cty.DynamicVal
	if references := expr.Variables(); len(references) > 0 {
		return hcl.Diagnostics{mistake(references[0].SourceRange(), "Reference in a variable",
			"A variable's value cannot refer to anything. Text needs quotes, and a derived value belongs in a locals block")}
	}
	value, diags := v.meter.evaluate(expr, builtins)
	if diags.HasErrors() {
		return diags
	}
	return v.set(value, expr.Range(), dir)
}

// set takes a value. A path in it is relative to dir, or to the experiment if dir is "".
func (v *variable) set(value cty.Value, at hcl.Range, dir string) hcl.Diagnostics {
	var err error
	if diags := v.meter.watch(at, func() {
		if v.typ != cty.DynamicPseudoType {
			v.meter.unify(value.Type())
		}
		if v.defaults != nil {
			value = v.defaults.Apply(value)
		}
		value, err = convert.Convert(value, v.typ)
		if err == nil {
			v.meter.weigh(value, 0)
		}
	}); diags != nil {
		v.value = cty.DynamicVal
		return diags
	}
	if err == nil && v.isPath && dir != "" && !value.IsNull() {
		var absolute string
		absolute, err = filepath.Abs(relativeTo(dir, value.AsString()))
		value = cty.StringVal(absolute)
	}
	if err != nil {
		v.value = cty.DynamicVal
		return hcl.Diagnostics{mistake(at, "Invalid value", "The variable %q has type %s: %v", v.name, typeexpr.TypeString(v.typ), err)}
	}
	v.value = value
	return nil
}
