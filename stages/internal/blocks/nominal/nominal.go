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
	Name: "nominal",
	Help: "Runs a model at the estimates of its inputs. The standard errors and intervals allow for simulation " +
		"noise alone.",
	Version: 1,
	Random:  true,
	Check:   checkNominal,
	Run:     runNominal,
	Draw:    drawNominal,
}

type nominalArgs struct {
	Model        models.Model `plumb:"model,required,ref" help:"The model to run."`
	Replications int          `plumb:"replications" min:"1" max:"10000000" default:"1000" help:"The number of independent runs. A single run of a series gets its interval from batch means."`
	Level        float64      `plumb:"level" above:"0" below:"1" default:"0.95" help:"The confidence level of each response's interval, from low to high."`
	Target       targetArgs   `plumb:",inline"`
}

type nominalResult struct {
	Responses    map[string]summary `plumb:"responses" help:"A summary of each response: mean, se, sd, the interval from low to high, and n, the number of replications in which the response had a value."`
	Replications int                `plumb:"replications" help:"The number of replications that were run."`
	Converged    bool               `plumb:"converged" help:"False if the stage reached max_replications before it met half_width."`
	Run          Run                `plumb:",inline"`
}

// A Run is what later stages take from a nominal stage.
type Run struct {
	Model  models.Model `plumb:"model,hidden"`
	Stream uint64       `plumb:"stream,hidden"`
	// Long is set if there is a single long run, in which the series has a standard error from batch means.
	Long      longRun        `plumb:"long,hidden"`
	Names     []string       `plumb:"names,hidden"` // the names of the responses
	Responses *results.Table `plumb:"replications" help:"A row for each replication, with its number and the value of each response."`
	Estimates *results.Table `plumb:"estimates" help:"A row for each replication, with the uncertain parameters as re-estimated from its own draws. The table is absent if all inputs are exact, or the model gives no re-estimates."`
}

// A longRun is the standard error of one response from the batch means of a single run.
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

// summarize describes one of the columns of a model's responses. Its standard deviation is that of the plain values,
// even where the mean and its interval are weighted or stratified.
func summarize(model models.Model, responses models.Columns, column models.Column, level float64) summary {
	m := responseMoments(model, responses, column.Name)
	halfWidth := m.HalfWidth(level)
	return summary{
		Mean: m.Mean,
		SE:   m.SE(),
		SD:   math.Sqrt(stat.Describe(column.Values).Variance),
		Low:  m.Mean - halfWidth,
		High: m.Mean + halfWidth,
		N:    m.N,
	}
}

// responseMoments returns the moments of a response over replications, as the model weights and stratifies them.
func responseMoments(model models.Model, responses models.Columns, name string) stat.Moments {
	terms := models.Terms(model, name, responses)
	return stat.Describe(observe.Stratified(model.Inputs(), terms))
}

func checkNominal(c *pipeline.Checker, a *nominalArgs) (outline nominalResult) {
	a.Target.check(c, a)
	CheckBatchSizes(c, models.Batch{Model: a.Model, Count: a.Replications, Reestimate: true})
	if a.Model != nil {
		outline.Responses = tabulate.ZeroMap[summary](a.Model.Responses())
		outline.Run.Model = a.Model
	}
	return outline
}

func runNominal(c *pipeline.Context, a *nominalArgs) (nominalResult, error) {
	batch := batchAtEstimates(a.Model, c.Stream())
	batch.Count = a.Replications
	batch.Reestimate = true
	series := models.SeriesOf(a.Model)
	if a.Replications == 1 && a.Target.HalfWidth == 0 {
		batch.Groups = warmup.Groups(series.Length)
	}
	rows, converged, err := a.simulate(c, batch)
	if err != nil {
		return nominalResult{}, err
	}
	if err := simulate.CheckSeedAndInputUse(c, batch, rows); err != nil {
		return nominalResult{}, err
	}
	r := newResult(a, c.Stream(), rows)
	r.Converged = converged

	leading := a.leadingResponse(r.Run.Names)
	if !slices.Contains(r.Run.Names, leading) { // if the model declares no responses, only a run can tell
		return r, c.Errorf("response", "the model has no response %q.%s",
			leading, text.Choices(leading, "responses", r.Run.Names))
	}
	basis := text.Count(r.Replications, "replication")
	if batch.Groups > 1 {
		r.useBatchMeans(c, series.Response, warmup.BatchMeans(rows.Series[0].Means), a.Level)
		basis = "one run in " + text.Int(r.Run.Long.Batches) + " batches"
	} else if r.Replications == 1 {
		c.Warnf("one_replication", "One replication has no standard error; raise replications, "+
			"or for a steady state give the model a length, so that batch means can serve")
	}
	s := r.Responses[leading]
	unit := wording.Unit(" ", a.Model.Unit(leading))
	c.Findf("Over %s, %s is %s%s", basis, leading, text.Estimate(s.Mean, s.SE), unit)
	r.warnOfNulls(c)
	inputcheck.WarnIfNotPoisson(c, a.Model.Inputs(), true)
	simulators.WarnIfOverloaded(c, a.Model)
	if a.Target.HalfWidth == 0 {
		return r, nil
	}
	return r, a.Target.advise(c, r.Run, a.Level, converged)
}

// batchAtEstimates returns a batch of no replications, at the estimates of the model's inputs.
func batchAtEstimates(model models.Model, stream uint64) models.Batch {
	return models.Batch{Model: model, Parameters: model.Inputs().Parameters(), Stream: models.Stream(stream)}
}

// simulate runs the batch, and then any further replications that a half-width calls for.
func (a *nominalArgs) simulate(c *pipeline.Context, batch models.Batch) (_ models.Rows, converged bool, err error) {
	simulator := simulate.New(c, a.Replications)
	all, err := simulator.Simulate(c, batch)
	if err != nil {
		return models.Rows{}, false, err
	}
	if a.Target.HalfWidth == 0 {
		return all[0], true, nil
	}
	return a.Target.extend(c, simulator, batch, a.Level, all[0])
}

// newResult summarizes the rows. It drops the re-estimates of any parameter that some replication did not give.
func newResult(a *nominalArgs, stream uint64, rows models.Rows) nominalResult {
	incomplete := func(column models.Column) bool { return floats.HasNaN(column.Values) }
	r := nominalResult{
		Responses:    map[string]summary{},
		Replications: len(rows.Responses[0].Values),
		Run: Run{
			Model:     a.Model,
			Stream:    stream,
			Names:     rows.Responses.Names(),
			Responses: replicationTable(rows.Responses),
			Estimates: replicationTable(slices.DeleteFunc(rows.Estimates, incomplete)),
		},
	}
	for _, column := range rows.Responses {
		r.Responses[column.Name] = summarize(a.Model, rows.Responses, column, a.Level)
	}
	return r
}

// warnOfNulls names the responses that had no value in some replications.
func (r *nominalResult) warnOfNulls(c *pipeline.Context) {
	var nulls []string
	for _, name := range r.Run.Names {
		if missing := r.Replications - r.Responses[name].N; missing > 0 {
			nulls = append(nulls, name+" in "+text.Int(missing))
		}
	}
	if nulls != nil {
		c.Warnf("null_response", "Some replications had nobody to take a mean over, and are left out of it: "+
			"%s, of %s. Longer runs make that rarer", text.List(nulls, "and"), text.Int(r.Replications))
	}
}

// leadingResponse returns the response that the finding is about.
func (a *nominalArgs) leadingResponse(responses []string) string {
	if series := models.SeriesOf(a.Model); series.Length > 0 {
		return cmp.Or(a.Target.Response, series.Response)
	}
	return cmp.Or(a.Target.Response, responses[0])
}

// useBatchMeans gives the response of one long run the standard error and the interval from its batch means.
func (r *nominalResult) useBatchMeans(c *pipeline.Context, response string, b warmup.Batches, level float64) {
	s := r.Responses[response]
	halfWidth := b.SE * stat.Critical(level, float64(b.N-1))
	s.SE = b.SE
	s.Low, s.High = s.Mean-halfWidth, s.Mean+halfWidth
	r.Responses[response] = s
	r.Run.Long = longRun{Response: response, SE: b.SE, Batches: b.N}
	if b.Short {
		c.Warnf("short_batches", "The run is too short for its batches to be independent, "+
			"so the interval of %s is too narrow; give the model a greater length", response)
	}
}

// replicationTable returns a table of the columns after one that numbers the replications, or nil if there are none.
func replicationTable(columns models.Columns) *results.Table {
	if len(columns) == 0 {
		return nil
	}
	return tableOf(tabulate.Sequence(tabulate.ReplicationColumn, 1, len(columns[0].Values)), columns)
}

// tableOf returns a table with a first column, followed by columns of numbers.
func tableOf(first results.Column, columns models.Columns) *results.Table {
	return results.NewTable(append([]results.Column{first}, numberColumns(columns)...)...)
}

func numberColumns(columns models.Columns) []results.Column {
	return tabulate.Slice(len(columns), func(i int) results.Column {
		return results.Numbers(columns[i].Name, columns[i].Values)
	})
}

// CheckBatchSizes reports batches that are too large to be held at once, before any stage runs.
func CheckBatchSizes(c *pipeline.Checker, batches ...models.Batch) {
	if err := simulate.CheckHeld(batches); err != nil {
		c.Errorf("replications", "Together, %v", err)
	}
}
