package pipeline

import (
	"reflect"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

// A node is anything in an experiment that has a value.
type node struct {
	kind, name string
	at         hcl.Range
	// attrs are a block's arguments. A local and the seed have one, called "value".
	attrs hclsyntax.Attributes
	def   *definition // of an input, model or stage; nil if its type is unknown
	value cty.Value   // of a variable

	deps []*node
	// unsound holds the arguments whose references have been reported as wrong.
	// They evaluate to unknown, so that one mistake gives one message.
	unsound map[string]bool
}

func valueNode(kind string, attr *hclsyntax.Attribute) *node {
	return &node{kind: kind, name: attr.Name, at: attr.NameRange, attrs: hclsyntax.Attributes{"value": attr}}
}

// address is how the experiment refers to the node.
func (n *node) address() string {
	if n.kind == kindSeed {
		return kindSeed
	}
	return n.kind + "." + n.name
}

// expect reports arguments that are not allowed and required ones that are absent.
func (n *node) expect(title string, allowed, required []string) (diags hcl.Diagnostics) {
	misspelled := map[string]bool{}
	for _, attr := range inOrder(n.attrs) {
		if !slices.Contains(allowed, attr.Name) {
			diags = append(diags, mistake(attr.NameRange, "Unknown argument", "There is no argument %q in %s.%s",
				attr.Name, title, text.Choices(attr.Name, "arguments", allowed)))
			misspelled[text.Nearest(attr.Name, allowed)] = true
		}
	}
	for _, name := range allowed {
		switch {
		case n.attrs[name] != nil:
		case misspelled[name]:
			n.distrust(name)
		case slices.Contains(required, name):
			n.distrust(name)
			diags = append(diags, mistake(n.at, "Missing argument", "The argument %q is required in %s", name, title))
		}
	}
	return diags
}

func (n *node) expectDeclared() hcl.Diagnostics {
	fields := decl.Fields(n.def.args)
	optional := func(f decl.Field) bool { return !f.Required }
	return n.expect(n.def.title(), decl.Names(fields), decl.Names(slices.DeleteFunc(slices.Clone(fields), optional)))
}

func (n *node) distrust(argument string) {
	if n.unsound == nil {
		n.unsound = map[string]bool{}
	}
	n.unsound[argument] = true
}

// mayUseRow reports whether an argument may refer to the columns of a row.
func (n *node) mayUseRow(argument string) bool {
	if n.def == nil {
		return n.kind == kindStage // of an unknown type, so give it the benefit of the doubt
	}
	fields := decl.Fields(n.def.args)
	i := slices.Index(decl.Names(fields), argument)
	return i < 0 || fields[i].Type == reflect.TypeFor[Filter]()
}

// place returns the range of an argument, or of a part of it such as
// ["columns", "arrived", "format"], as nearly as the source shows it.
func (n *node) place(path []string) hcl.Range {
	if len(path) == 0 || n.attrs[path[0]] == nil {
		return n.at
	}
	expr := n.attrs[path[0]].Expr
	for _, key := range path[1:] {
		if inner := partOf(expr, key); inner != nil {
			expr = inner
		}
	}
	return expr.Range()
}

// partOf returns the expression under a key of an object written out in the
// source, or nil.
func partOf(expr hclsyntax.Expression, key string) hclsyntax.Expression {
	keys, values := literalItems(expr)
	if i := slices.Index(keys, key); i >= 0 {
		return values[i]
	}
	return nil
}

// literalItems returns the items with constant keys of an object written out in the source.
func literalItems(expr hclsyntax.Expression) (keys []string, values []hclsyntax.Expression) {
	if object, ok := expr.(*hclsyntax.ObjectConsExpr); ok {
		for _, item := range object.Items {
			if key, diags := item.KeyExpr.Value(nil); diags == nil && key.Type() == cty.String && key.IsKnown() && !key.IsNull() {
				keys, values = append(keys, key.AsString()), append(values, item.ValueExpr)
			}
		}
	}
	return keys, values
}
