package rates

import (
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/arrivals"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/spline"
)

// curveArgs are the arguments of the stages that fit a continuous arrival rate.
type curveArgs struct {
	Cyclic     *bool    `plumb:"cyclic" help:"Whether the rate curve joins up smoothly from the end of the period to its start. By default it does if both ends were observed."`
	Days       daysArgs `plumb:",inline"`
	Level      float64  `plumb:"level" above:"0" below:"1" default:"0.95" help:"The confidence level of the pointwise band around the fitted rate."`
	Generation string   `plumb:"generation" oneof:"inversion thinning" default:"\"inversion\"" help:"How a model draws arrivals from the rate. Both methods give the same distribution, but thinning keeps common random numbers less well in step."`
}

// A fittedCurve is the part of a result that every stage which fits a continuous arrival rate has.
type fittedCurve struct {
	Edges      []float64      `plumb:"edges" help:"The times that bound the pieces of the rate curve."`
	Cyclic     bool           `plumb:"cyclic" help:"Whether the rate curve joins up from the end of the period to its start."`
	Generation string         `plumb:"generation" help:"How a model draws arrivals from the rate: by inversion or by thinning."`
	Rate       fittedRate     `plumb:",inline"`
	Curve      *results.Table `plumb:"curve" help:"The fitted rate at close, even steps: time, rate, se (its standard error), and the low and high ends of its confidence band."`
	Parameters *results.Table `plumb:"parameters" help:"A row for each parameter of the curve: parameter, estimate and se (its standard error)."`
}

func (a curveArgs) options(log models.Log, spans int) spline.Options {
	open := log.Open()
	bothEndsObserved := open[0] == 0 && open[len(open)-1] == slices.Max(log.Edges)
	options := spline.Options{Spans: spans, Cyclic: bothEndsObserved, Days: a.Days.model()}
	if a.Cyclic != nil {
		options.Cyclic = *a.Cyclic
	}
	return options
}

// report sets how a model draws from a fitted input, and returns that input with its results.
// It records a finding that starts with summary, and any warnings.
func (a curveArgs) report(
	c *pipeline.Context, log models.Log, input models.Input, summary string,
) (models.Input, fittedCurve, error) {
	input.Thinning = a.Generation == "thinning"
	rate, process, err := newFittedRate(c, input)
	if err != nil {
		return input, fittedCurve{}, err
	}
	times := curveTimes(input, process.Period)
	n := len(times)
	rates := tabulate.Slice(n, func(i int) float64 { return process.Rate(times[i]) })
	se := tabulate.Slice(n, func(i int) float64 { return process.RateSE(times[i]) })
	critical := stat.Critical(a.Level, input.Freedom())
	curve := fittedCurve{
		Edges:      input.Edges,
		Cyclic:     input.Cyclic,
		Generation: a.Generation,
		Rate:       rate,
		Curve: results.NewTable(
			results.Numbers("time", times),
			results.Numbers("rate", rates),
			results.Numbers("se", se),
			tabulate.Numbers("low", n, func(i int) float64 { return max(0, rates[i]-critical*se[i]) }),
			tabulate.Numbers("high", n, func(i int) float64 { return rates[i] + critical*se[i] }),
		),
		Parameters: tabulate.Parameters(input),
	}
	plot.ShowAsClock(c, log, "time")

	peak := slices.Index(rates, slices.Max(rates))
	peakRate := text.Estimate(rates[peak], se[peak]) + perUnit(input.Unit)
	peakTime := wording.TimeInPeriod(input, times[peak])
	expected := text.Estimate(rate.Expected, rate.ExpectedSE)
	c.Findf("%s; it peaks at %s at %s, and expects %s arrivals a %s%s",
		summary, peakRate, peakTime, expected, wording.Period(input), rate.describeBusyness(input))
	warnOfMisfit(c, input, process, log, "curve", "so it is too smooth for these arrivals. "+
		"If they start or stop at set times, give those in open on the arrivals stage; "+
		"otherwise use a changepoint stage, which follows sudden changes")
	return input, curve, nil
}

// curveTimes returns the times at which a curve is tabulated: at least four for each piece, at round minutes of a day
// or a week.
func curveTimes(input models.Input, period float64) []float64 {
	first, last := input.Edges[0], slices.Max(input.Edges)
	pieces := len(input.Edges) - 1
	steps := arrivals.BinsPerDay
	if wording.PeriodDays(input) == daysPerWeek {
		steps *= daysPerWeek
	}
	for _, factor := range []int{3, 5, 3} { // from 15 minutes to 5 minutes, 1 minute and 20 seconds
		if float64(steps)*(last-first)/period < 4*float64(pieces) {
			steps *= factor
		}
	}
	times := []float64{first}
	for i := range steps {
		t := float64(i) * period / float64(steps)
		if first < t && t < last {
			times = append(times, t)
		}
	}
	return append(times, last)
}
