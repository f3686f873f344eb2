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
	From       models.Input `plumb:"from,required,ref" takes:"a distribution or an arrival process" help:"The distribution or arrival process to draw from."`
	Size       int          `plumb:"size,required" min:"1" max:"10000000" help:"The number of observations to draw, or for an arrival process the number of days. Each day is one period of the process."`
	Bin        timearg.Time `plumb:"bin" help:"The length of the bins in which arrivals are counted. By default the bins are the intervals of the arrival process."`
	Dispersion float64      `plumb:"dispersion" min:"0.01" max:"1000" default:"1" help:"The variance of a large count of arrivals divided by its mean. 1 gives Poisson arrivals, and any other value gives a renewal process."`
}

type sampleResult struct {
	Count int             `plumb:"count" help:"The number of observations or arrivals drawn."`
	Data  dataset.Dataset `plumb:",inline"`
	Log   models.Log      `plumb:"log,hidden"`
}

// maxSampledArrivals bounds the arrivals in a sample, so that they take at most a few gigabytes.
const maxSampledArrivals = 50_000_000

func checkSample(c *pipeline.Checker, a *sampleArgs) sampleResult {
	isDistribution := a.From.Family != "" && !a.From.IsProcess()
	if c.Given("bin") && (a.Bin.Value <= 0 || isDistribution) {
		c.Errorf("bin", "bin must be above 0, and is for an arrival process only")
	}
	if a.Dispersion != 1 && isDistribution {
		c.Errorf("dispersion", "dispersion is for an arrival process only")
	}
	if a.Dispersion != 1 && a.From.Family == models.Replayed {
		c.Errorf("dispersion", "Replayed days have the dispersion of their log. Remove dispersion")
	}
	inputcheck.RefuseProfile(c, "from", a.From)
	return sampleResult{Log: models.Log{Unit: a.From.Unit}}
}

func runSample(c *pipeline.Context, a *sampleArgs) (sampleResult, error) {
	timeColumn := results.Numbers
	if a.From.Unit == clock.Minute {
		timeColumn = results.Durations
	}
	var r sampleResult
	var columns []results.Column
	if a.From.IsProcess() {
		log, err := a.drawLog(c)
		if err != nil {
			return r, err
		}
		r.Log = log
		days := dayOfEachArrival(log)
		columns = []results.Column{results.Integers("day", days), timeColumn("time", log.Times)}
		c.Findf("Drew %s on %s", text.Count(len(days), "arrival"), text.Count(a.Size, "day"))
	} else {
		distribution, err := a.From.Distribution()
		if err != nil {
			return r, err
		}
		values := make([]float64, a.Size)
		distribution.Sampler().Fill(values, models.Stream(c.Stream()), 0)
		columns = []results.Column{timeColumn("value", values)}
		c.Findf("Drew %s from the %s distribution", text.Count(a.Size, "value"), a.From.Family)
	}
	r.Count = columns[0].Len()
	lines := tabulate.Slice(r.Count, func(i int) int64 { return int64(i + 1) })
	r.Data = dataset.New(columns, lines)
	r.Data.Unit = a.From.Unit
	return r, nil
}

// drawLog draws days of arrivals, and counts them in bins.
func (a *sampleArgs) drawLog(c *pipeline.Context) (models.Log, error) {
	process, err := a.From.Process()
	if err != nil {
		return models.Log{}, err
	}
	expected := float64(a.Size) * process.Expected(process.Period)
	if !(expected <= maxSampledArrivals) {
		return models.Log{}, c.Errorf("size", "that would be about %.3g arrivals, and the limit is %s; draw fewer days",
			expected, text.Int(maxSampledArrivals))
	}
	rows, err := a.drawArrivals(c, process)
	if err != nil {
		return models.Log{}, err
	}
	options := binning.Options{
		Unit:      a.From.Unit,
		Day:       process.Period,
		Days:      1,
		Bin:       a.Bin.In(a.From.Unit),
		Open:      a.From.Open,
		From:      &binning.Moment{Day: 1},
		To:        &binning.Moment{Day: a.Size, At: process.Period},
		EmptyDays: true,
	}
	if options.Bin == 0 {
		options.Edges = a.From.Edges
	}
	counts, err := binning.Count(rows, options)
	if err != nil {
		return models.Log{}, c.Errorf("bin", "%w", err)
	}
	return counts.Log, nil
}

// drawArrivals returns a row for each arrival. Each day has its own stream, so a larger sample extends a smaller one.
func (a *sampleArgs) drawArrivals(c *pipeline.Context, process *models.Process) (rows []binning.Row, err error) {
	var replayer *models.Replayer
	if a.From.Family == models.Replayed {
		replayer, err = a.From.Replayer()
		if err != nil {
			return nil, c.Errorf("from", "%w", err)
		}
	}
	stream := models.Stream(c.Stream())
	latest := process.Period * (1 - 1e-11) // keeps an arrival within its day
	var times []float64
	for day := 1; day <= a.Size && c.Err() == nil; day++ {
		if replayer == nil {
			times = renewal.Day(times[:0], process, a.Dispersion, stream.Sub(day))
		} else {
			period := stream.Sub(0).Index(day, a.From.Observations)
			times = replayer.Arrivals(times[:0], period, stream.Sub(day))
		}
		for _, t := range times {
			rows = append(rows, binning.Row{Moment: binning.Moment{Day: day, At: min(t, latest)}, Count: 1})
		}
	}
	return rows, nil
}

// dayOfEachArrival returns the number, from 1, of the period in which each of a log's arrivals lies.
func dayOfEachArrival(log models.Log) (days []int64) {
	for i, period := range log.Periods() {
		for range period.Times {
			days = append(days, int64(i+1))
		}
	}
	return days
}
