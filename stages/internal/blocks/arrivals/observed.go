package arrivals

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/binning"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
)

// observed returns what the arguments say of when the rows were observed.
func (t *timeline) observed(c *pipeline.Context, a *arrivalsArgs) (o binning.Options, err error) {
	o = binning.Options{
		Unit: t.unit, Day: t.day, Days: t.days, Interval: a.Interval.Value,
		EmptyDays: a.EmptyDays == "zero", EmptyIntervals: a.EmptyIntervals != "unobserved",
	}
	if a.CountColumn != "" && o.Interval == 0 {
		o.Interval = binning.Spacing(t.rows, t.day)
		if o.Interval == 0 {
			return o, c.Errorf("count_column", "all rows have the same time, so the length of their interval is not known; set interval")
		}
	}
	o.Bin = cmp.Or(a.Bin.Value, o.Interval, t.day/BinsPerDay)
	if o.Bin > t.day {
		return o, c.Errorf("bin", "a bin of %s is longer than the %s; use narrower ones", t.length(o.Bin), t.noun())
	}
	if t.zone != nil {
		o.Clock = t.shown
	}
	if o.Open, err = openStretches(a.Open, t.day); err != nil {
		return o, c.Errorf("open", "%w", err)
	}
	if len(a.Weekdays) < 7 && !t.dated {
		return o, c.Errorf("weekdays", "weekdays needs time stamps, or a day_column of dates")
	}
	excluded := map[int]bool{}
	o.Skip = func(day int) bool {
		return excluded[day] || t.dated && !slices.Contains(a.Weekdays, weekdays[binning.Date(day).Weekday()])
	}
	for _, d := range a.Exclude {
		m, err := t.moment(c, "exclude", &d, true)
		if err != nil {
			return o, err
		}
		excluded[m.Day] = true
	}
	o.From, err = t.moment(c, "from", a.From, a.DayColumn != "")
	if err == nil {
		o.To, err = t.moment(c, "to", a.To, a.DayColumn != "")
	}
	if o.To != nil && !a.To.Timed && (t.dated || a.DayColumn != "") {
		o.To.At = t.day
	}
	return o, err
}

// count bins the rows. If it trims a part day, it also returns words for that, which end the finding.
func (t *timeline) count(a *arrivalsArgs, o binning.Options) (counts *binning.Counts, trimmed string, err error) {
	if a.PartDays != "trim" {
		counts, err = binning.Count(t.rows, o)
		return counts, "", err
	}
	counts, err = binning.Count(slices.Clone(t.rows), o)
	if err != nil || counts.Cuts() == nil {
		return counts, "", err
	}
	for _, cut := range counts.Cuts() {
		if cut.Last {
			o.To = &cut.Moment
			trimmed += "; the log ends at " + t.word(cut.Moment)
		} else {
			o.From = &cut.Moment
			trimmed += "; the log starts at " + t.word(cut.Moment)
		}
	}
	counts, err = binning.Count(t.rows, o)
	return counts, trimmed, err
}

// dailyWords returns the mean count of a day, as "93.3 a day". A day that was observed in part counts as that part.
func (t *timeline) dailyWords(counts *binning.Counts) string {
	plain := counts.Total / float64(counts.Days)
	process, err := ReplayInput(counts.Log, 1).Process()
	if err != nil || t.days > 1 {
		return text.Number(plain) + " a " + t.noun()
	}
	whole := process.Expected(process.Period)
	if text.Number(whole) == text.Number(plain) {
		return text.Number(plain) + " a " + t.noun()
	}
	return text.Number(whole) + " a whole " + t.noun()
}

// moment returns a date, if there is one, on the timeline. A number is a day's, or else a time.
func (t *timeline) moment(c *pipeline.Context, argument string, d *timearg.Date, isDay bool) (*binning.Moment, error) {
	switch {
	case d == nil:
		return nil, nil
	case t.names != nil:
		return nil, c.Errorf(argument, "the days have names, and not dates or numbers; choose them with where")
	case d.Dated != t.dated:
		return nil, c.Errorf(argument, "%s must be %s, as the rows are", argument, map[bool]string{true: `a date such as "2026-03-01"`, false: "a number"}[t.dated])
	case d.Dated:
		m := binning.MomentOf(time.UnixMicro(int64(d.Value)).UTC())
		m.At *= t.day / clock.Day
		return &m, nil
	case !isDay:
		return new(t.running(d.Value)), nil
	case d.Value != math.Trunc(d.Value):
		return nil, c.Errorf(argument, "a day needs a whole number, not %g", d.Value)
	}
	return &binning.Moment{Day: int(d.Value)}, nil
}

// openStretches puts the argument open in order. A stretch that ends before it starts runs through midnight.
func openStretches(open []timearg.Time, day float64) (stretches binning.Stretches, err error) {
	var pairs [][]float64
	for pair := range slices.Chunk(open, 2) {
		switch from, to := pair[0].Value, pair[1].Value; {
		case min(from, to) < 0 || from >= day || to > day || from == to:
			return nil, fmt.Errorf("open must give a start and another end, both between 0 and %g, and not %g and %g", day, from, to)
		case from < to:
			pairs = append(pairs, []float64{from, to})
		case to == 0:
			pairs = append(pairs, []float64{from, day})
		default:
			pairs = append(pairs, []float64{0, to}, []float64{from, day})
		}
	}
	slices.SortFunc(pairs, slices.Compare)
	for _, pair := range pairs {
		stretches = stretches.Extend(pair[0], pair[1], 0)
	}
	return stretches, nil
}

// warnOfExposure says where the rule for what was observed looks wrong.
func (t *timeline) warnOfExposure(c *pipeline.Context, a *arrivalsArgs, counts *binning.Counts) {
	for _, cut := range counts.Cuts() {
		verb, side, argument, minute := "starts", "before", "from", math.Floor(cut.At)
		if cut.Last {
			verb, side, argument, minute = "ends", "after", "to", math.Ceil(cut.At)
		}
		remedy := "leave it out with where"
		switch {
		case t.dated && t.unit == clock.Minute:
			remedy = fmt.Sprintf("set %s = %q", argument, binning.Date(cut.Day).Add(time.Duration(minute)*time.Minute).Format("2006-01-02 15:04"))
		case a.DayColumn == "":
			remedy = fmt.Sprintf("set %s to when observation %s, near %.6g", argument, verb, float64(cut.Day-1)*t.day+cut.At)
		}
		c.Warnf("partial_day", "The log %s at %s, and other %ss have %s arrivals %s that time. If that one is incomplete, the rates are too low; %s",
			verb, t.word(cut.Moment), t.noun(), text.Digits(cut.Usual, 2), side, remedy)
	}
	if step := counts.Rounding(); step > 0 {
		c.Warnf("rounded_times", "The times seem to be rounded to %s, which would put spikes into a fitted rate. If they are rounded down, set interval = %.6g", t.length(step), step)
	}
	if gaps := counts.Gaps; gaps.Count > 0 && a.EmptyIntervals == "" && a.CountColumn != "" {
		c.Warnf("empty_intervals", "%s without a row (the first is %s) counted as having no arrivals. If nobody was counting then, "+
			`set open, or empty_intervals = "unobserved"; if there were none, "zero"`, text.Count(gaps.Count, "interval"), t.word(gaps.First))
	}
	if counts.Empty.Count == 0 || a.EmptyDays == "zero" != counts.Busy() {
		return
	}
	days, first := text.Count(counts.Empty.Count, t.noun()), t.dayWord(counts.Empty.First.Day)
	if a.EmptyDays == "zero" {
		c.Warnf("empty_days", "%s without rows (the first is %s) counted as observed, though the others are too busy for that to be chance. "+
			"If they were closed or not logged, the rates are too low; remove empty_days", days, first)
	} else {
		c.Warnf("empty_days", "%s without rows (the first is %s) counted as unobserved, though arrivals are so few that they may just have been quiet. "+
			`If so, the rates are too high; set empty_days = "zero"`, days, first)
	}
}
