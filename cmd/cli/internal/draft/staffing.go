package draft

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
)

// warmupDays returns the whole days that cover eight mean services, or 0 if those are short enough for each day to start empty.
func warmupDays(meanService float64) int {
	if meanService < 120 {
		return 0
	}
	return int(math.Ceil(8 * meanService / clock.Day))
}

// offeredLoad returns, for each hour, the peak of the mean number m in service if nobody had to wait, or 0 for
// an hour without arrivals. For exponential services m' = rate - m / mean, and m repeats daily.
func offeredLoad(d *demand, mean float64) (peaks [24]float64) {
	decay := math.Exp(-1 / mean)
	day := func(m float64) float64 {
		peaks = [24]float64{}
		for minute, i := 0, 0; minute < clock.Day; minute++ {
			for i < len(d.rates)-1 && float64(minute) >= d.edges[i+1] {
				i++
			}
			m = m*decay + d.rates[i]*mean*(1-decay)
			if d.rates[i] > 0 {
				peaks[minute/60] = max(peaks[minute/60], m)
			}
		}
		return m
	}
	// A day turns m into day(0) + m exp(-Day / mean), so this is where it starts and ends.
	day(day(0) / -math.Expm1(-clock.Day/mean))
	return peaks
}

// serversFor is the square-root rule: the load and one standard deviation, which grows with the variance of the days' busyness.
func serversFor(load, busyness float64) int {
	return int(math.Ceil(load + math.Sqrt(load+busyness*load*load) - 1e-9))
}

// A shift is a number of servers from an hour on.
type shift struct{ hour, servers int }

// rota staffs each hour for its load. An hour without arrivals keeps the staff before it, who clear the queue.
func rota(peaks [24]float64, busyness float64) (shifts []shift) {
	for hour, load := range peaks {
		switch n := max(1, serversFor(load, busyness)); {
		case load == 0:
		case shifts == nil:
			shifts = []shift{{0, n}}
		case n != shifts[len(shifts)-1].servers:
			shifts = append(shifts, shift{hour, n})
		}
	}
	return shifts
}

// writeGuess declares local.guess, the staffing for a log that shows none.
func writeGuess(p *page, d *demand, meanService float64) {
	peaks := offeredLoad(d, meanService)
	peak, shifts := slices.Max(peaks[:]), rota(peaks, d.busyness)
	p.open("locals")
	p.comment("The servers that the work would keep busy (" + text.Digits(peak, 3) + " at the peak), and one standard deviation more.")
	if len(shifts) < 2 || warmupDays(meanService) > 0 || d.horizon > 0 {
		p.line("guess = %d", max(1, serversFor(peak, d.busyness)))
	} else {
		var levels page
		for _, s := range shifts {
			levels.line(`"%02d:00" = %d`, s.hour, s.servers)
		}
		p.object("guess", &levels)
	}
	p.close()
}
