package roster

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/stages/internal/customers"
)

// An Inference is the staffing that the services in progress show.
type Inference struct {
	Levels Levels
	// Waits is the number of samples behind Levels. A sample counts the services in progress while somebody waits.
	Waits int
	// Agreement is the share of those samples whose count equals the level.
	Agreement float64
}

// A slotEvidence has the numbers of services in progress that were seen in one slot.
type slotEvidence struct {
	// exactly has the counts while somebody waited, which equal the number of servers.
	exactly []int
	// atLeast has the counts just after a service started, which are lower bounds on the number of servers.
	atLeast []int
}

// The costs that the levels minimize, in units of one sample that is one server off.
const (
	// A change of level costs changeCost, plus noiseCost times the mean miss of samples that no level can avoid.
	changeCost = 0.5
	noiseCost  = 30
	// unusualCost is the cost of each slot in which a day differs from the usual level.
	unusualCost = 0.05
)

// FromServices infers the staffing from the services in progress. While somebody waits, every server is busy, so
// the services are as many as the servers. delay is the first part of a wait, which may have other causes.
//
// Rounded times make that count noisy, and in a quiet hour nobody waits. So it first finds the levels
// by time of day that fit all days best, with few changes. Each day then departs from those
// levels only as far as its own evidence asks. Both steps are shortest paths (Viterbi 1967) that minimize
//
//	sum over samples of |level - count|  +  cost of a change * number of changes
//
// where a count that is only a lower bound costs nothing if the level is above it.
func FromServices(log *customers.Log, delay float64) Inference {
	evidence, highest := gatherEvidence(log, delay)
	change := changeCost + noiseCost*unavoidableMiss(evidence)
	usual := usualLevels(evidence, slotCount(log), highest, change)

	found := Inference{Levels: make(Levels, len(evidence))}
	agreeing := 0
	for period, slots := range evidence {
		costs := make([][]float64, len(slots))
		for slot, e := range slots {
			costs[slot] = e.costs(highest)
			floats.AddConst(unusualCost, costs[slot])
			costs[slot][usual[slot]] -= unusualCost
		}
		found.Levels[period] = cheapestPath(costs, usual, change)
		for slot, e := range slots {
			found.Waits += len(e.exactly)
			for _, count := range e.exactly {
				if count == found.Levels[period][slot] {
					agreeing++
				}
			}
		}
	}
	found.Agreement = float64(agreeing) / float64(max(1, found.Waits))
	return found
}

// usualLevels returns the levels by slot that fit all periods best. change is the cost of a change on one day.
func usualLevels(evidence [][]slotEvidence, slots, highest int, change float64) []int {
	pooled := make([][]float64, slots)
	for slot := range pooled {
		pooled[slot] = make([]float64, highest+1)
		for period := range evidence {
			floats.Add(pooled[slot], evidence[period][slot].costs(highest))
		}
	}
	// A change that is usual shows on many days. Most of the days must agree on it.
	return cheapestPath(pooled, make([]int, slots), change*math.Sqrt(float64(len(evidence))))
}

// gatherEvidence returns the evidence by period and slot, and the most services that were seen in progress.
func gatherEvidence(log *customers.Log, delay float64) (evidence [][]slotEvidence, highest int) {
	evidence = make([][]slotEvidence, len(log.Origins))
	for period := range evidence {
		evidence[period] = make([]slotEvidence, slotCount(log))
	}
	services := log.Services()
	sampleAt := func(t float64) (*slotEvidence, int) {
		period, within, ok := log.Locate(t)
		if !ok {
			return &slotEvidence{}, 0
		}
		count := services.InProgress(t)
		highest = max(highest, count)
		return &evidence[period][slotOf(log, within)], count
	}

	// Each time is off by up to half a step of its rounding, so a sample keeps that far from any start.
	margin := max(log.Resolution(), log.Interval)
	for _, c := range log.Customers {
		arrival := log.Arrival(c)
		for _, t := range sampleTimes(arrival+delay, arrival+c.Wait, margin, slotLength(log)) {
			e, count := sampleAt(t)
			e.exactly = append(e.exactly, count)
		}
		if c.Served() && c.Service > 20*margin && log.Interval == 0 {
			start := arrival + c.Wait
			e, count := sampleAt(start + 2*margin)
			e.atLeast = append(e.atLeast, count)
		}
	}
	return evidence, max(1, highest)
}

// sampleTimes returns times spread over a wait: its middle, or in a long one about one for each slot.
// There are none in a wait that rounding could account for.
func sampleTimes(from, to, margin, slot float64) (times []float64) {
	const maxSamples = 16
	length := to - from
	if !(length > 1.5*margin) {
		return nil
	}
	count := min(maxSamples, math.Ceil(length/slot))
	for i := range int(count) {
		times = append(times, from+length*(float64(i)+0.5)/count)
	}
	return times
}

// costs returns, for each level up to the highest, by how many servers it misses the slot's samples in all.
func (e slotEvidence) costs(highest int) []float64 {
	costs := make([]float64, highest+1)
	if len(e.exactly)+len(e.atLeast) == 0 {
		return costs
	}
	exactly, all := make([]float64, highest+1), make([]float64, highest+1) // the number of samples with each count
	for _, count := range e.exactly {
		exactly[count]++
		all[count]++
	}
	for _, count := range e.atLeast {
		all[count]++
	}
	var samples, miss float64
	for level := range costs { // the level is too high for the exact samples below it
		costs[level] += miss
		samples += exactly[level]
		miss += samples
	}
	samples, miss = 0, 0
	for level := highest; level >= 0; level-- { // and too low for all samples above it
		costs[level] += miss
		samples += all[level]
		miss += samples
	}
	return costs
}

// unavoidableMiss returns the mean distance of a count during a wait from the median of its slot.
func unavoidableMiss(evidence [][]slotEvidence) float64 {
	var miss, freedom float64
	for _, slots := range evidence {
		for _, e := range slots {
			slices.Sort(e.exactly)
			for _, count := range e.exactly {
				miss += math.Abs(float64(count - e.exactly[len(e.exactly)/2]))
			}
			freedom += float64(max(0, len(e.exactly)-1))
		}
	}
	return miss / max(1, freedom)
}

// cheapestPath returns the level in each slot that has the least total cost. A level that
// moves from one slot to the next as the usual levels do costs nothing more, and any other costs change.
// Among paths that are equally cheap, it takes the one that ends lowest and changes latest.
func cheapestPath(costs [][]float64, usual []int, change float64) []int {
	total := slices.Clone(costs[0])
	from := make([][]int, len(costs)) // by slot and level: the level before
	for slot := 1; slot < len(costs); slot++ {
		cheapest := floats.MinIdx(total)
		next := slices.Clone(costs[slot])
		from[slot] = make([]int, len(next))
		for level := range next {
			before, cost := cheapest, total[cheapest]+change
			free := level - (usual[slot] - usual[slot-1]) // the level before from which the move costs nothing
			if 0 <= free && free < len(total) && total[free] < cost {
				before, cost = free, total[free]
			}
			from[slot][level] = before
			next[level] += cost
		}
		total = next
	}
	path := make([]int, len(costs))
	path[len(path)-1] = floats.MinIdx(total)
	for slot := len(path) - 1; slot > 0; slot-- {
		path[slot-1] = from[slot][path[slot]]
	}
	return path
}
