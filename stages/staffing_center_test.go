package stages

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A center is simulated by the tests themselves, with nothing of plumb's, to judge a plan.
type center struct {
	interval, lateAfter float64
	peakRate            float64
	rate                func(t float64) float64
	service, patience   func(*rand.Rand) float64
}

// serviceLevels returns the share served in time, among all who arrive in each interval on some days.
func (c center) serviceLevels(staff []float64, days int) []float64 {
	random := rand.New(rand.NewPCG(1, 2))
	onTime, arrived := make([]float64, len(staff)), make([]float64, len(staff))
	for range days {
		var ends []float64 // of the services in progress, in rising order
		clock := 0.0
		for _, arrival := range c.arrivals(random, c.interval*float64(len(staff))) {
			clock, ends = c.nextFree(max(clock, arrival), ends, staff)
			k := int(arrival / c.interval)
			arrived[k]++
			if clock-arrival > c.patience(random) {
				continue
			}
			if clock-arrival <= c.lateAfter {
				onTime[k]++
			}
			end := clock + c.service(random)
			place, _ := slices.BinarySearch(ends, end)
			ends = slices.Insert(ends, place, end)
		}
	}
	for k := range onTime {
		onTime[k] /= arrived[k]
	}
	return onTime
}

func (c center) arrivals(random *rand.Rand, end float64) (times []float64) {
	for t := random.ExpFloat64() / c.peakRate; t < end; t += random.ExpFloat64() / c.peakRate {
		if random.Float64()*c.peakRate < c.rate(t) {
			times = append(times, t)
		}
	}
	return times
}

// nextFree returns the first time from clock on at which a server is free, and the services then in progress.
func (c center) nextFree(clock float64, ends, staff []float64) (float64, []float64) {
	for {
		for len(ends) > 0 && ends[0] <= clock {
			ends = ends[1:]
		}
		k := min(int(clock/c.interval), len(staff)-1)
		if float64(len(ends)) < staff[k] {
			return clock, ends
		}
		clock = ends[0]
		if k < len(staff)-1 {
			clock = min(clock, float64(k+1)*c.interval)
		}
	}
}

// exampleCenter is the center of experiments/examples/staffing.hcl.
var exampleCenter = center{
	interval:  30,
	lateAfter: 1,
	peakRate:  2.4,
	rate: func(t float64) float64 {
		rates := []float64{0.3, 2.4, 1.5, 1.2, 2.0, 0.9, 0.2}
		knot, share := math.Modf(t / 120)
		return rates[int(knot)]*(1-share) + rates[int(knot)+1]*share
	},
	service:  func(r *rand.Rand) float64 { return 7.5 * (r.ExpFloat64() + r.ExpFloat64()) },
	patience: func(r *rand.Rand) float64 { return 10 * r.ExpFloat64() },
}
