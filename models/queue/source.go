package queue

import (
	"errors"
	"fmt"
	"math"

	"github.com/plumbsim/plumb/models"
)

// A source draws the customers of one replication.
//
// Each interval of the arrival process has its own streams, and a customer's
// service and patience are addressed by the interval and their place in it.
// Under common random numbers, a change to one rate therefore leaves the
// customers of every other interval exactly as they were.
type source struct {
	arrivals
	replay      *replay // if not nil, takes the place of arrivals
	replication int

	durations []duration // service, then patience if there is any
	labels    []string   // the names of the re-estimates
	arrived   int        // the customers of the current interval so far
}

// The streams of an interval.
const (
	gapStream      = 0
	durationStream = 1 // for service, and 2 for patience
	thinningStream = 3
)

// Arrivals are gaps that pass through a process. A Poisson process takes unitGaps,
// and gaps with a distribution of their own pass through unitRate unchanged.
var (
	unitGaps = models.Input{Family: models.Exponential, Parameters: []float64{1}}
	unitRate = models.Input{
		Family:     models.PiecewiseConstant,
		Edges:      []float64{0, math.MaxFloat64},
		Parameters: []float64{1},
	}
)

// newSource prepares for the replications of a resolved queue.
func newSource(q Queue, inputs models.Inputs, reestimate bool) (*source, error) {
	if inputs[0].Profile != nil {
		return nil, errors.New("the gaps between arrivals cannot vary by the hour; " +
			"fit an arrival rate, or replay the days")
	}
	gaps, process := inputs[0], unitRate
	if gaps.IsProcess() {
		process = gaps.Input
		gaps.Input = unitGaps
	}
	s := &source{}
	if err := s.setArrivals(process, gaps.Input, q.Warmup); err != nil {
		return nil, fmt.Errorf("%s: %w", gaps.Name, err)
	}
	expected, err := s.expectedArrivals(q)
	if err != nil {
		return nil, err
	}

	// With no fixed time for each rate there is no simple re-estimate, and methods take differences.
	reestimate = reestimate && (q.customers() == 0 || process.Covariance == nil)
	if reestimate && process.Covariance != nil {
		s.rates = s.process.RateScorer(q.Horizon)
		if s.rates != nil {
			s.labels = inputs[0].Labels()
		}
	}
	var durations []duration
	for _, input := range append(models.Inputs{gaps}, inputs[1:]...) {
		if input.Name == availabilityName {
			continue
		}
		d, err := newDuration(input, reestimate, expected)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", input.Name, err)
		}
		if d.scorer != nil {
			s.labels = append(s.labels, input.Labels()...)
			s.labels = append(s.labels, input.DrawRatio())
		}
		durations = append(durations, d)
	}
	s.gaps, s.durations = durations[0], durations[1:]
	return s, nil
}

// setArrivals sets up the process, and its replay if it is a log.
func (s *source) setArrivals(process, gaps models.Input, warmup float64) (err error) {
	if s.process, err = process.Process(); err != nil {
		return err
	}
	s.thinning = process.Thinning
	if law, err := gaps.Distribution(); err == nil { // newDuration reports the error
		meanGap, _ := law.Moments()
		s.gapRate = 1 / meanGap
	}
	if discrete(gaps) {
		s.slack = tieSlack
	}
	if process.Family == models.Replayed {
		replayer, err := process.Replayer()
		if err != nil {
			return err
		}
		s.replay = &replay{Replayer: replayer, warmupPeriods: int(warmup / replayer.Period)}
	}
	return nil
}

// expectedArrivals returns the expected arrivals in a replication, or an error if it would take too long.
func (s *source) expectedArrivals(q Queue) (float64, error) {
	if q.customers() > 0 && s.process.Expected(s.process.Period) == 0 {
		return 0, errors.New("every arrival rate is 0, so nobody would ever depart")
	}
	expected := float64(q.customers()) + s.gapRate*s.process.Expected(q.Horizon)
	intervals := q.Horizon / s.process.Period * float64(len(s.process.Pieces))
	work := max(expected, intervals)
	if !(0 <= work && work <= maxArrivals) {
		return 0, fmt.Errorf("one replication would take about %.3g arrivals or intervals, and the limit is %g; "+
			"check the unit of the rates, or shorten the run", work, maxArrivals)
	}
	return expected, nil
}

// reset starts a replication. Its draws count toward re-estimates only if scoring is set.
func (s *source) reset(stream models.Stream, horizon float64, scoring bool) {
	s.arrivals.reset(stream, horizon, scoring)
	if s.replay != nil {
		s.replay.reset(stream, s.replication, horizon)
	}
}

// next fills b with the following customers, and reports whether there were any.
func (s *source) next(b *block) bool {
	if s.replay != nil {
		first := s.replay.next(b)
		s.drawDurations(b, s.replay.streams, first)
		return b.n > 0
	}
	b.n = 0
	for b.n == 0 {
		if !s.open {
			s.arrived = 0
			if !s.advance() {
				return false
			}
		}
		b.n = s.arrive(&b.arrive, b.start[:])
	}
	s.drawDurations(b, s.streams, s.arrived)
	s.arrived += b.n
	return true
}

// drawDurations draws the service and the patience of a block's customers, who are numbered from first.
func (s *source) drawDurations(b *block, streams models.Stream, first int) {
	columns := [...][]float64{b.service[:b.n], b.patience[:b.n]}
	for i := range s.durations {
		d, draws := &s.durations[i], columns[i]
		d.draw(draws, streams.Sub(durationStream+i), first)
		s.score(d, draws)
		if d.profile != nil {
			applyProfile(d.profile, draws, b.arrive[:b.n])
		}
	}
}

// estimates ends a replication, and appends its re-estimates to dst in the order of the labels.
func (s *source) estimates(dst []float64) []float64 {
	if s.rates != nil {
		dst = s.rates.Finish(dst)
	}
	if s.gaps.scorer != nil {
		dst = s.gaps.scorer.Finish(dst)
	}
	for _, d := range s.durations {
		if d.scorer != nil {
			dst = d.scorer.Finish(dst)
		}
	}
	return dst
}
