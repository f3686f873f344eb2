package queue

import (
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
	edges, rates []float64
	horizon      float64
	gaps         models.Sampler // at rate 1
	times        []duration     // service, then patience if there is any

	// For re-estimates: their names, and for each rate its arrivals so far and
	// the time for which it holds. counts is nil if the rates are not wanted.
	labels           []string
	counts, exposure []float64

	stream   models.Stream // of the replication
	interval int           // the current one, counted on through repeats
	open     bool          // whether it may have more arrivals
	now, end float64
	drawn    int // its arrivals so far
}

// A duration is an input that every customer draws from once.
type duration struct {
	sampler models.Sampler
	signed  bool           // whether a draw can be negative
	scorer  *models.Scorer // nil if no re-estimates are wanted
}

func newSource(inputs models.Inputs, horizon float64, reestimate bool) (*source, error) {
	unit, err := models.Input{Family: models.Exponential, Parameters: []float64{1}}.Distribution()
	if err != nil {
		return nil, err
	}
	arrivals := inputs[0]
	s := &source{edges: arrivals.Edges, rates: arrivals.Parameters, horizon: horizon, gaps: unit.Sampler()}

	period := s.edges[len(s.rates)]
	cycles := math.Floor(horizon / period)
	expected := 0.0
	for i, rate := range s.rates {
		from, to := s.edges[i], s.edges[i+1]
		s.exposure = append(s.exposure, cycles*(to-from)+overlap(from, to, 0, horizon-cycles*period))
		expected += rate * s.exposure[i]
	}
	if work := max(expected, cycles*float64(len(s.rates))); !(work <= maxArrivals) {
		return nil, fmt.Errorf("one replication would take about %.3g arrivals or intervals, and the limit is %g; "+
			"check the unit of the rates, or shorten the horizon", work, maxArrivals)
	}
	if reestimate && arrivals.Covariance != nil {
		s.labels, s.counts = arrivals.Labels(), make([]float64, len(s.rates))
	}

	for _, input := range inputs[1:] {
		law, err := input.Distribution()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", input.Name, err)
		}
		if _, variance := law.Moments(); !(variance <= math.MaxFloat64) {
			return nil, fmt.Errorf("%s: at the parameters %v, its draws are too large to compute with", input.Name, input.Parameters)
		}
		d := duration{sampler: law.Sampler(), signed: input.Family == models.Normal}
		if reestimate && input.Covariance != nil {
			d.scorer = law.Scorer(expected)
			s.labels = append(append(s.labels, input.Labels()...), input.DrawRatio())
		}
		s.times = append(s.times, d)
	}
	return s, nil
}

func (s *source) reset(stream models.Stream) {
	s.stream, s.interval, s.open = stream, -1, false
	clear(s.counts)
}

// next fills b with the following customers, and reports whether there were any.
func (s *source) next(b *block) bool {
	for s.open || s.advance() {
		streams := s.stream.Sub(s.interval)
		if b.n = s.arrive(b.arrive[:], streams.Sub(0)); b.n == 0 {
			continue
		}
		into := [...][]float64{b.service[:b.n], b.patience[:b.n]}
		for i := range s.times {
			s.times[i].draw(into[i], streams.Sub(1+i), s.drawn)
		}
		s.drawn += b.n
		if s.counts != nil {
			s.counts[s.interval%len(s.rates)] += float64(b.n)
		}
		return true
	}
	return false
}

// advance opens the next interval, and reports whether it starts before the horizon.
func (s *source) advance() bool {
	s.interval++
	n := len(s.rates)
	origin := float64(s.interval/n) * s.edges[n]
	s.now, s.end = origin+s.edges[s.interval%n], min(origin+s.edges[s.interval%n+1], s.horizon)
	s.drawn, s.open = 0, s.now < s.horizon
	return s.open
}

// arrive puts the interval's next arrival times into times and returns their
// number. It closes the interval on passing its end.
func (s *source) arrive(times []float64, stream models.Stream) int {
	rate := s.rates[s.interval%len(s.rates)]
	if rate == 0 {
		s.open = false
		return 0
	}
	// Gaps beyond the end are wasted, so draw only a few more than are expected.
	times = times[:min(len(times), int(rate*(s.end-s.now))+8)]
	s.gaps.Fill(times, stream, s.drawn)
	now, end, meanGap := s.now, s.end, 1/rate
	for i, gap := range times {
		if now += gap * meanGap; now >= end {
			s.open = false
			return i
		}
		times[i] = now
	}
	s.now = now
	return len(times)
}

func (d *duration) draw(dst []float64, stream models.Stream, first int) {
	d.sampler.Fill(dst, stream, first)
	if d.scorer != nil {
		d.scorer.Add(dst)
	}
	if d.signed {
		for i, x := range dst {
			dst[i] = max(x, 0)
		}
	}
}

// estimates ends a replication, and appends its re-estimates to dst in the
// order of the labels. A rate that never came into force stays as it was.
func (s *source) estimates(dst []float64) []float64 {
	for i, count := range s.counts {
		if s.exposure[i] > 0 {
			dst = append(dst, count/s.exposure[i])
		} else {
			dst = append(dst, s.rates[i])
		}
	}
	for _, d := range s.times {
		if d.scorer != nil {
			dst = d.scorer.Finish(dst)
		}
	}
	return dst
}
