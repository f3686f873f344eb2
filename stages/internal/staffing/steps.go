package staffing

import (
	"math"

	"github.com/plumbsim/plumb/stages/internal/cover"
)

// A state is a plan, with the latest that was measured at it or near it.
type state struct {
	plan Plan
	// measured is the plan at which sample was simulated, and effects were measured there or nearby.
	measured []int
	sample   Sample
	effects  [][][]effect
	// settling says that the plan is near its end, and takes shorter steps.
	settling bool
	// thresholds has the margins that the plan was made to reach, and reached says that it is predicted to be enough.
	thresholds []float64
	reached    bool
}

// searchExact returns the plan for inputs that equal their estimates.
func (s *search) searchExact(load []float64) (state, error) {
	last, err := s.approachFrom(s.squareRootRule(load))
	if err != nil {
		return last, err
	}
	return s.refine(last)
}

// squareRootRule returns the number on duty that gives each interval its load, and half the square root of that more.
func (s *search) squareRootRule(load []float64) []int {
	onDuty := make([]int, len(load))
	for k, busy := range load {
		if s.open[k] {
			onDuty[k] = max(s.least[k], s.onDutyFor((busy+math.Sqrt(busy)/2)/s.Workload.Availability))
		}
		if s.Most > 0 {
			onDuty[k] = min(onDuty[k], s.Most)
		}
	}
	return onDuty
}

// approachFrom takes rough steps from a number on duty in each interval: first with levels, and then with any shifts.
func (s *search) approachFrom(onDuty []int) (state, error) {
	levels, err := s.approach(s.levels, onDuty)
	if err != nil || s.roster == s.levels {
		return levels, err
	}
	s.levelsBeforeShifts = levels.plan.OnDuty
	counts, err := s.coverProblem(levels.plan.OnDuty).Solve(s.ctx)
	if err != nil {
		return state{}, err
	}
	return s.approach(s.roster, counts)
}

func (s *search) coverProblem(need []int) cover.Problem {
	return cover.Problem{Shifts: s.Shifts, Need: need, Most: s.Most, GroupLimits: s.GroupLimits}
}

// searchUncertain returns the plan that allows for the error in the inputs. That error is measured
// twice, since it depends on the plan: roughly at the plan for exact inputs, and then near the last plan.
func (s *search) searchUncertain(last state) (_ state, err error) {
	if s.inputErrors, err = s.measureInputErrors(last.plan.Servers, fewResamples); err != nil {
		return last, err
	}
	if last, err = s.approachFrom(last.plan.OnDuty); err != nil {
		return last, err
	}
	if s.inputErrors, err = s.measureInputErrors(last.plan.Servers, manyResamples); err != nil {
		return last, err
	}
	return s.refine(last)
}

// approach takes rough steps from a count of each shift, until the plan has settled or makes no progress.
func (s *search) approach(r *roster, counts []int) (state, error) {
	const longSteps, mostSteps = 4, 20
	last := state{plan: s.plan(r, counts)}
	for steps := range mostSteps {
		last.settling = steps >= longSteps
		next, err := s.step(r, last, s.efforts.rough, 0)
		if err != nil {
			return last, err
		}
		moved := math.Abs(next.plan.Cost - last.plan.Cost)
		last = next
		if moved == 0 || next.reached && moved <= 0.015*next.plan.Cost {
			break
		}
	}
	return last, nil
}

// refine takes the last steps. The first is bold, so that a plan which the slopes only just rule out is simulated too.
func (s *search) refine(last state) (_ state, err error) {
	last.settling = true
	for _, caution := range []float64{-0.15, 0} {
		if last, err = s.step(s.roster, last, s.efforts.fine, caution); err != nil {
			break
		}
	}
	return last, err
}

// step simulates a plan and measures its slopes, and returns the plan that they point to.
func (s *search) step(r *roster, last state, e effort, caution float64) (state, error) {
	plan := last.plan
	effects, at, err := s.measureEffects(plan.Servers)
	if err != nil {
		return state{}, err
	}
	if e != s.efforts.rough {
		samples, err := s.simulate(s.job(plan.Servers, e, searchPoint))
		if err != nil {
			return state{}, err
		}
		at = samples[0]
	}
	now := state{plan: plan, measured: plan.Servers, sample: at, effects: effects, settling: last.settling}
	// The plan will be judged by a confirmation, which has less noise.
	judge := s.efforts.confirm
	if s.inputErrors == nil {
		judge = s.efforts.confirmExact
	}
	noiseFactor := math.Sqrt(float64(e.replications) / float64(judge.replications))
	return s.optimize(r, now, s.newRisk(at, noiseFactor), caution, 0), s.ctx.Err()
}
