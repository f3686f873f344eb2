package pipeline

import (
	"cmp"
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

	// study is the block that this node stands in, if any. A study's own body is
	// in order of dependence, and inner finds its nodes by address.
	study *node
	body  []*node
	inner map[string]*node

	deps []*node
	uses map[string][]*node // the same, by argument
	// unsound holds the arguments whose references have been reported as wrong.
	// They evaluate to unknown, so that one mistake gives one message.
	unsound map[string]bool
}

func valueNode(kind string, attr *hclsyntax.Attribute) *node {
	return &node{kind: kind, name: attr.Name, at: attr.NameRange, attrs: hclsyntax.Attributes{"value": attr}}
}

// address is how the experiment refers to the node.
func (n *node) address() string {
	if n.kind == kindSeed || n.kind == kindRecord {
		return n.kind
	}
	return n.kind + "." + n.name
}

// isStep reports whether the node has a result that is cached and published.
func (n *node) isStep() bool { return n.kind == kindStage || n.kind == kindStudy }

// outermost returns the study that the node stands in, or else the node.
func (n *node) outermost() *node { return cmp.Or(n.study, n) }

// record returns the node of a study's record argument, or nil.
func (n *node) record() *node { return n.inner[kindRecord] }

// evaluate returns an argument's value, which is null if it is absent and unknown after a mistake.
func (n *node) evaluate(argument string, scope *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	switch {
	case n.unsound[argument]:
		return cty.DynamicVal, nil
	case n.attrs[argument] == nil:
		return absent, nil
	}
	return evaluate(n.attrs[argument].Expr, scope)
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

// mayUse reports whether an argument may refer to a name such as row or case, which is no node.
func (n *node) mayUse(argument, root string) bool {
	switch {
	case root == caseName:
		return n.study != nil || n.kind == kindStudy && (argument == "where" || argument == "repeat")
	case root == eachName:
		return n.kind == kindCheck && n.attrs["for_each"] != nil && argument != "for_each"
	case n.kind != kindStage && n.kind != kindModel:
		return false
	}
	// An unknown type or argument has been reported, and gets the benefit of the doubt.
	roots := append(new(Filter).roots(), new(Formulas).roots()...)
	if n.def != nil {
		fields := decl.Fields(n.def.args)
		if i := slices.Index(decl.Names(fields), argument); i >= 0 {
			special, ok := reflect.New(fields[i].Type).Interface().(syntactic)
			return ok && slices.Contains(special.roots(), root)
		}
	}
	return slices.Contains(roots, root)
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
