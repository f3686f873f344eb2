package staffing

// confirm simulates plans on new random numbers until one has the wanted chance, and mends each that has not.
// The simulation of a plan that passes may point to a cheaper one, which the first few attempts then try too.
func (s *search) confirm(last state) (state, error) {
	const mostAttempts, thriftyAttempts = 10, 2
	var best *state
	for attempt := 0; ; attempt++ {
		samples, err := s.simulate(s.job(last.plan.Servers, s.efforts.confirm, confirmPoint+attempt))
		if err != nil {
			return last, err
		}
		last.measured, last.sample = last.plan.Servers, samples[0]
		if s.withinLimits(s.roster, last.plan) && s.chance(last.sample) >= s.Confidence {
			best = new(last)
		}
		if best != nil && attempt >= thriftyAttempts {
			return *best, nil
		}
		caution, failures := 0.3, attempt // a plan that is being mended should change little
		if best != nil {
			caution, failures = 0.05, 0
		}
		next := s.optimize(s.roster, last, s.newRisk(last.sample, 1), caution, failures)
		switch {
		case s.ctx.Err() != nil:
			return last, s.ctx.Err()
		case best != nil && !(next.reached && next.plan.Cost < best.plan.Cost*(1-1e-3)):
			return *best, nil
		case attempt == mostAttempts || attempt > 1 && !next.reached && next.plan.Cost <= last.plan.Cost:
			return last, s.explain(last)
		}
		last = next
	}
}

// chance returns the chance that all targets hold in truth, for the plan of a sample.
func (s *search) chance(at Sample) float64 { return s.newRisk(at, 1).chance(s.margins(at)) }
