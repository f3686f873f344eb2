package config

import (
	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// A namespace is one instance of a body: the experiment, one instance of a module, or that of a study.
type namespace struct {
	body   *body
	blocks map[*declaration]*block
	// study is the study that the namespace's nodes stand in, or nil.
	study *Node
	// outer is set for a study's own body, which also sees the names around the study.
	outer *namespace
	// module is set for an instance of a module.
	module *instance
}

func newNamespace(b *body, study *Node) *namespace {
	return &namespace{body: b, blocks: map[*declaration]*block{}, study: study}
}

// block returns the block that one of the namespace's own declarations stands for.
func (ns *namespace) block(d *declaration) *block {
	if ns.blocks[d] == nil {
		ns.blocks[d] = &block{declaration: d, namespace: ns}
	}
	return ns.blocks[d]
}

// lookUp returns the block that a name means here, or nil.
func (ns *namespace) lookUp(kind addr.Kind, name string) *block {
	for ; ns != nil; ns = ns.outer {
		if d := ns.body.find(kind, name); d != nil {
			return ns.block(d)
		}
	}
	return nil
}

// A block is a declaration in a namespace. It has one instance, or one for each key of its for_each.
type block struct {
	*declaration
	namespace *namespace

	expanded bool
	// failed says that the instances cannot be told, for a mistake that has been reported.
	failed bool
	// instances are in the order of their keys.
	instances []*instance
	byKey     map[string]*instance
	// forEachNode is the node of the for_each argument, while that is evaluated.
	forEachNode *Node
}

// fullAddress returns the address of the block, without a key.
func (b *block) fullAddress() addr.Address {
	address := b.address()
	if module := b.namespace.module; module != nil {
		address.Parent = &module.address
	}
	return address
}

// inheritedEach returns the node that "each" means around the block: that of a study with for_each, or nil.
func (b *block) inheritedEach() *Node {
	if b.namespace.outer == nil {
		return nil
	}
	return b.namespace.study.each
}

// An instance of a block is a node, or for a module a namespace.
type instance struct {
	block   *block
	address addr.Address
	each    *Node
	node    *Node
	inner   *namespace
}

// newNamespace returns the namespace of an instance of a module.
func (i *instance) newNamespace() *namespace {
	ns := newNamespace(i.block.body, i.block.namespace.study)
	ns.module = i
	return ns
}

// expand makes a block's instances, if that has not been done.
func (l *linker) expand(b *block) {
	if b.expanded {
		return
	}
	switch {
	case b.kind == addr.Module && b.body == nil:
		b.failed = true
	case b.forEach == nil:
		l.addInstance(b, b.fullAddress(), b.inheritedEach())
	default:
		l.expandForEach(b)
	}
	b.expanded = true
}

func (l *linker) expandForEach(b *block) {
	b.forEachNode = newExpressionNode(b.fullAddress(), b.forEach, b.namespace, b.inheritedEach())
	collection := l.evaluateNow(b.forEachNode)
	items, diags := forEachItems(collection.value, b.forEach.Expr.Range())
	b.forEachNode = nil
	if items == nil {
		b.failed = true
		if collection.isWrong { // the cause is better than its effect
			diags = collection.diags
		}
		l.report(diags, b.fullAddress())
		return
	}
	b.byKey = map[string]*instance{}
	sharedAddress := addr.Address{Parent: new(b.fullAddress()), Kind: addr.Argument, Name: forEachArgument}
	shared := newValueNode(sharedAddress, b.forEach, b.namespace, b.inheritedEach())
	for _, key := range slices.Sorted(maps.Keys(items)) {
		address := b.fullAddress().WithKey(key)
		l.addInstance(b, address, newEachNode(b, address, items[key], shared))
	}
	if len(items) == 0 {
		l.checkNames(b)
	}
}

// forEachItems returns the items of a for_each by their keys, or nil and the reason why there are none to be had.
func forEachItems(collection cty.Value, at hcl.Range) (map[string]cty.Value, hcl.Diagnostics) {
	invalid := func(format string, args ...any) (map[string]cty.Value, hcl.Diagnostics) {
		return nil, diag.Errorf(at, "Invalid for_each", format, args...)
	}
	items := map[string]cty.Value{}
	isBlock := func(item cty.Value) bool { return item.Type().Equals(earlyBlock.Type()) && !item.IsKnown() }
	isList := eval.IsPresent(collection) && eval.IsList(collection)
	switch {
	case isList && slices.ContainsFunc(collection.AsValueSlice(), isBlock):
		return invalid("The items of a set or a list are the keys, so they must be strings, and a block is not. " +
			"Give each a key, as in { stated = input.handle, fitted = stage.handle }")
	case !collection.IsKnown() || isList && !collection.IsWhollyKnown():
		return invalid("The keys of for_each must be known before the run, and these depend on a block or on a case. " +
			"Take the keys from variables and locals; the values may be blocks, as in { fitted = stage.handle }")
	case collection.IsNull() || !collection.CanIterateElements():
		return invalid(`for_each must be a map or a set of strings, such as { north = 2 } or ["north"], not %.200s`,
			eval.Show(collection))
	case eval.IsObject(collection):
		maps.Copy(items, collection.AsValueMap())
		return items, nil
	}
	for _, item := range collection.AsValueSlice() {
		if item.IsNull() || item.Type() != cty.String {
			return invalid("The items of a set or a list are the keys, so they must be strings, and %.200s is not. "+
				`Give each a key, as in { for n in [2, 3] : "with_${n}" => n }`, eval.Show(item))
		}
		if _, repeated := items[item.AsString()]; repeated {
			return invalid("The key %s stands twice in for_each. Remove one, or use toset", eval.Show(item))
		}
		items[item.AsString()] = item
	}
	return items, nil
}

// newEachNode returns the node that "each" means in one instance. item is its value, as far as that is known yet.
// collection is the node of the whole for_each, which all instances share.
func newEachNode(b *block, owner addr.Address, item cty.Value, collection *Node) *Node {
	attr := *b.forEach
	attr.Expr = itemExpression(attr.Expr, owner.Key)
	n := newValueNode(addr.Address{Parent: &owner, Kind: addr.Each}, &attr, b.namespace, b.inheritedEach())
	switch {
	case item.IsWhollyKnown():
		n.Attrs = nil
		n.constant = eachValue(owner.Key, item)
	case attr.Expr == nil:
		n.Attrs = nil
		n.collection = collection
	}
	return n
}

// itemExpression returns an expression for one item of a for_each, so that an instance need not wait for what
// another needs. It returns nil if the item can be had only by evaluating the whole.
func itemExpression(forEach hclsyntax.Expression, key string) hclsyntax.Expression {
	switch e := forEach.(type) {
	case *hclsyntax.ObjectConsExpr:
		if keys, _ := eval.LiteralItems(e); len(keys) == len(e.Items) { // a computed key might replace a written one
			return eval.LiteralItem(e, key)
		}
	case *hclsyntax.ScopeTraversalExpr:
		at := e.Range()
		index := &hclsyntax.LiteralValueExpr{Val: cty.StringVal(key), SrcRange: at}
		return &hclsyntax.IndexExpr{Collection: e, Key: index, SrcRange: at, OpenRange: at, BracketRange: at}
	}
	return nil
}

// newValueNode returns a node whose value is that of one argument.
func newValueNode(address addr.Address, attr *hclsyntax.Attribute, ns *namespace, each *Node) *Node {
	return &Node{
		Addr:      address,
		Range:     attr.NameRange,
		Attrs:     hclsyntax.Attributes{ValueArgument: attr},
		Study:     ns.study,
		label:     address.String(),
		namespace: ns,
		each:      each,
	}
}

// newExpressionNode returns a node that is not for the graph: it serves to evaluate one argument of the block at
// an address, and stands for that block in messages.
func newExpressionNode(block addr.Address, attr *hclsyntax.Attribute, ns *namespace, each *Node) *Node {
	n := newValueNode(addr.Address{Kind: addr.Argument}, attr, ns, each)
	n.label = block.String()
	return n
}

func (l *linker) addInstance(b *block, address addr.Address, each *Node) {
	if b.kind != addr.Seed && b.kind != addr.Record {
		l.instances++
	}
	if l.instances > maxBlocks {
		if !l.isFull {
			l.diags = append(l.diags, tooManyBlocks(b.at)...)
		}
		l.isFull = true
		b.failed = true
		return
	}
	added := &instance{block: b, address: address, each: each}
	if b.kind == addr.Module {
		added.inner = added.newNamespace()
	} else {
		added.node = newNode(added)
	}
	b.instances = append(b.instances, added)
	if address.HasKey {
		b.byKey[address.Key] = added
	}
}

func newNode(i *instance) *Node {
	b, ns := i.block, i.block.namespace
	n := &Node{
		Addr:      i.address,
		Range:     b.at,
		Attrs:     b.attrs,
		Type:      b.blockType,
		Study:     ns.study,
		label:     i.address.String(),
		invalid:   maps.Clone(b.invalid),
		namespace: ns,
		each:      i.each,
		variable:  b.variable,
	}
	if b.kind == addr.Study {
		n.inner = newNamespace(b.body, n)
		n.inner.outer = ns
	}
	if b.kind == addr.Variable && ns.module != nil {
		n.passed = ns.module.argumentNode(b.name)
	}
	return n
}

// argumentNode returns the node of what an instance of a module passes to a variable, or nil if it passes nothing.
// The node's references are those of the module block, and not those of the module.
func (i *instance) argumentNode(name string) *Node {
	attr := i.block.attrs[name]
	if attr == nil {
		return nil
	}
	address := addr.Address{Parent: &i.address, Kind: addr.Argument, Name: name}
	return newValueNode(address, attr, i.block.namespace, i.each)
}
