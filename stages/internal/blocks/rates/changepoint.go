package rates

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/changepoint"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// Changepoint is the changepoint stage.
var Changepoint = pipeline.Stage[changepointArgs, changepointResult]{
	Name:    "changepoint",
	Help:    "Fits a piecewise-constant arrival rate, and finds the times at which it changes by binary segmentation.",
	Version: 2,
	Check:   checkChangepoint,
	Run:     runChangepoint,
	Draw:    drawChangepoint,
}

type changepointArgs struct {
	Arrivals     models.Log     `plumb:"arrivals,required,ref" help:"The counted arrivals to fit the rates to."`
	Rule         string         `plumb:"rule" oneof:"test schwarz" default:"\"test\"" help:"The rule that accepts a change point. \"test\" is the likelihood-ratio test, and \"schwarz\" is Schwarz's criterion, which accepts more."`
	Size         float64        `plumb:"size" above:"0" below:"1" default:"0.05" help:"The significance level of the likelihood-ratio test for a change point."`
	MaxIntervals int            `plumb:"max_intervals" min:"1" help:"The largest number of intervals allowed, not counting unobserved ones. The split with the largest likelihood ratio is made first."`
	Edges        []timearg.Time `plumb:"edges" help:"The times at which the rate changes, in place of a search for them. Each time must be the edge of a bin."`
	Days         daysArgs       `plumb:",inline"`
}

type changepointResult struct {
	Input     models.Input   `plumb:"input,hidden"`
	Edges     []float64      `plumb:"edges" help:"The bounds of the intervals: in minutes from midnight for time stamps, and otherwise in the data's own unit."`
	Rates     []float64      `plumb:"rates" help:"The arrival rate in each interval, in arrivals per unit of time."`
	Rate      fittedRate     `plumb:",inline"`
	Intervals *results.Table `plumb:"intervals" help:"A row for each interval: start, end, count, exposure (the time observed), rate and se (the rate's standard error)."`
	Splits    *results.Table `plumb:"splits" help:"A row for each change point, in the order found: at (its time), statistic and p_value."`
}

// maxIntervals bounds the parameters of a process, whose covariance matrix grows as the square of their number.
const maxIntervals = 2000

func checkChangepoint(c *pipeline.Checker, a *changepointArgs) changepointResult {
	for _, name := range []string{"rule", "size", "max_intervals"} {
		if c.Given("edges") && c.Known("edges") && c.Given(name) {
			c.Errorf(name, "%s steers the search, and with edges there is none. Remove one of them", name)
		}
	}
	if a.Rule == "schwarz" && c.Given("size") {
		c.Errorf("size", `size belongs to rule = "test"`)
	}
	if c.Given("edges") && len(a.Edges) == 0 {
		a.Edges = []timearg.Time{{}} // a constant rate, and not a search
	}
	// Clock times and plain numbers can be compared only once the unit of the arrivals is known.
	mixed := slices.ContainsFunc(a.Edges, func(edge timearg.Time) bool { return edge.Clock != a.Edges[0].Clock })
	canCompare := !mixed || c.Known("arrivals")
	a.Edges = tabulate.Slice(len(a.Edges), func(i int) timearg.Time {
		return timearg.Time{Value: a.Edges[i].In(a.Arrivals.Unit)}
	})
	for i, edge := range a.Edges {
		if edge.Value < 0 {
			c.Errorf("edges", "An edge cannot be negative")
		} else if i > 0 && canCompare && edge.Value <= a.Edges[i-1].Value {
			c.Errorf("edges", "The edges must rise, but %g follows %g", edge.Value, a.Edges[i-1].Value)
		}
	}
	return changepointResult{Input: a.Days.check(c, models.PiecewiseConstant)}
}

func runChangepoint(c *pipeline.Context, a *changepointArgs) (changepointResult, error) {
	log := a.Arrivals
	if err := checkLog(c, log); err != nil {
		return changepointResult{}, err
	}
	cuts, err := binsStartingAt(c, log, a.Edges)
	if err != nil {
		return changepointResult{}, err
	}
	var splits []changepoint.Split
	search := len(a.Edges) == 0
	limitReached := false
	if search {
		options := changepoint.Options{Schwarz: a.Rule == "schwarz", Size: a.Size, MaxIntervals: a.MaxIntervals}
		splits, limitReached = changepoint.Segment(log, options)
		cuts = tabulate.Slice(len(splits), func(i int) int { return splits[i].At })
	}
	edges := changepoint.Edges(log, cuts)
	if intervals := len(edges) - 1; intervals > maxIntervals {
		return changepointResult{}, c.Errorf("arrivals",
			"there would be %s, and the limit is %s; use wider bins, or max_intervals",
			text.Count(intervals, "interval"), text.Int(maxIntervals))
	}
	input, err := changepoint.Rates(log, edges, a.Days.model())
	if err != nil {
		return changepointResult{}, c.Errorf("arrivals", "%w", err)
	}
	rate, process, err := newFittedRate(c, input)
	if err != nil {
		return changepointResult{}, err
	}
	if search && !limitReached { // steps that the user has chosen or limited are meant to be coarse
		warnOfMisfit(c, input, process, log, "step", "so a model would have the wrong load then. "+
			"The search does not cut a run of fewer than three bins. "+
			"Use narrower bins, state edges, or use a replayed_days stage")
	}
	r := changepointResult{
		Input:     input,
		Edges:     edges,
		Rates:     input.Rates(),
		Rate:      rate,
		Intervals: intervalsTable(input, edges),
		Splits:    splitsTable(splits, log),
	}
	plot.ShowAsClock(c, log, "start", "end", "at")
	r.recordFinding(c, limitReached)
	return r, nil
}

// binsStartingAt returns the indices of the bins that start at the given times.
func binsStartingAt(c *pipeline.Context, log models.Log, times []timearg.Time) (bins []int, err error) {
	for _, t := range times {
		bin := slices.IndexFunc(log.Edges, func(edge float64) bool { return math.Abs(edge-t.Value) < 1e-6 })
		if bin < 0 {
			return nil, c.Errorf("edges",
				"%s is not the edge of a bin; the bins run from 0 to %g in steps of %g. Move it, or use narrower bins",
				clock.Word(t.Value, log.Unit), slices.Max(log.Edges), log.Edges[1])
		}
		bins = append(bins, bin)
	}
	return bins, nil
}

func intervalsTable(input models.Input, edges []float64) *results.Table {
	n := len(edges) - 1
	rates := input.Rates()
	return results.NewTable(
		results.Numbers("start", edges[:n]),
		results.Numbers("end", edges[1:]),
		tabulate.Integers("count", n, func(i int) int { return int(math.Round(rates[i] * input.Exposure[i])) }),
		results.Numbers("exposure", input.Exposure),
		results.Numbers("rate", rates),
		results.Numbers("se", tabulate.StandardErrors(input)[:n]),
	)
}

func splitsTable(splits []changepoint.Split, log models.Log) *results.Table {
	n := len(splits)
	return results.NewTable(
		tabulate.Numbers("at", n, func(i int) float64 { return log.Edges[splits[i].At] }),
		tabulate.Numbers("statistic", n, func(i int) float64 { return splits[i].Statistic }),
		tabulate.Numbers("p_value", n, func(i int) float64 { return splits[i].PValue }),
	)
}

// recordFinding states the number of intervals and the peak rate. limitReached says if max_intervals ended the search.
func (r *changepointResult) recordFinding(c *pipeline.Context, limitReached bool) {
	intervals := text.Count(len(r.Rates), "interval")
	if limitReached {
		intervals += " (the most allowed)"
	}
	peak := slices.Index(r.Rates, slices.Max(r.Rates))
	peakRate := text.Estimate(r.Rates[peak], tabulate.StandardErrors(r.Input)[peak]) + perUnit(r.Input.Unit)
	from := wording.TimeInPeriod(r.Input, r.Edges[peak])
	to := wording.TimeInPeriod(r.Input, r.Edges[peak+1])
	c.Findf("The %s has %s, and the rate peaks at %s from %s to %s%s",
		wording.Period(r.Input), intervals, peakRate, from, to, r.Rate.describeBusyness(r.Input))
}
