package customers

import (
	"cmp"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
)

// A Delay is the time for which customers are held up although servers are free.
type Delay struct {
	// Mean is the mean of the delays, and Longest is their 95th percentile.
	Mean, Longest float64
}

// Delay returns the log's delay, which is zero if customers are not held up.
//
// In a queue, whoever finds a server free does not wait. So Delay takes the customers who found fewer services
// in progress than is usual at the start of a service in that hour, and among them the third who found fewest.
// Their waits are the delay, if their median exceeds both the log's resolution and a tenth of the mean wait.
func (l *Log) Delay() Delay {
	const minCustomers = 10
	const minShareOfMeanWait = 0.1

	services := l.Services()
	usual := l.usualInProgress(services)
	type arrival struct{ busyShare, wait float64 }
	var foundFree []arrival
	for _, c := range l.Customers {
		if !c.Served() {
			continue
		}
		inProgress := services.InProgress(l.Arrival(c))
		if c.Wait == 0 && c.Service > 0 {
			inProgress-- // the customer's own service
		}
		servers := usual[l.hour(l.Arrival(c))]
		if inProgress < servers {
			foundFree = append(foundFree, arrival{busyShare: float64(inProgress) / float64(servers), wait: c.Wait})
		}
	}
	if len(foundFree) < minCustomers {
		return Delay{}
	}
	slices.SortStableFunc(foundFree, func(a, b arrival) int { return cmp.Compare(a.busyShare, b.busyShare) })
	var waits []float64
	for _, a := range foundFree[:max(minCustomers, len(foundFree)/3)] {
		waits = append(waits, a.wait)
	}
	slices.Sort(waits)
	median := waits[len(waits)/2]
	if median <= max(minShareOfMeanWait*l.MeanWait(), l.Resolution()*1.001) {
		return Delay{}
	}
	return Delay{Mean: stat.Describe(waits).Mean, Longest: waits[len(waits)*19/20]}
}

const hoursPerDay = 24

// hour returns the hour of the day in which a time lies.
func (l *Log) hour(t float64) int {
	return min(int(math.Mod(t, l.Day)/l.Day*hoursPerDay), hoursPerDay-1)
}

// usualInProgress returns, by the hour of the day, the median number of services in progress once one has started.
func (l *Log) usualInProgress(services Services) (usual [hoursPerDay]int) {
	var seen [hoursPerDay][]int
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
