package staffing

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// optimize returns the cheapest plan that, by the surrogate, would most likely be
// confirmed. The more confirmations have failed, the more likely that must be.
//
// Each constraint must have a margin of k standard deviations. Since people come in whole numbers most have more,
// so k is found by bisection, between what one constraint alone needs and what all together would.
func (s *search) optimize(r *roster, now state, risk risk, caution float64, failures int) state {
	isEnough := func(margins []float64) bool {
		return risk.passRate(margins, s.Confidence) >= 1-0.35*math.Pow(0.5, float64(failures))
	}
	model := s.newSurrogate(now)
	try := func(start []int, k float64) (plan Plan, enough bool) {
		thresholds := s.attainable(risk.thresholds(k), now.sample)
		counts, _ := s.anneal(r, start, newPrediction(s.goals, model, caution), thresholds)
		plan = s.plan(r, counts)
		return plan, s.withinLimits(r, plan) && isEnough(s.predict(model, caution, plan))
	}
	low, high := mathext.NormalQuantile(s.Confidence), risk.commonMultiple(isEnough)
	now.plan, now.reached = try(now.plan.Counts, high)
	now.thresholds = risk.thresholds(high)
	for steps := 0; steps < 4 && high-low > 0.2; steps++ {
		k := (low + high) / 2
		plan, enough := try(now.plan.Counts, k)
		if !enough {
			low = k
			continue
		}
		high = k
		if !now.reached || plan.Cost < now.plan.Cost {
			now.plan, now.reached = plan, true
			now.thresholds = risk.thresholds(k)
		}
	}
	return now
}

// attainable lowers each threshold that even a perfect sample misses, since more servers would be added in vain.
func (s *search) attainable(thresholds []float64, at Sample) []float64 {
	for i, c := range s.constraints {
		if goal := &s.goals[c.goal]; goal.isPerfect(at, c.interval) {
			thresholds[i] = min(thresholds[i], goal.measure(at, c.interval))
		}
	}
	return thresholds
}

// predict returns the margin of each constraint under a plan.
func (s *search) predict(model surrogate, caution float64, plan Plan) []float64 {
	p := newPrediction(s.goals, model, caution)
	for k, servers := range plan.Servers {
		p.set(k, servers, func(int, int) {})
	}
	return p.marginsOf(s.constraints)
}

// margins returns the margin of each constraint in a sample.
func (s *search) margins(at Sample) []float64 {
	margins := make([]float64, len(s.constraints))
	for i, c := range s.constraints {
		goal := s.goals[c.goal]
		margins[i] = goal.measure(at, c.interval)
	}
	return margins
}
