package models

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/text"
)

// A Replay says how an input of the family [Replayed] uses the periods of its [Log].
type Replay struct {
	// Scale multiplies the expected number of arrivals.
	Scale float64
	// Omit lists periods that are never replayed, and that do not count toward the mean rate.
	Omit []int
	// Only, if not empty, lists the periods that replications take as their own. See [Replayer.Own].
	Only []int
}

// A Replayer gives each replication arrivals from the periods of a log.
//
// Arrivals that the log has only as counts are spread uniformly at random over their bin. A scale
// below 1 keeps each arrival with that probability. A scale above 1 adds Poisson arrivals, at
// the log's mean rate for the time of day times the level of the period. Poisson arrivals also
// fill any part of a period that was not observed, if it was observed in other periods.
type Replayer struct {
	// Period is the length of a period.
	Period float64

	log     *Log
	periods []Period
	scale   float64
	order   []int       // the periods, in the order in which replications take them
	kept    []int       // the periods that are not omitted, in order of time
	added   [][]float64 // by period: the expected Poisson arrivals in each bin, or nil if there are none
}

// Replayer returns the replayer of an input of the family [Replayed].
func (in Input) Replayer() (*Replayer, error) {
	if in.Family != Replayed {
		return nil, fmt.Errorf("%s does not replay a log", in.Family)
	}
	if err := in.Validate(); err != nil {
		return nil, err
	}
	r := &Replayer{
		Period:  in.Log.Edges[len(in.Log.Edges)-1],
		log:     in.Log,
		periods: in.Log.Periods(),
		scale:   in.Replay.Scale,
		order:   in.Replay.Only,
		kept:    in.keptPeriods(),
	}
	if len(r.order) == 0 {
		r.order = spreadOut(len(r.periods))
	}
	r.added = r.expectedAdditions(in.meanRates())
	return r, nil
}

func (in Input) validateReplay() error {
	if in.Log == nil || in.Replay == nil || len(in.Log.Edges) < 2 {
		return errors.New("a replay needs a log")
	}
	periods := in.Log.periodCount()
	outside := func(period int) bool { return period < 0 || period >= periods }
	switch {
	case !(in.Replay.Scale > 0) || math.IsInf(in.Replay.Scale, 0):
		return fmt.Errorf("a replay cannot have a scale of %g", in.Replay.Scale)
	case slices.ContainsFunc(in.Replay.Omit, outside) || slices.ContainsFunc(in.Replay.Only, outside):
		return fmt.Errorf("a replay can only choose among the %d periods of its log", periods)
	case len(in.keptPeriods()) == 0:
		return errors.New("a replay needs at least one period")
	}
	return in.validateReplaySize()
}

// maxReplayedArrivals bounds the arrivals in one period of a replay, which are all held in memory.
const maxReplayedArrivals = 10_000_000

// validateReplaySize refuses a period with too many arrivals. A scale below 1 does not
// help, because a period is drawn whole before it is thinned.
func (in Input) validateReplaySize() error {
	bins := len(in.Log.Edges) - 1
	for _, period := range in.keptPeriods() {
		count := floats.Sum(in.Log.Counts[period*bins:][:bins])
		scaled := count * in.Replay.Scale
		if max(count, scaled) <= maxReplayedArrivals {
			continue
		}
		name := fmt.Sprint("period ", period+1)
		if period < len(in.Log.Days) {
			name = text.Printable(in.Log.Days[period])
		}
		size, remedy := text.Number(count)+" arrivals", "check the counts, exclude that day"
		if count <= maxReplayedArrivals {
			size = fmt.Sprintf("%s arrivals at a scale of %g", text.Number(scaled), in.Replay.Scale)
			remedy = "lower the scale"
		}
		return fmt.Errorf("in the log, %s has %s, and a replay holds at most %s at a time; "+
			"%s, or fit a rate with a changepoint stage", name, size, text.Int(maxReplayedArrivals), remedy)
	}
	return nil
}

// keptPeriods returns the periods of a replay that are not omitted.
func (in Input) keptPeriods() (kept []int) {
	for period := range in.Log.periodCount() {
		if !slices.Contains(in.Replay.Omit, period) {
			kept = append(kept, period)
		}
	}
	return kept
}

// meanRates returns the rate in each bin over the kept periods of a replay, before it is scaled.
func (in Input) meanRates() []float64 {
	all := in.Log.Periods()
	rates := make([]float64, len(in.Log.Edges)-1)
	var windows []Window
	for _, period := range in.keptPeriods() {
		floats.Add(rates, all[period].Counts)
		windows = append(windows, all[period].Windows...)
	}
	for bin, exposure := range in.Log.Exposure(windows) {
		if exposure > 0 {
			rates[bin] /= exposure
		}
	}
	return rates
}

// meanProcess returns the Poisson process that has a replay's mean rate.
func (in Input) meanProcess() (*Process, error) {
	rates := in.meanRates()
	floats.Scale(in.Replay.Scale, rates)
	steps := Input{Family: PiecewiseConstant, Parameters: rates, Unit: in.Unit, Edges: in.Log.Edges, Open: in.Open}
	return steps.Process()
}

// spreadOut returns the numbers below n, in an order in which any first few lie far apart.
func spreadOut(n int) []int {
	stride := max(1, int(float64(n)/math.Phi))
	for greatestCommonDivisor(stride, n) > 1 {
		stride++
	}
	order := make([]int, n)
	for i := range order {
		order[i] = i * stride % n
	}
	return order
}

func greatestCommonDivisor(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// expectedAdditions returns the expected number of Poisson arrivals to add, by period and bin.
func (r *Replayer) expectedAdditions(rates []float64) [][]float64 {
	exposures := make([][]float64, len(r.periods))
	for _, period := range r.kept {
		exposures[period] = r.log.Exposure(r.periods[period].Windows)
	}
	levels := r.levels(rates, exposures)
	additions := make([][]float64, len(r.periods))
	for _, period := range r.kept {
		for bin, exposure := range exposures[period] {
			width := r.log.Edges[bin+1] - r.log.Edges[bin]
			time := max(0, r.scale-1) * exposure
			unobserved := width - exposure
			if unobserved > 1e-9*r.Period {
				time += r.scale * unobserved
			}
			if time*rates[bin] == 0 {
				continue
			}
			if additions[period] == nil {
				additions[period] = make([]float64, len(rates))
			}
			additions[period][bin] = levels[period] * rates[bin] * time
		}
	}
	return additions
}

// levels returns how busy each kept period was, relative to the mean. A level is shrunk toward 1
// as far as chance explains the differences between periods (Bühlmann 1967):
//
//	(1 + v * count) / (1 + v * expected count)
//
// where v is the moment estimate of the variance of the levels.
func (r *Replayer) levels(rates []float64, exposures [][]float64) []float64 {
	counts := make([]float64, len(r.periods))
	expected := make([]float64, len(r.periods))
	excess := 0.0 // the squared deviations minus their expectation for Poisson counts
	for _, period := range r.kept {
		counts[period] = floats.Sum(r.periods[period].Counts)
		expected[period] = floats.Dot(rates, exposures[period])
		deviation := counts[period] - expected[period]
		excess += deviation*deviation - expected[period]
	}
	variance := 0.0
	if excess > 0 {
		variance = excess / floats.Dot(expected, expected)
	}
	levels := make([]float64, len(r.periods))
	for _, period := range r.kept {
		levels[period] = (1 + variance*counts[period]) / (1 + variance*expected[period])
	}
	return levels
}

// Own returns the period of the log that a replication takes as its own. Replications
// take the periods in turn, so any run of as many as there are periods has each once.
func (r *Replayer) Own(replication int) int { return r.order[replication%len(r.order)] }

// Source returns the period of the log that a replication replays at an offset from its own
// period. Periods follow each other as in the log, whose last period is followed by its first.
// An omitted period is skipped.
func (r *Replayer) Source(replication, offset int) int {
	place, _ := slices.BinarySearch(r.kept, r.Own(replication))
	n := len(r.kept)
	return r.kept[((place+offset)%n+n)%n]
}
