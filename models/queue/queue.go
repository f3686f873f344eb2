// Package queue simulates a first-come, first-served queue with Poisson
// arrivals whose rate varies with time, or with independent gaps between them.
//
// Under that discipline a customer's fate depends only on those who came
// before, so there is no event list. Customers pass in blocks through three
// loops: a source draws them, a desk finds when each starts service, and a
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
// ends just as a server comes free is served.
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
	// Horizon, if not 0, replaces the period of the arrivals as their end.
	Horizon float64
	// Warmup is the time before which nothing is measured.
	Warmup float64
	// Departures, if not 0, puts the horizon at the end of that many services, and
	// WarmupDepartures does the same for the warm-up.
	Departures, WarmupDepartures int
	// LateAfter is the longest wait that does not count as late.
	LateAfter float64
	// Observe, if it has a length, takes the place of the horizon and the warm-up.
	Observe Observations
	// Start is the number present at time 0, rounded down and never negative. They
	// count in the averages over time, but not as arrivals. Any beyond the capacity are left out.
	Start models.Start
}

// maxArrivals bounds the work in one replication, to some tens of seconds.
const maxArrivals = 1e9

// Inputs implements [models.Model]. They are named arrivals, service and patience.
func (q Queue) Inputs() models.Inputs {
	inputs := models.Inputs{{Name: "arrivals", Input: q.Arrivals}, {Name: "service", Input: q.Service}}
	if q.Patience != nil {
		inputs = append(inputs, models.NamedInput{Name: "patience", Input: *q.Patience})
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

// Run implements [models.Model].
func (q Queue) Run(ctx context.Context, batch models.Batch) (models.Rows, error) {
	r, err := q.prepare(batch)
	if err != nil {
		return models.Rows{}, err
	}
	rows := models.Rows{
		Responses: models.NewColumns(q.Responses(), batch.Count),
		Estimates: models.NewColumns(r.source.labels, batch.Count),
	}
	var estimates []float64
	for i := range batch.Count {
		if err := r.replicate(ctx, batch.Replication(i)); err != nil {
			return models.Rows{}, fmt.Errorf("replication %d: %w", batch.First+i+1, err)
		}
		for j, value := range r.tally.responses() {
			rows.Responses[j].Values[i] = value
		}
		if r.recorder != nil {
			rows.Series = append(rows.Series, models.Trace{Means: r.recorder.Finish(), Final: float64(r.tally.present)})
		}
		estimates = r.source.estimates(estimates[:0])
		for j, value := range estimates {
			rows.Estimates[j].Values[i] = value
		}
	}
	return rows, nil
}

// Validate reports the first reason why the queue cannot be simulated.
func (q Queue) Validate() error {
	_, err := q.prepare(models.Batch{Parameters: q.Inputs().Parameters()})
	return err
}

// A run holds all the memory that replications need, so that they allocate none.
type run struct {
	queue    Queue
	leaving  []float64 // see window
	start    models.Sampler
	recorder *models.Recorder             // nil unless the series is wanted
	watch    func(b *block, arrived bool) // if not nil, sees every customer
	source   *source
	desk     desk
	tally    tally
	block    block
}

func (q Queue) prepare(batch models.Batch) (*run, error) {
	inputs, err := batch.Inputs(q)
	if err == nil {
		q, err = q.timed(batch.Groups)
	}
	if err = cmp.Or(err, q.validateLength(), q.Servers.Validate()); err != nil {
		return nil, err
	}
	if q.Arrivals.IsProcess() && q.customers() == 0 {
		period := cmp.Or(q.Arrivals.Period, slices.Max(q.Arrivals.Edges))
		q.Horizon = cmp.Or(q.Horizon, period)
		if q.Servers, err = q.Servers.unroll(period, q.Horizon); err != nil {
			return nil, err
		}
	}
	if q.customers() == 0 && q.Warmup >= q.Horizon {
		return nil, fmt.Errorf("the warm-up of %g leaves nothing to measure before the horizon at %g; shorten it or set a later horizon",
			q.Warmup, q.Horizon)
	}
	r := &run{queue: q, desk: newDesk(q), tally: newTally(q)}
	if batch.Groups > 0 {
		r.recorder = models.NewRecorder(q.Series(), batch.Groups)
	}
	if r.start, err = q.Start.Sampler(); err != nil {
		return nil, fmt.Errorf("start: %w", err)
	}
	r.source, err = newSource(inputs, q.Horizon, q.customers(), batch.Reestimate)
	return r, err
}

func (q Queue) validateLength() error {
	process := q.Arrivals.IsProcess()
	switch {
	case min(q.Capacity, q.Departures, q.WarmupDepartures) < 0 || !(q.Horizon >= 0 && q.Warmup >= 0 && q.LateAfter >= 0):
		return errors.New("the capacity, run length, warm-up and late-after time cannot be negative")
	case q.Departures > 0 && q.Horizon > 0 || q.WarmupDepartures > 0 && q.Warmup > 0:
		return errors.New("give the run length, and the warm-up, either as a time or in departures, and not both")
	case q.WarmupDepartures > 0 && q.WarmupDepartures >= q.Departures:
		return errors.New("a warm-up in departures needs a run of more departures than that")
	case !process && q.customers() == 0 && q.Horizon == 0:
		return errors.New("arrivals given by their gaps have no period, so the run needs a horizon or a number of departures")
	case process && q.customers() > 0 && len(q.Servers) > 1:
		return errors.New("a schedule that repeats with the arrivals needs a horizon, and not a number of departures or waits")
	}
	return nil
}

func (r *run) replicate(ctx context.Context, stream models.Stream) (err error) {
	if q, find := r.queue, r.waits; q.customers() > 0 {
		if q.Departures > 0 {
			find = r.window
		}
		if q.Warmup, q.Horizon, err = find(ctx, stream); err != nil {
			return err
		}
		r.tally = newTally(q)
	}
	r.tally.reset()
	looking := r.recorder != nil && r.queue.Observe.Every > 0
	if err := r.begin(stream, r.tally.horizon, true, func(b *block) {
		if r.tally.addInitial(b); looking {
			r.look(b)
		}
		if r.watch != nil {
			r.watch(b, false)
		}
	}); err != nil {
		return err
	}
	for blocks, arrivals := 0, 0; r.source.next(&r.block); blocks++ {
		if blocks%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if arrivals += r.block.n; arrivals > 2*maxArrivals { // gaps that are nearly all 0 can bring far more than their mean suggests
			return fmt.Errorf("over %g customers have arrived, far more than expected; check the distribution of the gaps", 2*maxArrivals)
		}
		if err := r.desk.serve(&r.block); err != nil {
			return err
		}
		if r.tally.add(&r.block); looking {
			r.look(&r.block)
		}
		if r.watch != nil {
			r.watch(&r.block, true)
		}
	}
	return nil
}

// blockSize keeps a block and the quantile tables in the first-level cache.
const blockSize = 256

// A block is up to blockSize successive customers.
type block struct {
	n int
	// From the source:
	arrive, service, patience [blockSize]float64
	// From the desk: when service starts, or else abandoned or blocked.
	start [blockSize]float64
}
