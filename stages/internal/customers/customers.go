// Package customers holds what a log says of each customer, and what follows from that for the servers.
package customers

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/models"
)

// A Customer is one row of a log.
type Customer struct {
	// Period is the index of the log's period in which the customer arrives, and Time is the time within that period.
	Period int
	Time   float64
	// Wait lasts until service starts, or until the customer leaves without it.
	// Wait and Service are NaN if they are not known.
	Wait, Service float64
	Abandoned     bool
	// Agent names who gave the service, and Staff counts the servers on duty. They are "" and NaN if not known.
	Agent string
	Staff float64
}

// A Log is the customers of some periods.
type Log struct {
	Arrivals models.Log
	// Day is the length of a day, and Origins has the time at which each period starts.
	Day     float64
	Origins []float64
	// Interval, if not 0, is the step to which the times of arrival are rounded down.
	Interval  float64
	Customers []Customer
}

// Period returns the length of a period.
func (l *Log) Period() float64 { return l.Arrivals.Edges[len(l.Arrivals.Edges)-1] }

// Arrival returns when a customer arrived, from the start of the first period.
func (l *Log) Arrival(c Customer) float64 { return l.Origins[c.Period] + c.Time + l.Interval/2 }

// Locate returns the period that holds t, and the time within that period. t is measured from
// the start of the first period. It reports false for a time between periods.
func (l *Log) Locate(t float64) (period int, within float64, ok bool) {
	period = countAtMost(l.Origins, t) - 1
	if period < 0 || t-l.Origins[period] >= l.Period() {
		return 0, 0, false
	}
	return period, t - l.Origins[period], true
}

// Served reports whether the start and the end of a customer's service are known.
func (c Customer) Served() bool { return !c.Abandoned && !math.IsNaN(c.Wait+c.Service) }

// Resolution returns the step to which the waits are rounded, or 0 if none shows. It tries
// 5, 1, 1/2, 1/10 and 1/60, both in minutes and in the log's own unit, and takes the largest that fits.
func (l *Log) Resolution() float64 {
	const minutesPerDay = 24 * 60
	if !slices.ContainsFunc(l.Customers, func(c Customer) bool { return c.Wait > 0 }) {
		return 0
	}
	var steps []float64
	for _, step := range []float64{5, 1, 0.5, 0.1, 1.0 / 60} {
		steps = append(steps, step, step*(l.Day/minutesPerDay))
	}
	slices.Sort(steps)
	for _, step := range slices.Backward(steps) {
		offGrid := func(c Customer) bool { return c.Wait > 0 && !(math.Abs(math.Remainder(c.Wait, step)) < 1e-6*step) }
		if !slices.ContainsFunc(l.Customers, offGrid) {
			return step
		}
	}
	return 0
}

// MeanWait returns the mean wait of the customers who were served, or NaN if none was.
func (l *Log) MeanWait() float64 {
	var sum, count float64
	for _, c := range l.Customers {
		if !c.Abandoned && !math.IsNaN(c.Wait) {
			sum += c.Wait
			count++
		}
	}
	return sum / count
}

// CarriesOver reports whether people arrive on both sides of the end of a period, so that a day does not start empty.
func (l *Log) CarriesOver() bool {
	counts, _ := l.Arrivals.Pooled()
	hour := l.Day / hoursPerDay
	var first, last float64
	for bin, count := range counts {
		if l.Arrivals.Edges[bin] < hour {
			first += count
		}
		if l.Arrivals.Edges[bin+1] > l.Period()-hour {
			last += count
		}
	}
	// A few arrivals in the night are no queue, so the first and the last hour need a twentieth of an average hour's.
	threshold := floats.Sum(counts) * hour / l.Period() / 20
	return first > threshold && last > threshold
}

// Services has the starts and the ends of the services in a log, each in order.
type Services struct {
	starts, ends []float64
}

// Services returns the services whose times are known.
func (l *Log) Services() Services {
	var s Services
	for _, c := range l.Customers {
		if c.Served() {
			start := l.Arrival(c) + c.Wait
			s.starts = append(s.starts, start)
			s.ends = append(s.ends, start+c.Service)
		}
	}
	slices.Sort(s.starts)
	slices.Sort(s.ends)
	return s
}

// InProgress returns the number of services that have started by a time, and have not ended.
func (s Services) InProgress(t float64) int {
	return countAtMost(s.starts, t) - countAtMost(s.ends, t)
}

// countAtMost returns the number of sorted values that are at most x.
func countAtMost(sorted []float64, x float64) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i] > x })
}
