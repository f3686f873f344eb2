package pipeline

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/cache"
)

// A study's body has no value to put in a key, so it is keyed by its canonical
// syntax and by the values that it captures from outside.

// A capture is a reference from a study's body to the rest of the experiment.
type capture struct {
	name  string
	value cty.Value
}

func (s *study) captures() []capture {
	found := map[string]cty.Value{}
	for _, n := range s.call.node.body {
		for _, attr := range n.attrs {
			for _, reference := range attr.Expr.Variables() {
				i := slices.IndexFunc(n.deps, func(dep *node) bool {
					return dep.study == nil && dep.address() == reference.RootName()+"."+stepName(reference, 1)
				})
				if i < 0 {
					continue
				}
				// Take as little as can be named, so that other changes there rerun nothing.
				name, value := n.deps[i].address(), s.outer(n.deps[i])
				for step := 2; value.IsKnown() && !value.IsNull() && value.Type().IsObjectType() && value.Type().HasAttribute(stepName(reference, step)); step++ {
					name, value = name+"."+stepName(reference, step), value.GetAttr(stepName(reference, step))
				}
				found[name] = value
			}
		}
	}
	var all []capture
	for _, name := range slices.Sorted(maps.Keys(found)) {
		all = append(all, capture{name, found[name]})
	}
	return all
}

// references returns all those within a value.
func references(v cty.Value) (all []*reference) {
	if r := referenceIn(v); r != nil {
		return []*reference{r}
	}
	if v.IsKnown() && !v.IsNull() && v.CanIterateElements() {
		for _, item := range v.AsValueSlice() {
			all = append(all, references(item)...)
		}
	}
	return all
}

// isFinal reports whether a value waits on no result.
func isFinal(v cty.Value) bool {
	return v.IsWhollyKnown() && !slices.ContainsFunc(references(v), func(r *reference) bool { return r.outline })
}

// digestOf hashes a final value. Unlike [show], it keeps every bit and ignores the names of blocks.
func digestOf(v cty.Value, store *cache.Cache) (string, error) {
	var items []string
	switch r := referenceIn(v); {
	case r != nil:
		digest, err := store.Digest(r.value.Interface())
		return fmt.Sprint(r.call.node.def.name, r.call.node.def.version, digest), err
	case v.IsNull():
		return "null", nil
	case v.Type() == cty.Number:
		return fmt.Sprint(float(v)), nil
	case !v.CanIterateElements():
		return show(v), nil
	}
	for key, item := range v.Elements() {
		digest, err := digestOf(item, store)
		if err != nil {
			return "", err
		}
		items = append(items, show(key), digest)
	}
	return cache.Hash(fmt.Appendf(nil, "%q", items)), nil
}

// syntax returns a node's arguments without their layout, comments or order.
func (e *Experiment) syntax(n *node) string {
	var b strings.Builder
	if n.def != nil {
		fmt.Fprintln(&b, n.def.name, n.def.version)
	}
	if n.def != nil && n.def.revision > 0 {
		fmt.Fprintln(&b, "revision", n.def.revision)
	}
	for _, name := range slices.Sorted(maps.Keys(n.attrs)) {
		b.WriteString("\n" + name)
		tokens, _ := hclsyntax.LexExpression([]byte(e.source(n.attrs[name].Expr)), "", hcl.InitialPos) // it has been parsed already
		for _, token := range tokens {
			if token.Type != hclsyntax.TokenComment && token.Type != hclsyntax.TokenNewline {
				fmt.Fprintf(&b, " %q", token.Bytes)
			}
		}
	}
	return b.String()
}

// bodyParts returns what every case depends on.
func (s *study) bodyParts() ([]part, error) {
	var parts []part
	for _, n := range s.call.node.body {
		parts = append(parts, part{Name: n.address(), Digest: cache.Hash([]byte(s.call.walk.experiment.syntax(n))), Text: n.address(), Named: true})
	}
	slices.SortFunc(parts, func(a, b part) int { return strings.Compare(a.Name, b.Name) })
	for _, captured := range s.captures() {
		p := part{Name: captured.name, Text: show(captured.value), Named: referenceIn(captured.value) != nil}
		if isFinal(captured.value) {
			var err error
			if p.Digest, err = digestOf(captured.value, s.call.walk.cache); err != nil {
				return nil, err
			}
		}
		parts = append(parts, p)
	}
	return parts, nil
}

// digest identifies a case by its settings and by the files that it reads.
func (sc studyCase) digest(store *cache.Cache) (settings, files string, err error) {
	settings, err = digestOf(sc.value, store)
	if err == nil {
		files, err = store.Digest(sc.files)
	}
	return settings, files, err
}

// parts returns what the whole study depends on, besides its ordinary arguments.
func (s *study) parts() ([]part, error) {
	parts, err := s.bodyParts()
	if err != nil {
		return nil, err
	}
	cases, repeats := part{Name: "cases", Text: "the cases or their files", Named: true}, part{Name: "repeat"}
	if s.known {
		all, counts := slices.Concat(s.settings, s.names), []int{}
		for _, sc := range s.cases {
			settings, files, err := sc.digest(s.call.walk.cache)
			if err != nil {
				return nil, err
			}
			all, counts = append(all, settings, show(sc.value), files), append(counts, sc.repeat)
		}
		cases.Digest, repeats.Digest = cache.Hash(fmt.Appendf(nil, "%q", all)), fmt.Sprint(counts)
		repeats.Text = strings.Trim(fmt.Sprint(slices.Compact(counts)), "[]")
	}
	return append(parts, cases, repeats), nil
}
