package rates

import (
	"cmp"
	"math"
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

// A fittedCurve is what they all return.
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
	o := spline.Options{Spans: spans, Cyclic: open[0] == 0 && open[len(open)-1] == slices.Max(log.Edges), Days: a.Days.model()}
	if a.Cyclic != nil {
		o.Cyclic = *a.Cyclic
	}
	return o
}

// finish returns a fitted input as the arguments want it drawn, and its results. The finding starts with what.
func (a curveArgs) finish(c *pipeline.Context, log models.Log, input models.Input, what string) (_ models.Input, r fittedCurve, err error) {
	input.Thinning, r = a.Generation == "thinning", fittedCurve{Edges: input.Edges, Cyclic: input.Cyclic, Generation: a.Generation}
	var process *models.Process
	if r.Rate, process, err = newFittedRate(c, input); err != nil {
		return input, r, err
	}
	times := curveTimes(input, process.Period)
	n, z := len(times), stat.Critical(a.Level, input.Freedom())
	rates, se := tabulate.Slice(n, func(i int) float64 { return process.Rate(times[i]) }), tabulate.Slice(n, func(i int) float64 { return process.RateSE(times[i]) })
	r.Curve = results.NewTable(results.Numbers("time", times), results.Numbers("rate", rates), results.Numbers("se", se),
		tabulate.Numbers("low", n, func(i int) float64 { return max(0, rates[i]-z*se[i]) }), tabulate.Numbers("high", n, func(i int) float64 { return rates[i] + z*se[i] }))
	r.Parameters = tabulate.Parameters(input)
	plot.ShowAsClock(c, log, "time")

	peak := slices.Index(rates, slices.Max(rates))
	c.Findf("%s; it peaks at %s%s at %s, and expects %s arrivals a %s%s", what, text.Estimate(rates[peak], se[peak]), perUnit(input.Unit),
		wording.TimeInPeriod(input, times[peak]), text.Estimate(r.Rate.Expected, r.Rate.ExpectedSE), wording.Period(input), r.Rate.busyWords(input))
	warnOfMisfit(c, input, process, log, "curve", "so it is too smooth for these arrivals. "+
		"If they start or stop at set times, give those in open on the arrivals stage; otherwise use a changepoint stage, which follows sudden changes")
	return input, r, nil
}

// warnOfMisfit names the hour, or the wider bin, in which a fitted rate is furthest from its log.
// That must be beyond chance, and either be enough to matter or lie where nobody ever came.
// noun is what to call the rate, and advice ends the warning.
func warnOfMisfit(c *pipeline.Context, input models.Input, process *models.Process, log models.Log, noun, advice string) {
	const errors, matters = 4, 0.1 // standard errors, and a share of the peak
	type hour struct{ from, to, seen, expected, time float64 }
	var open []models.Window
	for window := range slices.Chunk(log.Open(), 2) {
		open = append(open, models.Window{From: window[0], To: window[1]})
	}
	counts, exposure := log.Pooled()
	widths, step := log.Exposure(open), plot.Stride(len(counts), 24*(len(log.DayEdges())-1))
	var hours []hour
	peak := 0.0
	for first := 0; first < len(counts); first += step {
		h := hour{from: log.Edges[first]}
		for bin := first; bin < min(first+step, len(counts)); bin++ {
			h.to = log.Edges[bin+1]
			if exposure[bin] > 0 {
				h.seen, h.time = h.seen+counts[bin], h.time+exposure[bin]
				h.expected += exposure[bin] / widths[bin] * (process.Expected(h.to) - process.Expected(log.Edges[bin]))
			}
		}
		if h.time > 0 {
			hours, peak = append(hours, h), max(peak, h.seen/h.time)
		}
	}
	miss := func(h hour) float64 { return math.Abs(h.seen-h.expected) / h.time }
	hours = slices.DeleteFunc(hours, func(h hour) bool {
		return miss(h)*h.time <= errors*math.Sqrt(max(1, input.Dispersion)*max(h.seen, h.expected)) || h.seen > 0 && miss(h) <= matters*peak
	})
	if len(hours) > 0 {
		h := slices.MaxFunc(hours, func(a, b hour) int { return cmp.Compare(miss(a), miss(b)) })
		c.Warnf("misfit", "From %s to %s the %s averages %s%s, where the log has %s, %s",
			wording.TimeInPeriod(input, h.from), wording.TimeInPeriod(input, h.to), noun, text.Digits(h.expected/h.time, 2), perUnit(input.Unit), text.Digits(h.seen/h.time, 2), advice)
	}
}

// curveTimes returns at least four times for each piece, at round minutes of a day or a week.
func curveTimes(input models.Input, period float64) []float64 {
	first, last, steps := input.Edges[0], slices.Max(input.Edges), arrivals.BinsPerDay
	if wording.Period(input) == "week" {
		steps *= 7
	}
	for _, factor := range []int{3, 5, 3} {
		if float64(steps)*(last-first)/period < 4*float64(len(input.Edges)-1) {
			steps *= factor
		}
	}
	inside := slices.DeleteFunc(tabulate.Slice(steps, func(i int) float64 { return float64(i) * period / float64(steps) }), func(t float64) bool { return t <= first || t >= last })
	return slices.Concat([]float64{first}, inside, []float64{last})
}
