package args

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
	t := &translator{slot: s, scope: scope, roots: f.roots()}
	*f = t.translateObject(source, "{ rho = param.arrival.rate / param.service.rate }")
	if !s.field.Required { // the order of responses shows in tables, and that of other formulas nowhere
		slices.SortFunc(*f, func(a, b expr.Named) int { return strings.Compare(a.Name, b.Name) })
	}
}
