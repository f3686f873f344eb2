package study

import (
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// NeededValues returns which of a block's values the study's body refers to, or nil if it may use any.
// Converting only those for HCL, and none for a plain reference to the block, is what keeps a repeat's
// cost that of its arithmetic.
func (p *Plan) NeededValues(block *config.Node) map[string]bool {
	needed := map[string]bool{}
	for _, n := range p.Node.Body {
		for _, edge := range n.Edges {
			if edge.To != block {
				continue
			}
			if name := eval.StepName(edge.Rest, 0); name != "" {
				needed[name] = true
			} else if len(edge.Rest) > 0 || !isHandedOn(n, edge) {
				return nil
			}
		}
	}
	return needed
}

// isHandedOn reports whether a reference to a block is simply handed to an
// argument of n, alone or as an item of an object that is written out.
func isHandedOn(n *config.Node, edge config.Edge) bool {
	if n.Type == nil {
		return false
	}
	if _, declared := decl.Find(n.Type.Args, edge.Argument); !declared {
		return false
	}
	for items := []hclsyntax.Expression{n.Attrs[edge.Argument].Expr}; len(items) > 0; items = items[1:] {
		if items[0].Range() == edge.Range {
			return true
		}
		_, inner := eval.LiteralItems(items[0])
		items = append(items, inner...)
	}
	return false
}
