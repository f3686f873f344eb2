package rates

import (
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/spline"
)

var (
	// PiecewiseLinear is the piecewise_linear stage.
	PiecewiseLinear = piecewiseStage(models.PiecewiseLinear, "linear",
		"Fits an arrival rate that is continuous and linear between equally spaced times, by maximum likelihood.",
		func(c *pipeline.Context, log models.Log, o spline.Options) (models.Input, error) {
			fitted, err := spline.Linear(c, log, o)
			return fitted.Input, err
		})
	// PiecewiseQuadratic is the piecewise_quadratic stage.
	PiecewiseQuadratic = piecewiseStage(models.PiecewiseQuadratic, "quadratic",
		"Fits a smooth arrival rate that is quadratic on equal intervals, and keeps each interval's mean rate.",
		func(_ *pipeline.Context, log models.Log, o spline.Options) (models.Input, error) {
			return spline.Quadratic(log, o)
		})
)

type piecewiseArgs struct {
	Arrivals  models.Log `plumb:"arrivals,required,ref" help:"The arrivals to fit the rate to."`
	Intervals int        `plumb:"intervals" min:"1" max:"500" help:"The number of equal intervals, which by default the rule of Chen and Schmeiser chooses from 1 to 100. Counted data allow at most one interval for each bin, or for a linear rate one for every two bins."`
	Curve     curveArgs  `plumb:",inline"`
}

type piecewiseResult struct {
	Input     models.Input `plumb:"input,hidden"`
	Intervals int          `plumb:"intervals" help:"The number of intervals."`
	Rates     []float64    `plumb:"rates" help:"The arrival rates that define the curve. A linear curve has the rate at each edge, except the last if it is cyclic, and a quadratic curve has the mean rate in each interval."`
	Curve     fittedCurve  `plumb:",inline"`
}

// A piecewiseFitter fits an arrival rate of one family to a log.
type piecewiseFitter func(*pipeline.Context, models.Log, spline.Options) (models.Input, error)

// piecewiseStage returns the stage that fits a family, and has its name. shape describes the rate in the finding.
func piecewiseStage(family, shape, help string, fit piecewiseFitter) pipeline.Type {
	return pipeline.Stage[piecewiseArgs, piecewiseResult]{
		Name:    family,
		Help:    help,
		Version: 2,
		Check: func(c *pipeline.Checker, a *piecewiseArgs) piecewiseResult {
			return piecewiseResult{Input: a.Curve.Days.check(c, family)}
		},
		Run: func(c *pipeline.Context, a *piecewiseArgs) (piecewiseResult, error) {
			return runPiecewise(c, a, shape, fit)
		},
		Draw: drawPiecewise,
	}
}

func runPiecewise(c *pipeline.Context, a *piecewiseArgs, shape string, fit piecewiseFitter) (piecewiseResult, error) {
	if err := checkLog(c, a.Arrivals); err != nil {
		return piecewiseResult{}, err
	}
	input, err := fit(c, a.Arrivals, a.Curve.options(a.Arrivals, a.Intervals))
	if err != nil {
		return piecewiseResult{}, c.Errorf("arrivals", "%w", err)
	}
	r := piecewiseResult{Intervals: len(input.Edges) - 1, Rates: input.Rates()}
	intervals := text.Count(r.Intervals, "interval")
	if r.Intervals < a.Intervals {
		return r, c.Errorf("intervals",
			"the bins of these counts allow only %s; ask for fewer, or use narrower bins", intervals)
	}
	r.Input, r.Curve, err = a.Curve.report(c, a.Arrivals, input, "Fitted a "+shape+" rate on "+intervals)
	warnOfCutOff(c, r.Input, r.Curve.Rate.Expected)
	return r, err
}

// warnOfCutOff warns if a quadratic rate has dipped so far below zero that it no longer keeps the intervals' means.
func warnOfCutOff(c *pipeline.Context, input models.Input, expected float64) {
	if input.Family != models.PiecewiseQuadratic {
		return
	}
	observed := 0.0
	for i, rate := range input.Rates() {
		observed += rate * (input.Edges[i+1] - input.Edges[i])
	}
	if expected > 1.01*observed {
		c.Warnf("cut_off", "The curve dips below zero and is cut off there, which adds %s to the arrivals. "+
			"A spline is never negative", text.Percent(expected/observed-1))
	}
}
