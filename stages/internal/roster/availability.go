package roster

import (
	"context"
	"errors"
	"math"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/stages/internal/customers"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/resample"
)

// A Calibration fits the availability of a roster to the waits in a log.
type Calibration struct {
	// Queue replays the log with its roster, whose availability is ignored.
	Queue queue.Queue
	Log   *customers.Log
	// Delay is the part of each wait that no queue explains, and that is not to be fitted.
	Delay     float64
	Simulator models.Simulator
	Stream    models.Stream
}

// leastAvailability is the lowest that is believed. Below it, something else makes customers wait.
const leastAvailability = 0.2

// ErrUnexplained says that no availability gives waits as long as the log's.
var ErrUnexplained = errors.New("the waits are longer than any likely availability explains")

// leastReplications is the number at each point, unless the log has more days.
const leastReplications = 200

// Availability returns the one at which the queue's mean wait is the log's. It is nil if the
// queue's waits are as long already with everybody available.
//
// The result is a constant whose observations are the jackknife's pseudo-values, one for each day.
// Its mean without a day is therefore what the availability would be if that day were left out of
// the waits and of every other input.
func (c Calibration) Availability(ctx context.Context) (*models.Input, error) {
	target := c.logWait(nil)
	low, high := leastAvailability, 1.0
	atHigh, err := c.wait(ctx, high, nil)
	if err != nil || !(atHigh < target) {
		return nil, err
	}
	atLow, err := c.wait(ctx, low, nil)
	if err != nil {
		return nil, err
	}
	if atLow < target {
		return nil, ErrUnexplained
	}
	for high-low > 0.002 {
		middle := (low + high) / 2
		atMiddle, err := c.wait(ctx, middle, nil)
		if err != nil {
			return nil, err
		}
		if atMiddle > target {
			low = middle
		} else {
			high = middle
		}
	}
	return c.withPseudoValues(ctx, (low+high)/2)
}

// withPseudoValues returns a fitted availability as an input. Without a fold, it is fitted again by one Newton step.
func (c Calibration) withPseudoValues(ctx context.Context, availability float64) (*models.Input, error) {
	input := &models.Input{Family: models.Constant, Parameters: []float64{availability}, Estimator: models.Moments}
	days := c.Log.Arrivals.Days
	folds := resample.Folds(days)
	if len(folds) < 2 {
		return input, nil
	}
	slope, err := c.slope(ctx, availability)
	if err != nil || !(slope < 0) {
		return input, err
	}
	steps := make([]float64, len(folds))
	for f, fold := range folds {
		wait, err := c.wait(ctx, availability, fold)
		if err != nil {
			return nil, err
		}
		if step := math.Log(c.logWait(fold)/wait) / slope; !math.IsNaN(step) && !math.IsInf(step, 0) {
			steps[f] = step
		}
	}

	meanStep := stat.Describe(steps).Mean
	input.Evidence = &models.Evidence{Days: days, Time: make([]float64, len(days))}
	for f, fold := range folds {
		others := float64(len(days)-len(fold)) / float64(len(fold))
		for range fold {
			input.Evidence.Day = append(input.Evidence.Day, float64(len(input.Data)))
			input.Data = append(input.Data, availability-others*(steps[f]-meanStep))
		}
	}
	input.Evidence.Value, input.Observations = input.Data, len(days)
	se := stat.Describe(input.Data).SE()
	input.Covariance = [][]float64{{se * se}}
	return input, nil
}

// slope returns that of the logarithm of the mean wait, in the availability.
func (c Calibration) slope(ctx context.Context, availability float64) (float64, error) {
	const step = 0.02
	below, err := c.wait(ctx, availability-step, nil)
	if err != nil {
		return 0, err
	}
	above, err := c.wait(ctx, availability+step, nil)
	return math.Log(above/below) / (2 * step), err
}

// logWait returns the mean wait of those served in the log, less the delay, without the days of a fold.
func (c Calibration) logWait(without resample.Fold) float64 {
	var waits stat.Running
	for _, customer := range c.Log.Customers {
		if !customer.Abandoned && !without[c.Log.Arrivals.Days[customer.Period]] {
			waits.Add(customer.Wait)
		}
	}
	return waits.Moments().Mean - c.Delay
}

// wait returns the queue's mean wait at an availability, without the days of a fold. All points share their random numbers.
func (c Calibration) wait(ctx context.Context, availability float64, without resample.Fold) (float64, error) {
	q, roster := c.Queue, *c.Queue.Roster
	roster.Availability = &models.Input{Family: models.Constant, Parameters: []float64{availability}}
	q.Roster = &roster

	point := observe.Point{Parameters: q.Inputs().Parameters()}
	if without != nil {
		var err error
		if point.Replace, err = resample.AllWithout(q.Inputs(), without); err != nil {
			return 0, err
		}
	}
	replayer, err := q.Arrivals.Replayer()
	if err != nil {
		return 0, err
	}
	days := q.Arrivals.Days()
	replications := (leastReplications + len(days) - 1) / len(days) * len(days)
	response := models.Response{Name: "mean_wait", Model: q, Simulator: c.Simulator, Stream: c.Stream}
	var waits stat.Running
	err = observe.Each(ctx, response, []observe.Point{point}, replications, func(_ int, y []float64) {
		for replication, wait := range y {
			if !without[days[replayer.Own(replication)]] {
				waits.Add(wait)
			}
		}
	})
	return waits.Moments().Mean, err
}
