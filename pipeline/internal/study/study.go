// Package study works out the cases of a study block, keys its body, and summarizes its repeats.
// Package pipeline runs the repeats.
package study

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/args"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// The limits on a study, far above real use. docs/language.md states them.
const (
	maxCases   = 100_000
	maxRepeats = 50_000_000  // of all cases together
	maxCells   = 250_000_000 // in the table of repeats
)

// Args are the arguments of a study block. A [Plan] evaluates those that are deferred.
type Args struct {
	Cases       args.Deferred `plumb:"cases" help:"A list of objects, each a case. The blocks inside the study refer to a case's settings as case.NAME."`
	Grid        args.Deferred `plumb:"grid" help:"In place of cases: an object of lists, whose every combination is a case. With neither cases nor grid, the study has one case."`
	Where       args.Deferred `plumb:"where" help:"A condition on case.NAME that picks the cases to keep."`
	Repeat      args.Deferred `plumb:"repeat,required" help:"How often each case is repeated, with fresh random numbers. The number may depend on the case."`
	Record      args.Deferred `plumb:"record,required" help:"An object of the numbers or booleans to keep from each repeat. A null is left out of that name's summary."`
	MaxFailures float64       `plumb:"max_failure_share" min:"0" max:"1" default:"0.01" help:"The share of a case's repeats that may fail before the study does."`
}

// A Plan is a study block with its cases worked out and its body checked.
type Plan struct {
	Node *config.Node
	// Settings are the names in every case, and Recorded those in the record, in order.
	Settings, Recorded []string
	Cases              []Case
	// Known says that the cases and the recorded names are final.
	Known bool
	Diags hcl.Diagnostics

	// Outer gives the values of the nodes outside the study.
	Outer func(*config.Node) cty.Value
	// Record is the node of the record argument, or nil.
	Record *config.Node
}

// A Case is one combination of settings.
type Case struct {
	Value   cty.Value
	Repeats int
	Reads
}

// Reads are the files that a study's body reads in one case.
type Reads struct {
	Files []args.File
	// Found has each argument's [args.Argument.Found], with the argument's name, and what else the blocks depend on.
	Found []string
}

// Add notes the files that the arguments of a block name.
func (r *Reads) Add(n *config.Node, arguments []*args.Argument) {
	for _, a := range arguments {
		r.Files = append(r.Files, a.Files...)
		if a.Found != nil {
			r.Found = append(r.Found, fmt.Sprintf("%s %s %q", n, a.Field.Name, a.Found))
		}
	}
}

// An Outliner evaluates a study's body for one case without running a stage.
// It returns the record, the files that the body reads and any mistakes.
type Outliner func(settings cty.Value) (record cty.Value, reads Reads, diags hcl.Diagnostics)

// NewPlan evaluates a study's cases, and checks its body for each of them.
func NewPlan(n *config.Node, outer func(*config.Node) cty.Value, outline Outliner) *Plan {
	p := &Plan{Node: n, Outer: outer}
	if i := slices.IndexFunc(n.Body, func(inner *config.Node) bool { return inner.Kind() == addr.Record }); i >= 0 {
		p.Record = n.Body[i]
	}
	scope := n.Scope(eval.Builtins, outer)
	values := p.listCases(scope)
	p.Known = values != nil
	if values == nil {
		values = []cty.Value{cty.DynamicVal}
	}
	repeats := p.keepCases(values, scope)
	seen := map[string]bool{}
	for i := range p.Cases {
		record, reads, diags := outline(p.Cases[i].Value)
		p.Cases[i].Reads = reads
		p.Diags = append(p.Diags, diags...)
		p.checkRecord(record)
		p.checkDistinct(p.Cases[i].Value, seen)
		if i == 0 {
			p.checkSize(repeats)
		}
		if len(p.Diags) > 0 {
			break // the other cases would mostly say the same
		}
	}
	return p
}

// Reject reports a mistake in an argument, or in a part of one such as "record.mean".
func (p *Plan) Reject(argument, format string, args ...any) {
	p.Known = false
	at := p.Node.Place(strings.Split(argument, ".")...)
	p.Diags = append(p.Diags, diag.Errorf(at, "Invalid argument", format, args...)...)
}

// Waits reports whether the study needs a result that is not there yet.
func (p *Plan) Waits() bool {
	return !p.Known || slices.ContainsFunc(p.captures(), func(c capture) bool { return !eval.IsFinal(c.value) })
}

// Describe names case i in a message.
func (p *Plan) Describe(i int) string {
	if len(p.Settings) == 0 {
		return "the only case"
	}
	return fmt.Sprintf("case %d (%s)", i+1, strings.Trim(eval.Show(p.Cases[i].Value), "{}"))
}

// checkDistinct reports a case that equals an earlier one. seen has the digests of those.
func (p *Plan) checkDistinct(settings cty.Value, seen map[string]bool) {
	if !settings.IsKnown() {
		return
	}
	digest, _ := eval.Digest(settings) // an error comes up again when the key is made
	if seen[digest] {
		p.Reject(p.casesArgument(), "The case %s equals an earlier one, and would give the same numbers again",
			eval.Show(settings))
	}
	seen[digest] = true
}

func (p *Plan) checkSize(repeats int) {
	columns := len(p.Settings) + len(p.Recorded)
	if repeats <= maxRepeats && repeats*columns > maxCells {
		p.Reject("repeat", "The study has %s, each with %s settings and recorded names, and the limit is %s values. "+
			"Lower repeat, or record less", text.Count(repeats, "repeat"), text.Int(columns), text.Int(maxCells))
	}
}

// checkRecord checks the outline of one case's record, and takes the recorded names from it.
func (p *Plan) checkRecord(record cty.Value) {
	switch {
	case p.Record == nil: // that has been reported
		return
	case !record.IsKnown():
		p.Known = false
		return
	case record.IsNull() || !eval.IsObject(record) || len(eval.Attributes(record)) == 0:
		p.Reject("record", "record must be an object that names something, such as { estimate = stage.test.estimate }")
		return
	}
	names := eval.OrderedNames(record, p.Record.Expr(config.ValueArgument))
	if p.Recorded != nil && !slices.Equal(names, p.Recorded) {
		p.Reject("record", "Every case must record the same names. Use null where one does not apply")
	}
	p.Recorded = names
	p.checkColumnNames()
	values := eval.Attributes(record)
	for _, name := range names {
		if t := values[name].Type(); t != cty.Number && t != cty.Bool && t != cty.DynamicPseudoType {
			p.Reject("record."+name, "%s must be a number or a boolean, and is of type %s. "+
				"Record one of its parts, such as its mean", name, t.FriendlyName())
		}
	}
}

// checkColumnNames checks that no two columns of the study's tables would have the same name.
func (p *Plan) checkColumnNames() {
	taken := map[string]bool{config.CaseName: true, "repeat": true, "failed": true}
	take := func(argument string, names []string) {
		for _, name := range names {
			if taken[name] {
				p.Reject(argument,
					"The name %s would stand twice in the study's tables. Rename the setting or what is recorded", name)
			}
			taken[name] = true
		}
	}
	take(p.casesArgument(), p.Settings)
	take("record", summaryColumns(p.Recorded))
}
