package stages

import (
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/changepoint"
	"github.com/plumbsim/plumb/stages/internal/binning"
)

var sampleStage = pipeline.Stage[sampleArgs, sampleResult]{
	Name:    "sample",
	Help:    "Draws synthetic data from an input: observations for a fit stage, or days of arrivals for a changepoint stage.",
	Version: 1,
	Random:  true,
	Check:   checkSample,
	Run:     runSample,
}

type sampleArgs struct {
	From models.Input `plumb:"from,required,ref" help:"The truth."`
	Size int          `plumb:"size,required" min:"1" max:"10000000" help:"The number of observations, or of days, each one period of an arrival process."`
	Bin  moment       `plumb:"bin" help:"For arrivals: the length of the bins that they are counted in. By default the bins are the process's own intervals."`
}

type sampleResult struct {
	Count int              `plumb:"count" help:"The number of observations or arrivals."`
	Data  dataset          `plumb:",inline"`
	Bins  changepoint.Bins `plumb:"bins,hidden"`
}

func checkSample(c *pipeline.Checker, a *sampleArgs) sampleResult {
	if c.Given("bin") && (a.Bin.Value <= 0 || a.From.Family != "" && a.From.Family != models.PiecewiseConstant) {
		c.Errorf("bin", "bin must be above 0, and is for an arrival process only")
	}
	return sampleResult{Bins: changepoint.Bins{Unit: a.From.Unit}}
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
		r.Count, columns = a.Size, []results.Column{times("value", values)}
		c.Findf("Drew %s from the %s distribution", text.Count(a.Size, "value"), a.From.Family)
	} else {
		days, arrivals, err := binning.Draw(a.From, a.Size, models.Stream(c.Stream()))
		if err != nil {
			return r, c.Errorf("size", "%w", err)
		}
		if r.Bins, err = binning.Pool(a.From, a.Size, arrivals, a.Bin.in(a.From.Unit)); err != nil {
			return r, c.Errorf("bin", "%w", err)
		}
		r.Count, columns = len(days), []results.Column{results.Integers("day", days), times("time", arrivals)}
		c.Findf("Drew %s on %s", text.Count(r.Count, "arrival"), text.Count(a.Size, "day"))
	}
	r.Data = newDataset(columns, tabulate(r.Count, func(i int) int64 { return int64(i + 1) }))
	r.Data.Unit = a.From.Unit
	return r, nil
}
