package queue

import "github.com/plumbsim/plumb/models"

// arrivals draws the arrival times of one replication, interval by interval.
//
// In each, gaps drawn at a rate of 1 move a clock at a steady pace. For a flat
// rate that clock is the time. For a curve it counts expected arrivals and is
// then inverted, or it is the time at the curve's peak rate and is then thinned.
type arrivals struct {
	process  *models.Process
	thinning bool
	gaps     duration
	perGap   float64            // the reciprocal of their mean
	slack    float64            // an arrival within this share of the horizon is at it, and does not come
	rates    *models.RateScorer // nil if there are no re-estimates

	stream  models.Stream // of the replication
	horizon float64
	scoring bool

	interval, day    int // the current ones, counted on through repeats
	piece            *models.Piece
	streams          models.Stream
	origin, busyness float64 // of its period, and of its day
	open             bool    // whether it may have more arrivals
	now, end, pace   float64 // on the clock
	drawn            int     // its gaps so far
}

// reset starts a replication. Its draws count toward re-estimates only if scoring is set.
func (a *arrivals) reset(stream models.Stream, horizon float64, scoring bool) {
	a.stream, a.horizon, a.scoring = stream, horizon*(1-a.slack), scoring
	a.interval, a.day, a.open = -1, -1, false
}

func (a *arrivals) inverting() bool { return !a.thinning && !a.process.Flat() }

// advance opens the next interval, and reports whether it starts before the horizon.
func (a *arrivals) advance() bool {
	a.interval++
	period := a.interval / len(a.process.Pieces)
	a.piece, a.origin = &a.process.Pieces[a.interval%len(a.process.Pieces)], float64(period)*a.process.Period
	a.open = a.origin+a.piece.From < a.horizon
	if !a.open {
		return false
	}
	scoring := a.rates != nil && a.scoring
	if day := period*a.process.Days + a.piece.Day; day != a.day {
		a.day, a.busyness = day, a.process.Busyness(a.stream.Sub(-1).Uniform(day))
		if scoring {
			a.rates.AddDay(a.busyness)
		}
	}
	a.streams, a.drawn = a.stream.Sub(a.interval), 0
	if scoring {
		a.rates.Enter(a.piece, a.horizon-a.origin, a.busyness)
	}
	a.now, a.end, a.pace = a.origin+a.piece.From, min(a.origin+a.piece.To, a.horizon), a.busyness*a.piece.Peak()
	if a.inverting() {
		a.now, a.end, a.pace = 0, a.piece.Expected(a.horizon-a.origin), a.busyness
	}
	return true
}

// arrive puts some of the interval's next arrival times into dst and returns
// their number, with gaps as scratch.
func (a *arrivals) arrive(dst *[blockSize]float64, gaps []float64) int {
	first := a.drawn
	times := dst[:a.tick(dst, gaps)]
	if a.inverting() {
		a.piece.Invert(times, a.origin)
	} else if a.thinning {
		candidates, chances, peak := times, a.streams.Sub(thinningStream), a.piece.Peak()
		times = times[:0]
		for i, t := range candidates {
			if chances.Uniform(first+i)*peak < a.piece.Rate(t-a.origin) {
				times = append(times, t)
			}
		}
	}
	if a.rates != nil && a.scoring && len(times) > 0 {
		a.rates.Add(a.piece, times, a.origin)
	}
	return len(times)
}

// tick puts the clock's next readings into dst and returns their number. It
// closes the interval on passing its end.
func (a *arrivals) tick(dst *[blockSize]float64, gaps []float64) int {
	if a.pace == 0 || a.now >= a.end {
		a.open = false
		return 0
	}
	// Gaps beyond the end are wasted, so draw only a few more than are expected.
	gaps = gaps[:int(min(blockSize, a.perGap*a.pace*(a.end-a.now)+8))]
	a.gaps.draw(gaps, a.streams.Sub(gapStream), a.drawn)
	now, end, meanGap := a.now, a.end, 1/a.pace
	for i, gap := range gaps {
		now += gap * meanGap
		if now >= end {
			a.open = false
			a.score(a.gaps, gaps[:i+1]) // the gap that ends the run has told on it too
			return i
		}
		dst[i] = now
	}
	a.now, a.drawn = now, a.drawn+len(gaps)
	a.score(a.gaps, gaps)
	return len(gaps)
}

func (a *arrivals) score(d duration, draws []float64) {
	if d.scorer != nil && a.scoring {
		d.scorer.Add(draws)
	}
}
