package pipeline

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/internal/expr"
)

// Formulas is an argument that names expressions over param.INPUT.NAME and
// let.NAME, in the order written. The names in them keep those prefixes.
type Formulas []expr.Named

func (*Formulas) typeName() string { return "object of formulas" }

func (*Formulas) roots() []string { return []string{"param", "let"} }

func (f *Formulas) decodeSyntax(s slot, source hclsyntax.Expression, scope *hcl.EvalContext) {
	l := &lowering{slot: s, scope: scope, roots: f.roots()}
	*f = l.lowerObject(source, "{ rho = param.arrival.rate / param.service.rate }")
	if !s.field.Required { // the order of responses shows in tables, and no other does
		slices.SortFunc(*f, func(a, b expr.Named) int { return strings.Compare(a.Name, b.Name) })
	}
}

// lowerObject returns the entries of an object in the order written.
// An object's entries cannot refer to each other in HCL, so it is taken apart unevaluated.
func (l *lowering) lowerObject(source hclsyntax.Expression, example string) (entries []expr.Named) {
	names, values := literalItems(source)
	if object, ok := source.(*hclsyntax.ObjectConsExpr); !ok || len(names) != len(object.Items) {
		if value := l.capture(source); !value.IsNull() || l.field.Required {
			l.reject("must be an object that is written out, such as %s", example)
		}
		return nil
	}
	for i, name := range names {
		entries = append(entries, expr.Named{Name: name, Node: l.lower(values[i])})
	}
	l.argument.given, l.argument.text = true, l.text(source)
	return entries
}
