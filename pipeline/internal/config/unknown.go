package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// reportUnknown reports a reference that leads nowhere.
func (l *linker) reportUnknown(n *Node, reference hcl.Traversal) {
	at := reference.SourceRange()
	if l.reportedAt[at] || len(l.reportedAt) > l.graph.parser.maxShown() { // each explanation looks through all names
		return
	}
	l.reportedAt[at] = true
	l.diags = append(l.diags, diag.Errorf(at, "Unknown reference", "%s", n.namespace.explainUnknown(reference))...)
}

// checkNames reports the unknown references in a block that has no instance, and in all that it holds.
func (l *linker) checkNames(b *block) {
	standIn := &instance{block: b, address: b.fullAddress(), each: b.inheritedEach()}
	if b.forEach != nil {
		l.checkNamesIn(newExpressionNode(standIn.address, b.forEach, b.namespace, standIn.each))
		standIn.each = new(Node)
	}
	n := newNode(standIn)
	l.checkNamesIn(n)
	if b.body == nil || l.namesChecked[b.body] {
		return
	}
	l.namesChecked[b.body] = true
	inner := n.inner
	if b.kind == addr.Module {
		inner = standIn.newNamespace()
	}
	for _, d := range b.body.declarations {
		l.checkNames(inner.block(d))
	}
}

func (l *linker) checkNamesIn(n *Node) {
	for _, argument := range n.ownArguments() {
		for _, traversal := range n.Attrs[argument].Expr.Variables() {
			root := traversal.RootName()
			isEach := root == EachName && n.each != nil
			if !isEach && !n.providesItself(argument, root) && n.blockNamed(traversal) == nil {
				l.reportUnknown(n, traversal)
			}
		}
	}
}

// explainMissingKey says that a block with for_each has no instance with a key, and what may have been meant.
func (b *block) explainMissingKey(key string) string {
	keys := slices.Sorted(maps.Keys(b.byKey))
	isOutput := b.kind == addr.Module && b.body.find(addr.Output, key) != nil
	if isOutput && len(keys) > 0 {
		return fmt.Sprintf("%s has a for_each, so name an instance first, as in %s.%s.",
			b.address(), b.address().WithKey(keys[0]), key)
	}
	return fmt.Sprintf("%s has no instance with the key %.200q.%s", b.address(), key, text.Choices(key, "keys", keys))
}

// explainMissingOutput says that an instance of a module has no output with a name, and what may have been meant.
func (i *instance) explainMissingOutput(name string) string {
	return fmt.Sprintf("%s has no output %.200q.%s",
		i.block.address(), name, text.Choices(name, "outputs", i.inner.body.names(addr.Output)))
}

// explainUnknown says why a reference means nothing here, and what may have been meant.
func (ns *namespace) explainUnknown(reference hcl.Traversal) string {
	root, name := reference.RootName(), eval.StepName(reference, 1)
	kind := addr.Kind(root)
	switch {
	case slices.Contains(rowRoots, root):
		return "The columns of a row can be used only in an argument that works on rows, such as where"
	case slices.Contains(formulaRoots, root):
		return root + " can be used only in the formulas of a model"
	case root == CaseName:
		return "A case can be used only inside a study, and in its where and repeat"
	case root == EachName:
		return "each can be used only in a block that has a for_each, and not in the for_each itself. " +
			"A module takes it through a variable"
	case !slices.Contains(addr.Referable, kind):
		return "Nothing is called " + root + "." + ns.explainUnknownRoot(reference)
	case name == "":
		return "A reference must name what it refers to, as in " + root + ".NAME"
	}
	return "There is no " + root + "." + name + "." + ns.explainUnknownName(kind, name)
}

func (ns *namespace) explainUnknownRoot(reference hcl.Traversal) string {
	root := reference.RootName()
	if strings.Contains(root, "-") {
		return hyphenHint(root)
	}
	if hint := ns.otherKindHint(root); hint != "" {
		return hint
	}
	if len(reference) == 1 {
		return ` Text needs quotes: "` + root + `"`
	}
	var roots []string
	for _, kind := range addr.Referable {
		roots = append(roots, string(kind))
	}
	return text.DidYouMean(root, roots) + " A reference begins with " + text.List(roots, "or")
}

func (ns *namespace) explainUnknownName(kind addr.Kind, name string) string {
	if before, _, found := strings.Cut(name, "-"); found && ns.lookUp(kind, before) != nil {
		return hyphenHint(name)
	}
	if hint := ns.otherKindHint(name); hint != "" {
		return hint
	}
	var names []string
	for around := ns; around != nil; around = around.outer {
		names = slices.Concat(around.body.names(kind), names)
		if around.module != nil && around.module.block.namespace.lookUp(kind, name) != nil {
			return " A module sees only its own blocks. Declare a variable in it, and pass " +
				string(kind) + "." + name + " to that"
		}
		for _, d := range around.body.declarations {
			if d.body != nil && d.body.find(kind, name) != nil {
				return hiddenHint(d)
			}
		}
	}
	return text.Choices(name, string(kind)+" names", names)
}

// hiddenHint says how to reach what a study or a module holds.
func hiddenHint(holder *declaration) string {
	way := "its record"
	if holder.kind == addr.Module {
		way = "an output there"
	}
	return fmt.Sprintf(" The one inside %s cannot be used outside it; name what you need in %s", holder.address(), way)
}

func hyphenHint(name string) string {
	return ` A hyphen can be part of a name; to subtract, write "` + strings.Replace(name, "-", " - ", 1) + `"`
}

// otherKindHint suggests a block of any kind that has a name, or returns "".
func (ns *namespace) otherKindHint(name string) string {
	for _, kind := range addr.Referable {
		if ns.lookUp(kind, name) != nil {
			return ` Did you mean "` + string(kind) + "." + name + `"?`
		}
	}
	return ""
}
