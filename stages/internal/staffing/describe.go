package staffing

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
)

// Estimates has one response under a plan.
type Estimates struct {
	Response   string
	Whole      Estimate
	ByInterval []Estimate
}

// An Estimate is a response with its 95% interval, which allows for simulation noise and for the error in the inputs.
// It is NaN where the response has no value.
type Estimate struct{ Value, Low, High float64 }

// An Alternative is another staffing, with how it fares at the estimates of the inputs.
type Alternative struct {
	OnDuty []float64
	Hours  float64
	// Missed is the index of the target that it misses by most, or -1. Interval is
	// where it does so, or -1 for the whole run, and Value is the response there.
	Missed, Interval int
	Value            float64
}

// describe fills in all of an answer that is not needed to find its plan.
func (s *search) describe(answer *Answer, last state) (err error) {
	answer.Chance = s.chance(last.sample)
	for response, name := range s.responses {
		estimates := Estimates{Response: name, Whole: s.estimate(last.sample, response, wholeRun)}
		for k := range s.open {
			estimates.ByInterval = append(estimates.ByInterval, s.estimate(last.sample, response, k))
		}
		answer.Responses = append(answer.Responses, estimates)
	}
	answer.Needed, answer.Bound = last.plan.OnDuty, math.NaN()
	if s.roster != s.levels {
		answer.Needed = s.needed(last)
		if answer.Bound, _, err = s.coverProblem(answer.Needed).Bound(s.ctx); err != nil {
			return err
		}
	}
	if answer.Present, err = s.present(); err != nil {
		return err
	}
	if answer.Erlang, err = s.erlang(); err != nil {
		return err
	}
	answer.Tradeoff, err = s.tradeoff(last)
	return err
}

func (s *search) estimate(at Sample, response, interval int) Estimate {
	value := at.Value(response, interval)
	if math.IsNaN(value) {
		return Estimate{Value: value, Low: value, High: value}
	}
	scale := newScale(s.Model, s.responses[response], value)
	center := scale.apply(value)
	noise := 0.0
	if se := at.StandardError(response, interval); se > 0 {
		noise = se * scale.slope(value)
	}
	var below, above float64 // how far the error in the inputs reaches
	if s.inputErrors != nil && noise > 0 {
		errors := s.inputErrors.of(func(at Sample) float64 {
			if other := at.Value(response, interval); !math.IsNaN(other) {
				return scale.apply(other)
			}
			return center
		})
		slices.Sort(errors)
		below = stat.Quantile(0.025, stat.LinInterp, errors, nil)
		above = stat.Quantile(0.975, stat.LinInterp, errors, nil)
	}
	z := mathext.NormalQuantile(0.975)
	return Estimate{
		Value: value,
		Low:   min(value, scale.invert(center-math.Hypot(below, z*noise))),
		High:  max(value, scale.invert(center+math.Hypot(above, z*noise))),
	}
}

// needed takes from a plan of shifts the people that the targets can do without, interval by interval. It leaves
// at least those of the plan without shifts, since the slopes say little where a roster has far more than it needs.
func (s *search) needed(last state) []int {
	model := s.newSurrogate(last)
	risk := s.newRisk(last.sample, 1)
	prediction := newPrediction(s.goals, model, 0)
	holdsWith := func(k, onDuty int) bool {
		prediction.set(k, s.serversFor(k, onDuty), func(int, int) {})
		return risk.chance(prediction.marginsOf(s.constraints)) >= s.Confidence
	}
	needed := slices.Clone(last.plan.OnDuty)
	for removed := true; removed && s.ctx.Err() == nil; {
		removed = false
		for k, onDuty := range needed {
			if onDuty <= s.levelsBeforeShifts[k] {
				continue
			}
			if holdsWith(k, onDuty-1) {
				needed[k]--
				removed = true
			} else {
				prediction.set(k, s.serversFor(k, onDuty), func(int, int) {})
			}
		}
	}
	return needed
}

// present returns the model's own staffing, or nil if that has no limit, or leaves customers who are never served.
func (s *search) present() (*Alternative, error) {
	if math.IsInf(slices.Max(s.Workload.Present), 1) {
		return nil, nil
	}
	job := s.job(nil, s.efforts.alternative, searchPoint)
	job.Batch.Replace = nil // a roster belongs to the days themselves
	onDuty := slices.Clone(s.Workload.Present)
	if s.Workload.Availability == 1 { // otherwise the model's own numbers are already people on duty
		floats.Scale(1/s.Availability, onDuty)
	}
	alternative, err := s.alternative(job, onDuty)
	if err != nil {
		return nil, s.ctx.Err()
	}
	return alternative, nil
}

// erlang returns the staffing from Erlang's C formula in each interval, or nil if no target is one that it gives.
func (s *search) erlang() (*Alternative, error) {
	w := s.Workload
	counts := make([]int, len(s.open))
	onDuty := make([]float64, len(counts))
	for k, arrivals := range w.Arrivals {
		rate := arrivals / (w.Edges[k+1] - w.Edges[k])
		servers, ok := erlangServers(rate, w.MeanService[k], w.LateAfter, s.Targets)
		if !ok {
			return nil, nil
		}
		counts[k] = int(math.Ceil(float64(servers)/s.Availability - 1e-9))
		onDuty[k] = float64(counts[k])
	}
	return s.alternative(s.job(s.plan(s.levels, counts).Servers, s.efforts.alternative, searchPoint), onDuty)
}

func (s *search) alternative(job Job, onDuty []float64) (*Alternative, error) {
	samples, err := s.simulate(job)
	if err != nil {
		return nil, err
	}
	a := &Alternative{OnDuty: onDuty, Missed: -1}
	for k, people := range onDuty {
		a.Hours += people * (job.Edges[k+1] - job.Edges[k]) / s.Hour
	}
	margins := s.margins(samples[0])
	if worst := slices.Min(margins); worst < 0 {
		missed := s.missed(samples[0], slices.Index(margins, worst))
		a.Missed, a.Interval, a.Value = missed.Target, missed.Interval, missed.Value
	}
	return a, nil
}
