package customerlog

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/arrivals"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/customers"
	"github.com/plumbsim/plumb/stages/internal/roster"
	"github.com/plumbsim/plumb/stages/internal/simulate"
)

// Roster is the roster stage.
var Roster = pipeline.Stage[rosterArgs, rosterResult]{
	Name: "roster",
	Help: "Finds the staffing in a log, by day and time: from a column of staff on duty, " +
		"from agents' names, or from the services in progress while someone waits.",
	Version: 1,
	Random:  true,
	Check:   checkRoster,
	Run:     runRoster,
	Draw:    drawRoster,
}

type rosterArgs struct {
	Customers     customerArgs  `plumb:",inline"`
	ServiceColumn string        `plumb:"service_column" help:"The column that says how long each service took."`
	StaffColumn   string        `plumb:"staff_column" help:"The column that gives the number of staff on duty at each row's arrival."`
	AgentColumn   string        `plumb:"agent_column" help:"The column that names the agent who served each customer. Agents are not always available, so also give availability, or wait_column and service to fit it."`
	Service       *models.Input `plumb:"service,ref" takes:"a distribution" help:"The distribution of service times in the queue that is simulated to fit the availability. It needs agent_column and wait_column."`
	Patience      *models.Input `plumb:"patience,ref" takes:"a distribution" help:"The distribution of customers' patience in the queue that is simulated to fit the availability."`
	Availability  float64       `plumb:"availability" above:"0" max:"1" help:"The share of the staff on duty who can take a customer, in place of a fitted share."`
}

type rosterResult struct {
	Source         string         `plumb:"source" help:"The evidence for the staffing: \"staff\" (a column of staff on duty), \"agents\" (their names) or \"services\" (the services in progress)."`
	Least          int            `plumb:"least" help:"The smallest number of servers on duty at any arrival."`
	Most           int            `plumb:"most" help:"The largest number of servers on duty at any arrival."`
	Mean           float64        `plumb:"mean" help:"The mean number of servers on duty at an arrival."`
	Availability   float64        `plumb:"availability" help:"The share of the servers on duty who can take a customer. It is 1 unless it is stated or fitted."`
	AvailabilitySE float64        `plumb:"availability_se" help:"The standard error of a fitted availability, from the spread between days."`
	Delay          float64        `plumb:"delay" help:"The time for which customers are held up even when servers are free, or 0. The staffing is not adjusted to explain this delay."`
	Shifts         *results.Table `plumb:"shifts" help:"A row for each change of staffing: day, start and servers."`
	Found          queue.Roster   `plumb:"found,hidden"`
}

// The sources of a roster.
const (
	fromStaff    = "staff"
	fromAgents   = "agents"
	fromServices = "services"
)

func checkRoster(c *pipeline.Checker, a *rosterArgs) rosterResult {
	a.Customers.check(c)
	data := a.Customers.Data
	data.CheckColumn(c, "service_column", a.ServiceColumn, dataset.NumericKinds...)
	data.CheckColumn(c, "staff_column", a.StaffColumn, results.Integer, results.Number)
	data.CheckColumn(c, "agent_column", a.AgentColumn)

	hasWaits := c.Given("wait_column") && c.Given("service_column")
	fitsAvailability := c.Given("agent_column") && c.Given("wait_column") && !c.Given("availability")
	switch {
	case c.Given("staff_column") && c.Given("agent_column"):
		c.Errorf("agent_column", "Give staff_column or agent_column, and not both")
	case !c.Given("staff_column") && !c.Given("agent_column") && !hasWaits:
		c.Errorf("", "The staffing needs staff_column, or agent_column, or both wait_column and service_column")
	case fitsAvailability && !c.Given("service"):
		c.Errorf("agent_column", "To fit the agents' availability to the waits, "+
			"give service, and patience if customers leave. Or state availability")
	}
	for name, input := range map[string]*models.Input{"service": a.Service, "patience": a.Patience} {
		if input != nil && !fitsAvailability {
			c.Errorf(name, "%s serves only to fit an availability, "+
				"which needs agent_column and wait_column, and no stated availability", name)
		} else if input != nil {
			inputcheck.Duration(c, name, *input)
		}
	}
	var outline rosterResult
	if fitsAvailability || c.Given("availability") {
		outline.Found.Availability = &models.Input{Family: models.Constant, Parameters: []float64{1}}
	}
	return outline
}

// availabilityStepsPerDay makes the number of available servers change every five minutes.
const availabilityStepsPerDay = 288

func runRoster(c *pipeline.Context, a *rosterArgs) (rosterResult, error) {
	log, err := a.readLog(c)
	if err != nil {
		return rosterResult{}, err
	}
	delay := log.Delay()
	r := rosterResult{Delay: delay.Mean, Availability: 1, AvailabilitySE: math.NaN()}
	levels, evidence, err := r.findLevels(c, a, log, delay)
	if err != nil {
		return r, err
	}
	staffing := queue.Roster{
		Unit:      log.Arrivals.Unit,
		Period:    log.Period(),
		Days:      log.Arrivals.Days,
		Schedules: levels.Schedules(log),
		Step:      log.Day / availabilityStepsPerDay,
		Delay:     delay.Mean,
	}
	availability, err := r.setAvailability(c, a, log, &staffing)
	if err != nil {
		return r, err
	}
	r.Found = staffing
	r.summarize(log, staffing)
	plot.ShowAsClock(c, log.Arrivals, "start")

	onDuty := text.Count(r.Most, "server") + " on duty throughout"
	if r.Least < r.Most {
		onDuty = fmt.Sprintf("%s to %s on duty, and %s on average",
			text.Int(r.Least), text.Int(r.Most), text.Digits(r.Mean, 2))
	}
	c.Findf("%s %s%s", evidence, onDuty, availability)
	if r.Delay > 0 {
		c.Warnf("held_up", "Customers wait about %s even when servers are free, which no staffing explains. "+
			"If the waits include a menu, a walk or a fixed delay, take that out of them",
			formatDuration(r.Delay, staffing.Unit))
	}
	return r, nil
}

func (a *rosterArgs) readLog(c *pipeline.Context) (*customers.Log, error) {
	r := a.Customers.newReader(c)
	r.readDurations("service_column", a.ServiceColumn, func(customer *customers.Customer, service float64) {
		customer.Service = service
	})
	if s, ok := r.selectColumn("staff_column", a.StaffColumn, results.Integer, results.Number); ok {
		r.readNumbers(s, func(customer *customers.Customer, staff float64) { customer.Staff = min(staff, 1e9) })
	}
	if s, ok := r.selectColumn("agent_column", a.AgentColumn, results.String, results.Integer, results.Number); ok {
		for row := range r.log.Customers {
			if !s.Column.IsNull(row) {
				r.log.Customers[row].Agent = s.Column.Text(row)
			}
		}
	}
	return r.log, r.err
}

// minAgreement is the share of the checks, made while someone waits, at which the services in progress must equal the
// inferred level for that level to count as the true number of servers.
const minAgreement = 0.9

// findLevels returns the numbers on duty, and the start of the finding, which names their source. It sets r.Source.
func (r *rosterResult) findLevels(
	c *pipeline.Context, a *rosterArgs, log *customers.Log, delay customers.Delay,
) (roster.Levels, string, error) {
	if a.StaffColumn != "" {
		r.Source = fromStaff
		levels, found := roster.FromStaff(log)
		if !found {
			return nil, "", c.Errorf("staff_column", "%s is empty in every row; name another column", a.StaffColumn)
		}
		return levels, "The column " + text.Printable(a.StaffColumn) + " shows", nil
	}
	inferred := roster.FromServices(log, delay.Longest)
	if a.AgentColumn != "" {
		r.Source = fromAgents
		levels, found := roster.FromAgents(log)
		if !found {
			return nil, "", c.Errorf("agent_column",
				"%s is empty for everyone who was served; name another column", a.AgentColumn)
		}
		if inferred.Agreement >= minAgreement { // an agent who is never needed in a quiet hour is still on duty
			levels.AtLeast(inferred.Levels)
		}
		return levels, "The agents' names show", nil
	}
	r.Source = fromServices
	if inferred.Waits == 0 {
		c.Warnf("nobody_waits", "Nobody in the log plainly waits for a server, "+
			"so it shows only how many were needed. There may have been more")
		return inferred.Levels, "The services in progress show at least", nil
	}
	return inferred.Levels, "The services in progress while someone waits show", nil
}

// setAvailability gives a roster its stated or fitted availability, and returns the end of the finding.
func (r *rosterResult) setAvailability(
	c *pipeline.Context, a *rosterArgs, log *customers.Log, staffing *queue.Roster,
) (string, error) {
	switch {
	case a.Availability > 0:
		r.Availability = a.Availability
		staffing.Availability = &models.Input{Family: models.Constant, Parameters: []float64{a.Availability}}
		return "; " + text.Percent(a.Availability) + " of them are taken as available", nil
	case a.Service != nil:
		return r.fitAvailability(c, a, log, staffing)
	case r.Source == fromAgents:
		c.Warnf("availability_unknown", "Agents are seldom available all the time, "+
			"and without waits the log cannot say how often they were. "+
			"A model will give waits that are too short; state availability")
	}
	return "", nil
}

// fitAvailability gives a roster the availability at which a queue has the log's waits, and returns the end of the
// finding.
func (r *rosterResult) fitAvailability(
	c *pipeline.Context, a *rosterArgs, log *customers.Log, staffing *queue.Roster,
) (string, error) {
	model := queue.Queue{
		Arrivals:    arrivals.ReplayInput(log.Arrivals, 1),
		Service:     *a.Service,
		Patience:    a.Patience,
		Roster:      staffing,
		PerCustomer: true,
	}
	if log.CarriesOver() {
		model.Warmup = log.Period()
		model.Horizon = 2 * log.Period()
	}
	unit := model.Inputs().Unit()
	for _, input := range model.Inputs() {
		if input.Unit != "" && input.Unit != unit {
			return "", c.Errorf(input.Name, "the unit of time is %q for the arrivals but %q for %s; use one unit",
				unit, input.Unit, input.Name)
		}
	}
	calibration := roster.Calibration{
		Queue:     model,
		Log:       log,
		Delay:     r.Delay,
		Simulator: simulate.New(c, 0),
		Stream:    models.Stream(c.Stream()),
	}
	fitted, err := calibration.Availability(c)
	const fittedIs = "; their availability, fitted to the log's waits, is "
	switch {
	case errors.Is(err, roster.ErrUnexplained):
		c.Warnf("unexplained_waits",
			"No availability was fitted, since %v. Check that the waits are for these agents", err)
		return "", nil
	case err != nil:
		return "", err
	case fitted == nil:
		return fittedIs + "1", nil
	}
	staffing.Availability = fitted
	r.Availability = fitted.Parameters[0]
	if fitted.Covariance == nil {
		return fittedIs + text.Digits(r.Availability, 2), nil
	}
	r.AvailabilitySE = tabulate.StandardErrors(*fitted)[0]
	return fittedIs + text.Estimate(r.Availability, r.AvailabilitySE), nil
}

// summarize sets the least, most and mean number on duty, and the table of shifts.
func (r *rosterResult) summarize(log *customers.Log, staffing queue.Roster) {
	onDuty := tabulate.Slice(len(log.Customers), func(i int) int {
		return serversAt(staffing.Schedules[log.Customers[i].Period], log.Customers[i].Time)
	})
	r.Least = slices.Min(onDuty)
	r.Most = slices.Max(onDuty)
	sum := 0
	for _, servers := range onDuty {
		sum += servers
	}
	r.Mean = float64(sum) / float64(len(onDuty))

	var days []string
	var shifts []queue.Shift
	for day, schedule := range staffing.Schedules {
		days = append(days, slices.Repeat(staffing.Days[day:day+1], len(schedule))...)
		shifts = append(shifts, schedule...)
	}
	r.Shifts = results.NewTable(
		results.Strings("day", days),
		tabulate.Numbers("start", len(shifts), func(i int) float64 { return shifts[i].From }),
		tabulate.Integers("servers", len(shifts), func(i int) int { return shifts[i].Servers }),
	)
}

// serversAt returns the number of servers that a schedule has on duty at a time.
func serversAt(schedule queue.Schedule, t float64) int {
	later := slices.IndexFunc(schedule, func(shift queue.Shift) bool { return shift.From > t })
	if later < 0 {
		later = len(schedule)
	}
	return schedule[later-1].Servers
}
