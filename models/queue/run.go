package queue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// A run holds all the memory that replications need, so that they allocate none.
type run struct {
	queue    Queue
	leaving  []float64 // see window
	start    models.Sampler
	recorder *models.Recorder             // nil unless the series is wanted
	watch    func(b *block, arrived bool) // if not nil, sees every customer
	planner  *planner                     // nil without a roster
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
	if err = cmp.Or(err, q.validateLength(), q.validateStaffing()); err != nil {
		return nil, err
	}
	if q.Arrivals.IsProcess() && q.customers() == 0 {
		period := cmp.Or(q.Arrivals.Period, slices.Max(q.Arrivals.Edges))
		q.Horizon = cmp.Or(q.Horizon, period)
		if q.Servers, err = q.Servers.Repeat(period, q.Horizon); err != nil {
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
	if r.source, err = newSource(q, inputs, batch.Reestimate); err != nil {
		return nil, err
	}
	if q.Roster != nil {
		r.planner, err = newPlanner(q, inputs, r.source.replay)
	}
	return r, err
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

// availabilityStream is the stream of a replication from which a roster draws.
const availabilityStream = -3

// replicate simulates the i-th replication of a batch.
func (r *run) replicate(ctx context.Context, batch models.Batch, i int) (err error) {
	stream := batch.Replication(i)
	r.source.replication = batch.First + i
	if r.planner != nil {
		schedule := r.planner.schedule(batch.First+i, stream.Sub(availabilityStream))
		r.desk.(*rota).schedule = schedule
		r.tally.onDuty = schedule.onDuty(r.tally.warmup, r.tally.horizon)
	}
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
		r.tally.addInitial(b)
		if looking {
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
		arrivals += r.block.n
		if arrivals > 2*maxArrivals { // gaps that are nearly all 0 can bring far more than their mean suggests
			return fmt.Errorf("over %g customers have arrived, far more than expected; check the distribution of the gaps", 2*maxArrivals)
		}
		if err := r.desk.serve(&r.block); err != nil {
			return err
		}
		r.tally.add(&r.block)
		if looking {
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
