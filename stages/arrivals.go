package stages

import (
	"math"
	"slices"
	"time"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/changepoint"
	"github.com/plumbsim/plumb/stages/internal/binning"
)

var arrivalsStage = pipeline.Stage[arrivalsArgs, arrivalsResult]{
	Name:    "arrivals",
	Help:    "Counts time stamps by day and time of day. A day with a row counts as wholly observed.",
	Version: 1,
	Check:   checkArrivals,
	Run:     runArrivals,
}

type arrivalsArgs struct {
	Data      dataset         `plumb:"data,required,ref" help:"One row for each arrival, in any order."`
	Column    string          `plumb:"column" help:"The time stamps. It may be left out if there is only one column."`
	Where     pipeline.Filter `plumb:"where" help:"The rows to count."`
	Weekdays  []string        `plumb:"weekdays" oneof:"sun mon tue wed thu fri sat" help:"The days of the week to use. By default, all."`
	Bin       moment          `plumb:"bin" default:"\"15m\"" help:"The length of a bin. If it does not divide the day, the last is shorter."`
	EmptyDays string          `plumb:"empty_days" oneof:"unobserved zero" default:"\"unobserved\"" help:"What a day without rows was, between the first day and the last."`
}

type arrivalsResult struct {
	Count    int              `plumb:"count" help:"The arrivals counted."`
	Days     int              `plumb:"days" help:"The days observed."`
	Excluded int              `plumb:"excluded" help:"The arrivals on other days of the week."`
	Counts   *results.Table   `plumb:"counts" help:"A row for each day and bin: day, start, end, count and exposure, in minutes."`
	Bins     changepoint.Bins `plumb:"bins,hidden"`
}

var weekdays = []string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"} // as time.Weekday counts them

func checkArrivals(c *pipeline.Checker, a *arrivalsArgs) arrivalsResult {
	a.Data.check(c, a.Column, a.Where, results.Datetime)
	if a.Bin = (moment{Value: a.Bin.in(clock.Minute)}); !(a.Bin.Value >= 1.0/60 && a.Bin.Value <= clock.Day) {
		c.Errorf("bin", "bin must be between a second and a day")
	}
	if c.Given("weekdays") && len(a.Weekdays) == 0 {
		c.Errorf("weekdays", "weekdays is empty. Leave it out to use every day")
	}
	a.Weekdays = slices.DeleteFunc(slices.Clone(weekdays), func(day string) bool {
		return c.Given("weekdays") && !slices.Contains(a.Weekdays, day)
	})
	return arrivalsResult{}
}

func runArrivals(c *pipeline.Context, a *arrivalsArgs) (arrivalsResult, error) {
	s, err := a.Data.pick(c, a.Column, a.Where, results.Datetime)
	if err != nil {
		return arrivalsResult{}, err
	}
	stamps := make([]time.Time, len(s.rows))
	for i, row := range s.rows {
		stamps[i] = s.column.Time(row)
	}
	options := binning.Options{Bin: time.Duration(math.Round(a.Bin.Value*60e6)) * time.Microsecond, EmptyAsZero: a.EmptyDays == "zero"}
	for i, day := range weekdays {
		options.Weekdays[i] = slices.Contains(a.Weekdays, day)
	}
	counts, err := binning.Count(stamps, options)
	if err != nil {
		return arrivalsResult{}, c.Errorf("bin", "%w", err)
	}
	if counts.Total == 0 {
		return arrivalsResult{}, c.Errorf("weekdays", "no rows are left: %s has %s, and none on %s",
			s.file, text.Count(len(s.rows), "arrival"), text.List(a.Weekdays, "or"))
	}

	c.Findf("Counted %s on %s, %s a day", text.Count(counts.Total, "arrival"), text.Count(len(counts.Days), "day"),
		text.Number(float64(counts.Total)/float64(len(counts.Days))))
	warnOfExposure(c, counts, options.EmptyAsZero, rowReference(s.column.Name()))
	return arrivalsResult{counts.Total, len(counts.Days), counts.Excluded, countsTable(counts), counts.Pooled()}, nil
}

// warnOfExposure says where the rule for what was observed looks wrong.
func warnOfExposure(c *pipeline.Context, counts *binning.Counts, emptyAsZero bool, column string) {
	for _, cut := range counts.Cuts() {
		verb, side, remedy := "starts", "before", ` >= "`+cut.At.AddDate(0, 0, 1).Format(time.DateOnly)+`"`
		if cut.Last {
			verb, side, remedy = "ends", "after", ` < "`+cut.At.Format(time.DateOnly)+`"`
		}
		c.Warnf("partial_day", "The log %s at %s, and other days have %s arrivals %s that time. If that day is incomplete, the rates are too low; leave it out with where = %s",
			verb, cut.At.Format("15:04 on 2006-01-02"), text.Digits(cut.Usual, 2), side, column+remedy)
	}
	if len(counts.Empty) == 0 || emptyAsZero != counts.Busy() {
		return
	}
	days, first := text.Count(len(counts.Empty), "day"), counts.Empty[0].Format(time.DateOnly)
	if emptyAsZero {
		c.Warnf("empty_days", "%s without rows (the first is %s) counted as observed, though the others are too busy for that to be chance. "+
			"If they were closed or not logged, the rates are too low; remove empty_days", days, first)
	} else {
		c.Warnf("empty_days", "%s without rows (the first is %s) counted as unobserved, though arrivals are so few that they may just have been quiet. "+
			`If so, the rates are too high; set empty_days = "zero"`, days, first)
	}
}

func countsTable(counts *binning.Counts) *results.Table {
	var days, arrivals []int64
	var starts, ends, exposure []float64
	for _, day := range counts.Days {
		for i, count := range day.Counts {
			days, arrivals = append(days, day.Date.UnixMicro()), append(arrivals, count)
			starts, ends = append(starts, counts.Edges[i]), append(ends, counts.Edges[i+1])
			exposure = append(exposure, counts.Edges[i+1]-counts.Edges[i])
		}
	}
	return results.NewTable(results.Datetimes("day", days), results.Numbers("start", starts), results.Numbers("end", ends),
		results.Integers("count", arrivals), results.Numbers("exposure", exposure))
}
