// Package validation compares what a queue gives for the days of a log with what happened on them.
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
	// canHoldOut says that there are enough days to fit inputs without one.
	canHoldOut bool
	// resolution is the step to which the log's waits are rounded, and meanService is the queue's mean service time.
	resolution, meanService float64
}

// A day has totals by the hour, for the hours that were observed whole.
type day struct {
	observed []bool
	log      []queue.Totals
	runs     [][]queue.Totals // by replication
}

const hoursPerDay = 24

// minDaysToHoldOut is the number of days that a log needs before one can be left out of the fits.
const minDaysToHoldOut = 3

// Run simulates each day of a log, with its own arrivals, in about that many replications over all days.
// arrivals replays that log, and takes the place of the queue's own arrivals.
func Run(
	ctx context.Context, q queue.Queue, arrivals models.Input, log *customers.Log,
	replications int, stream models.Stream,
) (*Trial, error) {
	t := &Trial{resolution: log.Resolution(), canHoldOut: len(log.Origins) >= minDaysToHoldOut}
	daysUnknown := func(input models.NamedInput) bool { return !input.Exact() && input.Days() == nil }
	t.HeldOut = t.canHoldOut && !slices.ContainsFunc(exceptArrivals(q), daysUnknown)
	hours := int(math.Round(log.Period()/log.Day)) * hoursPerDay
	for hour := range hours + 1 {
		t.Edges = append(t.Edges, float64(hour)*log.Day/hoursPerDay)
	}
	if service, err := q.Service.Distribution(); err == nil {
		t.meanService, _ = service.Moments()
	}
	t.tally(log, q.LateAfter)

	q.Arrivals = arrivals
	q.Warmup = math.Floor(q.Warmup/log.Period()) * log.Period()
	q.Horizon = q.Warmup + log.Period()
	if t.resolution > 0 { // a wait that is rounded to the limit may have been up to half a step longer
		q.LateAfter = (math.Floor(q.LateAfter/t.resolution+1e-9) + 0.5) * t.resolution
	}
	perDay := max(2, (replications+len(t.days)-1)/len(t.days))
	for f, fold := range resample.Folds(arrivals.Days()) {
		if err := t.simulate(ctx, q, fold, perDay, stream.Sub(f)); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// tally adds up the log's customers. A served customer whose wait is not known counts in no total.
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

// windowsOf returns the windows whose starts and ends alternate in bounds.
func windowsOf(bounds []float64) (windows []models.Window) {
	for stretch := range slices.Chunk(bounds, 2) {
		windows = append(windows, models.Window{From: stretch[0], To: stretch[1]})
	}
	return windows
}

// simulate runs each day of a fold perDay times, with inputs that are fitted without the fold if the log allows.
func (t *Trial) simulate(
	ctx context.Context, q queue.Queue, fold resample.Fold, perDay int, stream models.Stream,
) error {
	replacements := map[string]models.Input{}
	if t.canHoldOut {
		var err error
		replacements, err = resample.AllWithout(exceptArrivals(q), fold)
		if err != nil {
			return err
		}
	}
	var periods []int
	for period, name := range q.Arrivals.Days() {
		if fold[name] {
			periods = append(periods, period)
		}
	}
	arrivals := q.Arrivals
	arrivals.Replay = &models.Replay{Scale: 1, Only: periods}
	replacements["arrivals"] = arrivals
	batch := models.Batch{
		Parameters: q.Inputs().Parameters(),
		Replace:    replacements,
		Stream:     stream,
		Count:      perDay * len(periods),
	}

	replication := 0
	return q.ByInterval(ctx, batch, t.Edges, func(totals []queue.Totals) {
		d := &t.days[periods[replication%len(periods)]]
		d.runs = append(d.runs, slices.Clone(totals))
		replication++
	})
}

// exceptArrivals returns a queue's inputs after the first, which is its arrivals.
func exceptArrivals(q queue.Queue) models.Inputs { return q.Inputs()[1:] }

// Days returns the number of days in the trial.
func (t *Trial) Days() int { return len(t.days) }
