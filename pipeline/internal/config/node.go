package config

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/pipeline/internal/schema"
)

// A Node is anything in an experiment that has a value. A block with for_each has a node for each
// instance, and a module has nodes for all that it holds.
type Node struct {
	Addr addr.Address
	// Range is where the node is declared.
	Range hcl.Range
	// Attrs are a block's arguments. A node that is no block has one, called [ValueArgument], or none.
	Attrs hclsyntax.Attributes
	// Type is set for an input, model, stage, study or check, unless its type is unknown.
	Type *schema.Type

	// Study is the study that the node stands in, or nil.
	Study *Node
	// Body has the nodes inside a study, each after those that it depends on.
	Body []*Node

	// Deps has each node that this one depends on, once. A study also depends on all that its body needs from outside.
	Deps []*Node
	// Edges has the node's references.
	Edges []Edge

	label string
	// invalid holds the arguments that have been reported as wrong. They
	// evaluate to unknown, so that one mistake gives one message.
	invalid map[string]bool
	// namespace is where the node's references are looked up, and inner is that of a study's body.
	namespace, inner *namespace
	// each is the node that the name "each" means here, or nil.
	each *Node
	// names has the names that the node's references use.
	names binding
	// missingSteps explains each step of a reference that names no instance or output, by the step's range.
	missingSteps map[hcl.Range]func() string

	// variable is set for a variable. In a module, passed is the argument that the module block gives it, or nil.
	variable *variable
	passed   *Node
	// A node of the kind Each may have no argument. Then constant is its value, if that was known at once,
	// or else collection is the node of the whole for_each, from which it takes an item.
	constant   cty.Value
	collection *Node
}

// An Edge is a reference from an argument to a node. One reference has several edges if
// it takes all the instances of a block, or all the outputs of a module.
type Edge struct {
	Argument string
	To       *Node
	// Range is that of the expression which gives the node's value, or the values of all.
	Range hcl.Range
	// Rest has the steps by which the reference goes on into the value, as far as they are written out.
	Rest hcl.Traversal
}

// String returns the node's full address.
func (n *Node) String() string { return n.label }

// Kind returns the kind of the node.
func (n *Node) Kind() addr.Kind { return n.Addr.Kind }

// IsStep reports whether the node is a stage or a study.
func (n *Node) IsStep() bool { return n.Addr.Kind.IsStep() }

// Dir returns the folder to which the node's paths are relative.
func (n *Node) Dir() string { return n.namespace.body.dir }

// InModule reports whether the node stands in a module.
func (n *Node) InModule() bool { return n.Addr.Parent != nil || n.Study != nil && n.Study.InModule() }

// Outermost returns the study that the node stands in, or else the node.
func (n *Node) Outermost() *Node { return cmp.Or(n.Study, n) }

// Has reports whether the block sets an argument, or has been told that it should.
func (n *Node) Has(argument string) bool { return n.Attrs[argument] != nil || n.invalid[argument] }

// Expr returns an argument's expression, or nil if the argument is absent or has been reported as wrong.
func (n *Node) Expr(argument string) hclsyntax.Expression {
	if n.Attrs[argument] == nil || n.invalid[argument] {
		return nil
	}
	return n.Attrs[argument].Expr
}

// Evaluate returns an argument's value, which is null if the argument is absent and unknown after a mistake.
// The budget may be nil.
func (n *Node) Evaluate(argument string, budget *eval.Budget, scope *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	switch {
	case n.invalid[argument]:
		return cty.DynamicVal, nil
	case n.Attrs[argument] == nil:
		return eval.Null, nil
	}
	value, diags := budget.Evaluate(n.Attrs[argument].Expr, scope)
	for _, d := range diags {
		if d.Subject != nil && n.missingSteps[*d.Subject] != nil {
			d.Summary = "Unknown reference"
			d.Detail = n.missingSteps[*d.Subject]()
		}
	}
	return value, diags
}

// Uses reports whether an argument refers to a node for which test is true.
func (n *Node) Uses(argument string, test func(*Node) bool) bool {
	return slices.ContainsFunc(n.Edges, func(e Edge) bool { return e.Argument == argument && test(e.To) })
}

// Place returns the range of an argument, or of a part of it such as
// "columns", "arrived", "format", as nearly as the source shows it.
func (n *Node) Place(path ...string) hcl.Range {
	if len(path) == 0 || n.Attrs[path[0]] == nil {
		return n.Range
	}
	expr := n.Attrs[path[0]].Expr
	for _, key := range path[1:] {
		if inner := eval.LiteralItem(expr, key); inner != nil {
			expr = inner
		}
	}
	return expr.Range()
}

// ownArguments returns the sorted names of the arguments, except a study's record, which is a node of its body.
func (n *Node) ownArguments() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(n.Attrs)), func(argument string) bool {
		return n.Kind() == addr.Study && argument == string(addr.Record)
	})
}

func (n *Node) markInvalid(argument string) {
	if n.invalid == nil {
		n.invalid = map[string]bool{}
	}
	n.invalid[argument] = true
}

// Scope returns the scope in which the node's arguments are evaluated. valueOf gives the values of its Deps.
func (n *Node) Scope(parent *hcl.EvalContext, valueOf func(*Node) cty.Value) *hcl.EvalContext {
	scope := parent.NewChild()
	scope.Variables = n.names.memberValues(valueOf)
	return scope
}

// A binding is what a name, or the start of a reference, stands for: a node, or an object of further bindings.
// It has only the members that are referred to.
type binding struct {
	node    *Node
	members map[string]*binding
}

// member returns the binding at the end of a path, and adds it if it is not there.
func (b *binding) member(path ...string) *binding {
	for _, name := range path {
		if b.members == nil {
			b.members = map[string]*binding{}
		}
		if b.members[name] == nil {
			b.members[name] = new(binding)
		}
		b = b.members[name]
	}
	return b
}

// emptyPaths returns the paths that end in no node, such as that of an instance of a module without outputs.
func (b *binding) emptyPaths() (paths []string) {
	for _, name := range slices.Sorted(maps.Keys(b.members)) {
		member := b.members[name]
		if member.node == nil && member.members == nil {
			paths = append(paths, strconv.Quote(name))
		}
		for _, rest := range member.emptyPaths() {
			paths = append(paths, strconv.Quote(name)+"."+rest)
		}
	}
	return paths
}

func (b *binding) memberValues(valueOf func(*Node) cty.Value) map[string]cty.Value {
	values := make(map[string]cty.Value, len(b.members))
	for name, member := range b.members {
		if member.node != nil {
			values[name] = valueOf(member.node)
		} else {
			values[name] = cty.ObjectVal(member.memberValues(valueOf))
		}
	}
	return values
}
