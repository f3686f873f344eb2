package queue

import (
	"errors"
	"fmt"
	"math"

	"github.com/plumbsim/plumb/models"
)

// maxIntervals bounds the intervals of a workload. A week has 2,016 intervals of five minutes.
const maxIntervals = 5000

// Workload implements [models.Staffed]. The intervals cover the time from the warm-up to
// the horizon, or one period of the arrivals if the run is longer than that.
func (q Queue) Workload(interval float64) (models.Workload, error) {
	s, err := newSimulation(q, models.Batch{Parameters: q.Inputs().Parameters()})
	if err != nil {
		return models.Workload{}, err
	}
	q = s.queue
	expectedUntil := func(t float64) float64 { return s.source.gapRate * s.source.process.Expected(t) }
	w := models.Workload{Availability: 1, LateAfter: q.LateAfter, Patient: q.Patience == nil}
	if s.scheduler != nil {
		w.Availability = s.scheduler.availability
	}
	from, to := q.Warmup, q.Horizon
	if q.customers() > 0 {
		if interval > 0 {
			return w, errors.New("a run that is counted in customers has no fixed times; give the model a horizon")
		}
		rate, _ := arrivalRate(q.Arrivals)
		from, to = 0, float64(q.customers())/rate
	}
	w.RunArrivals = expectedUntil(to)
	if period := s.source.process.Period; to > period && q.customers() == 0 {
		if interval > 0 && to-from < period*(1-1e-9) {
			return w, errors.New("the run repeats its arrivals, but measures less than one period of them; " +
				"give the model a horizon at least one period after its warm-up")
		}
		from, to = 0, period
		w.Repeats = true
	}
	if w.Edges, err = cutEvery(interval, from, to); err != nil {
		return w, err
	}
	for i, start := range w.Edges[:len(w.Edges)-1] {
		end := w.Edges[i+1]
		w.Arrivals = append(w.Arrivals, max(0, expectedUntil(end)-expectedUntil(start)))
		w.MeanService = append(w.MeanService, mean(q.Service)*meanFactor(q.Service.Profile, start, end))
		w.Present = append(w.Present, q.meanOnDuty(start, end))
	}
	return w, nil
}

// cutEvery returns the edges of intervals of the given length, of which the last may be shorter.
func cutEvery(interval, from, to float64) ([]float64, error) {
	if interval == 0 {
		return []float64{from, to}, nil
	}
	n := max(1, math.Ceil((to-from)/interval-1e-9))
	if n > maxIntervals {
		return nil, fmt.Errorf("the run would have %.0f intervals, and the limit is %d; lengthen them", n, maxIntervals)
	}
	edges := make([]float64, int(n))
	for i := range edges {
		edges[i] = from + float64(i)*interval
	}
	return append(edges, to), nil
}

// meanFactor returns about the mean of a profile's factor between two times, or 1 without a profile.
func meanFactor(profile *models.Profile, from, to float64) float64 {
	if profile == nil {
		return 1
	}
	const points = 24
	sum := 0.0
	for i := range points {
		sum += profile.At(from + (to-from)*(float64(i)+0.5)/points)
	}
	return sum / points
}

// meanOnDuty returns the mean number on duty between two times, over all days if a roster gives the staffing.
func (q Queue) meanOnDuty(from, to float64) float64 {
	if len(q.Servers) > 0 {
		return q.Servers.onDuty(from, to) / (to - from)
	}
	origin := math.Floor(from/q.Roster.Period) * q.Roster.Period
	total := 0.0
	for _, schedule := range q.Roster.Schedules {
		total += schedule.onDuty(from-origin, to-origin)
	}
	return total / (to - from) / float64(len(q.Roster.Schedules))
}
