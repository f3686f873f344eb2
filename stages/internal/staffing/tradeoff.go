package staffing

import (
	"maps"
	"slices"
)

// A Tradeoff has the hours that other bounds of one target would take.
// They are from short simulations, and not confirmed.
type Tradeoff struct {
	Target        int
	Bounds, Hours []float64
}

// tradeoff varies the target for the service level, or else the first target. The other targets stay.
func (s *search) tradeoff(last state) (Tradeoff, error) {
	t := Tradeoff{Target: max(0, slices.IndexFunc(s.goals, func(g goal) bool { return g.helped && g.AtLeast }))}
	own := s.Targets[t.Target]
	bounds := []float64{0.7, 0.75, 0.8, 0.85, 0.9, 0.95}
	if !risesWithStaff(own.Response) {
		bounds = []float64{own.Bound / 2, own.Bound * 0.75, own.Bound * 1.5, own.Bound * 2}
	}
	bounds = slices.DeleteFunc(bounds, func(bound float64) bool {
		return bound == own.Bound || bound >= 1 && IsShare(s.Model, own.Response)
	})
	hours := map[float64]float64{own.Bound: last.plan.Hours}
	above, _ := slices.BinarySearch(bounds, own.Bound)
	below := slices.Clone(bounds[:above])
	slices.Reverse(below)
	for _, outward := range [][]float64{below, bounds[above:]} {
		now := last
		for _, bound := range outward {
			var err error
			if now, err = s.withBound(t.Target, bound).follow(now, last.thresholds); err != nil {
				return t, err
			}
			if !now.reached {
				break
			}
			hours[bound] = now.plan.Hours
		}
	}
	for _, bound := range slices.Sorted(maps.Keys(hours)) {
		t.Bounds = append(t.Bounds, bound)
		t.Hours = append(t.Hours, hours[bound])
	}
	return t, nil
}

// withBound returns a copy of the search in which one target has another bound.
func (s *search) withBound(target int, bound float64) *search {
	other := *s
	other.Targets = slices.Clone(s.Targets)
	other.Targets[target].Bound = bound
	other.setTargets(other.Targets)
	return &other
}

// follow moves a plan to slightly different targets, with the slopes and the thresholds of the old ones.
func (s *search) follow(now state, thresholds []float64) (state, error) {
	const mostSteps = 4
	e := effort{replications: 2 * s.efforts.rough.replications, pieces: s.efforts.rough.pieces}
	now.settling = false
	for step := 0; step < mostSteps && (step < 2 || !now.reached); step++ {
		if step > 0 {
			samples, err := s.simulate(s.job(now.plan.Servers, e, searchPoint))
			if err != nil {
				return now, err
			}
			now.measured, now.sample = now.plan.Servers, samples[0]
		}
		prediction := newPrediction(s.goals, s.newSurrogate(now), 0)
		attainable := s.attainable(slices.Clone(thresholds), now.sample)
		var counts []int
		counts, now.reached = s.anneal(s.roster, now.plan.Counts, prediction, attainable)
		now.plan = s.plan(s.roster, counts)
	}
	return now, s.ctx.Err()
}
