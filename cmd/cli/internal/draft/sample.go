package draft

import (
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/results"
)

// A sample has the roles of a log's rows as numbers. A role that the log lacks is NaN throughout.
type sample struct {
	// times count minutes from a midnight, and counts has the arrivals of each row.
	times, counts         []float64
	gaps, waits, services []float64
	abandoned             []bool
	// left has those of a row's count who abandoned.
	left []float64
}

func newSample(l *log) *sample {
	values := func(role string) []float64 {
		if column, ok := l.rows.Column(role); ok && column.Kind() != results.String {
			return column.Floats()
		}
		return slices.Repeat([]float64{math.NaN()}, l.rows.Len())
	}
	s := &sample{times: values(layout.Arrived), gaps: values(layout.Gap), waits: values(layout.Wait), services: values(layout.Service)}
	s.left = values(layout.Left)
	s.counts = slices.Repeat([]float64{1}, l.rows.Len())
	if l.layout.Has(layout.Count) {
		s.counts = values(layout.Count)
	}
	for _, left := range values(layout.Abandoned) {
		s.abandoned = append(s.abandoned, left == 1)
	}
	if days, ok := l.rows.Column(layout.Day); ok {
		for row, start := range dayStarts(days) {
			s.times[row] += start
		}
	}
	return s
}

// dayStarts returns the midnight of each row's day, in minutes. Days that have names are numbered as they come.
func dayStarts(days results.Column) []float64 {
	if days.Kind() == results.Datetime {
		return days.Floats()
	}
	starts, numbers := make([]float64, days.Len()), map[string]int{}
	for row := range starts {
		if days.Kind() != results.String {
			starts[row] = days.Float(row) * clock.Day
			continue
		}
		if _, seen := numbers[days.Text(row)]; !seen {
			numbers[days.Text(row)] = len(numbers)
		}
		starts[row] = float64(numbers[days.Text(row)]) * clock.Day
	}
	return starts
}

// on returns the rows that arrive on the days that pass a test.
func (s *sample) on(modeled func(day int) bool) *sample {
	kept := &sample{}
	for row, t := range s.times {
		if math.IsNaN(t) || !modeled(dayOf(t)) {
			continue
		}
		kept.times = append(kept.times, t)
		kept.counts = append(kept.counts, s.counts[row])
		kept.waits = append(kept.waits, s.waits[row])
		kept.services = append(kept.services, s.services[row])
		kept.left = append(kept.left, s.left[row])
		kept.abandoned = append(kept.abandoned, s.abandoned[row])
	}
	return kept
}

func dayOf(minutes float64) int { return int(math.Floor(minutes / clock.Day)) }

// served returns the values of those who did not abandon.
func (s *sample) served(values []float64) (kept []float64) {
	for row, value := range values {
		if !s.abandoned[row] {
			kept = append(kept, value)
		}
	}
	return kept
}

// leavers counts those who abandoned, and those of them whose wait is known and is not 0.
func (s *sample) leavers() (all, timed int) {
	for row, left := range s.abandoned {
		if left {
			all++
		}
		if left && s.waits[row] > 0 {
			timed++
		}
	}
	return all, timed
}

// weighted returns the mean over all arrivals of some averages over rows, or NaN if there is none.
func (s *sample) weighted(averages []float64) float64 {
	var total, arrivals float64
	for row, average := range averages {
		if average >= 0 && s.counts[row] > 0 {
			total += average * s.counts[row]
			arrivals += s.counts[row]
		}
	}
	return total / arrivals
}

// roughService returns about the mean service time, or the made-up one.
func (s *sample) roughService() float64 {
	services := positive(s.served(s.services))
	if len(services) == 0 {
		return madeUpService
	}
	limit := ceiling(services)
	return stat.Describe(keep(services, func(x float64) bool { return x < limit })).Mean
}

// check fails for a log whose draft would be plainly wrong.
func (s *sample) check() error {
	if mean := s.roughService(); mean > 365*clock.Day {
		return Fault(fmt.Sprintf("the service times seem to average %s, which is too long to simulate. "+
			`If their unit is mistaken, put it in the column's name, as in "service_seconds"`, layout.Spoken(mean)))
	}
	return nil
}

func keep(values []float64, wanted func(float64) bool) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return !wanted(x) })
}

func positive(values []float64) []float64 { return keep(values, func(x float64) bool { return x > 0 }) }

// ceiling returns a bound between some positive values and a few that are far beyond them all, such as a
// code 99999 for no value: in the top 2%, and past a tenfold gap. Without such values it is infinite.
func ceiling(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	for i := len(sorted) - len(sorted)/50; i < len(sorted); i++ {
		if sorted[i] > 10*sorted[i-1] {
			return math.Ceil(5 * sorted[i-1])
		}
	}
	return math.Inf(1)
}
