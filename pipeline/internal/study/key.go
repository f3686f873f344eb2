package study

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/cache"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/digest"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/pipeline/internal/recipe"
)

// A study's body has no value to put in a key, so it is keyed by its canonical
// syntax and by the values that it captures from outside.

// A capture is a value that a study's body takes from the rest of the experiment.
type capture struct {
	name  string
	value cty.Value
}

// captures returns the study's captures, in the order of their names.
func (p *Plan) captures() []capture {
	found := map[string]capture{}
	for _, n := range p.Node.Body {
		for _, edge := range n.Edges {
			if edge.To.Study == nil {
				c := p.captureOf(edge)
				found[c.name] = c
			}
		}
	}
	return slices.SortedFunc(maps.Values(found), func(a, b capture) int { return strings.Compare(a.name, b.name) })
}

// captureOf takes as little of a value as the reference names, so that other changes there rerun nothing.
func (p *Plan) captureOf(edge config.Edge) capture {
	c := capture{name: edge.To.String(), value: p.Outer(edge.To)}
	for i := range edge.Rest {
		step := eval.StepName(edge.Rest, i)
		if !eval.IsPresent(c.value) || !c.value.Type().IsObjectType() || !c.value.Type().HasAttribute(step) {
			break
		}
		c = capture{name: c.name + "." + step, value: c.value.GetAttr(step)}
	}
	return c
}

// LoadTables reads the tables that the study takes from outside, so that its repeats need not.
func (p *Plan) LoadTables() error {
	var outside []*eval.Reference
	for _, captured := range p.captures() {
		outside = append(outside, eval.References(captured.value)...)
	}
	for _, c := range p.Cases {
		outside = append(outside, eval.References(c.Value)...)
	}
	for _, r := range outside {
		if err := r.Origin.LoadTables(r.Value.Interface()); err != nil {
			return err
		}
	}
	return nil
}

// correctedTokens matches, in [config.Graph.Syntax], what the first release could evaluate wrongly.
// A study that has none of them keeps the key that it had then.
var correctedTokens = regexp.MustCompile(` "(\?|%|ceil|floor|range|sort|contains|coalesce)"`)

// BodyParts returns what every case depends on.
func (p *Plan) BodyParts(g *config.Graph) ([]recipe.Part, error) {
	var parts []recipe.Part
	usesCorrected := false
	for _, n := range p.Node.Body {
		syntax := g.Syntax(n)
		usesCorrected = usesCorrected || correctedTokens.MatchString(syntax)
		sum := digest.Of([]byte(syntax))
		parts = append(parts, recipe.Part{Name: n.String(), Digest: sum, Text: n.String(), Named: true})
	}
	if usesCorrected {
		parts = append(parts, recipe.Part{Name: "corrections to conditions and rounding", Digest: "1"})
	}
	slices.SortFunc(parts, func(a, b recipe.Part) int { return strings.Compare(a.Name, b.Name) })
	for _, c := range p.captures() {
		part := recipe.Part{Name: c.name, Text: eval.Show(c.value), Named: eval.ReferenceIn(c.value) != nil}
		if eval.IsFinal(c.value) {
			var err error
			if part.Digest, err = eval.Digest(c.value); err != nil {
				return nil, err
			}
		}
		parts = append(parts, part)
	}
	return parts, nil
}

// Digests identifies a case by its settings and by the files that it reads.
func (c Case) Digests(values *cache.Cache) (settings, files string, err error) {
	if settings, err = eval.Digest(c.Value); err != nil {
		return "", "", err
	}
	files, err = values.Digest(c.Files)
	if c.Found != nil {
		files = digest.Of(fmt.Appendln(nil, files, c.Found))
	}
	return settings, files, err
}

// Parts returns what the whole study depends on, besides its ordinary arguments.
func (p *Plan) Parts(g *config.Graph, values *cache.Cache) ([]recipe.Part, error) {
	parts, err := p.BodyParts(g)
	if err != nil {
		return nil, err
	}
	casesPart := recipe.Part{Name: "cases", Text: "the cases or their files", Named: true}
	repeatPart := recipe.Part{Name: "repeat"}
	if !p.Known {
		return append(parts, casesPart, repeatPart), nil
	}
	words := slices.Concat(p.Settings, p.Recorded)
	var repeats []int
	for _, c := range p.Cases {
		settings, files, err := c.Digests(values)
		if err != nil {
			return nil, err
		}
		words = append(words, settings, eval.Show(c.Value), files)
		repeats = append(repeats, c.Repeats)
	}
	casesPart.Digest = digest.Of(fmt.Appendf(nil, "%q", words))
	repeatPart.Digest = fmt.Sprint(repeats)
	repeatPart.Text = strings.Trim(fmt.Sprint(slices.Compact(repeats)), "[]")
	return append(parts, casesPart, repeatPart), nil
}
