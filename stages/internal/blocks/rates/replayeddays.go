package rates

import (
	"math"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/arrivals"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputs"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/internal/daily"
)

// ReplayedDays is the replayed_days stage.
var ReplayedDays = pipeline.Stage[replayedDaysArgs, replayedDaysResult]{
	Name: "replayed_days",
	Help: "Makes an arrival input that replays the log's own days, in place of a fitted rate. " +
		"It warns if the days are not alike.",
	Version: 1,
	Check:   checkReplayedDays,
	Run:     runReplayedDays,
	Draw:    drawReplayedDays,
}

type replayedDaysArgs struct {
	Arrivals models.Log `plumb:"arrivals,required,ref" help:"The arrivals to replay, which must cover at least two days."`
	Scale    float64    `plumb:"scale" above:"0" max:"1000" default:"1" help:"The factor by which the arrivals are multiplied: 1.1 asks what happens if 10% more come."`
}

type replayedDaysResult struct {
	Input       models.Input   `plumb:"input,hidden"`
	Expected    float64        `plumb:"expected_count" help:"The mean number of arrivals in one whole period, multiplied by scale."`
	ExpectedSE  float64        `plumb:"expected_count_se" help:"The standard error of the mean number of arrivals in a period, from the spread between periods."`
	Alike       bool           `plumb:"alike" help:"Whether the days look alike. It is false if their counts show a trend, a shift, or busy days that follow each other."`
	Correlation float64        `plumb:"correlation" help:"The correlation between each day's count and the next day's. It is 0 with fewer than 6 days."`
	Days        *results.Table `plumb:"days" help:"A row for each period: day, count and expected (the mean count for the part of the period that was observed)."`
}

func checkReplayedDays(*pipeline.Checker, *replayedDaysArgs) replayedDaysResult {
	return replayedDaysResult{Input: models.Input{Family: models.Replayed, Observations: inputs.OutlineObservations}}
}

func runReplayedDays(c *pipeline.Context, a *replayedDaysArgs) (replayedDaysResult, error) {
	if err := checkLog(c, a.Arrivals); err != nil {
		return replayedDaysResult{}, err
	}
	input := arrivals.ReplayInput(a.Arrivals, a.Scale)
	period := wording.Period(input)
	if input.Observations < 2 {
		return replayedDaysResult{}, c.Errorf("arrivals",
			"the log has only one %s, so nothing shows how another might differ; "+
				"add more, or fit a rate with a changepoint stage", period)
	}
	process, err := input.Process()
	if err != nil {
		return replayedDaysResult{}, err
	}
	days := daily.Counts(*input.Log)
	names := input.Days()
	pattern := daily.Examine(days, names)
	r := replayedDaysResult{
		Input:       input,
		Expected:    process.Expected(process.Period),
		Alike:       pattern.Kind == daily.Alike,
		Correlation: pattern.Correlation,
		Days: results.NewTable(
			results.Strings("day", names),
			tabulate.Integers("count", len(days), func(i int) int { return int(days[i].Count) }),
			tabulate.Numbers("expected", len(days), func(i int) float64 { return days[i].Expected }),
		),
	}
	r.ExpectedSE = r.Expected * relativeSE(days)

	scaled := ""
	if a.Scale != 1 {
		scaled = ", which is " + text.Number(a.Scale) + " times the log's"
	}
	c.Findf("Replays %s, with %s arrivals a %s%s",
		text.Count(len(days), period), text.Estimate(r.Expected, r.ExpectedSE), period, scaled)
	warnOfPattern(c, pattern, names, period)
	return r, nil
}

// relativeSE returns the standard error of the mean count, divided by that mean.
func relativeSE(days []daily.Day) float64 {
	deviations := tabulate.Slice(len(days), func(i int) float64 { return days[i].Count - days[i].Expected })
	expected := tabulate.Slice(len(days), func(i int) float64 { return days[i].Expected })
	return stat.Describe(deviations).SE() / stat.Describe(expected).Mean
}

// warnOfPattern says how the periods of a log are not alike, and what follows for a confidence interval.
func warnOfPattern(c *pipeline.Context, p daily.Pattern, names []string, period string) {
	change := text.Percent(math.Abs(p.After/p.Before - 1))
	direction := "rise"
	if p.After < p.Before {
		direction = "fall"
	}
	const consequence = "An answer is for a mix like the log's. " +
		"If this is only a run of dependent days, its interval is too narrow"
	switch p.Kind {
	case daily.Trend:
		c.Warnf("trend", "The %ss are not alike: arrivals %s with a trend, by %s from the first to the last (%s). "+
			"%s. For the latest level, set scale = %s",
			period, direction, change, text.PValue(p.PValue), consequence, text.Digits(p.After, 3))
	case daily.Shift:
		c.Warnf("shift", "The %ss are not alike: arrivals shift from %s on, where they %s by %s (%s). %s. "+
			"For the later level alone, set from in the arrivals stage",
			period, text.Printable(names[p.At]), direction, change, text.PValue(p.PValue), consequence)
	case daily.Dependent:
		c.Warnf("dependent_days", "The %ss may not be independent: "+
			"busy ones follow each other, with a correlation of %s (%s). "+
			"If so, the log says less than its length suggests, "+
			"and an interval from it is too narrow; a longer log helps",
			period, text.Digits(p.Correlation, 2), text.PValue(p.PValue))
	case daily.Alike:
	}
}

func drawReplayedDays(a *replayedDaysArgs, r *replayedDaysResult) []results.Figure {
	period := wording.Period(r.Input)
	counts := plot.ThinColumn(r.Days, "count", plot.MaxMarks)
	expected := plot.ThinColumn(r.Days, "expected", plot.MaxMarks)
	step := plot.Stride(r.Days.Len(), plot.MaxMarks)
	dayNumbers := tabulate.Slice(len(counts), func(i int) float64 { return float64(i*step + 1) })
	byDay := results.Figure{
		Name:  "days",
		Title: "The arrivals of each " + period,
		Caption: "If the " + period + "s are alike, " +
			"the circles scatter around the line without a trend and without long runs on one side.",
		X: results.Axis{Label: period + " of the log", Scale: results.Whole},
		Y: results.Axis{Label: "arrivals", Zero: true},
		Series: []results.Series{
			{Mark: results.Line, Role: results.Expected, Label: "mean", X: dayNumbers, Y: expected},
			{Mark: results.Points, Role: results.Observed, Label: "observed", X: dayNumbers, Y: counts},
		},
	}
	return append(drawMeanRate(a.Arrivals, r.Input), byDay)
}
