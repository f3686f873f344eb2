// Package planning declares the stages that work on the intervals of a day: staffing, which turns a
// model and its targets into a decision, and by_interval, which shows how a given staffing fares.
package planning

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
	"github.com/plumbsim/plumb/stages/internal/staffing"
)

// Staffing is the staffing stage.
var Staffing = pipeline.Stage[staffingArgs, staffingResult]{
	Name: "staffing",
	Help: "Finds the least staff in each interval, or the cheapest shifts, at which a queue meets its targets. " +
		"The plan allows for the error in the fitted inputs, and is confirmed on new random numbers.",
	Version: 1,
	Random:  true,
	Check:   checkStaffing,
	Run:     runStaffing,
	Draw:    drawStaffing,
}

type staffingArgs struct {
	Model        models.Model          `plumb:"model,required,ref" takes:"a queue model" help:"The queue to staff. Its own staffing is only compared with the plan."`
	Targets      map[string]targetArgs `plumb:"targets,required" help:"A bound on each of some responses, such as { service_level = { at_least = 0.8 } }. Every customer counts alike."`
	Interval     timearg.Time          `plumb:"interval" help:"The time for which the number on duty stays the same. By default there is one number for the whole run."`
	Confidence   float64               `plumb:"confidence" min:"0.5" max:"0.99" default:"0.9" help:"The chance that all targets hold in truth, given the limited data behind the inputs."`
	Shifts       map[string]shiftArgs  `plumb:"shifts" help:"The kinds of shift, by name. With them the stage finds the cheapest roster, and needs interval."`
	MinOnDuty    int                   `plumb:"min_on_duty" min:"0" max:"1000000" default:"1" help:"The least number on duty in an interval in which customers arrive."`
	MaxOnDuty    int                   `plumb:"max_on_duty" min:"1" max:"1000000" help:"The greatest number on duty in any interval."`
	MaxCount     int                   `plumb:"max_count" min:"1" help:"The greatest number of people on all shifts together. It needs shifts."`
	Availability float64               `plumb:"availability" min:"0.01" max:"1" help:"The share of the people on duty who can take a customer, which is 1 minus shrinkage. By default, that of the model's roster, or else 1."`
	Replications int                   `plumb:"replications" min:"40" max:"10000000" help:"The number of replications that confirm the plan. The search uses some multiple of it in all. By default, enough for about 30 million customers."`
}

type targetArgs struct {
	AtLeast *float64      `plumb:"at_least" help:"The least value that the response may have."`
	AtMost  *timearg.Time `plumb:"at_most" help:"The greatest value that the response may have. For a wait it may be a time, such as \"20s\"."`
	Per     string        `plumb:"per" oneof:"day interval" default:"\"day\"" help:"Whether the bound is on the whole run, or on the customers who arrive in each interval."`
}

func checkStaffing(c *pipeline.Checker, a *staffingArgs) (outline staffingResult) {
	if c.Given("max_on_duty") && a.MinOnDuty > a.MaxOnDuty {
		c.Errorf("min_on_duty", "min_on_duty must be at most max_on_duty, which is %d", a.MaxOnDuty)
	}
	a.checkShifts(c)
	if !checkModel(c, a.Model) {
		return outline
	}
	a.checkTargets(c)
	if line, known := checkInterval(c, a.Model, a.Interval); known {
		a.checkShiftsFit(c, line)
	}
	return outline
}

func (a *staffingArgs) unit() string { return unitOf(a.Model) }

func (a *staffingArgs) checkTargets(c *pipeline.Checker) {
	if c.Known("targets") && len(a.Targets) == 0 {
		c.Errorf("targets", "Give at least one target, as in { service_level = { at_least = 0.8 } }")
	}
	for _, name := range slices.Sorted(maps.Keys(a.Targets)) {
		a.checkTarget(c, name, a.Targets[name])
	}
}

func (a *staffingArgs) checkTarget(c *pipeline.Checker, name string, t targetArgs) {
	argument := "targets." + name
	switch {
	case !checkResponse(c, argument, a.Model, name):
		return
	case name == "arrivals":
		c.Errorf(argument, "No staffing changes the arrivals. Set a target on another response")
	case t.AtLeast == nil && t.AtMost == nil:
		c.Errorf(argument, "The target for %s needs at_least or at_most", name)
	case t.AtMost != nil && t.AtMost.Clock && name != "mean_wait" && name != "mean_time_in_system":
		c.Errorf(argument, "%s is not a time, so its bound must be a plain number", name)
	case t.Per == "interval" && !c.Given("interval"):
		c.Errorf(argument, `per = "interval" needs the stage's interval, as in interval = "30m"`)
	}
	targets := t.targets(name, a.unit())
	for _, target := range targets {
		switch {
		case staffing.IsShare(a.Model, name) && !(0 < target.Bound && target.Bound < 1):
			c.Errorf(argument, "%s is a share, so its bound must lie between 0 and 1, and be neither: "+
				"write 0.8 for 80%%", name)
		case !(target.Bound > 0):
			c.Errorf(argument, "The bound on %s must be above 0", name)
		}
	}
	if len(targets) == 2 && targets[0].Bound >= targets[1].Bound {
		c.Errorf(argument, "at_least must be below at_most")
	}
}

// targets returns the lower bound and then the upper bound, as far as they are given.
func (t targetArgs) targets(response, unit string) (targets []staffing.Target) {
	perInterval := t.Per == "interval"
	if t.AtLeast != nil {
		targets = append(targets,
			staffing.Target{Response: response, Bound: *t.AtLeast, AtLeast: true, PerInterval: perInterval})
	}
	if t.AtMost != nil {
		targets = append(targets,
			staffing.Target{Response: response, Bound: t.AtMost.In(unit), PerInterval: perInterval})
	}
	return targets
}

// reported lists the responses that the result has whatever the targets are.
var reported = []string{"service_level", "mean_wait", "share_abandoned"}

// usualPieces is about how many pieces of simulation a search takes, for its progress.
const usualPieces = 400

func runStaffing(c *pipeline.Context, a *staffingArgs) (staffingResult, error) {
	model := a.Model.(models.Staffed)
	workload, line, err := cutIntoIntervals(model, a.Interval)
	if err != nil {
		return staffingResult{}, err
	}
	roster := a.newRoster(line)
	problem := staffing.Problem{
		Model:        model,
		Workload:     workload,
		Reported:     reported,
		Confidence:   a.Confidence,
		Most:         a.MaxOnDuty,
		Least:        a.MinOnDuty,
		Availability: cmp.Or(a.Availability, workload.Availability),
		Shifts:       roster.shifts,
		GroupLimits:  roster.groupLimits,
		Hour:         clock.Convert(1, "h", a.unit()),
		Replications: a.Replications,
		Stream:       models.Stream(c.Stream()),
		Simulate:     newSimulator(c, usualPieces),
	}
	for _, name := range slices.Sorted(maps.Keys(a.Targets)) {
		problem.Targets = append(problem.Targets, a.Targets[name].targets(name, a.unit())...)
	}
	report := report{args: a, problem: problem, line: line, roster: roster}
	report.answer, err = staffing.Find(c, problem)
	if unreachable, ok := errors.AsType[*staffing.Unreachable](err); ok {
		return staffingResult{}, report.explain(c, unreachable)
	}
	if err != nil {
		return staffingResult{}, err
	}
	inputcheck.WarnIfNotPoisson(c, model.Inputs(), true)
	report.state(c)
	return report.result(), nil
}
