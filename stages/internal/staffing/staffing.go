// Package staffing finds the cheapest staffing at which a model meets some targets, with a stated confidence.
//
// A target, in one interval or over the whole run, is a constraint. Its margin is how far the response lies on the
// right side of the bound, on a scale on which each further server adds about as much: the logit of a share, or the
// logarithm of anything else. The search starts from the modified offered load (Jennings and others 1996), and repeats:
//
//  1. Simulate the plan, and plans with a few more servers, under common random numbers.
//  2. Take each margin as linear in the servers near that plan. That is the surrogate.
//  3. Find the cheapest plan for which the surrogate gives all targets the wanted chance of holding.
//
// The chance allows for simulation noise, and for the error in the inputs, which is measured by a bootstrap.
// The last plan is simulated on random numbers that the search has not seen, and is accepted only if those confirm it.
package staffing

import (
	"context"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/cover"
)

// A Target is a bound on one response.
type Target struct {
	Response string
	Bound    float64
	// AtLeast says that the response must not be below the bound. Otherwise it must not be above it.
	AtLeast bool
	// PerInterval says that the target applies in each interval, and not to the whole run.
	PerInterval bool
}

// A Problem asks for a staffing.
type Problem struct {
	Model    models.Staffed
	Workload models.Workload
	Targets  []Target
	// Reported lists responses to estimate for the plan, besides those of the targets.
	Reported []string
	// Confidence is the wanted chance that all targets hold in truth.
	Confidence float64

	// Least is the least number on duty in an interval in which customers arrive.
	// Most, if not 0, is the greatest number on duty in any interval.
	Least, Most int
	// Availability is the share of the people on duty who can take a customer.
	Availability float64
	// Shifts, if not nil, are the only ways in which people can be on duty. GroupLimits limits their head counts.
	Shifts      []cover.Shift
	GroupLimits []int
	// Hour is the length of an hour in the model's unit of time.
	Hour float64

	// Replications, if not 0, is the number of replications that confirm a plan.
	Replications int
	Stream       models.Stream
	// Simulate does jobs, and returns the sample of each.
	Simulate func(ctx context.Context, jobs ...Job) ([]Sample, error)
}

// A Plan is a staffing.
type Plan struct {
	// Counts has the number of people on each shift. Without shifts, each interval is a shift of its own.
	Counts []int
	// OnDuty has the people on duty in each interval, and Servers the number that the model is to be given.
	OnDuty, Servers []int
	Hours, Cost     float64
}

// An Answer is a plan that meets the targets, with what a manager would set beside it.
type Answer struct {
	Plan Plan
	// Chance is the chance that all targets hold in truth, by the simulation that confirmed the plan.
	Chance float64
	// Bound, for a plan with shifts, is a cost below which no shifts put as many on duty as the plan needs.
	Bound float64
	// Needed has the least number on duty that the targets need in each interval, given the others.
	Needed []int
	// Load has the mean number that would be in service in each interval if nobody had to wait.
	Load []float64
	// Responses has the targets' responses and the reported ones, under the plan.
	Responses []Estimates
	// Exact is the plan that would do if the inputs were known to equal their estimates.
	Exact Plan
	// Present is the model's own staffing, and Erlang the one from Erlang's C formula. Either may be nil.
	Present, Erlang *Alternative
	// Tradeoff has the plan's hours at other bounds of one target.
	Tradeoff Tradeoff
}

// Find returns the cheapest plan that it can find and confirm. Its error is an [*Unreachable] if there is none.
func Find(ctx context.Context, p Problem) (*Answer, error) {
	s, err := newSearch(ctx, p)
	if err != nil {
		return nil, err
	}
	answer := &Answer{}
	if answer.Load, err = s.checkLimits(); err != nil {
		return nil, err
	}
	last, err := s.searchExact(answer.Load)
	if err != nil {
		return nil, err
	}
	answer.Exact = last.plan
	if !p.Model.Inputs().Exact() {
		if last, err = s.searchUncertain(last); err != nil {
			return nil, err
		}
	}
	if last, err = s.confirm(last); err != nil {
		return nil, err
	}
	answer.Plan = last.plan
	if p.Model.Inputs().Exact() {
		answer.Exact = last.plan
	}
	return answer, s.describe(answer, last)
}
