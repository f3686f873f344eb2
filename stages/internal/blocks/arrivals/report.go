package arrivals

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/binning"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// dayNoun returns what to call a day in a message.
func (t *timeline) dayNoun() string {
	if t.dated || t.unit != "" && t.dayLength == clock.Convert(1, "d", t.unit) {
		return "day"
	}
	return "period"
}

// formatLength writes a length of time with its unit.
func (t *timeline) formatLength(length float64) string {
	unit := wording.Unit(" ", t.unit)
	if length == 1 {
		unit = strings.TrimSuffix(unit, "s")
	}
	return text.Number(length) + unit
}

// formatDay writes a day's date, name or number.
func (t *timeline) formatDay(day int) string {
	switch {
	case t.dated:
		return binning.Date(day).Format(time.DateOnly)
	case t.dayNames != nil:
		return text.Printable(t.dayNames[day])
	}
	return fmt.Sprint(t.dayNoun(), " ", day)
}

func (t *timeline) formatMoment(m binning.Moment) string {
	return clock.Word(m.At, t.unit) + " on " + t.formatDay(m.Day)
}

// describeCounts returns the start of the finding: how many arrivals were counted and left out, on how many days.
func (t *timeline) describeCounts(a *arrivalsArgs, counts *binning.Counts, interval float64) string {
	finding := "Counted " + text.Count(int(counts.Total), "arrival")
	if interval > 0 {
		finding += ", in intervals of " + t.formatLength(interval) + ","
	}
	finding += " on " + text.Count(counts.Days, t.dayNoun()) + ", " + t.describeDailyMean(counts)
	if excluded := int(counts.Excluded); excluded > 0 {
		finding += "; " + text.List(a.excludingArguments(), "and") + " left out " + text.Int(excluded)
	}
	return finding
}

// describeDailyMean returns the mean count of a day, as "93.3 a day". A day observed in part counts as that part.
func (t *timeline) describeDailyMean(counts *binning.Counts) string {
	perDay := text.Number(counts.Total / float64(counts.Days))
	process, err := ReplayInput(counts.Log, 1).Process()
	if err == nil && t.daysPerPeriod == 1 {
		perWholeDay := text.Number(process.Expected(process.Period))
		if perWholeDay != perDay {
			return perWholeDay + " a whole " + t.dayNoun()
		}
	}
	return perDay + " a " + t.dayNoun()
}

// describeCuts returns the end of the finding: where the first and the last day were trimmed, if they were.
func (t *timeline) describeCuts(cuts []binning.Cut) (description string) {
	for _, cut := range cuts {
		if cut.Last {
			description += "; the log ends at " + t.formatMoment(cut.Moment)
		} else {
			description += "; the log starts at " + t.formatMoment(cut.Moment)
		}
	}
	return description
}

// countsTable returns a row for each observed bin of each period.
func (t *timeline) countsTable(counts *binning.Counts) *results.Table {
	var days, arrivals []int64
	var starts, ends, exposures []float64
	log := counts.Log
	for i, period := range log.Periods() {
		for bin, exposure := range log.Exposure(period.Windows) {
			if exposure > 0 {
				days = append(days, int64(counts.First[i]))
				starts = append(starts, log.Edges[bin])
				ends = append(ends, log.Edges[bin+1])
				arrivals = append(arrivals, int64(period.Counts[bin]))
				exposures = append(exposures, exposure)
			}
		}
	}
	return results.NewTable(
		t.dayColumn(days),
		results.Numbers("start", starts),
		results.Numbers("end", ends),
		results.Integers("count", arrivals),
		results.Numbers("exposure", exposures),
	)
}

// dayColumn returns days as the data gave them: as dates, names or numbers.
func (t *timeline) dayColumn(days []int64) results.Column {
	switch {
	case t.dated:
		dates := tabulate.Slice(len(days), func(i int) int64 { return binning.Date(int(days[i])).UnixMicro() })
		return results.Datetimes("day", dates)
	case t.dayNames != nil:
		return results.Strings("day", tabulate.Slice(len(days), func(i int) string { return t.dayNames[days[i]] }))
	}
	return results.Integers("day", days)
}

// warnOfExposure warns where the rules for which times were observed seem not to fit the log.
func (t *timeline) warnOfExposure(c *pipeline.Context, a *arrivalsArgs, counts *binning.Counts) {
	for _, cut := range counts.Cuts() {
		t.warnOfPartialDay(c, a, cut)
	}
	if step := counts.Rounding(); step > 0 {
		c.Warnf("rounded_times", "The times seem to be rounded to %s, which would put spikes into a fitted rate. "+
			"If they are rounded down, set interval = %.6g", t.formatLength(step), step)
	}
	if gaps := counts.Gaps; gaps.Count > 0 && a.EmptyIntervals == "" && a.CountColumn != "" {
		c.Warnf("empty_intervals", "%s without a row (the first is %s) counted as having no arrivals. "+
			`If nobody was counting then, set open, or empty_intervals = "unobserved"; if there were none, "zero"`,
			text.Count(gaps.Count, "interval"), t.formatMoment(gaps.First))
	}
	if counts.Empty.Count > 0 {
		t.warnOfEmptyDays(c, a, counts)
	}
}

func (t *timeline) warnOfPartialDay(c *pipeline.Context, a *arrivalsArgs, cut binning.Cut) {
	verb, side, argument := "starts", "before", "from"
	minute := math.Floor(cut.At)
	if cut.Last {
		verb, side, argument = "ends", "after", "to"
		minute = math.Ceil(cut.At)
	}
	remedy := "leave it out with where"
	switch {
	case t.dated && t.unit == clock.Minute:
		stamp := binning.Date(cut.Day).Add(time.Duration(minute) * time.Minute)
		remedy = fmt.Sprintf("set %s = %q", argument, stamp.Format("2006-01-02 15:04"))
	case a.DayColumn == "":
		runningTime := float64(cut.Day-1)*t.dayLength + cut.At
		remedy = fmt.Sprintf("set %s to when observation %s, near %.6g", argument, verb, runningTime)
	}
	c.Warnf("partial_day", "The log %s at %s, and other %ss have %s arrivals %s that time. "+
		"If that one is incomplete, the rates are too low; %s",
		verb, t.formatMoment(cut.Moment), t.dayNoun(), text.Digits(cut.Usual, 2), side, remedy)
}

// warnOfEmptyDays warns if days without rows count as observed in a busy log, or as unobserved in a quiet one.
func (t *timeline) warnOfEmptyDays(c *pipeline.Context, a *arrivalsArgs, counts *binning.Counts) {
	days := text.Count(counts.Empty.Count, t.dayNoun())
	first := t.formatDay(counts.Empty.First.Day)
	countedAsObserved := a.EmptyDays == "zero"
	switch {
	case countedAsObserved && counts.Busy():
		c.Warnf("empty_days", "%s without rows (the first is %s) counted as observed, "+
			"though the others are too busy for that to be chance. "+
			"If they were closed or not logged, the rates are too low; remove empty_days", days, first)
	case !countedAsObserved && !counts.Busy():
		c.Warnf("empty_days", "%s without rows (the first is %s) counted as unobserved, "+
			"though arrivals are so few that they may just have been quiet. "+
			`If so, the rates are too high; set empty_days = "zero"`, days, first)
	}
}
