package queue

import "github.com/plumbsim/plumb/models"

// arrivals draws the arrival times of one replication, interval by interval.
//
// In each interval, gaps drawn at a rate of 1 move a clock at a steady pace. For a flat
// rate that clock is the time. For a curve it counts expected arrivals and is
// then inverted, or it is the time at the curve's peak rate and is then thinned.
type arrivals struct {
	process  *models.Process
	thinning bool
	gaps     duration
	gapRate  float64            // the reciprocal of the mean gap
	slack    float64            // an arrival within this share of the horizon is at the horizon, and does not happen
	rates    *models.RateScorer // nil if there are no re-estimates

	// For the current replication:
	stream  models.Stream
	horizon float64
	scoring bool
	// wanted is the number of further arrivals that are likely to be needed, if the horizon does not tell.
	wanted float64

	// For the current interval:
	interval, day  int // counted from the start of the replication, through repeats of the period
	piece          *models.Piece
	streams        models.Stream
	origin         float64 // the start of the period
	busyness       float64 // the day's factor on the rate
	open           bool    // whether there may be more arrivals
	now, end, pace float64 // on the clock
	drawn          int     // the number of gaps so far
}

// reset starts a replication. Its draws count toward re-estimates only if scoring is set.
func (a *arrivals) reset(stream models.Stream, horizon float64, scoring bool) {
	a.stream = stream
	a.horizon = horizon * (1 - a.slack)
	a.scoring = scoring
	a.wanted = blockSize
	a.interval, a.day = -1, -1
	a.open = false
}

func (a *arrivals) inverting() bool { return !a.thinning && !a.process.Flat() }

// advance opens the next interval, and reports whether it starts before the horizon.
func (a *arrivals) advance() bool {
	a.interval++
	period := a.interval / len(a.process.Pieces)
	a.piece = &a.process.Pieces[a.interval%len(a.process.Pieces)]
	a.origin = float64(period) * a.process.Period
	a.open = a.origin+a.piece.From < a.horizon
	if !a.open {
		return false
	}
	scoring := a.rates != nil && a.scoring
	day := period*a.process.Days + a.piece.Day
	if day != a.day {
		a.day = day
		a.busyness = a.process.Busyness(a.stream.Sub(busynessStream).Uniform(day))
		if scoring {
			a.rates.AddDay(a.busyness)
		}
	}
	a.streams = a.stream.Sub(a.interval)
	a.drawn = 0
	if scoring {
		a.rates.Enter(a.piece, a.horizon-a.origin, a.busyness)
	}
	if a.inverting() {
		a.now = 0
		a.end = a.piece.Expected(a.horizon - a.origin)
		a.pace = a.busyness
	} else {
		a.now = a.origin + a.piece.From
		a.end = min(a.origin+a.piece.To, a.horizon)
		a.pace = a.busyness * a.piece.Peak()
	}
	return true
}

// arrive puts some of the interval's next arrival times into dst and returns
// their number, with gaps as scratch.
func (a *arrivals) arrive(dst *[blockSize]float64, gaps []float64) int {
	first := a.drawn
	n := a.advanceClock(dst, gaps)
	times := dst[:n]
	if a.inverting() {
		a.piece.Invert(times, a.origin)
	} else if a.thinning {
		times = a.thin(times, first)
	}
	if a.rates != nil && a.scoring && len(times) > 0 {
		a.rates.Add(a.piece, times, a.origin)
	}
	return len(times)
}

// thin keeps each candidate with probability rate / peak rate, in place. The candidates are numbered from first.
func (a *arrivals) thin(candidates []float64, first int) []float64 {
	stream := a.streams.Sub(thinningStream)
	peak := a.piece.Peak()
	kept := candidates[:0]
	for i, t := range candidates {
		if stream.Uniform(first+i)*peak < a.piece.Rate(t-a.origin) {
			kept = append(kept, t)
		}
	}
	return kept
}

// advanceClock puts the clock's next readings into dst and returns their number. It
// closes the interval on passing its end.
func (a *arrivals) advanceClock(dst *[blockSize]float64, gaps []float64) int {
	if a.pace == 0 || a.now >= a.end {
		a.open = false
		return 0
	}
	// Gaps beyond the end are wasted, so draw only a few more than are expected, in whole vectors of 8.
	expected := a.gapRate * a.pace * (a.end - a.now)
	gaps = gaps[:int(min(blockSize, expected+12, a.wanted+12))&^7]
	a.gaps.draw(gaps, a.streams.Sub(gapStream), a.drawn)
	now, end := a.now, a.end
	meanGap := 1 / a.pace
	for i, gap := range gaps {
		now += gap * meanGap
		if now >= end {
			a.open = false
			// Score the last gap too: it decided where the interval ended.
			a.score(&a.gaps, gaps[:i+1])
			return i
		}
		dst[i] = now
	}
	a.now = now
	a.drawn += len(gaps)
	a.score(&a.gaps, gaps)
	return len(gaps)
}

func (a *arrivals) score(d *duration, draws []float64) {
	if d.scorer != nil && a.scoring {
		d.scorer.Add(draws)
	}
}
