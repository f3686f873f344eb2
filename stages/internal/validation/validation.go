// Package validation sets what a queue gives for the days of a log against what happened on them.
package validation

import (
	"context"
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/stages/internal/customers"
	"github.com/plumbsim/plumb/stages/internal/resample"
)

// A Trial is the totals of each day of a log, as they were and as a queue gives them.
type Trial struct {
	// Edges bound the hours of a period.
	Edges []float64
	// HeldOut says that each day was simulated with inputs that were fitted without it.
	HeldOut bool

	days []day
	// canSpare says that there are enough days to fit inputs without one.
	canSpare bool
	// resolution is that of the log's waits, and service the queue's mean.
	resolution, service float64
}

// A day has totals by the hour, for the hours that were observed whole.
type day struct {
	observed []bool
	log      []queue.Totals
	runs     [][]queue.Totals // by replication
}

const hoursADay = 24

// leastHeldOut is the number of days from which one can be spared from the fits.
const leastHeldOut = 3

// Run simulates each day of a log, with its own arrivals, about so many times in all.
// arrivals replays that log, and takes the place of the queue's own.
func Run(ctx context.Context, q queue.Queue, arrivals models.Input, log *customers.Log, replications int, stream models.Stream) (*Trial, error) {
	t := &Trial{resolution: log.Resolution(), canSpare: len(log.Origins) >= leastHeldOut}
	daysUnknown := func(input models.NamedInput) bool { return !input.Exact() && input.Days() == nil }
	t.HeldOut = t.canSpare && !slices.ContainsFunc(q.Inputs()[1:], daysUnknown)
	for hour := range int(math.Round(log.Period()/log.Day))*hoursADay + 1 {
		t.Edges = append(t.Edges, float64(hour)*log.Day/hoursADay)
	}
	if law, err := q.Service.Distribution(); err == nil {
		t.service, _ = law.Moments()
	}
	t.tally(log, q.LateAfter)

	q.Arrivals = arrivals
	q.Warmup = math.Floor(q.Warmup/log.Period()) * log.Period()
	q.Horizon = q.Warmup + log.Period()
	if t.resolution > 0 { // a wait that is rounded to the limit may have been up to half a step longer
		q.LateAfter = (math.Floor(q.LateAfter/t.resolution+1e-9) + 0.5) * t.resolution
	}
	each := max(2, (replications+len(t.days)-1)/len(t.days))
	for f, fold := range resample.Folds(arrivals.Days()) {
		if err := t.simulate(ctx, q, fold, each, stream.Sub(f)); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// tally adds up the log's customers. One whose wait is not known counts in no total.
func (t *Trial) tally(log *customers.Log, lateAfter float64) {
	hours := models.Log{Edges: t.Edges}
	open := hours.Exposure(windowsOf(log.Arrivals.Open()))
	for _, period := range log.Arrivals.Periods() {
		d := day{log: make([]queue.Totals, len(open))}
		for hour, exposure := range hours.Exposure(period.Windows) {
			d.observed = append(d.observed, exposure > 0 && exposure >= open[hour]*(1-1e-9))
		}
		t.days = append(t.days, d)
	}
	for _, c := range log.Customers {
		totals := &t.days[c.Period].log[hours.Bin(c.Time)]
		switch {
		case c.Abandoned:
			totals.Arrived++
			totals.Abandoned++
		case !math.IsNaN(c.Wait):
			totals.Arrived++
			totals.Served++
			totals.Wait += c.Wait
			if c.Wait <= lateAfter*(1+1e-9) {
				totals.OnTime++
			}
		}
	}
}

func windowsOf(stretches []float64) (windows []models.Window) {
	for stretch := range slices.Chunk(stretches, 2) {
		windows = append(windows, models.Window{From: stretch[0], To: stretch[1]})
	}
	return windows
}

// simulate runs each day of a fold so many times.
func (t *Trial) simulate(ctx context.Context, q queue.Queue, fold resample.Fold, each int, stream models.Stream) error {
	batch := models.Batch{Parameters: q.Inputs().Parameters(), Replace: map[string]models.Input{}, Stream: stream}
	if t.canSpare {
		var err error
		if batch.Replace, err = resample.AllWithout(q.Inputs()[1:], fold); err != nil {
			return err
		}
	}
	own := q.Arrivals
	own.Replay = &models.Replay{Scale: 1}
	for period, name := range own.Days() {
		if fold[name] {
			own.Replay.Only = append(own.Replay.Only, period)
		}
	}
	batch.Replace["arrivals"], batch.Count = own, each*len(own.Replay.Only)

	replication := 0
	return q.ByInterval(ctx, batch, t.Edges, func(totals []queue.Totals) {
		d := &t.days[own.Replay.Only[replication%len(own.Replay.Only)]]
		d.runs = append(d.runs, slices.Clone(totals))
		replication++
	})
}

// Days returns the number of days in the trial.
func (t *Trial) Days() int { return len(t.days) }
