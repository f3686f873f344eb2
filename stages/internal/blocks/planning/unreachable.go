package planning

import (
	"fmt"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/internal/staffing"
)

// explain returns the error for targets that cannot be met. It names the interval, and the limit that is in the way.
func (r report) explain(c *pipeline.Context, u *staffing.Unreachable) error {
	during := r.line.during(u.Interval)
	fault := "the least number on duty cannot be kept " + during
	if u.Stranded {
		fault = "nobody would be available " + during + " to serve the customers who are left at the end"
	}
	argument := "min_on_duty"
	if u.Target >= 0 {
		target := r.problem.Targets[u.Target]
		side := "at most"
		if target.AtLeast {
			side = "at least"
		}
		argument = "targets." + target.Response
		fault = fmt.Sprintf("%s cannot be %s %s %s", target.Response, side, text.Number(target.Bound), during)
		if u.Chance > 0.01 {
			fault += fmt.Sprintf(" with %s confidence", wording.Level(r.problem.Confidence))
		}
	}
	var cause, remedy string
	switch u.Obstacle {
	case staffing.Nature:
		cause, remedy = "however many are on duty", "loosen the target"
	case staffing.MostOnDuty:
		argument = "max_on_duty"
		cause, remedy = fmt.Sprintf("since max_on_duty is %d", r.problem.Most), "raise it, or loosen the target"
	case staffing.LeastOnDuty:
		argument = "min_on_duty"
		cause, remedy = fmt.Sprintf("since min_on_duty is %d", r.problem.Least), "lower it, or loosen the target"
	case staffing.HeadCount:
		argument = r.roster.groupArguments[u.Group]
		cause = fmt.Sprintf("since %s is %d", text.Printable(argument), r.roster.groupLimits[u.Group])
		remedy = "raise it, add a kind of shift, or loosen the target"
	case staffing.NoShift:
		argument = "shifts"
		cause, remedy = "since no shift has anybody on duty then", "allow other starts, or add a kind of shift"
	default:
		cause = "together with the other targets, or too few customers were simulated to show it"
		remedy = "loosen a target, lower confidence or raise replications"
	}
	parts := []string{fault + ", " + cause}
	if u.Target >= 0 && u.Obstacle != staffing.NoShift && u.Obstacle != staffing.Conflict {
		parts = append(parts, "at best "+r.describeValue(r.problem.Targets[u.Target].Response, u.Value))
	}
	return c.Errorf(argument, "%s; %s", strings.Join(parts, ": "), remedy)
}
