package queue

import (
	"context"
	"fmt"

	"github.com/plumbsim/plumb/models"
)

// A simulation runs the replications of one batch. It holds all the memory that they need, so that they allocate none.
type simulation struct {
	queue    Queue
	start    models.Sampler
	recorder *models.Recorder // nil unless the series is wanted
	// observer, if not nil, sees every customer. arrived is false for the customers who are present at the start.
	observer   func(b *block, arrived bool)
	scheduler  *rosterScheduler // nil without a roster
	schedule   Schedule         // for the current replication
	source     *source
	discipline discipline
	tally      tally
	block      *block

	// For [simulation.findDepartureWindow]:
	departures  departures
	kept        []*block // the first blocks that it has drawn
	blocksDrawn int
}

// The streams below a replication's own. Each interval of the arrivals has another, numbered from 0.
const (
	busynessStream     = -1
	startStream        = -2
	availabilityStream = -3
)

func newSimulation(q Queue, batch models.Batch) (*simulation, error) {
	if err := q.validateDepartures(); err != nil {
		return nil, err
	}
	inputs, err := batch.Inputs(q)
	if err != nil {
		return nil, err
	}
	q, err = q.resolve(batch.Groups)
	if err != nil {
		return nil, err
	}
	s := &simulation{queue: q, schedule: q.Servers, tally: newTally(q), block: new(block)}
	if batch.Groups > 0 {
		s.recorder = models.NewRecorder(q.Series(), batch.Groups)
	}
	if s.start, err = q.Start.Sampler(); err != nil {
		return nil, fmt.Errorf("start: %w", err)
	}
	if s.source, err = newSource(q, inputs, batch.Reestimate); err != nil {
		return nil, err
	}
	mostServers := q.Servers.most()
	if q.Roster != nil {
		if s.scheduler, err = newRosterScheduler(q, inputs, s.source.replay); err != nil {
			return nil, err
		}
		mostServers = s.scheduler.mostServers()
	}
	s.discipline = newDiscipline(q, mostServers)
	return s, nil
}

// replicate simulates the i-th replication of a batch.
func (s *simulation) replicate(ctx context.Context, batch models.Batch, i int) error {
	stream := batch.Replication(i)
	s.source.replication = batch.First + i
	if s.scheduler != nil {
		s.schedule = s.scheduler.schedule(batch.First+i, stream.Sub(availabilityStream))
		s.tally.onDuty = s.schedule.onDuty(s.tally.warmup, s.tally.horizon)
	}
	if s.queue.customers() > 0 {
		if err := s.setWindow(ctx, stream); err != nil {
			return err
		}
	}
	s.tally.reset()
	if err := s.begin(stream, s.tally.horizon, true, s.measureInitial); err != nil {
		return err
	}
	if s.keptAll() {
		s.measureKept()
		return nil
	}
	b := s.block
	arrivals := 0
	for blocks := 0; s.source.next(b); blocks++ {
		if blocks%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		arrivals += b.n
		if arrivals > 2*maxArrivals { // gaps that are nearly all 0 can bring far more than their mean suggests
			return fmt.Errorf("over %g customers have arrived, far more than expected; "+
				"check the distribution of the gaps", 2*maxArrivals)
		}
		if err := s.discipline.serve(b); err != nil {
			return err
		}
		s.tally.add(b)
		s.record(b, true)
	}
	return nil
}

// maxStart bounds the customers present at the start.
const maxStart = 10_000_000

// begin starts a replication. It passes the customers who are present at the start
// through the discipline, and then to use. Each of them has a whole service ahead.
func (s *simulation) begin(stream models.Stream, horizon float64, scoring bool, use func(*block)) error {
	s.source.reset(stream, horizon, scoring)
	s.discipline.reset(s.schedule)
	b := s.block
	streams := stream.Sub(startStream)
	s.start.Fill(b.arrive[:1], streams.Sub(0), 0)
	state := b.arrive[0]
	if state > maxStart {
		return fmt.Errorf("it would start with %g customers, and the limit is %g", state, float64(maxStart))
	}
	present := int(max(0, state))
	for first := 0; first < present; first += b.n {
		b.n = min(blockSize, present-first)
		clear(b.arrive[:b.n])
		s.source.drawDurations(b, streams, first)
		if err := s.discipline.serve(b); err != nil {
			return err
		}
		use(b)
	}
	return nil
}

// measureInitial counts and records customers who are present at the start.
func (s *simulation) measureInitial(b *block) {
	s.tally.addInitial(b)
	s.record(b, false)
}

// record passes a block that has been served to the series and to the observer, if they want it.
func (s *simulation) record(b *block, arrived bool) {
	if s.recorder != nil && s.queue.Observe.Every > 0 {
		s.recordOccupancy(b)
	}
	if s.observer != nil {
		s.observer(b, arrived)
	}
}
