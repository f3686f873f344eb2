package rates

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/spline"
)

// Spline is the spline stage.
var Spline = pipeline.Stage[splineArgs, splineResult]{
	Name:    "spline",
	Help:    "Fits a smooth arrival rate: a cubic spline that is never negative, with a penalty on its roughness.",
	Version: 2,
	Check:   checkSpline,
	Run:     runSpline,
	Draw:    drawSpline,
}

type splineArgs struct {
	Arrivals models.Log `plumb:"arrivals,required,ref" help:"The arrivals to fit the rate to. The fit uses their exact times if these are known, and otherwise their counts."`
	Spans    int        `plumb:"spans" min:"1" max:"500" help:"The number of equal pieces of the spline, which can be large because the penalty smooths the curve. The default is 48, or 168 for a week."`
	Penalty  []float64  `plumb:"penalty" min:"0" help:"The weight on the curve's roughness, which scales with the fifth power of the unit of time, or a list of weights to try. The regularization information criterion (RIC) chooses from the list, or by default from all weights."`
	Curve    curveArgs  `plumb:",inline"`
}

type splineResult struct {
	Input         models.Input   `plumb:"input,hidden"`
	Penalty       float64        `plumb:"penalty" help:"The weight on roughness that the fit used."`
	LogLikelihood float64        `plumb:"log_likelihood" help:"The log-likelihood of the fitted rate, without the penalty."`
	Roughness     float64        `plumb:"roughness" help:"The roughness of the fitted rate: the integral of the square of its second derivative."`
	EDF           float64        `plumb:"edf" help:"The effective degrees of freedom of the fit, from the spread between days. They grow if the counts vary more than Poisson counts would."`
	PoissonEDF    float64        `plumb:"edf_poisson" help:"The effective degrees of freedom of the fit if the counts are Poisson. With fewer than ten days, edf is at least this large."`
	RIC           float64        `plumb:"ric" help:"The regularization information criterion: twice the effective degrees of freedom minus twice the log-likelihood. Lower is better."`
	Coefficients  []float64      `plumb:"coefficients" help:"The coefficients of the B-splines that make up the fitted rate."`
	Curve         fittedCurve    `plumb:",inline"`
	Profile       *results.Table `plumb:"penalties" help:"A row for each penalty tried: penalty, log_likelihood, roughness, edf, edf_poisson, ric and swings. A curve swings if it goes up and down within the intervals of the counts, which rules its penalty out."`
}

func checkSpline(c *pipeline.Checker, a *splineArgs) splineResult {
	if c.Given("penalty") && (len(a.Penalty) == 0 || len(a.Penalty) > 1000) {
		c.Errorf("penalty", "penalty needs from 1 to 1,000 values. Leave it out to have it chosen from the data")
	}
	a.Penalty = slices.Compact(slices.Sorted(slices.Values(a.Penalty)))
	return splineResult{Input: a.Curve.Days.check(c, models.Spline)}
}

// defaultSpans returns a span for each hour of a week, and otherwise 48, which is one for each half hour of a day.
func defaultSpans(log models.Log) int {
	if wording.PeriodDays(periodOf(log)) == daysPerWeek {
		return 168
	}
	return 48
}

func runSpline(c *pipeline.Context, a *splineArgs) (splineResult, error) {
	if err := checkLog(c, a.Arrivals); err != nil {
		return splineResult{}, err
	}
	spans := cmp.Or(a.Spans, defaultSpans(a.Arrivals))
	fitted, err := spline.Cubic(c, a.Arrivals, a.Curve.options(a.Arrivals, spans), a.Penalty...)
	if err != nil {
		return splineResult{}, c.Errorf("arrivals", "%w", err)
	}
	r := splineResult{
		Penalty:       fitted.Penalty,
		LogLikelihood: fitted.LogLikelihood,
		Roughness:     fitted.Roughness,
		EDF:           fitted.EDF,
		PoissonEDF:    fitted.PoissonEDF,
		RIC:           fitted.RIC(),
		Coefficients:  fitted.Input.Rates(),
		Profile:       penaltiesTable(fitted.Profile),
	}
	summary := fmt.Sprintf("Fitted a spline with %s effective parameters of %s",
		text.Digits(r.PoissonEDF, 2), text.Int(len(r.Coefficients)))
	r.Input, r.Curve, err = a.Curve.report(c, a.Arrivals, fitted.Input, summary)
	if fitted.Least {
		c.Warnf("least_penalty", "The regularization information criterion is lowest with almost no penalty, "+
			"so the rate has detail that %s cannot follow; raise spans", text.Count(spans, "span"))
	}
	if fitted.Swings {
		c.Warnf("swinging_curve", "The curve goes up and down within the intervals of the counts, "+
			"which cannot show that. Raise penalty, or leave it out")
	}
	return r, err
}

func penaltiesTable(scores []spline.Score) *results.Table {
	column := func(name string, value func(spline.Score) float64) results.Column {
		return tabulate.Numbers(name, len(scores), func(i int) float64 { return value(scores[i]) })
	}
	return results.NewTable(
		column("penalty", func(s spline.Score) float64 { return s.Penalty }),
		column("log_likelihood", func(s spline.Score) float64 { return s.LogLikelihood }),
		column("roughness", func(s spline.Score) float64 { return s.Roughness }),
		column("edf", func(s spline.Score) float64 { return s.EDF }),
		column("edf_poisson", func(s spline.Score) float64 { return s.PoissonEDF }),
		column("ric", spline.Score.RIC),
		results.Bools("swings", tabulate.Slice(len(scores), func(i int) bool { return scores[i].Swings })),
	)
}
