// Package queue simulates a first-come, first-served queue. Its arrivals are Poisson at a rate
// that varies with time, or have independent gaps between them, or replay the days of a log.
//
// What happens to a customer depends only on the customers who came before,
// so there is no event list. Customers pass in blocks through three loops:
// a source draws them, a discipline finds when each starts service, and a
// tally adds up the responses.
package queue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/models"
)

// A Queue starts empty, or as Start says, admits arrivals from time 0 until just before the
// horizon, and runs until everyone has left. When events coincide, departures
// and changes of staff come before arrivals, and a customer whose patience
// ends just as a server becomes free is served.
type Queue struct {
	// Arrivals is an arrival process, which repeats if the horizon is past its
	// period, or the distribution of the gaps between arrivals.
	Arrivals models.Input
	Service  models.Input
	// Patience, if not nil, is how long a customer waits before leaving unserved.
	Patience *models.Input
	Servers  Schedule
	// Capacity, if not 0, is the most customers present, waiting or in service.
	Capacity int
	// Horizon, if not 0, replaces the period of the arrivals as the time at which they stop.
	Horizon float64
	// Warmup is the time before which nothing is measured.
	Warmup float64
	// Departures, if not 0, puts the horizon at the end of that many services, and
	// WarmupDepartures, if not 0, ends the warm-up at the end of that many.
	Departures, WarmupDepartures int
	// LateAfter is the longest wait that does not count as late.
	LateAfter float64
	// Observe, if it has a length, takes the place of the horizon and the warm-up.
	Observe Observations
	// Start is the number present at time 0, rounded down and never negative. These customers
	// count in the averages over time, but not as arrivals. Any beyond the capacity are left out.
	Start models.Start
	// Roster, if not nil, gives the staffing day by day. Servers may then be empty; if it is
	// not, it takes the place of the roster's schedules, and only the availability applies.
	Roster *Roster `plumb:"roster,hidden,omitzero"`
	// PerCustomer takes a response over the customers of all replications together, so that
	// a busy replication counts for more. Otherwise each replication counts alike.
	PerCustomer bool `plumb:"per_customer,hidden,omitzero"`
	// Revision does not change the simulation. It changes the cache key of a queue
	// whose stored results have since been corrected.
	Revision int `plumb:"revision,hidden,omitzero"`
}

// maxArrivals bounds the work in one replication, to some tens of seconds.
const maxArrivals = 1e9

// Inputs implements [models.Model]. The inputs are named arrivals, service, patience and availability.
func (q Queue) Inputs() models.Inputs {
	inputs := models.Inputs{{Name: "arrivals", Input: q.Arrivals}, {Name: "service", Input: q.Service}}
	if q.Patience != nil {
		inputs = append(inputs, models.NamedInput{Name: "patience", Input: *q.Patience})
	}
	if q.Roster != nil && q.Roster.Availability != nil {
		inputs = append(inputs, models.NamedInput{Name: availabilityName, Input: *q.Roster.Availability})
	}
	return inputs
}

// Responses implements [models.Model].
func (Queue) Responses() []string {
	return []string{
		"mean_wait", "mean_time_in_system", "share_late",
		"arrivals", "share_blocked", "share_abandoned", "service_level",
		"mean_in_system", "mean_in_queue", "utilization",
	}
}

// Unit implements [models.Model].
func (q Queue) Unit(response string) string {
	if response == "mean_wait" || response == "mean_time_in_system" {
		return q.Inputs().Unit()
	}
	return ""
}

// Bounds implements [models.Bounded].
func (Queue) Bounds(response string) (least, greatest float64) {
	if strings.HasPrefix(response, "share_") || response == "service_level" {
		return 0, 1
	}
	return 0, math.Inf(1)
}

// Weights implements [models.Weighted].
func (q Queue) Weights(response string, replications models.Columns) []float64 {
	if !q.PerCustomer {
		return nil
	}
	arrivals := replications.Get("arrivals")
	switch response {
	case "share_blocked", "share_abandoned", "service_level":
		return arrivals
	case "mean_wait", "mean_time_in_system", "share_late":
		shareBlocked := replications.Get("share_blocked")
		shareAbandoned := replications.Get("share_abandoned")
		served := make([]float64, len(arrivals))
		for i, arrived := range arrivals {
			if arrived > 0 {
				served[i] = math.Round(arrived * (1 - shareBlocked[i] - shareAbandoned[i]))
			}
		}
		return served
	}
	return nil
}

// Run implements [models.Model].
func (q Queue) Run(ctx context.Context, batch models.Batch) (models.Rows, error) {
	s, err := newSimulation(q, batch)
	if err != nil {
		return models.Rows{}, err
	}
	rows := models.Rows{
		Responses: models.NewColumns(q.Responses(), batch.Count),
		Estimates: models.NewColumns(s.source.labels, batch.Count),
	}
	var estimates []float64
	for i := range batch.Count {
		if err := s.replicate(ctx, batch, i); err != nil {
			return models.Rows{}, fmt.Errorf("replication %d: %w", batch.First+i+1, err)
		}
		for j, value := range s.tally.responses() {
			rows.Responses[j].Values[i] = value
		}
		if s.recorder != nil {
			rows.Series = append(rows.Series, models.Trace{Means: s.recorder.Finish(), Final: float64(s.tally.present)})
		}
		estimates = s.source.estimates(estimates[:0])
		for j, value := range estimates {
			rows.Estimates[j].Values[i] = value
		}
	}
	return rows, nil
}

// Validate reports the first reason why the queue cannot be simulated.
func (q Queue) Validate() error {
	_, err := newSimulation(q, models.Batch{Parameters: q.Inputs().Parameters()})
	return err
}

// resolve validates the queue's settings, and returns a copy whose horizon and warm-up are times and whose
// schedule is repeated up to the horizon. A run that is counted in customers keeps a horizon of 0.
func (q Queue) resolve(groups int) (Queue, error) {
	if err := q.validateSeries(groups); err != nil {
		return q, err
	}
	if o := q.Observe; o.Length > 0 {
		q.Warmup = o.Every * float64(o.Warmup)
		q.Horizon = o.Every * float64(o.Warmup+o.Length)
	}
	if err := cmp.Or(q.validateLength(), q.validateStaffing()); err != nil {
		return q, err
	}
	if q.customers() > 0 {
		return q, nil
	}
	if q.Arrivals.IsProcess() {
		period := cmp.Or(q.Arrivals.Period, slices.Max(q.Arrivals.Edges))
		q.Horizon = cmp.Or(q.Horizon, period)
		repeated, err := q.Servers.Repeat(period, q.Horizon)
		if err != nil {
			return q, err
		}
		q.Servers = repeated
	}
	if q.Warmup >= q.Horizon {
		return q, fmt.Errorf("the warm-up of %g leaves nothing to measure before the horizon at %g; "+
			"shorten it or set a later horizon", q.Warmup, q.Horizon)
	}
	return q, nil
}

func (q Queue) validateStaffing() error {
	switch {
	case q.Roster == nil:
		return q.Servers.Validate()
	case q.customers() > 0:
		return errors.New("a roster needs a horizon, and not a number of departures or waits")
	case len(q.Servers) == 0:
		return q.Roster.validate()
	}
	return cmp.Or(q.Roster.validate(), q.Servers.Validate())
}

// A fieldError is a mistake in one field of a Queue. The queue block shows it at the argument that Field names.
type fieldError struct{ field, message string }

func (e fieldError) Error() string { return e.message }
func (e fieldError) Field() string { return e.field }

// validateDepartures runs before the inputs are checked, so that the queue block can apply it before they are fitted.
func (q Queue) validateDepartures() error {
	switch {
	case q.Departures > 0 && q.Horizon > 0, q.WarmupDepartures > 0 && q.Warmup > 0:
		return fieldError{
			field:   "departures",
			message: "give the run length, and the warm-up, either as a time or in departures, and not both",
		}
	case q.WarmupDepartures > 0 && q.WarmupDepartures >= q.Departures:
		return fieldError{
			field:   "warmup_departures",
			message: "warmup_departures needs departures, and must be less than it",
		}
	}
	return nil
}

func (q Queue) validateLength() error {
	countsValid := min(q.Capacity, q.Departures, q.WarmupDepartures) >= 0
	timesValid := q.Horizon >= 0 && q.Warmup >= 0 && q.LateAfter >= 0
	switch {
	case !countsValid || !timesValid:
		return errors.New("the capacity, run length, warm-up and late-after time cannot be negative")
	case !q.Arrivals.IsProcess() && q.customers() == 0 && q.Horizon == 0:
		return errors.New("arrivals given by their gaps have no period, " +
			"so the run needs a horizon or a number of departures")
	case q.Arrivals.IsProcess() && q.customers() > 0 && len(q.Servers) > 1:
		return errors.New("a schedule that repeats with the arrivals needs a horizon, " +
			"and not a number of departures or waits")
	}
	return nil
}
