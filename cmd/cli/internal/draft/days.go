package draft

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
)

// A calendar is the arrivals stage, and the days that it keeps.
type calendar struct {
	page
	// totals has the arrivals on each day that has rows and is modeled.
	totals map[int]float64
}

func (c *calendar) modeled(day int) bool {
	_, ok := c.totals[day]
	return ok
}

// leastReplayed is the number of days from which a draft replays them. The spread between fewer says too little.
const leastReplayed = 3

func (c *calendar) replayed() bool { return len(c.totals) >= leastReplayed }

// newCalendar writes the arrivals stage.
func newCalendar(l *log, s *sample) *calendar {
	c := &calendar{totals: map[int]float64{}}
	for row, t := range s.times {
		if !math.IsNaN(t) {
			c.totals[dayOf(t)] += s.counts[row]
		}
	}
	counted, dated := l.layout.Has(layout.Count), l.layout.Dated
	c.open(`stage "arrivals" "days"`)
	c.line("data = stage.%s", l.last())
	c.line("column = %q", layout.Arrived)
	if l.layout.Has(layout.Day) {
		c.line("day_column = %q", layout.Day)
	} else if !dated {
		c.line(`period = "1d"`)
	}
	if counted {
		c.line("count_column = %q", layout.Count)
	}
	c.writeFilter(l)

	// With long services one day's work runs into the next, so that every day matters.
	carriesOver := warmupDays(s.roughService()) > 0
	if len(c.totals) > 0 {
		c.writeDays(dated && !carriesOver, !counted, carriesOver)
	}
	c.writeBins(s.times, counted)
	if counted {
		c.writeGaps(s)
	}
	if dated || !l.layout.Has(layout.Day) { // numbered days may be sessions, which start when they please
		c.line(`part_days = "trim"`)
	}
	if !counted || l.layout.Has(layout.Staff) {
		c.line("keep_rows = true")
	}
	c.close()
	return c
}

// writeFilter leaves out the cases that are no arrivals, and a few stray rows whose dates are far from all the others.
func (c *calendar) writeFilter(l *log) {
	var reading layout.Reading
	if l.layout.Cases != nil {
		reading = l.layout.Cases.Events
	}
	var bounds []string
	if l.layout.Dated {
		column := layout.Arrived
		if l.layout.Has(layout.Day) {
			column = layout.Day
		}
		days := slices.Sorted(maps.Keys(c.totals))
		for _, comparison := range []string{">", "<"} {
			if bound, found := c.dropStrays(days); found {
				bounds = append(bounds, fmt.Sprintf("row.%s %s %q", column, comparison, date(bound)))
			}
			days = slices.DeleteFunc(days, func(day int) bool { return !c.modeled(day) })
			slices.Reverse(days)
		}
	}
	writeWhere(&c.page, reading, nameColumns(reading), bounds...)
}

// dropStrays takes out of the totals the first few of some days, if they have few arrivals and lie far from the rest.
// It returns a day halfway between.
func (c *calendar) dropStrays(days []int) (bound int, found bool) {
	distance := func(i int) float64 { return math.Abs(float64(days[i] - days[i-1])) }
	var distances []float64
	total := 0.0
	for i, day := range days {
		total += c.totals[day]
		if i > 0 {
			distances = append(distances, distance(i))
		}
	}
	slices.Sort(distances)
	strays := 0.0
	for i := 1; i < len(days); i++ {
		strays += c.totals[days[i-1]]
		if strays > total/50 {
			break
		}
		if distance(i) > max(30, 20*distances[(len(distances)-1)/2]) {
			c.confirm("This leaves out %s dated as far off as %s, which looks like a slip. If it is none, remove the bound.",
				text.Count(int(strays), "arrival"), date(days[0]))
			for _, day := range days[:i] {
				delete(c.totals, day)
			}
			return (days[i] + days[i-1]) / 2, true
		}
	}
	return 0, false
}

func date(day int) string { return time.Unix(int64(day)*60*clock.Day, 0).UTC().Format(time.DateOnly) }

// writeBins says to what step the times are rounded. For a fitted rate, it makes the bins at least half an hour.
func (c *calendar) writeBins(times []float64, counted bool) {
	step := layout.GridOf(times).Step
	rounded := step >= 5 || step > 0 && c.replayed()
	switch {
	case step == clock.Day:
		c.confirm("There are dates but no times of day, so the arrivals are spread evenly over 24 hours. " +
			"Any rush, or shorter opening hours, would make the waits longer.")
	case rounded && !counted:
		c.found("The times go in steps of %s, and are taken as rounded down.", layout.StepWords(step))
	}
	bin := 30.0
	if rounded || counted {
		c.line(`interval = "%gm"`, step)
		bin = step * math.Ceil(bin/step)
	}
	if !c.replayed() {
		c.line(`bin = "%gm"`, bin)
	}
}

// writeGaps says what an interval without a row means. A file that has ones and gaps, but no zeros, seems to leave those out.
func (c *calendar) writeGaps(s *sample) {
	if slices.Contains(s.counts, 1) && !slices.Contains(s.counts, 0) && hasGaps(s.times) {
		c.confirm("No count is 0 though some are 1, so an interval without a row is taken to have had no arrivals. " +
			`If nobody counted then, make it "unobserved".`)
		c.line(`empty_intervals = "zero"`)
		return
	}
	c.found("An interval without a row is taken as not observed. The model has no arrivals at times of day that never have one.")
	c.line(`empty_intervals = "unobserved"`)
}

// hasGaps reports whether a day lacks a row for a time of day that another has, between the first row and the last.
func hasGaps(times []float64) bool {
	rows, timesOfDay, days := map[float64]bool{}, map[float64]bool{}, map[int]bool{}
	for _, t := range times {
		rows[math.Round(t)] = true
		timesOfDay[math.Round(t)-float64(dayOf(t))*clock.Day] = true
		days[dayOf(t)] = true
	}
	first, last := slices.Min(times), slices.Max(times)
	for day := range days {
		for timeOfDay := range timesOfDay {
			if t := float64(day)*clock.Day + timeOfDay; first < t && t < last && !rows[t] {
				return true
			}
		}
	}
	return false
}

// writeDays chooses the days that the model stands for.
func (c *calendar) writeDays(byWeekday, events, carriesOver bool) {
	days := slices.Sorted(maps.Keys(c.totals))
	first, last := days[0], days[len(days)-1]
	total, longestGap := 0.0, 0
	for i, day := range days {
		total += c.totals[day]
		longestGap = max(longestGap, day-days[max(0, i-1)])
	}
	// Under 7 arrivals a day, a day with none is no surprise. A very long gap is more likely a break in the log.
	quiet := total < 7*float64(len(days))
	empty := last - first + 1 - len(days)
	switch {
	case empty > 0 && (quiet && events || carriesOver) && longestGap <= max(30, (last-first)/4):
		c.confirm("The log has %s without a row, taken as open with no arrivals. Remove this if the log was not kept then.", text.Count(empty, "day"))
		c.line(`empty_days = "zero"`)
	case byWeekday && !quiet:
		c.writeWeekdays()
	}
}

func weekday(day int) int { return (day%7 + 7 + int(time.Thursday)) % 7 } // as 1970 began

// writeWeekdays leaves out the days of the week that are plainly of another kind than the busiest.
// The first day and the last count only where they must, since the log may have only a part of them.
func (c *calendar) writeWeekdays() {
	days := slices.Sorted(maps.Keys(c.totals))
	var totals, wholeTotals, wholeDays, means [7]float64
	for i, day := range days {
		w := weekday(day)
		totals[w] += c.totals[day]
		if weekend := w == int(time.Saturday) || w == int(time.Sunday); weekend || i > 0 && i < len(days)-1 {
			wholeTotals[w] += c.totals[day]
			wholeDays[w]++
			means[w] = wholeTotals[w] / wholeDays[w]
		}
	}
	peak, left := slices.Max(means[:]), 0.0
	var kept, dropped []string
	for w, mean := range means {
		name := time.Weekday(w).String()
		// Four standard errors of a difference of Poisson means.
		if wholeDays[w] == 0 || mean >= peak/2 || peak-mean <= 4*math.Sqrt((peak+mean)/wholeDays[w]) || !isRestDay(w, wholeDays[w]) {
			kept = append(kept, strings.ToLower(name[:3]))
			continue
		}
		dropped, left = append(dropped, name), left+totals[w]
		maps.DeleteFunc(c.totals, func(day int, _ float64) bool { return weekday(day) == w })
	}
	if dropped != nil {
		c.found("The model is of a full working day. This leaves out the %s arrivals on %s, "+
			"when there are under half as many as on the busiest day of the week.", text.Int(int(left)), text.List(dropped, "and"))
		c.line("weekdays = %s", layout.QuoteAll(kept))
	}
}

// isRestDay reports whether a quiet day of the week can be taken as always so. One quiet Tuesday may be chance.
func isRestDay(w int, seen float64) bool {
	return seen >= 3 || slices.Contains([]time.Weekday{time.Friday, time.Saturday, time.Sunday}, time.Weekday(w))
}
