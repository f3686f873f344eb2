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

// minAvailability is the lowest availability that is believed. Below it, something else makes customers wait.
const minAvailability = 0.2

// ErrUnexplained says that no availability gives waits as long as the log's.
var ErrUnexplained = errors.New("the waits are longer than any likely availability explains")

// minReplications is the least number of replications at each point. It is rounded up to a multiple of the days.
const minReplications = 200

// Availability returns the availability at which the queue's mean wait is the log's, found by bisection.
// It is nil if the queue's waits are as long already with everybody available.
//
// The result is a constant whose observations are the jackknife's pseudo-values, one for each day.
// Their mean without a day is therefore what the availability would be if that day were left out of
// the waits and of every other input.
func (c Calibration) Availability(ctx context.Context) (*models.Input, error) {
	target := c.observedWait(nil)
	low, high := minAvailability, 1.0
	atHigh, err := c.simulatedWait(ctx, high, nil)
	if err != nil || !(atHigh < target) {
		return nil, err
	}
	atLow, err := c.simulatedWait(ctx, low, nil)
	if err != nil {
		return nil, err
	}
	if atLow < target {
		return nil, ErrUnexplained
	}
	for high-low > 0.002 {
		middle := (low + high) / 2
		atMiddle, err := c.simulatedWait(ctx, middle, nil)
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

// withPseudoValues returns a fitted availability a as an input. Without fold f, one Newton step would move a by
//
//	s_f = log(observed wait without f / simulated wait without f) / slope
//
// Each of the fold's m days, among n in all, gets the jackknife's pseudo-value a - (n - m) / m * (s_f - mean(s)).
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
		wait, err := c.simulatedWait(ctx, availability, fold)
		if err != nil {
			return nil, err
		}
		step := math.Log(c.observedWait(fold)/wait) / slope
		if !math.IsNaN(step) && !math.IsInf(step, 0) {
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
	input.Evidence.Value = input.Data
	input.Observations = len(days)
	se := stat.Describe(input.Data).SE()
	input.Covariance = [][]float64{{se * se}}
	return input, nil
}

// slope returns the derivative of the logarithm of the mean wait in the availability, by a central difference.
func (c Calibration) slope(ctx context.Context, availability float64) (float64, error) {
	const step = 0.02
	below, err := c.simulatedWait(ctx, availability-step, nil)
	if err != nil {
		return 0, err
	}
	above, err := c.simulatedWait(ctx, availability+step, nil)
	return math.Log(above/below) / (2 * step), err
}

// observedWait returns the mean wait of the log's served customers minus the delay, without the days of a fold.
func (c Calibration) observedWait(without resample.Fold) float64 {
	var waits stat.Running
	for _, customer := range c.Log.Customers {
		if !customer.Abandoned && !without[c.Log.Arrivals.Days[customer.Period]] {
			waits.Add(customer.Wait)
		}
	}
	return waits.Moments().Mean - c.Delay
}

// simulatedWait returns the queue's mean wait at an availability, without the days of a fold.
// All calls share their random numbers.
func (c Calibration) simulatedWait(ctx context.Context, availability float64, without resample.Fold) (float64, error) {
	q := c.Queue
	roster := *q.Roster
	roster.Availability = &models.Input{Family: models.Constant, Parameters: []float64{availability}}
	q.Roster = &roster

	point := observe.Point{Parameters: q.Inputs().Parameters()}
	if without != nil {
		var err error
		point.Replace, err = resample.AllWithout(q.Inputs(), without)
		if err != nil {
			return 0, err
		}
	}
	replayer, err := q.Arrivals.Replayer()
	if err != nil {
		return 0, err
	}
	days := q.Arrivals.Days()
	replications := (minReplications + len(days) - 1) / len(days) * len(days)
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
