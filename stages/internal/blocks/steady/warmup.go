package steady

import (
	"cmp"
	"math"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/rundesign"
	"github.com/plumbsim/plumb/stages/warmup"
)

// Warmup is the warmup stage.
var Warmup = pipeline.Stage[warmupArgs, warmupResult]{
	Name: "warmup",
	Help: "Runs a pilot to find how much of a series to discard, and fits the AR(1) process that a run_design " +
		"stage needs.",
	Version: 1,
	Random:  true,
	Check:   checkWarmup,
	Run:     runWarmup,
	Draw:    drawWarmup,
}

type warmupArgs struct {
	Model        models.Model `plumb:"model,required,ref" help:"The model to run as a pilot. It must have a length, and no warm-up."`
	Replications int          `plumb:"replications" min:"1" max:"1000000" default:"10" help:"The number of pilot runs."`
	Window       int          `plumb:"window" min:"1" help:"The number of observations on each side in Welch's moving average. By default, a fiftieth of the model's length."`
}

type warmupResult struct {
	Warmup          int               `plumb:"warmup" help:"The number of observations to discard, by the MSER-5 rule on the mean over the replications."`
	Mean            float64           `plumb:"mean" help:"The mean of the observations after the warm-up."`
	SE              float64           `plumb:"se" help:"The standard error of the mean after the warm-up."`
	Autocorrelation float64           `plumb:"autocorrelation" help:"The correlation between successive observations after the warm-up."`
	Variance        float64           `plumb:"variance" help:"The variance of the observations after the warm-up."`
	Offset          float64           `plumb:"offset" help:"The starting value of the fitted AR(1) process, minus the mean after the warm-up."`
	Ratio           float64           `plumb:"variance_ratio" help:"The variance of the mean of a tenth of the series, divided by what the fitted AR(1) process predicts. It is near 1 if that process fits."`
	Settled         bool              `plumb:"settled" help:"False if the series still drifts in its second half."`
	Cost            int               `plumb:"cost" help:"The number of observations that the pilot used."`
	Welch           *results.Table    `plumb:"welch" help:"A row for each observation: its mean over the replications, and Welch's moving average, which is null in the last window."`
	MSER            *results.Table    `plumb:"mser" help:"A row for each warm-up that was considered: its length (warmup) and its MSER-5 statistic."`
	Process         rundesign.Process `plumb:"process,hidden"`
}

// maxPilotLength bounds the length of a pilot, which has a row and three sums for each observation.
const maxPilotLength = 10_000_000

func checkWarmup(c *pipeline.Checker, a *warmupArgs) warmupResult {
	checkPilot(c, a.Model, warmup.Shortest)
	series := models.SeriesOf(a.Model)
	switch {
	case series.Warmup > 0:
		c.Errorf("model", "The pilot must show the whole start, and this model discards %s of it; remove its warmup",
			text.Count(series.Warmup, "observation"))
	case series.Length > maxPilotLength:
		c.Errorf("model", "A pilot may have at most %s; shorten the model's length",
			text.Count(maxPilotLength, "observation"))
	case series.Length > 0 && 2*a.Window > series.Length:
		c.Errorf("window", "window must be at most half the model's length, which is %s", text.Int(series.Length))
	}
	return warmupResult{}
}

func runWarmup(c *pipeline.Context, a *warmupArgs) (warmupResult, error) {
	response := pilotResponse(c, a.Model, a.Replications)
	found, err := warmup.Run(c, response, a.Replications)
	if err != nil {
		return warmupResult{}, err
	}
	n := len(found.Means)
	averages := warmup.Welch(found.Means, cmp.Or(a.Window, max(1, n/50)))
	for len(averages) < n {
		averages = append(averages, math.NaN())
	}
	_, statistics := warmup.MSER(found.Means)
	r := warmupResult{
		Warmup:          found.Truncation,
		Mean:            found.Mean,
		SE:              found.SE,
		Autocorrelation: found.Process.Autocorrelation,
		Variance:        found.Process.Variance,
		Offset:          found.Process.Offset,
		Ratio:           found.Ratio,
		Settled:         !found.Unsettled,
		Cost:            n * a.Replications,
		Welch: results.NewTable(
			tabulate.Sequence("observation", 1, n),
			results.Numbers("mean", found.Means),
			results.Numbers("moving_average", averages),
		),
		MSER: results.NewTable(
			tabulate.Integers("warmup", len(statistics), func(batches int) int { return 5 * batches }),
			results.Numbers("statistic", statistics),
		),
		Process: found.Process,
	}
	mean := text.Estimate(r.Mean, r.SE) + wording.Unit(" ", a.Model.Unit(response.Name))
	autocorrelation := text.Round(r.Autocorrelation, (1-math.Abs(r.Autocorrelation))/10)
	c.Findf("MSER-5 discards %s of %s. The rest have a mean of %s, an autocorrelation of %s and a variance of %s",
		text.Int(r.Warmup), text.Count(n, "observation"), mean, autocorrelation, text.Digits(r.Variance, 3))
	switch {
	case found.Unsettled:
		c.Warnf("not_settled", "The series does not settle: it still drifts in its second half, "+
			"so none of these figures describes a steady state. If the queue is overloaded it has none, "+
			"and needs more servers or a capacity; otherwise give the pilot a far greater length")
	case found.Short:
		needed := max(4*float64(n), 100*math.Ceil(0.4/(1-r.Autocorrelation)))
		c.Warnf("short_pilot", "The pilot is too short for a series with so long a memory, "+
			"so the warm-up and the autocorrelation are likely too low. Give its model a length of %s or more",
			text.Int(int(min(maxPilotLength, needed))))
	case found.Misfit:
		c.Warnf("not_ar1", "AR(1) describes the series badly: the mean of a long stretch has %s times the variance "+
			"that it predicts. A run design that rests on it will misjudge its error by about as much, "+
			"so go by the production run's own interval", text.Digits(r.Ratio, 2))
	}
	return r, nil
}

func drawWarmup(a *warmupArgs, r *warmupResult) []results.Figure {
	response := models.SeriesOf(a.Model).Response
	means, _ := r.Welch.Column("mean")
	centers, blockMeans := averageInBlocks(means, plot.MaxLinePoints)
	meansLabel := "mean of " + text.Count(a.Replications, "run")
	observations := plot.ThinColumn(r.Welch, "observation", plot.MaxLinePoints)
	averages := plot.ThinColumn(r.Welch, "moving_average", plot.MaxLinePoints)
	return []results.Figure{{
		Name:  "warmup",
		Title: "How the series settles",
		Caption: "What lies left of the upright line is discarded. " +
			"After it, the moving average should wander about one level.",
		X: results.Axis{Label: "observation", Scale: results.Whole},
		Y: results.Axis{Label: plot.AxisLabel(response, a.Model.Unit(response))},
		Series: []results.Series{
			{Mark: results.Line, Role: results.Observed, Label: meansLabel, X: centers, Y: blockMeans},
			{Mark: results.Line, Label: "moving average", X: observations, Y: averages},
			{Mark: results.Rules, Role: results.Expected, Label: "mean of the rest", Y: []float64{r.Mean}},
			{Mark: results.Rules, Role: results.Notable, Label: "end of the warm-up", X: []float64{float64(r.Warmup)}},
		},
	}}
}

// averageInBlocks cuts a column into at most maxBlocks blocks of successive rows. It returns the center of each block,
// counting rows from 1, and its mean.
func averageInBlocks(column results.Column, maxBlocks int) (centers, means []float64) {
	n := column.Len()
	size := plot.Stride(n, maxBlocks)
	for from := 0; from < n; from += size {
		var block stat.Running
		to := min(from+size, n)
		for i := from; i < to; i++ {
			block.Add(column.Float(i))
		}
		centers = append(centers, float64(from+1+to)/2)
		means = append(means, block.Moments().Mean)
	}
	return centers, means
}
