package customers

import (
	"cmp"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
)

// A Delay is the time for which customers are held up although servers are free.
type Delay struct {
	// Longest is the time that nineteen in twenty stay below.
	Mean, Longest float64
}

// Delay returns that in the log, which is zero if customers are not held up.
//
// In a queue, whoever finds a server free does not wait. So it looks at those who found fewer
// services in progress than is usual at the start of one in that hour, and among them at the
// third who found fewest. If most of them waited for a time that matters, their waits are the delay.
func (l *Log) Delay() Delay {
	const leastCustomers = 10
	const matters = 0.1 // of the mean wait

	services := l.Services()
	usual := l.usualInProgress(services)
	type finding struct{ busyShare, wait float64 }
	var foundFree []finding
	for _, c := range l.Customers {
		if !c.Served() {
			continue
		}
		inProgress := services.InProgress(l.Arrival(c))
		if c.Wait == 0 && c.Service > 0 {
			inProgress-- // the customer's own
		}
		if servers := usual[l.hour(l.Arrival(c))]; inProgress < servers {
			foundFree = append(foundFree, finding{busyShare: float64(inProgress) / float64(servers), wait: c.Wait})
		}
	}
	if len(foundFree) < leastCustomers {
		return Delay{}
	}
	slices.SortStableFunc(foundFree, func(a, b finding) int { return cmp.Compare(a.busyShare, b.busyShare) })
	var waits []float64
	for _, f := range foundFree[:max(leastCustomers, len(foundFree)/3)] {
		waits = append(waits, f.wait)
	}
	slices.Sort(waits)
	if median := waits[len(waits)/2]; median <= max(matters*l.MeanWait(), l.Resolution()*1.001) {
		return Delay{}
	}
	return Delay{Mean: stat.Describe(waits).Mean, Longest: waits[len(waits)*19/20]}
}

const hoursADay = 24

// hour returns the hour of the day in which a time lies.
func (l *Log) hour(t float64) int {
	return min(int(math.Mod(t, l.Day)/l.Day*hoursADay), hoursADay-1)
}

// usualInProgress returns, by the hour of the day, the median number of services in progress once one has started.
func (l *Log) usualInProgress(services Services) (usual [hoursADay]int) {
	var seen [hoursADay][]int
	for _, start := range services.starts {
		seen[l.hour(start)] = append(seen[l.hour(start)], services.InProgress(start))
	}
	for hour, counts := range seen {
		if len(counts) > 0 {
			slices.Sort(counts)
			usual[hour] = counts[len(counts)/2]
		}
	}
	return usual
}
