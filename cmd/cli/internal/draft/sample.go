package draft

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/results"
)

// A sample has the roles of a log's rows as numbers. A role that the log lacks is NaN throughout.
type sample struct {
	// times counts minutes from a midnight.
	times series.Series
	// counts has the number of arrivals in each row, and abandonedCounts the number of those who abandoned.
	counts, abandonedCounts series.Series
	gaps, waits, services   series.Series
	// abandoned says whether the customer in each row abandoned.
	abandoned []bool
}

func newSample(log *loadedLog) *sample {
	values := func(role string) series.Series {
		if column, ok := log.rows.Column(role); ok && column.Kind() != results.String {
			return column.Floats()
		}
		return series.Missing(log.rows.Len())
	}
	s := &sample{
		times:           values(layout.Arrived),
		counts:          slices.Repeat(series.Series{1}, log.rows.Len()),
		abandonedCounts: values(layout.AbandonedCount),
		gaps:            values(layout.Gap),
		waits:           values(layout.Wait),
		services:        values(layout.Service),
	}
	if log.layout.Has(layout.Count) {
		s.counts = values(layout.Count)
	}
	for _, abandoned := range values(layout.Abandoned) {
		s.abandoned = append(s.abandoned, abandoned == 1)
	}
	if days, ok := log.rows.Column(layout.Day); ok {
		s.times = s.times.Plus(midnights(days))
	}
	return s
}

// midnights returns the start of each row's day, in minutes. Days that have names are numbered as they come.
func midnights(days results.Column) series.Series {
	if days.Kind() == results.Datetime {
		return days.Floats()
	}
	starts := make(series.Series, days.Len())
	numbers := map[string]int{}
	for row := range starts {
		if days.Kind() != results.String {
			starts[row] = days.Float(row) * clock.Day
			continue
		}
		name := days.Text(row)
		if _, seen := numbers[name]; !seen {
			numbers[name] = len(numbers)
		}
		starts[row] = float64(numbers[name]) * clock.Day
	}
	return starts
}

func dayOf(minutes float64) int { return int(math.Floor(minutes / clock.Day)) }

// onDays returns the rows that arrive on the days that pass a test.
func (s *sample) onDays(test func(day int) bool) *sample {
	rows := s.times.Rows(func(t float64) bool { return !math.IsNaN(t) && test(dayOf(t)) })
	kept := &sample{
		times:           s.times.At(rows),
		counts:          s.counts.At(rows),
		abandonedCounts: s.abandonedCounts.At(rows),
		waits:           s.waits.At(rows),
		services:        s.services.At(rows),
	}
	for _, row := range rows {
		kept.abandoned = append(kept.abandoned, s.abandoned[row])
	}
	return kept
}

// served returns the values in the rows of customers who did not abandon.
func (s *sample) served(values series.Series) series.Series {
	var kept series.Series
	for row, value := range values {
		if !s.abandoned[row] {
			kept = append(kept, value)
		}
	}
	return kept
}

// countAbandoned counts the customers who abandoned, and those among them whose wait is known and is not 0.
func (s *sample) countAbandoned() (all, withWait int) {
	for row, abandoned := range s.abandoned {
		if abandoned {
			all++
		}
		if abandoned && s.waits[row] > 0 {
			withWait++
		}
	}
	return all, withWait
}

// weightedMean returns the mean over all arrivals, given an average for each row. It is NaN if no row has one.
func (s *sample) weightedMean(averages series.Series) float64 {
	var total, arrivals float64
	for row, average := range averages {
		if average >= 0 && s.counts[row] > 0 {
			total += average * s.counts[row]
			arrivals += s.counts[row]
		}
	}
	return total / arrivals
}

// roughMeanService returns the mean service time without outliers, or the made-up mean if there are no services.
func (s *sample) roughMeanService() float64 {
	services := s.served(s.services).Positive()
	if len(services) == 0 {
		return madeUpMeanService
	}
	return services.Filter(series.Below(outlierLimit(services))).Mean()
}

// checkServiceLength fails for a log whose services are so long that its draft would be plainly wrong.
func (s *sample) checkServiceLength() error {
	mean := s.roughMeanService()
	if mean > 365*clock.Day {
		return Fault("the service times seem to average " + layout.FormatMinutes(mean) +
			", which is too long to simulate. " +
			`If their unit is mistaken, put it in the column's name, as in "service_seconds"`)
	}
	return nil
}

// outlierLimit returns a bound between some positive values and a few that are far beyond them all, such as a
// code 99999 for no value. Outliers are in the top 2%, and past a tenfold gap. Without any, the bound is infinite.
func outlierLimit(values series.Series) float64 {
	sorted := values.Sorted()
	for i := len(sorted) - len(sorted)/50; i < len(sorted); i++ {
		if sorted[i] > 10*sorted[i-1] {
			return math.Ceil(5 * sorted[i-1])
		}
	}
	return math.Inf(1)
}
