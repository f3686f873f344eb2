package queue

import (
	"errors"
	"math"

	"github.com/plumbsim/plumb/models"
)

// Observations make a queue's run a series, and set its length and its warm-up.
type Observations struct {
	// Every, if not 0, is the time between observations of the number in the system.
	// Otherwise the series is the waits of the served customers, in order of arrival.
	Every float64
	// Warmup observations are discarded, and Length kept. If Length is 0, there is no series.
	Warmup, Length int
}

// Series implements [models.Serial].
func (q Queue) Series() models.Series {
	s := models.Series{Warmup: q.Observe.Warmup, Length: q.Observe.Length, Response: "mean_wait", Counted: true}
	if q.Observe.Every > 0 {
		s.Response = "mean_in_system"
	}
	return s
}

// customers returns how many customers a run serves, if that number ends the run, and otherwise 0.
func (q Queue) customers() int {
	if o := q.Observe; o.Length > 0 && o.Every == 0 {
		return o.Warmup + o.Length
	}
	return q.Departures
}

func (q Queue) validateSeries(groups int) error {
	switch {
	case !q.Series().Valid(groups) || !(q.Observe.Every >= 0):
		return errors.New("a series needs from 1 to a billion observations, at a time apart that is not negative")
	case q.Observe.Length > 0 && (q.Horizon > 0 || q.Warmup > 0 || q.Departures > 0):
		return errors.New("a series sets the run's length and its warm-up, " +
			"which cannot also be given as times or in departures")
	}
	return nil
}

// recordOccupancy adds each customer of a block to every observation at which they are present.
// Observation i is at the time (i + 1) * Every, and counts the customers who arrived before it and have not left.
func (s *simulation) recordOccupancy(b *block) {
	o := s.queue.Observe
	firstAfter := func(t float64) int { return int(min(t/o.Every, float64(o.Warmup+o.Length))) }
	for i := range b.n {
		lastPresent := math.Nextafter(b.leave(i), 0)
		s.recorder.Add(firstAfter(b.arrive[i]), firstAfter(lastPresent), 1)
	}
}
