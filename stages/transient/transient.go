// Package transient gives the exact path of an M/M/1/K queue toward its steady state.
package transient

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A Queue has one server, exponential gaps and services, and room for Capacity customers in all.
type Queue struct {
	ArrivalRate, ServiceRate float64
	Capacity                 int
}

// Means are the expected numbers in the system, and of those waiting.
type Means struct{ InSystem, InQueue float64 }

func meansOf(chances []float64) (m Means) {
	for k, p := range chances {
		m.InSystem, m.InQueue = m.InSystem+float64(k)*p, m.InQueue+float64(max(0, k-1))*p
	}
	return m
}

// Steady returns the means in the steady state.
func (q Queue) Steady() Means {
	chances, load := make([]float64, q.Capacity+1), math.Log(q.ArrivalRate/q.ServiceRate)
	for k := range chances {
		chances[k] = math.Exp(load*float64(k) - max(0, load*float64(q.Capacity)))
	}
	floats.Scale(1/floats.Sum(chances), chances)
	return meansOf(chances)
}

// maxWork bounds the states times the events of a path, to some seconds.
const maxWork = 5e9

// Path returns the means at the times 0, every, 2 every and so on, for so many
// steps, with start customers at first.
//
// These are the values of Morse's (1958) sum of sines, which cancels badly unless
// the queue starts nearly empty. They are found by uniformization (Jensen 1953),
// whose terms are all positive.
func (q Queue) Path(ctx context.Context, start int, every float64, steps int) ([]Means, error) {
	rate := q.ArrivalRate + q.ServiceRate
	if !(q.ArrivalRate > 0 && q.ServiceRate > 0 && every > 0) || start < 0 || start > q.Capacity {
		return nil, errors.New("the rates and the time step must be positive, and the start within the capacity")
	}
	if (2*rate*every+20)*float64(steps)*float64(q.Capacity+1) > maxWork {
		return nil, errors.New("that is too long a path for so many states; use fewer steps, or a smaller capacity")
	}
	parts := math.Ceil(rate * every / 200) // so that the first Poisson weight does not underflow
	events, up := rate*every/parts, q.ArrivalRate/rate
	chances, after, next := make([]float64, q.Capacity+1), make([]float64, q.Capacity+1), make([]float64, q.Capacity+1)
	chances[start] = 1
	path := []Means{meansOf(chances)}
	for len(path) <= steps && ctx.Err() == nil {
		for range int(parts) {
			copy(after, chances)
			weight := math.Exp(-events)
			floats.Scale(weight, chances)
			for n := 1.0; n < events || weight > 1e-18; n++ {
				clear(next)
				for k, p := range after {
					next[min(k+1, q.Capacity)] += up * p
					next[max(k-1, 0)] += (1 - up) * p
				}
				after, next, weight = next, after, weight*events/n
				floats.AddScaled(chances, weight, after)
			}
		}
		path = append(path, meansOf(chances))
	}
	return path, ctx.Err()
}

// Decay returns the autocorrelation of the AR(1) process whose mean best follows a
// path of distances from the steady state: the regression of each on the one before,
// through the origin. It is NaN if there is no distance.
func Decay(distances []float64) float64 {
	before := distances[:len(distances)-1]
	return floats.Dot(before, distances[1:]) / floats.Dot(before, before)
}
