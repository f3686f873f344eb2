package planning

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
	"github.com/plumbsim/plumb/stages/internal/staffing"
)

// ByInterval is the by_interval stage.
var ByInterval = pipeline.Stage[byIntervalArgs, byIntervalResult]{
	Name: "by_interval",
	Help: "Runs a queue with its own staffing, and gives one response for the customers who arrive in each " +
		"interval. The standard errors allow for simulation noise alone.",
	Version: 1,
	Random:  true,
	Check:   checkByInterval,
	Run:     runByInterval,
	Draw:    drawByInterval,
}

type byIntervalArgs struct {
	Model        models.Model `plumb:"model,required,ref" takes:"a queue model" help:"The queue to run."`
	Interval     timearg.Time `plumb:"interval,required" help:"The length of an interval."`
	Response     string       `plumb:"response" default:"\"service_level\"" help:"The response to give. Every customer counts alike."`
	Replications int          `plumb:"replications" min:"20" max:"10000000" default:"1000" help:"The number of independent runs, which is rounded up to a multiple of 20."`
}

type byIntervalResult struct {
	Lowest    float64        `plumb:"lowest" help:"The least value of the response in any interval."`
	Highest   float64        `plumb:"highest" help:"The greatest value of the response in any interval."`
	Intervals *results.Table `plumb:"intervals" help:"A row for each interval: start and end in minutes, the mean number on duty, and the response's value and se, which are null if nobody arrives."`
}

func checkByInterval(c *pipeline.Checker, a *byIntervalArgs) (outline byIntervalResult) {
	if checkModel(c, a.Model) {
		checkInterval(c, a.Model, a.Interval)
		checkResponse(c, "response", a.Model, a.Response)
	}
	return outline
}

func runByInterval(c *pipeline.Context, a *byIntervalArgs) (r byIntervalResult, err error) {
	workload, line, err := cutIntoIntervals(a.Model, a.Interval)
	if err != nil {
		return r, err
	}
	const pieces = 20
	batch := models.Batch{
		Model:      a.Model,
		Parameters: a.Model.Inputs().Parameters(),
		Stream:     models.Stream(c.Stream()),
		Count:      (a.Replications + pieces - 1) / pieces,
	}
	job := staffing.Job{Batch: batch, Edges: workload.Edges, Responses: []string{a.Response}, Pieces: pieces}
	samples, err := newSimulator(c, pieces)(c, job)
	if err != nil {
		return r, err
	}
	n := line.intervals()
	values := tabulate.Slice(n, func(k int) float64 { return samples[0].Value(0, k) })
	lowest, highest := floats.MinIdx(values), floats.MaxIdx(values)
	if math.IsNaN(values[lowest]) {
		return r, c.Errorf("response", "%s has no value in any interval, since nobody counts toward it", a.Response)
	}
	r.Lowest, r.Highest = values[lowest], values[highest]
	r.Intervals = results.NewTable(
		results.Numbers("start", line.edges[:n]),
		results.Numbers("end", line.edges[1:]),
		tabulate.Numbers("on_duty", n, func(k int) float64 { return finite(workload.Present[k]) }),
		results.Numbers("value", values),
		tabulate.Numbers("se", n, func(k int) float64 { return samples[0].StandardError(0, k) }),
	)
	line.showAsClock(c)
	c.Findf("%s is lowest %s, at %s, and highest %s, at %s", a.Response,
		line.during(lowest), text.Digits(r.Lowest, 3), line.during(highest), text.Digits(r.Highest, 3))
	return r, nil
}

// finite returns NaN in place of infinity, which a table cannot hold.
func finite(x float64) float64 {
	if math.IsInf(x, 0) {
		return math.NaN()
	}
	return x
}

func drawByInterval(a *byIntervalArgs, r *byIntervalResult) []results.Figure {
	_, line, err := cutIntoIntervals(a.Model, a.Interval)
	if err != nil {
		return nil
	}
	return []results.Figure{{
		Name:   "response",
		Title:  a.Response + " in each interval",
		X:      line.axis(),
		Y:      responseAxis(a.Model, a.Response),
		Series: []results.Series{steps(line, r.Intervals, "value")},
	}}
}
