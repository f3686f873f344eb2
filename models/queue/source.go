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
	replay      *replay // if not nil, it takes the place of arrivals
	replication int

	times  []duration // service, then patience if there is any
	labels []string   // of the re-estimates
	served int        // the customers of the current interval so far
}

// The streams of an interval.
const (
	gapStream      = 0
	durationStream = 1 // and the next
	thinningStream = 3
)

// A duration is an input that every customer draws from once.
type duration struct {
	sampler models.Sampler
	signed  bool            // whether a draw can be negative
	profile *models.Profile // nil unless it depends on the time of arrival
	scorer  *models.Scorer  // nil if there are no re-estimates
}

// unitRate is the process that gaps with a distribution of their own go through.
var unitRate = models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, math.MaxFloat64}, Parameters: []float64{1}}

// newSource prepares for the replications of a queue whose horizon is set, unless a number of customers ends them.
func newSource(q Queue, inputs models.Inputs, reestimate bool) (s *source, err error) {
	horizon, departures := q.Horizon, q.customers()
	if inputs[0].Profile != nil {
		return nil, errors.New("the gaps between arrivals cannot vary by the hour; fit an arrival rate, or replay the days")
	}
	gaps, process := inputs[0], unitRate
	if gaps.IsProcess() {
		gaps.Input, process = models.Input{Family: models.Exponential, Parameters: []float64{1}}, gaps.Input
	}
	s = &source{arrivals: arrivals{thinning: process.Thinning}}
	if s.process, err = process.Process(); err != nil {
		return nil, fmt.Errorf("%s: %w", gaps.Name, err)
	}
	if process.Family == models.Replayed {
		replayer, err := process.Replayer()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", gaps.Name, err)
		}
		s.replay = &replay{Replayer: replayer, lead: int(q.Warmup / replayer.Period)}
	} else if discrete(gaps.Input) {
		s.slack = tieSlack
	}
	if departures > 0 && s.process.Expected(s.process.Period) == 0 {
		return nil, errors.New("every arrival rate is 0, so nobody would ever depart")
	}
	if law, err := gaps.Distribution(); err == nil {
		mean, _ := law.Moments()
		s.perGap = 1 / mean
	}
	expected := float64(departures) + s.perGap*s.process.Expected(horizon)
	if work := max(expected, horizon/s.process.Period*float64(len(s.process.Pieces))); !(0 <= work && work <= maxArrivals) {
		return nil, fmt.Errorf("one replication would take about %.3g arrivals or intervals, and the limit is %g; "+
			"check the unit of the rates, or shorten the run", work, maxArrivals)
	}
	// With no fixed time for each rate there is no simple re-estimate, and methods take differences.
	reestimate = reestimate && (departures == 0 || process.Covariance == nil)
	if reestimate && process.Covariance != nil {
		s.rates = s.process.RateScorer(horizon)
		if s.rates != nil {
			s.labels = inputs[0].Labels()
		}
	}

	for _, input := range append(models.Inputs{gaps}, inputs[1:]...) {
		if input.Name == availabilityName {
			continue
		}
		law, err := input.Distribution()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", input.Name, err)
		}
		if _, variance := law.Moments(); !(variance <= math.MaxFloat64) {
			return nil, fmt.Errorf("%s: at the parameters %v, its draws are too large to compute with", input.Name, input.Parameters)
		}
		d := duration{sampler: law.Sampler(), signed: law.CDF(0) > 0 || input.Family == models.Normal, profile: input.Profile}
		if reestimate && input.Covariance != nil && law.Regular() {
			d.scorer = law.Scorer(expected)
			s.labels = append(append(s.labels, input.Labels()...), input.DrawRatio())
		}
		s.times = append(s.times, d)
	}
	s.gaps, s.times = s.times[0], s.times[1:]
	return s, nil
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
		s.endow(b, s.replay.streams, first)
		return b.n > 0
	}
	for b.n = 0; b.n == 0; b.n = s.arrive(&b.arrive, b.start[:]) {
		if !s.open {
			s.served = 0
			if !s.advance() {
				return false
			}
		}
	}
	s.endow(b, s.streams, s.served)
	s.served += b.n
	return true
}

// endow draws the service and the patience of a block's customers, who are numbered from first.
func (s *source) endow(b *block, streams models.Stream, first int) {
	into := [...][]float64{b.service[:b.n], b.patience[:b.n]}
	for i := range s.times {
		s.times[i].draw(into[i], streams.Sub(durationStream+i), first)
		s.score(s.times[i], into[i])
		if profile := s.times[i].profile; profile != nil {
			for j, arrive := range b.arrive[:b.n] {
				into[i][j] *= profile.At(arrive)
			}
		}
	}
}

func (d *duration) draw(dst []float64, stream models.Stream, first int) {
	d.sampler.Fill(dst, stream, first)
	if d.signed {
		for i, x := range dst {
			dst[i] = max(x, 0)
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
	for _, d := range s.times {
		if d.scorer != nil {
			dst = d.scorer.Finish(dst)
		}
	}
	return dst
}
