package queue

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// A source draws the customers of one replication.
//
// Each interval of the arrival process has its own streams, and a customer's
// service and patience are addressed by the interval and their place in it.
// Under common random numbers, a change to one rate therefore leaves the
// customers of every other interval exactly as they were.
type source struct {
	// Gaps are drawn at rate 1 and divided by the rate of their interval. Where
	// they have a distribution of their own, there is one endless interval of rate 1.
	edges, rates []float64
	gaps         duration
	peak         float64    // arrivals in unit time, at a rate of 1
	times        []duration // service, then patience if there is any

	// For re-estimates: their names, and for each rate its arrivals so far and
	// the time for which it holds. counts is nil if the rates are not wanted.
	labels           []string
	counts, exposure []float64

	stream   models.Stream // of the replication
	horizon  float64
	scoring  bool
	interval int  // the current one, counted on through repeats
	open     bool // whether it may have more arrivals
	now, end float64
	drawn    int // its arrivals so far
}

// A duration is an input that every customer draws from once.
type duration struct {
	sampler models.Sampler
	signed  bool           // whether a draw can be negative
	scorer  *models.Scorer // nil if no re-estimates are wanted
}

// newSource prepares for replications that end at the horizon, or after so many departures.
func newSource(inputs models.Inputs, horizon float64, departures int, reestimate bool) (*source, error) {
	s, expected := &source{edges: []float64{0, math.MaxFloat64}, rates: []float64{1}, peak: 1}, float64(departures)
	gaps := inputs[0]
	if process := inputs[0]; process.Family == models.PiecewiseConstant {
		gaps.Input = models.Input{Family: models.Exponential, Parameters: []float64{1}}
		s.edges, s.rates = process.Edges, process.Parameters
		if departures > 0 && slices.Max(s.rates) == 0 {
			return nil, errors.New("every arrival rate is 0, so nobody would ever depart")
		}
		expected += s.expose(horizon)
		// With no fixed time for each rate there is no simple re-estimate, and methods take differences.
		if reestimate = reestimate && (departures == 0 || process.Covariance == nil); reestimate && process.Covariance != nil {
			s.labels, s.counts = process.Labels(), make([]float64, len(s.rates))
		}
	} else if law, err := gaps.Distribution(); err == nil {
		mean, _ := law.Moments()
		s.peak, expected = 1/mean, expected+horizon/mean
	}
	if work := max(expected, horizon/s.edges[len(s.rates)]*float64(len(s.rates))); !(work <= maxArrivals) {
		return nil, fmt.Errorf("one replication would take about %.3g arrivals or intervals, and the limit is %g; "+
			"check the unit of the rates, or shorten the run", work, maxArrivals)
	}

	for _, input := range append(models.Inputs{gaps}, inputs[1:]...) {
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
	s.gaps, s.times = s.times[0], s.times[1:]
	return s, nil
}

// expose works out how long each rate holds before the horizon, and returns the expected arrivals.
func (s *source) expose(horizon float64) (expected float64) {
	period := s.edges[len(s.rates)]
	cycles := math.Floor(horizon / period)
	for i, rate := range s.rates {
		from, to := s.edges[i], s.edges[i+1]
		s.exposure = append(s.exposure, cycles*(to-from)+overlap(from, to, 0, horizon-cycles*period))
		expected += rate * s.exposure[i]
	}
	return expected
}

// reset starts a replication. Its draws count toward re-estimates only if scoring is set.
func (s *source) reset(stream models.Stream, horizon float64, scoring bool) {
	s.stream, s.horizon, s.scoring, s.interval, s.open = stream, horizon, scoring, -1, false
	clear(s.counts)
}

// next fills b with the following customers, and reports whether there were any.
func (s *source) next(b *block) bool {
	for s.open || s.advance() {
		streams := s.stream.Sub(s.interval)
		if b.n = s.arrive(&b.arrive, b.start[:], streams.Sub(0)); b.n == 0 {
			continue
		}
		into := [...][]float64{b.service[:b.n], b.patience[:b.n]}
		for i := range s.times {
			s.times[i].draw(into[i], streams.Sub(1+i), s.drawn)
			s.score(s.times[i], into[i])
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
// number, with gaps as scratch. It closes the interval on passing its end.
func (s *source) arrive(times *[blockSize]float64, gaps []float64, stream models.Stream) int {
	rate := s.rates[s.interval%len(s.rates)]
	if rate == 0 {
		s.open = false
		return 0
	}
	// Gaps beyond the end are wasted, so draw only a few more than are expected.
	gaps = gaps[:int(min(blockSize, s.peak*rate*(s.end-s.now)+8))]
	s.gaps.draw(gaps, stream, s.drawn)
	now, end, meanGap := s.now, s.end, 1/rate
	for i, gap := range gaps {
		if now += gap * meanGap; now >= end {
			s.open = false
			s.score(s.gaps, gaps[:i+1]) // the gap that ends the run has told on it too
			return i
		}
		times[i] = now
	}
	s.now = now
	s.score(s.gaps, gaps)
	return len(gaps)
}

func (s *source) score(d duration, draws []float64) {
	if d.scorer != nil && s.scoring {
		d.scorer.Add(draws)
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
