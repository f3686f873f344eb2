package draft

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
)

// maxIntervals keeps the rate readable, and the bias quick: it takes two runs for each.
const maxIntervals = 12

// A demand is a day's arrivals, at a rate per minute that is constant between edges.
type demand struct {
	input
	edges, rates []float64
	// busyness is the variance of the factor on a day's rate.
	busyness float64
}

func (d *demand) perDay() (n float64) {
	for i, rate := range d.rates {
		n += rate * (d.edges[i+1] - d.edges[i])
	}
	return n
}

func (t trial) demand(l *log, r roles, meanService float64) (*demand, error) {
	if r.arrival == nil {
		return inventedDemand(meanService), nil
	}
	d := &demand{input: input{page: *countArrivals(l, r, warmupDays(meanService) > 0), address: "stage.rate"}}
	var check page
	check.line("stage \"poisson_check\" \"check\" {\narrivals = stage.days\n}")
	// A log that is too short for the check passes. Any other fault comes up again below.
	checked, err := t.run("check", l.page(), &d.page, &check)
	if err != nil && !isFault(err) {
		return nil, err
	}
	d.line("stage \"changepoint\" \"rate\" {\narrivals = stage.days\nmax_intervals = %d", maxIntervals)
	if err == nil && checked.Values.Get("reject") == true {
		d.found("The days differ more than chance explains, so each simulated day is busier or quieter as a whole.")
		d.line("busyness = true")
	}
	d.line("}\n")
	rate, err := t.run("rate", l.page(), &d.page)
	if err != nil {
		return nil, err
	}
	d.edges, d.rates, d.busyness = numbers(rate, "edges"), numbers(rate, "rates"), number(rate, "busyness_variance")
	return d, nil
}

// inventedDemand would keep four servers busy.
func inventedDemand(meanService float64) *demand {
	d := &demand{input: input{address: "input.arrivals", invented: true}, edges: []float64{0, clock.Day}, rates: []float64{4 / meanService}}
	d.confirm("No column looks like a time of arrival, so a steady %s arrivals a day are MADE UP. Put in your own rates, per minute. "+
		"They are taken as exact, so the interval allows only for the error in the service times.", figure(d.perDay()))
	d.line("input \"arrivals\" {\nfamily = \"piecewise_constant\"\nedges = [\"00:00\", \"24:00\"]\nrates = [%s]\n}\n", plain(d.rates[0]))
	return d
}

// countArrivals writes the arrivals stage. With carryOver, services run into later days, so that every day matters.
func countArrivals(l *log, r roles, carryOver bool) *page {
	var p page
	p.line("stage \"arrivals\" \"days\" {\ndata = stage.log\ncolumn = \"arrived\"")
	times, counts := l.values("arrived"), slices.Repeat([]float64{1}, l.rows.Len())
	needs, lack := []string{"row.arrived != null"}, "time"
	if r.arrival.day != nil {
		p.line(`day_column = "day"`)
		times = join(l.values("day"), times, r.arrival.dated())
		needs = append(needs, "row.day != null", "row.arrived >= 0", `row.arrived < "24h"`)
	} else if !r.arrival.dated() {
		p.line(`period = "1d"`)
	}
	if r.count != nil {
		p.line(`count_column = "count"`)
		counts = l.values("count")
		needs, lack = append(needs, "row.count != null", "row.count >= 0"), "time or count"
	}
	days := map[int]float64{}
	for row, at := range times {
		if counts[row] >= 0 && !math.IsNaN(at) {
			days[int(math.Floor(at/clock.Day))] += counts[row]
		} else {
			times[row] = math.NaN()
		}
	}
	left := len(times) - len(present(times))
	if left > 0 {
		p.confirm("This leaves out %s with no valid %s.", text.Count(left, "row"), lack)
		p.line("where = %s", strings.Join(needs, " && "))
	}
	writeBins(&p, times, r.count != nil)
	if r.count != nil {
		writeGaps(&p, times, counts)
	}
	if r.arrival.dated() {
		writeRange(&p, days)
	}
	if len(days) > 0 {
		writeDays(&p, days, r.arrival.dated() && !carryOver, r.count == nil, carryOver)
	}
	p.line("}\n")
	return &p
}

// writeBins makes the bins at least half an hour, and a whole number of any steps that the times go in.
func writeBins(p *page, times []float64, counted bool) {
	step, bin := gridOf(times).step, 30.0
	if step == clock.Day {
		p.confirm("There are dates but no times of day, so the arrivals are spread evenly over 24 hours. Any rush would make the waits longer.")
	} else if step >= 5 && !counted {
		p.found("The times go in steps of %s, and are taken as rounded down.", stepWords(step))
	}
	if step >= 5 || counted {
		p.line("interval = \"%gm\"", step)
		bin = step * math.Ceil(bin/step)
	}
	p.line("bin = \"%gm\"", bin)
}

// writeGaps says what an interval without a row means. A file with ones but no zeros seems to leave those out.
func writeGaps(p *page, times, counts []float64) {
	if slices.Contains(counts, 1) && !slices.Contains(counts, 0) && len(present(times)) == len(times) {
		p.confirm(`No count is 0 though some are 1, so an interval without a row is taken to have had no arrivals. If nobody counted then, make it "unobserved".`)
		p.line(`empty_intervals = "zero"`)
		return
	}
	p.found("An interval without a row is taken as not observed. The model has no arrivals at times of day that never have one.")
	p.line(`empty_intervals = "unobserved"`)
}

// writeRange leaves out, also from days, a few stray rows whose dates are far from all the others.
func writeRange(p *page, days map[int]float64) {
	var numbers []float64
	total := 0.0
	for _, day := range slices.Sorted(maps.Keys(days)) {
		numbers, total = append(numbers, float64(day)), total+days[day]
	}
	far := max(30, 20*median(gapsOf(numbers)))
	for _, end := range []string{"from", "to"} {
		for i, left := 1, 0.0; i < len(numbers); i++ {
			if left += days[int(numbers[i-1])]; left > total/50 {
				break
			}
			if math.Abs(numbers[i]-numbers[i-1]) > far {
				p.confirm("This leaves out %s dated as far off as %s, which looks like a slip.", text.Count(int(left), "arrival"), date(numbers[0]))
				p.line("%s = %q", end, date(numbers[i]))
				for _, day := range numbers[:i] {
					delete(days, int(day))
				}
				numbers = numbers[i:]
				break
			}
		}
		slices.Reverse(numbers)
	}
}

func date(day float64) string {
	return time.Unix(int64(day)*60*clock.Day, 0).UTC().Format(time.DateOnly)
}

// writeDays chooses the days that the model's one day stands for, given the arrivals on those that have rows.
func writeDays(p *page, days map[int]float64, byWeekday, events, carryOver bool) {
	numbers := slices.Sorted(maps.Keys(days))
	first, last, total, longestGap := numbers[0], numbers[len(numbers)-1], 0.0, 0
	for i, day := range numbers {
		total, longestGap = total+days[day], max(longestGap, day-numbers[max(0, i-1)])
	}
	// Under 7 arrivals a day, a day with none is no surprise. A very long gap is more likely a break in the log.
	quiet := total < 7*float64(len(days))
	empty := last - first + 1 - len(days)
	if empty > 0 && (quiet && events || carryOver) && longestGap <= max(30, (last-first)/4) {
		p.confirm("The log has %s without a row, taken as open with no arrivals. Remove this if the log was not kept then.", text.Count(empty, "day"))
		p.line(`empty_days = "zero"`)
	} else if byWeekday && !quiet {
		writeWeekdays(p, days)
	}
}

// writeWeekdays leaves out the days of the week that are plainly of another kind than the busiest.
func writeWeekdays(p *page, days map[int]float64) {
	var totals, n, means [7]float64
	for day, count := range days {
		w := (day%7 + 7 + int(time.Thursday)) % 7 // as 1970 began
		totals[w], n[w] = totals[w]+count, n[w]+1
		means[w] = totals[w] / n[w]
	}
	peak, left := slices.Max(means[:]), 0.0
	var kept, dropped []string
	for w, mean := range means {
		// Four standard errors of a difference of Poisson means.
		if name := time.Weekday(w).String(); n[w] > 0 && mean < peak/2 && peak-mean > 4*math.Sqrt((peak+mean)/n[w]) {
			dropped, left = append(dropped, name), left+totals[w]
		} else {
			kept = append(kept, strings.ToLower(name[:3]))
		}
	}
	if dropped != nil {
		p.confirm("The model is of a full working day. This leaves out the %s arrivals on %s, when there are under half as many as on the busiest day of the week.",
			text.Int(int(left)), text.List(dropped, "and"))
		p.line("weekdays = %s", quoteAll(kept))
	}
}
