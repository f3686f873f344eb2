package pipeline

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
)

// caseName begins a study's references to the current case.
const caseName = "case"

// studyArgs are the arguments of a study block. Those that are deferred are evaluated for each case.
type studyArgs struct {
	Cases       deferred `plumb:"cases" help:"A list of objects, each a case. The blocks inside refer to its settings as case.NAME."`
	Grid        deferred `plumb:"grid" help:"In place of cases: an object of lists, whose every combination is a case. With neither, there is one case."`
	Where       deferred `plumb:"where" help:"A condition on case.NAME, for the cases to keep."`
	Repeat      deferred `plumb:"repeat,required" help:"How often each case is repeated, with fresh random numbers. It may depend on the case."`
	Record      deferred `plumb:"record,required" help:"An object of the numbers or truth values to keep from each repeat. A null is left out of that name's figures."`
	MaxFailures float64  `plumb:"max_failure_share" min:"0" max:"1" default:"0.01" help:"The share of a case's repeats that may fail before the study does."`
}

func studyDefinition() *definition {
	d := Stage[studyArgs, studyResult]{
		Name: kindStudy, Version: 1, Random: true,
		Help: "Repeats the inputs, models, stages and locals inside it for each of several cases, and summarizes what they give.",
		Run:  runStudy,
	}.define()
	d.kind = kindStudy
	return d
}

// A study is a study block with its cases worked out and its body checked.
type study struct {
	call     *call
	outer    func(*node) cty.Value
	settings []string // the names in every case, in order
	cases    []studyCase
	names    []string // those recorded, in order
	known    bool     // whether cases and names are
}

type studyCase struct {
	value  cty.Value
	repeat int
	files  []File
}

// planStudy evaluates a study's cases, and checks its body for each of them.
func (c *call) planStudy(scope *hcl.EvalContext, outer func(*node) cty.Value) {
	s := &study{call: c, outer: outer}
	c.study = s
	values := s.listCases(scope)
	s.known = values != nil
	if values == nil {
		values = []cty.Value{cty.DynamicVal}
	}
	rows, seen := s.keepCases(values, scope), map[string]bool{}
	for i := range s.cases {
		sc := &s.cases[i]
		sc.files = s.outline(sc.value)
		var digest string
		if sc.value.IsKnown() {
			digest, _ = digestOf(sc.value, c.walk.cache) // an error comes up again when the key is made
		}
		if seen[digest] {
			s.reject(s.casesArgument(), "The case %s equals an earlier one, and would give the same numbers again", show(sc.value))
		}
		if columns := len(s.settings) + len(s.names); i == 0 && rows <= maxRows && rows*columns > maxRecorded {
			s.reject("repeat", "The study has %s, each with %s settings and recorded names, and the limit is %s values. Lower repeat, or record less",
				text.Count(rows, "repeat"), text.Int(columns), text.Int(maxRecorded))
		}
		seen[digest] = true
		if len(c.diags) > 0 {
			break // the other cases would mostly say the same
		}
	}
	c.waiting = !s.known || slices.ContainsFunc(s.captures(), func(v capture) bool { return !isFinal(v.value) })
	if c.waiting && len(c.diags) == 0 && c.walk.mode == running { // by now, nothing outside is unknown
		s.reject("record", "The names in record must be known before the study runs. Write them out, as in { estimate = stage.test.estimate }")
	}
}

// keepCases sets the cases that where keeps, and returns their repeats in all.
func (s *study) keepCases(values []cty.Value, scope *hcl.EvalContext) (rows int) {
	for _, value := range values {
		if !s.keeps(value, scope) {
			continue
		}
		sc := studyCase{value: value, repeat: s.repeatOf(value, scope)}
		rows += sc.repeat
		if rows > maxRows {
			s.reject("repeat", "The study has over %s in all, which is the limit. Lower repeat, or split the cases among studies", text.Count(maxRows, "repeat"))
		}
		s.cases = append(s.cases, sc)
		if len(s.call.diags) > 0 {
			break
		}
	}
	if s.known && len(s.cases) == 0 {
		s.reject("where", "where rules out all %s", text.Count(len(values), "case"))
	}
	return rows
}

func (s *study) reject(argument, format string, args ...any) {
	s.known = false
	s.call.report(strings.Split(argument, "."), fmt.Sprintf(format, args...))
}

// argument evaluates one of the study's deferred arguments, which is null if it is absent.
func (s *study) argument(name string, scope *hcl.EvalContext) cty.Value {
	value, diags := s.call.node.evaluate(name, scope)
	s.call.diags = append(s.call.diags, diags...)
	return value
}

// outline evaluates the body for one case, without running a stage, and returns the files that it reads.
func (s *study) outline(value cty.Value) (files []File) {
	f, m := s.newFrame(value), new(meter)
	for _, n := range s.call.node.body {
		var diags hcl.Diagnostics
		if n.def == nil {
			f.values[n], diags = m.argument(n, "value", f.scope(n))
		} else {
			c, result := s.call.walk.newCall(n, f.scope(n))
			f.values[n], diags, files = c.value(result, n.kind == kindStage || !c.complete()), c.diags, append(files, c.files()...)
		}
		s.call.diags = append(s.call.diags, diags...)
		if n.kind == kindRecord {
			s.checkRecord(f.values[n], n.attrs["value"].Expr)
		}
	}
	return files
}

func (s *study) checkRecord(record cty.Value, source hclsyntax.Expression) {
	if !record.IsKnown() {
		s.known = false
		return
	}
	if record.IsNull() || !isObject(record) || len(attributes(record)) == 0 {
		s.reject("record", "record must be an object that names something, such as { estimate = stage.test.estimate }")
		return
	}
	names := orderedNames(record, source)
	if s.names != nil && !slices.Equal(names, s.names) {
		s.reject("record", "Every case must record the same names. Use null where one does not apply")
	}
	s.names = names
	columns, own := map[string]bool{}, append([]string{caseName, "repeat", "failed"}, s.settings...)
	for i, name := range append(own, summaryColumns(names)...) {
		if argument := "record"; columns[name] {
			if i < len(own) {
				argument = s.casesArgument()
			}
			s.reject(argument, "The name %s would stand twice in the study's tables. Rename the setting or what is recorded", name)
		}
		columns[name] = true
	}
	values := attributes(record)
	for _, name := range names {
		if t := values[name].Type(); t != cty.Number && t != cty.Bool && t != cty.DynamicPseudoType {
			s.reject("record."+name, "%s must be a number or a truth value, and is of type %s. Record one of its parts, such as its mean", name, t.FriendlyName())
		}
	}
}

// A frame holds the values of a study's inner nodes, for one case or one repeat.
type frame struct {
	root   *hcl.EvalContext
	values map[*node]cty.Value
	outer  func(*node) cty.Value
}

func (s *study) newFrame(value cty.Value) frame {
	return frame{with(builtins, caseName, value), map[*node]cty.Value{}, s.outer}
}

func (f frame) value(n *node) cty.Value {
	if value, ok := f.values[n]; ok {
		return value
	}
	return f.outer(n)
}

func (f frame) scope(n *node) *hcl.EvalContext { return newScope(f.root, n.deps, f.value) }

// describe names a case in a message.
func (s *study) describe(i int) string {
	if len(s.settings) == 0 {
		return "the only case"
	}
	return fmt.Sprintf("case %d (%s)", i+1, strings.Trim(show(s.cases[i].value), "{}"))
}
