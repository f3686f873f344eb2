package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// A Replayer is a stage's result of which one replication can be run again, and shown in full.
type Replayer interface {
	// Count returns the number of replications.
	Count() int
	// Replay takes one counted from 0, and fails if it comes out otherwise than it did.
	Replay(c *Context, replication int) (values Object, trace *results.Table, err error)
}

// A Place names what to replay. Its numbers count from 1, and are 0 where they do not apply.
type Place struct {
	// Name is a stage's or a study's, and Inner that of a stage in the study.
	Name, Inner               string
	Case, Repeat, Replication int
}

// Replay computes again, and stores nothing. For a replication it returns one result, with the table
// "trace". For a repeat of a study it returns those of its stages as far as they got, and then its record; the
// study itself need not have run. The error for a place that does not exist is of type [Problems].
func (e *Experiment) Replay(ctx context.Context, at Place, options Options) ([]*Result, error) {
	options.Targets, options.Force = []string{at.Name}, false
	w := e.newWalk(ctx, planning, options)
	defer w.closeResources()
	plan, err := w.report()
	if err != nil {
		return nil, err
	}
	n, _ := e.stage(at.Name)
	s := w.states[n]
	switch {
	case n.kind == kindStudy && s.key != "":
		return w.replayRepeat(s, at)
	case n.kind == kindStage && (at.Inner != "" || at.Case != 0 || at.Repeat != 0):
		return nil, e.nowhere("%s is no study, so it has no cases, repeats or stages within; choose one of its replications with --replication", n.name)
	case s.entry == nil:
		return nil, outOfDate(n, plan)
	}
	if err := w.cache.Load(s.entry.result.Interface()); err != nil {
		return nil, err
	}
	return replayReplication(&Context{Context: ctx, walk: w, call: s.call}, s.entry.result.Interface(), at.Replication)
}

func (e *Experiment) nowhere(format string, args ...any) error {
	return e.problems(hcl.Diagnostics{mistake(hcl.Range{}, "Nothing to replay", format, args...)})
}

func replayReplication(c *Context, result any, number int) ([]*Result, error) {
	n, e := c.call.node, c.walk.experiment
	replayer, ok := result.(Replayer)
	if !ok {
		return nil, e.nowhere("%s is of type %s, which keeps no replications. Name a nominal stage or a study", n.name, n.def.name)
	}
	if number < 1 || number > replayer.Count() {
		return nil, e.nowhere("Choose one of the replications of %s, from 1 to %s, with --replication", n.name, text.Int(replayer.Count()))
	}
	values, trace, err := replayer.Replay(c, number-1)
	return []*Result{{
		StageReport: StageReport{Name: n.name, Type: n.def.name, Status: Ran, Finding: c.notes.Finding, Warnings: []string{}},
		Values:      values, Tables: []string{"trace"}, tables: []*results.Table{trace}, walk: c.walk,
	}}, err
}

func (w *walk) replayRepeat(s *state, at Place) (all []*Result, err error) {
	study, e := s.call.study, w.experiment
	if len(study.cases) == 1 {
		at.Case = cmp.Or(at.Case, 1)
	}
	if at.Case < 1 || at.Case > len(study.cases) {
		return nil, e.nowhere("Choose one of the cases of %s, from 1 to %s, with --case", s.call.node.name, text.Int(len(study.cases)))
	}
	sc := study.cases[at.Case-1]
	if at.Repeat < 1 || at.Repeat > sc.repeat {
		return nil, e.nowhere("Choose one of the repeats of %s, from 1 to %s, with --repeat", study.describe(at.Case-1), text.Int(sc.repeat))
	}
	var inner []string
	for _, n := range s.call.node.body {
		if n.kind == kindStage {
			inner = append(inner, n.name)
		}
	}
	if (at.Inner != "" || at.Replication != 0) && !slices.Contains(inner, at.Inner) {
		return nil, e.nowhere("Name a stage of the study, as %s.NAME.%s", s.call.node.name, text.Choices(at.Inner, "stages", inner))
	}

	var chosen func() ([]*Result, error)
	watch := func(c *Context, result any) {
		found, n := &entry{result: reflect.ValueOf(result), notes: c.notes}, c.call.node
		r := &Result{StageReport: StageReport{Name: n.name, Type: n.def.name, Status: Ran}, Values: plain(c.call.value(result, false), nil).(Object), walk: w}
		r.Finding, r.Conclusion, r.Warnings = c.notes.Finding, c.notes.Conclusion, found.warnings()
		r.Tables, r.tables = found.tables()
		if n.name == at.Inner {
			chosen = func() ([]*Result, error) {
				if at.Replication == 0 {
					return []*Result{r}, nil
				}
				return replayReplication(c, result, at.Replication)
			}
		}
		all = append(all, r)
	}
	settings, _, err := sc.digest(w.cache)
	var p *program
	var recorded []float64
	err = cmp.Or(err, study.load())
	if err == nil {
		p, err = study.compile(&Context{Context: w.ctx, walk: w, call: s.call}, sc, settings, watch)
	}
	if err == nil {
		recorded, _, err = p.repeat(at.Repeat - 1)
	}
	if err == nil && s.entry != nil {
		err = study.compare(s.entry.result.Interface().(studyResult).Rows, at, recorded)
	}
	switch {
	case chosen != nil:
		one, failure := chosen()
		return one, cmp.Or(failure, err)
	case at.Inner != "":
		return nil, err
	case recorded == nil:
		return all, err
	}
	record := &Result{StageReport: StageReport{Name: kindRecord, Type: kindRecord, Status: Ran, Warnings: []string{}}, walk: w}
	record.Finding = fmt.Sprintf("What repeat %d of %s records.", at.Repeat, study.describe(at.Case-1))
	for i, name := range study.names {
		record.Values = append(record.Values, Member{name, plain(scalarValue(reflect.ValueOf(recorded[i])), nil)})
	}
	return append(all, record), err
}

// compare checks a repeat against its row in the study's table.
func (s *study) compare(rows *results.Table, at Place, recorded []float64) error {
	if err := s.call.walk.cache.Load(rows); err != nil {
		return err
	}
	row := at.Repeat - 1
	for _, sc := range s.cases[:at.Case-1] {
		row += sc.repeat
	}
	for i, name := range s.names {
		if column, _ := rows.Column(name); column.Float(row) != recorded[i] && (!column.IsNull(row) || !math.IsNaN(recorded[i])) {
			return errors.New(name + " differs from its row in the study; a model may ignore its seed, or the study ran on another kind of machine")
		}
	}
	return nil
}
