package data

import (
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/binning"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
	"github.com/plumbsim/plumb/stages/internal/renewal"
)

// Sample is the sample stage.
var Sample = pipeline.Stage[sampleArgs, sampleResult]{
	Name: "sample",
	Help: "Draws synthetic data from an input: observations for a fit stage, " +
		"or days of arrivals for a stage that fits a rate.",
	Version: 1,
	Random:  true,
	Check:   checkSample,
	Run:     runSample,
}

type sampleArgs struct {
	From       models.Input `plumb:"from,required,ref" help:"The distribution or arrival process to draw from."`
	Size       int          `plumb:"size,required" min:"1" max:"10000000" help:"The number of observations to draw, or for an arrival process the number of days. Each day is one period of the process."`
	Bin        timearg.Time `plumb:"bin" help:"The length of the bins in which arrivals are counted. By default the bins are the intervals of the arrival process."`
	Dispersion float64      `plumb:"dispersion" min:"0.01" max:"1000" default:"1" help:"The variance of a large count of arrivals divided by its mean. 1 gives Poisson arrivals, and any other value gives a renewal process."`
}

type sampleResult struct {
	Count int             `plumb:"count" help:"The number of observations or arrivals drawn."`
	Data  dataset.Dataset `plumb:",inline"`
	Log   models.Log      `plumb:"log,hidden"`
}

// maxSample bounds the arrivals in a sample, at a few gigabytes.
const maxSample = 50_000_000

func checkSample(c *pipeline.Checker, a *sampleArgs) sampleResult {
	distribution := a.From.Family != "" && !a.From.IsProcess()
	if c.Given("bin") && (a.Bin.Value <= 0 || distribution) {
		c.Errorf("bin", "bin must be above 0, and is for an arrival process only")
	}
	if a.Dispersion != 1 && distribution {
		c.Errorf("dispersion", "dispersion is for an arrival process only")
	}
	if a.Dispersion != 1 && a.From.Family == models.Replayed {
		c.Errorf("dispersion", "Replayed days have the dispersion of their log. Remove dispersion")
	}
	inputcheck.RefuseProfile(c, "from", a.From)
	return sampleResult{Log: models.Log{Unit: a.From.Unit}}
}

func runSample(c *pipeline.Context, a *sampleArgs) (r sampleResult, err error) {
	times := results.Numbers
	if a.From.Unit == clock.Minute {
		times = results.Durations
	}
	var columns []results.Column
	if law, notOne := a.From.Distribution(); notOne == nil {
		values := make([]float64, a.Size)
		law.Sampler().Fill(values, models.Stream(c.Stream()), 0)
		columns = []results.Column{times("value", values)}
		c.Findf("Drew %s from the %s distribution", text.Count(a.Size, "value"), a.From.Family)
	} else {
		var days []int64
		if r.Log, days, err = drawDays(c, a); err != nil {
			return r, err
		}
		columns = []results.Column{results.Integers("day", days), times("time", r.Log.Times)}
		c.Findf("Drew %s on %s", text.Count(len(days), "arrival"), text.Count(a.Size, "day"))
	}
	r.Count = columns[0].Len()
	r.Data = dataset.New(columns, tabulate.Slice(r.Count, func(i int) int64 { return int64(i + 1) }))
	r.Data.Unit = a.From.Unit
	return r, nil
}

// drawDays returns a log, and the day of each of its arrivals. More days extend fewer.
func drawDays(c *pipeline.Context, a *sampleArgs) (log models.Log, days []int64, err error) {
	process, err := a.From.Process()
	if err != nil {
		return log, nil, err
	}
	if expected := float64(a.Size) * process.Expected(process.Period); !(expected <= maxSample) {
		return log, nil, c.Errorf("size", "that would be about %.3g arrivals, and the limit is %s; draw fewer days", expected, text.Int(maxSample))
	}
	var rows []binning.Row
	var times []float64
	stream := models.Stream(c.Stream())
	replayer, _ := a.From.Replayer() // nil for a rate
	for day := 1; day <= a.Size && c.Err() == nil; day++ {
		if replayer == nil {
			times = renewal.Day(times[:0], process, a.Dispersion, stream.Sub(day))
		} else {
			period := stream.Sub(0).Index(day, a.From.Observations)
			times = replayer.Arrivals(times[:0], period, stream.Sub(day))
		}
		for _, t := range times {
			rows = append(rows, binning.Row{Moment: binning.Moment{Day: day, At: min(t, process.Period*(1-1e-11))}, Count: 1})
		}
	}
	options := binning.Options{
		Unit: a.From.Unit, Day: process.Period, Days: 1, Bin: a.Bin.In(a.From.Unit), Open: a.From.Open,
		From: &binning.Moment{Day: 1}, To: &binning.Moment{Day: a.Size, At: process.Period}, EmptyDays: true,
	}
	if options.Bin == 0 {
		options.Edges = a.From.Edges
	}
	counts, err := binning.Count(rows, options)
	if err != nil {
		return log, nil, c.Errorf("bin", "%w", err)
	}
	for i, day := range counts.Log.Periods() {
		for range day.Times {
			days = append(days, int64(i+1))
		}
	}
	return counts.Log, days, nil
}
