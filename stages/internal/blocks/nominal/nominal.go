// Package nominal declares the nominal stage, which runs a model at the estimates of its inputs, and the [Run] that
// later stages study.
package nominal

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/simulators"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/simulate"
	"github.com/plumbsim/plumb/stages/warmup"
)

// Stage is the nominal stage.
var Stage = pipeline.Stage[nominalArgs, nominalResult]{
	Name:    "nominal",
	Help:    "Runs a model at the estimates of its inputs. Its errors are those of simulation alone.",
	Version: 1,
	Random:  true,
	Check:   checkNominal,
	Run:     runNominal,
	Draw:    drawNominal,
}

type nominalArgs struct {
	Model        models.Model `plumb:"model,required,ref" help:"The model."`
	Replications int          `plumb:"replications" min:"1" max:"10000000" default:"1000" help:"The number of independent runs. A single one of a series gets its interval from batch means."`
	Level        float64      `plumb:"level" above:"0" below:"1" default:"0.95" help:"The confidence level of low and high."`
	Target       targetArgs   `plumb:",inline"`
}

type nominalResult struct {
	Responses    map[string]summary `plumb:"responses" help:"For each response: mean, se, sd, low, high, and n, the replications in which it had a value."`
	Replications int                `plumb:"replications" help:"The number of runs."`
	Converged    bool               `plumb:"converged" help:"False if it gave up before it met a half_width."`
	Run          Run                `plumb:",inline"`
}

// A Run is what later stages take from a nominal stage.
type Run struct {
	Model  models.Model `plumb:"model,hidden"`
	Stream uint64       `plumb:"stream,hidden"`
	// Long has the error of the one response that batch means give it to, in a single long run.
	Long      longRun        `plumb:"long,hidden"`
	Names     []string       `plumb:"names,hidden"` // of the responses
	Responses *results.Table `plumb:"replications" help:"A row for each replication: its number, and each response."`
	Estimates *results.Table `plumb:"estimates" help:"A row for each replication: uncertain parameters as re-estimated from its own draws. Absent if all inputs are exact, or the model gives none."`
}

type longRun struct {
	Response string
	SE       float64
	Batches  int
}

// A summary describes one response over replications.
type summary struct {
	Mean float64 `plumb:"mean"`
	SE   float64 `plumb:"se"`
	SD   float64 `plumb:"sd"`
	Low  float64 `plumb:"low"`
	High float64 `plumb:"high"`
	N    int     `plumb:"n"`
}

func summarize(values []float64, level float64) summary {
	m := stat.Describe(values)
	half := m.HalfWidth(level)
	return summary{m.Mean, m.SE(), math.Sqrt(m.Variance), m.Mean - half, m.Mean + half, m.N}
}

func checkNominal(c *pipeline.Checker, a *nominalArgs) (outline nominalResult) {
	a.Target.check(c, a)
	CheckBatchSizes(c, models.Batch{Model: a.Model, Count: a.Replications, Reestimate: true})
	if a.Model != nil {
		outline.Responses, outline.Run.Model = tabulate.ZeroMap[summary](a.Model.Responses()), a.Model
	}
	return outline
}

func runNominal(c *pipeline.Context, a *nominalArgs) (nominalResult, error) {
	simulator := simulate.New(c, a.Replications)
	batch := models.Batch{Model: a.Model, Parameters: a.Model.Inputs().Parameters(), Stream: models.Stream(c.Stream()), Count: a.Replications, Reestimate: true}
	series := models.SeriesOf(a.Model)
	if a.Replications == 1 && a.Target.HalfWidth == 0 {
		batch.Groups = warmup.Groups(series.Length)
	}
	all, err := simulator.Simulate(c, batch)
	if err != nil {
		return nominalResult{}, err
	}
	rows, met := all[0], true
	if a.Target.HalfWidth > 0 {
		if rows, met, err = a.Target.extend(c, simulator, batch, a.Level, rows); err != nil {
			return nominalResult{}, err
		}
	}
	n := len(rows.Responses[0].Values)
	if err := simulators.CheckSeedAndInputUse(c, batch, rows); err != nil {
		return nominalResult{}, err
	}
	estimates := slices.DeleteFunc(rows.Estimates, func(column models.Column) bool { return floats.HasNaN(column.Values) })
	r := nominalResult{map[string]summary{}, n, met, Run{a.Model, c.Stream(), longRun{}, rows.Responses.Names(), replicationTable(rows.Responses), replicationTable(estimates)}}
	var nulls []string
	for _, column := range rows.Responses {
		terms := models.Terms(a.Model, column.Name, rows.Responses)
		s := summarize(observe.Stratified(a.Model.Inputs(), terms), a.Level)
		s.SD = math.Sqrt(stat.Describe(column.Values).Variance)
		r.Responses[column.Name] = s
		if s.N < n {
			nulls = append(nulls, column.Name+" in "+text.Int(n-s.N))
		}
	}
	first, over := a.leading(r.Run.Names), text.Count(n, "replication")
	if !slices.Contains(r.Run.Names, first) { // which only a run can tell, of a model that declares none
		return r, c.Errorf("response", "the model has no response %q.%s", first, text.Choices(first, "responses", r.Run.Names))
	}
	if batch.Groups > 1 {
		over = r.useBatches(c, series.Response, warmup.BatchMeans(rows.Series[0].Means), a.Level)
	} else if n == 1 {
		c.Warnf("one_replication", "One replication has no standard error; raise replications, or for a steady state give the model a length, so that batch means can serve")
	}
	c.Findf("Over %s, %s is %s%s", over, first,
		text.Estimate(r.Responses[first].Mean, r.Responses[first].SE), wording.Unit(" ", a.Model.Unit(first)))
	if nulls != nil {
		c.Warnf("null_response", "Some replications had nobody to take a mean over, and are left out of it: %s, of %s. Longer runs make that rarer",
			text.List(nulls, "and"), text.Int(n))
	}
	inputcheck.WarnIfNotPoisson(c, a.Model.Inputs(), true)
	simulators.WarnIfOverloaded(c, a.Model)
	if a.Target.HalfWidth > 0 {
		err = a.Target.advise(c, r.Run, a.Level, met)
	}
	return r, err
}

// leading returns the response that the finding is about.
func (a *nominalArgs) leading(responses []string) string {
	if series := models.SeriesOf(a.Model); series.Length > 0 {
		return cmp.Or(a.Target.Response, series.Response)
	}
	return cmp.Or(a.Target.Response, responses[0])
}

// useBatches gives the response of one long run its interval, and returns words for what that rests on.
func (r *nominalResult) useBatches(c *pipeline.Context, response string, b warmup.Batches, level float64) string {
	s := r.Responses[response]
	half := b.SE * stat.Critical(level, float64(b.N-1))
	s.SE, s.Low, s.High = b.SE, s.Mean-half, s.Mean+half
	r.Run.Long = longRun{response, b.SE, b.N}
	r.Responses[response] = s
	if b.Short {
		c.Warnf("short_batches", "The run is too short for its batches to be independent, so the interval of %s is too narrow; give the model a greater length", response)
	}
	return "one run in " + text.Int(b.N) + " batches"
}

func replicationTable(columns models.Columns) *results.Table {
	if len(columns) == 0 {
		return nil
	}
	table := []results.Column{tabulate.Sequence(tabulate.ReplicationColumn, 1, len(columns[0].Values))}
	for _, column := range columns {
		table = append(table, results.Numbers(column.Name, column.Values))
	}
	return results.NewTable(table...)
}

// CheckBatchSizes reports batches that are too large to be held at once, before any stage runs.
func CheckBatchSizes(c *pipeline.Checker, batches ...models.Batch) {
	if err := simulate.CheckHeld(batches); err != nil {
		c.Errorf("replications", "Together, %v", err)
	}
}
