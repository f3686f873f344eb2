package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/pipeline/internal/study"
	"github.com/plumbsim/plumb/results"
)

// A Replayer is a stage's result of which one replication can be run again, and shown in full.
type Replayer interface {
	// Count returns the number of replications.
	Count() int
	// Replay runs a replication, counted from 0, and fails if it comes out otherwise than it did.
	Replay(c *Context, replication int) (values Object, trace *results.Table, err error)
}

// A Place names what to replay. Its numbers count from 1, and are 0 where they do not apply.
type Place struct {
	// Name is a stage's or a study's, and Inner is that of a stage in the study.
	Name, Inner               string
	Case, Repeat, Replication int
}

// Replay computes again, and stores nothing. For a replication it returns one result, with the table
// "trace". For a repeat of a study it returns those of its stages as far as they got, and then its record; the
// study itself need not have run. The error for a place that does not exist is of type [Problems].
func (e *Experiment) Replay(ctx context.Context, at Place, options Options) ([]*Result, error) {
	options.Force = false
	options.ForceStages = nil
	n, w, plan, err := e.planStep(ctx, at.Name, options)
	if err != nil {
		return nil, err
	}
	defer w.closeResources()
	s := w.states[n]
	c := &Context{Context: ctx, call: s.call}
	switch {
	case n.Kind() == addr.Study && s.key != "":
		return replayRepeat(c, s.entry, at)
	case n.Kind() == addr.Stage && (at.Inner != "" || at.Case != 0 || at.Repeat != 0):
		return nil, replayTargetError("%s is no study, so it has no cases, repeats or stages within; "+
			"choose one of its replications with --replication", n.Addr.Short())
	case s.entry == nil:
		return nil, outOfDate(n, plan)
	}
	if err := w.cache.Load(s.entry.result.Interface()); err != nil {
		return nil, err
	}
	return replayReplication(c, s.entry.result.Interface(), at.Replication)
}

func replayTargetError(format string, args ...any) error {
	return diag.Error("Nothing to replay", format, args...)
}

// replayReplication replays a replication, counted from 1, of the result of the stage that c belongs to.
func replayReplication(c *Context, result any, number int) ([]*Result, error) {
	r := &Result{StageReport: newStageReport(c.call.node, Ran), cache: c.call.walk.cache}
	replayer, ok := result.(Replayer)
	if !ok {
		return nil, replayTargetError("%s is of type %s, which keeps no replications. Name %s or a study",
			r.Name, r.Type, c.call.walk.types.replayable())
	}
	if number < 1 || number > replayer.Count() {
		return nil, replayTargetError("Choose one of the replications of %s, from 1 to %s, with --replication",
			r.Name, text.Int(replayer.Count()))
	}
	values, trace, err := replayer.Replay(c, number-1)
	r.Values = values
	r.Finding = c.notes.Finding
	r.Tables, r.tables = []string{"trace"}, []*results.Table{trace}
	return []*Result{r}, err
}

// replayable names the types of stage that keep replications: "a nominal stage".
func (c catalog) replayable() string {
	var names []string
	for _, t := range c.Registry {
		if t.Kind == addr.Stage && t.Result.Implements(reflect.TypeFor[Replayer]()) {
			names = append(names, t.Name)
		}
	}
	return "a " + cmp.Or(text.List(names, "or"), "simulating") + " stage"
}

// A replayedStage is a stage of a study as it ran in one repeat.
type replayedStage struct {
	ctx    *Context
	result any
}

func (s replayedStage) toResult() *Result {
	c := s.ctx.call
	r := &Result{StageReport: newStageReport(c.node, Ran), cache: c.walk.cache}
	r.setEntry(&entry{result: reflect.ValueOf(s.result), notes: s.ctx.notes})
	r.Values = eval.ToGo(c.value(s.result, false), nil).(Object)
	return r
}

// replayRepeat replays a repeat of the study that c belongs to. stored is the study's result, or nil.
func replayRepeat(c *Context, stored *entry, at Place) ([]*Result, error) {
	plan := c.call.plan
	if len(plan.Cases) == 1 {
		at.Case = cmp.Or(at.Case, 1)
	}
	if err := checkPlace(plan, at); err != nil {
		return nil, err
	}
	stages, recorded, err := runRepeat(c, at)
	if err == nil && stored != nil {
		err = compareWithRow(c.call, stored.result.Interface().(study.Result).Rows, at, recorded)
	}
	if at.Inner != "" {
		chosen, failure := chooseInner(stages, at)
		return chosen, cmp.Or(failure, err)
	}
	var all []*Result
	for _, s := range stages {
		all = append(all, s.toResult())
	}
	if recorded != nil {
		all = append(all, recordResult(c.call, at, recorded))
	}
	return all, err
}

// checkPlace checks that a study has the case, the repeat and any stage that a place names.
func checkPlace(plan *study.Plan, at Place) error {
	name := plan.Node.Addr.Short()
	if at.Case < 1 || at.Case > len(plan.Cases) {
		return replayTargetError("Choose one of the cases of %s, from 1 to %s, with --case",
			name, text.Int(len(plan.Cases)))
	}
	if repeats := plan.Cases[at.Case-1].Repeats; at.Repeat < 1 || at.Repeat > repeats {
		return replayTargetError("Choose one of the repeats of %s, from 1 to %s, with --repeat",
			plan.Describe(at.Case-1), text.Int(repeats))
	}
	stages := config.StepNames(plan.Node.Body)
	if (at.Inner != "" || at.Replication != 0) && !slices.Contains(stages, at.Inner) {
		return replayTargetError("Name a stage of the study, as %s.NAME.%s",
			name, text.Choices(at.Inner, "stages", stages))
	}
	return nil
}

// runRepeat returns the stages of a repeat as far as they got, and what it recorded.
func runRepeat(c *Context, at Place) (stages []replayedStage, recorded []float64, err error) {
	plan := c.call.plan
	if err := plan.LoadTables(); err != nil {
		return nil, nil, err
	}
	r, err := newRepeater(c, plan.Cases[at.Case-1], func(ctx *Context, result any) {
		stages = append(stages, replayedStage{ctx: ctx, result: result})
	})
	if err == nil {
		recorded, _, err = r.repeat(at.Repeat - 1)
	}
	return stages, recorded, err
}

// chooseInner returns the result of the stage that a place names, or of its replication.
// It returns nothing if the repeat did not get as far as that stage.
func chooseInner(stages []replayedStage, at Place) ([]*Result, error) {
	i := slices.IndexFunc(stages, func(s replayedStage) bool { return s.ctx.call.node.Addr.Short() == at.Inner })
	switch {
	case i < 0:
		return nil, nil
	case at.Replication == 0:
		return []*Result{stages[i].toResult()}, nil
	}
	return replayReplication(stages[i].ctx, stages[i].result, at.Replication)
}

// recordResult returns what a repeat recorded, as a result.
func recordResult(c *call, at Place, recorded []float64) *Result {
	const name = string(addr.Record)
	r := &Result{StageReport: StageReport{Name: name, Type: name, Status: Ran, Warnings: []string{}}}
	r.Finding = fmt.Sprintf("What repeat %d of %s records.", at.Repeat, c.plan.Describe(at.Case-1))
	for i, value := range recorded {
		member := Member{Name: c.plan.Recorded[i]}
		if !math.IsNaN(value) {
			member.Value = value
		}
		r.Values = append(r.Values, member)
	}
	return r
}

// compareWithRow checks a repeat against its row in the study's table.
func compareWithRow(c *call, rows *results.Table, at Place, recorded []float64) error {
	if err := c.LoadTables(rows); err != nil {
		return err
	}
	row := at.Repeat - 1
	for _, earlier := range c.plan.Cases[:at.Case-1] {
		row += earlier.Repeats
	}
	for i, name := range c.plan.Recorded {
		column, _ := rows.Column(name)
		bothNull := column.IsNull(row) && math.IsNaN(recorded[i])
		if column.Float(row) != recorded[i] && !bothNull {
			return errors.New(name + " differs from its row in the study; " +
				"a model may ignore its seed, or the study ran on another kind of machine")
		}
	}
	return nil
}
