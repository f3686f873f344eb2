package draft

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
)

// minReplayedDays is the number of days from which a draft replays them. The spread between fewer says too little.
const minReplayedDays = 3

// A daysStage is the arrivals stage of a draft, and the days that it keeps.
type daysStage struct {
	fragment
	// totals has the number of arrivals on each day that has rows and is kept.
	totals map[int]float64
}

func (d *daysStage) keeps(day int) bool {
	_, ok := d.totals[day]
	return ok
}

func (d *daysStage) sortedDays() []int { return slices.Sorted(maps.Keys(d.totals)) }

func (d *daysStage) isReplayed() bool { return len(d.totals) >= minReplayedDays }

func (d *daysStage) arrivalsOn(days []int) float64 {
	total := 0.0
	for _, day := range days {
		total += d.totals[day]
	}
	return total
}

func newDaysStage(log *loadedLog, s *sample) *daysStage {
	d := &daysStage{totals: map[int]float64{}}
	for row, t := range s.times {
		if !math.IsNaN(t) {
			d.totals[dayOf(t)] += s.counts[row]
		}
	}
	l := log.layout
	hasCounts := l.Has(layout.Count)
	d.openBlock(`stage "arrivals" "days"`)
	d.line("data = stage.%s", log.lastStage())
	d.line("column = %q", layout.Arrived)
	if l.Has(layout.Day) {
		d.line("day_column = %q", layout.Day)
	} else if !l.Dated {
		d.line(`period = "1d"`)
	}
	if hasCounts {
		d.line("count_column = %q", layout.Count)
	}
	d.writeFilter(l)
	if len(d.totals) > 0 {
		d.chooseDays(l, s.roughMeanService())
	}
	d.writeBins(s.times, hasCounts)
	if hasCounts {
		d.writeEmptyIntervals(s)
	}
	if l.Dated || !l.Has(layout.Day) { // numbered days may be sessions, which can start at any time
		d.line(`part_days = "trim"`)
	}
	if !hasCounts || l.Has(layout.Staff) {
		d.line("keep_rows = true")
	}
	d.closeBlock()
	return d
}

// writeFilter leaves out the cases that are no arrivals, and a few stray rows whose dates are far from all the others.
func (d *daysStage) writeFilter(l *layout.Layout) {
	var bounds []string
	if l.Dated {
		column := layout.Arrived
		if l.Has(layout.Day) {
			column = layout.Day
		}
		if bound, found := d.dropStrays(d.sortedDays()); found {
			bounds = append(bounds, fmt.Sprintf("row.%s > %q", column, formatDate(bound)))
		}
		fromLatest := d.sortedDays()
		slices.Reverse(fromLatest)
		if bound, found := d.dropStrays(fromLatest); found {
			bounds = append(bounds, fmt.Sprintf("row.%s < %q", column, formatDate(bound)))
		}
	}
	var events layout.Mapping
	if l.Cases != nil {
		events = l.Cases.Events
	}
	nameColumns(events).writeWhere(&d.fragment, bounds...)
}

// dropStrays drops the first few of some days, if they have few arrivals and lie far from the rest.
// It returns a day halfway between the strays and the rest.
func (d *daysStage) dropStrays(days []int) (bound int, found bool) {
	var gaps []int // from each day to the next
	for i := 1; i < len(days); i++ {
		gaps = append(gaps, max(days[i]-days[i-1], days[i-1]-days[i]))
	}
	if gaps == nil {
		return 0, false
	}
	medianGap := slices.Sorted(slices.Values(gaps))[(len(gaps)-1)/2]
	total := d.arrivalsOn(days)
	strays := 0.0
	for i, gap := range gaps {
		strays += d.totals[days[i]]
		if strays > total/50 {
			break
		}
		if gap > max(30, 20*medianGap) {
			d.confirmf("This leaves out %s dated as far off as %s, which looks like a slip. "+
				"If it is none, remove the bound.", text.Count(int(strays), "arrival"), formatDate(days[0]))
			for _, day := range days[:i+1] {
				delete(d.totals, day)
			}
			return (days[i] + days[i+1]) / 2, true
		}
	}
	return 0, false
}

// formatDate returns the date that lies some days after the start of 1970.
func formatDate(day int) string {
	return time.Unix(int64(day)*60*clock.Day, 0).UTC().Format(time.DateOnly)
}

// weekday returns the day of the week that lies some days after the start of 1970, which was a Thursday.
func weekday(day int) time.Weekday { return (time.Weekday(day%7+7) + time.Thursday) % 7 }

// chooseDays decides which days the model stands for.
func (d *daysStage) chooseDays(l *layout.Layout, meanService float64) {
	days := d.sortedDays()
	span := days[len(days)-1] - days[0]
	emptyDays := span + 1 - len(days)
	longestGap := 0
	for i := 1; i < len(days); i++ {
		longestGap = max(longestGap, days[i]-days[i-1])
	}
	// With long services one day's work runs into the next, so that every day matters.
	carriesOver := warmupDays(meanService) > 0
	// Under 7 arrivals a day, a day with none is no surprise. A very long gap is more likely a break in the log.
	quiet := d.arrivalsOn(days) < 7*float64(len(days))
	emptyDaysCount := carriesOver || quiet && !l.Has(layout.Count)
	hasBreak := longestGap > max(30, span/4)
	switch {
	case emptyDays > 0 && emptyDaysCount && !hasBreak:
		d.confirmf("The log has %s without a row, taken as open with no arrivals. "+
			"Remove this if the log was not kept then.", text.Count(emptyDays, "day"))
		d.line(`empty_days = "zero"`)
	case l.Dated && !carriesOver && !quiet:
		d.dropQuietWeekdays()
	}
}

// dropQuietWeekdays leaves out the days of the week that are plainly of another kind than the busiest.
func (d *daysStage) dropQuietWeekdays() {
	days := d.sortedDays()
	var totals, wholeTotals, wholeDays, means [7]float64
	for i, day := range days {
		w := weekday(day)
		totals[w] += d.totals[day]
		// The log may have only a part of its first day and its last, so those count only on a weekend.
		if w == time.Saturday || w == time.Sunday || i > 0 && i < len(days)-1 {
			wholeTotals[w] += d.totals[day]
			wholeDays[w]++
			means[w] = wholeTotals[w] / wholeDays[w]
		}
	}
	peak := slices.Max(means[:])
	var kept, dropped []string
	droppedArrivals := 0.0
	for w := time.Sunday; w <= time.Saturday; w++ {
		if !isQuietWeekday(w, wholeDays[w], means[w], peak) {
			kept = append(kept, strings.ToLower(w.String()[:3]))
			continue
		}
		dropped = append(dropped, w.String())
		droppedArrivals += totals[w]
		maps.DeleteFunc(d.totals, func(day int, _ float64) bool { return weekday(day) == w })
	}
	if dropped != nil {
		d.notef("The model is of a full working day. This leaves out the %s arrivals on %s, "+
			"when there are under half as many as on the busiest day of the week.",
			text.Int(int(droppedArrivals)), text.List(dropped, "and"))
		d.line("weekdays = %s", columns.QuoteAll(kept))
	}
}

// isQuietWeekday reports whether a day of the week always has under half the arrivals of the busiest.
// mean is its mean number of arrivals over n days, and peak is the mean on the busiest day of the week.
func isQuietWeekday(w time.Weekday, n, mean, peak float64) bool {
	if n == 0 || mean >= peak/2 {
		return false
	}
	// The difference must exceed four standard errors of a difference of Poisson means.
	significant := peak-mean > 4*math.Sqrt((peak+mean)/n)
	// One quiet Tuesday may be chance.
	oftenOff := w == time.Friday || w == time.Saturday || w == time.Sunday
	return significant && (n >= 3 || oftenOff)
}

// writeBins says to what step the times are rounded. For a fitted rate, it makes the bins at least half an hour.
func (d *daysStage) writeBins(times series.Series, hasCounts bool) {
	step := layout.GridOf(times).Step
	rounded := step >= 5 || step > 0 && d.isReplayed()
	switch {
	case step == clock.Day:
		d.confirmf("There are dates but no times of day, so the arrivals are spread evenly over 24 hours. " +
			"Any rush, or shorter opening hours, would make the waits longer.")
	case rounded && !hasCounts:
		d.notef("The times go in steps of %s, and are taken as rounded down.", layout.FormatStep(step))
	}
	bin := 30.0
	if rounded || hasCounts {
		d.line(`interval = "%gm"`, step)
		bin = step * math.Ceil(bin/step)
	}
	if !d.isReplayed() {
		d.line(`bin = "%gm"`, bin)
	}
}

// writeEmptyIntervals says what an interval without a row means.
// A file that has counts of 1 and missing rows, but no count of 0, seems to leave out its zeros.
func (d *daysStage) writeEmptyIntervals(s *sample) {
	if slices.Contains(s.counts, 1) && !slices.Contains(s.counts, 0) && hasMissingRows(s.times) {
		d.confirmf("No count is 0 though some are 1, so an interval without a row is taken to have had no arrivals. " +
			`If nobody counted then, make it "unobserved".`)
		d.line(`empty_intervals = "zero"`)
		return
	}
	d.notef("An interval without a row is taken as not observed. " +
		"The model has no arrivals at times of day that never have one.")
	d.line(`empty_intervals = "unobserved"`)
}

// hasMissingRows reports whether, between the first row and the last, a day lacks a time of day that another has.
func hasMissingRows(times series.Series) bool {
	hasRow := map[float64]bool{}
	timesOfDay := map[float64]bool{}
	days := map[int]bool{}
	for _, t := range times {
		hasRow[math.Round(t)] = true
		timesOfDay[math.Round(t)-float64(dayOf(t))*clock.Day] = true
		days[dayOf(t)] = true
	}
	first, last := slices.Min(times), slices.Max(times)
	for day := range days {
		for timeOfDay := range timesOfDay {
			t := float64(day)*clock.Day + timeOfDay
			if first < t && t < last && !hasRow[t] {
				return true
			}
		}
	}
	return false
}
