package staffing

import (
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/stages/internal/cover"
)

// An Obstacle is what keeps a target from being met.
type Obstacle int

// The obstacles.
const (
	// Conflict says that no limit is in the way, but another target, or the error in the inputs.
	Conflict Obstacle = iota
	// Nature says that no number of servers would do.
	Nature
	// MostOnDuty, LeastOnDuty and HeadCount name the limit that is in the way.
	MostOnDuty
	LeastOnDuty
	HeadCount
	// NoShift says that no shift has anybody on duty in the interval.
	NoShift
)

// An Unreachable is the error for targets that no plan was found to meet.
type Unreachable struct {
	Obstacle Obstacle
	// Target is the index of the target that is missed, or -1 if the plan breaks a limit before any target matters.
	Target int
	// Interval is the interval at fault, or -1 for the whole run. Group is the group of a [HeadCount].
	Interval, Group int
	// Stranded says that nobody would serve the customers who are left at the end of the run.
	Stranded bool
	// Value is the target's response under the best plan, and Chance the chance that all targets then hold.
	Value, Chance float64
}

func (u *Unreachable) Error() string {
	return fmt.Sprintf("target %d cannot be met in interval %d: obstacle %d", u.Target, u.Interval, u.Obstacle)
}

// checkLimits looks for targets that even the most staff allowed would miss, before any search. It returns
// the mean number in service in each interval when nobody has to wait, which is the modified offered load.
func (s *search) checkLimits() ([]float64, error) {
	w := s.Workload
	peak := 0.0
	for k, arrivals := range w.Arrivals {
		peak = max(peak, arrivals*w.MeanService[k]/(w.Edges[k+1]-w.Edges[k]))
	}
	if !(peak < 1e6) {
		return nil, fmt.Errorf("the work would keep %.3g servers busy; check the units of the inputs", peak)
	}
	enough := s.onDutyFor((3*peak + 10*math.Sqrt(peak) + 10) / w.Availability)
	enough = max(enough, slices.Max(s.least))
	ample := s.plan(s.levels, slices.Repeat([]int{enough}, len(s.open)))
	mostAllowed := s.plan(s.levels, s.mostOnDuty(enough))
	for k, least := range s.least {
		if mostAllowed.OnDuty[k] < least {
			return nil, s.withLimit(s.tooFew(k, mostAllowed), mostAllowed)
		}
	}

	jobs := []Job{s.job(ample.Servers, s.efforts.limits, searchPoint)}
	if !slices.Equal(mostAllowed.Servers, ample.Servers) {
		jobs = append(jobs, s.job(mostAllowed.Servers, s.efforts.limits, searchPoint))
	}
	jobs[0].Responses = append(slices.Clip(s.responses), "mean_in_system")
	samples, err := s.simulate(jobs...)
	if err != nil {
		return nil, err
	}
	s.ample = samples[0]
	if missed := s.plainlyMissed(s.ample); missed != nil {
		missed.Obstacle = Nature
		return nil, missed
	}
	if missed := s.plainlyMissed(samples[len(samples)-1]); missed != nil {
		return nil, s.withLimit(missed, mostAllowed)
	}
	load := make([]float64, len(s.open))
	for k := range load {
		load[k] = s.ample.Value(len(s.responses), k)
	}
	return load, nil
}

// mostOnDuty returns, for each interval, the least of enough and what the limits allow there.
func (s *search) mostOnDuty(enough int) []int {
	most := make([]int, len(s.open))
	counted := make([]map[int]bool, len(most)) // the groups whose limit an interval's sum already has
	for _, shift := range s.roster.shifts {
		for _, k := range shift.Intervals {
			if len(shift.Groups) == 0 {
				most[k] += enough
				continue
			}
			tightest := s.tightestGroup(shift)
			if counted[k] == nil {
				counted[k] = map[int]bool{}
			}
			if !counted[k][tightest] {
				counted[k][tightest] = true
				most[k] += s.GroupLimits[tightest]
			}
		}
	}
	for k := range most {
		most[k] = min(most[k], enough)
		if s.Most > 0 {
			most[k] = min(most[k], s.Most)
		}
	}
	return most
}

// tightestGroup returns the group with the lowest limit, for a shift that is in any.
func (s *search) tightestGroup(shift cover.Shift) int {
	return slices.MinFunc(shift.Groups, func(a, b int) int { return s.GroupLimits[a] - s.GroupLimits[b] })
}

// plainlyMissed returns the constraint that a rough sample misses by most, among those that more servers help, or nil.
// A near miss is left to the search, which simulates more.
func (s *search) plainlyMissed(at Sample) *Unreachable {
	const standardErrors = 6
	margins, noise := s.margins(at), s.newRisk(at, 1).noise
	worst := -1
	for i, c := range s.constraints {
		goal := &s.goals[c.goal]
		missed := goal.helped && !goal.isPerfect(at, c.interval) && margins[i] < -standardErrors*noise[i]
		if missed && (worst < 0 || margins[i] < margins[worst]) {
			worst = i
		}
	}
	if worst < 0 {
		return nil
	}
	return s.missed(at, worst)
}

func (s *search) missed(at Sample, index int) *Unreachable {
	c := s.constraints[index]
	return &Unreachable{Target: c.goal, Interval: c.interval, Value: at.Value(s.goals[c.goal].response, c.interval)}
}

// tooFew returns the error for a plan that cannot have the least number on duty in interval k.
func (s *search) tooFew(k int, plan Plan) *Unreachable {
	return &Unreachable{Target: -1, Interval: k, Stranded: s.Least <= plan.OnDuty[k] && plan.OnDuty[k] < s.least[k]}
}

// withinLimits reports whether a plan keeps all limits on the number on duty and on head counts.
func (s *search) withinLimits(r *roster, plan Plan) bool { return s.brokenLimit(r, plan) == nil }

func (s *search) brokenLimit(r *roster, plan Plan) *Unreachable {
	for k, onDuty := range plan.OnDuty {
		if onDuty < s.least[k] || s.Most > 0 && onDuty > s.Most {
			return s.tooFew(k, plan)
		}
	}
	for group, heads := range r.heads(plan.Counts) {
		if heads > r.groupLimits[group] {
			return &Unreachable{Obstacle: HeadCount, Target: -1, Interval: wholeRun, Group: group}
		}
	}
	return nil
}

// explain returns the error for the best plan that was found, which does not have the wanted chance.
func (s *search) explain(last state) error {
	u := s.brokenLimit(s.roster, last.plan)
	if u == nil {
		risk, margins := s.newRisk(last.sample, 1), s.margins(last.sample)
		room := make([]float64, len(margins)) // in standard deviations
		for i, margin := range margins {
			room[i] = (margin + risk.offsets[i]) / risk.spread[i]
		}
		worst := slices.Index(room, slices.Min(room))
		u = s.missed(last.sample, worst)
		u.Chance = risk.chance(margins)
		goal := &s.goals[u.Target]
		if goal.isPerfect(last.sample, u.Interval) {
			return u
		}
		if goal.helped && !goal.isPerfect(s.ample, u.Interval) && max(s.margins(s.ample)[worst], margins[worst]) < 0 {
			u.Obstacle = Nature
		}
	}
	if u.Obstacle != Conflict {
		return u
	}
	if u.Target >= 0 && !s.goals[u.Target].helped {
		if u.Interval != wholeRun && last.plan.OnDuty[u.Interval] <= s.least[u.Interval] {
			u.Obstacle = LeastOnDuty
		}
		return u
	}
	return s.withLimit(u, last.plan)
}

// withLimit names the limit that keeps a plan from having more people in the interval at fault.
func (s *search) withLimit(u *Unreachable, plan Plan) *Unreachable {
	k := u.Interval
	if k == wholeRun {
		k = slices.Index(plan.OnDuty, slices.Max(plan.OnDuty))
	}
	covers := func(shift cover.Shift) bool { return slices.Contains(shift.Intervals, k) }
	atMost := func(interval int) bool { return s.Most > 0 && plan.OnDuty[interval] >= s.Most }
	if !slices.ContainsFunc(s.roster.shifts, covers) {
		u.Obstacle = NoShift
		return u
	}
	if atMost(k) {
		u.Obstacle = MostOnDuty
		return u
	}
	for _, shift := range s.roster.shifts {
		switch {
		case !covers(shift):
		case len(shift.Groups) > 0:
			u.Obstacle = HeadCount
			u.Group = s.tightestGroup(shift)
			return u
		case slices.ContainsFunc(shift.Intervals, atMost):
			u.Obstacle = MostOnDuty
		}
	}
	return u
}
