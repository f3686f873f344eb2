// Package transient gives the exact path of an M/M/1/K queue toward its steady state.
package transient

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A Queue has one server, exponential interarrival and service times, and room for Capacity customers in all.
type Queue struct {
	ArrivalRate, ServiceRate float64
	Capacity                 int
}

// Means are the expected numbers of customers in the system and in the queue.
type Means struct{ InSystem, InQueue float64 }

// meansOf returns the means of a distribution of the number of customers in the system.
func meansOf(probabilities []float64) (m Means) {
	for k, p := range probabilities {
		m.InSystem += float64(k) * p
		m.InQueue += float64(max(0, k-1)) * p
	}
	return m
}

// Steady returns the means in the steady state, where the probability of k
// customers is proportional to (ArrivalRate / ServiceRate)^k.
func (q Queue) Steady() Means {
	logLoad := math.Log(q.ArrivalRate / q.ServiceRate)
	logLargest := max(0, logLoad*float64(q.Capacity)) // subtracted so that no power overflows
	probabilities := make([]float64, q.Capacity+1)
	for k := range probabilities {
		probabilities[k] = math.Exp(logLoad*float64(k) - logLargest)
	}
	floats.Scale(1/floats.Sum(probabilities), probabilities)
	return meansOf(probabilities)
}

// maxWork bounds the states times the events of a path, so that it takes only seconds.
const maxWork = 5e9

// Path returns the means at the times 0, every, 2 every and so on up to steps * every,
// if start customers are present at time 0.
//
// These are the values of Morse's (1958) sum of sines, which cancels badly unless the queue
// starts nearly empty. They are found by uniformization (Jensen 1953), whose terms are all positive:
//
//	p(t) = sum over n of exp(-r t) (r t)^n / n! * p(0) P^n
//
// r is the sum of the two rates, and P moves the state up or down in proportion to them.
func (q Queue) Path(ctx context.Context, start int, every float64, steps int) ([]Means, error) {
	rate := q.ArrivalRate + q.ServiceRate
	if !(q.ArrivalRate > 0 && q.ServiceRate > 0 && every > 0) || start < 0 || start > q.Capacity {
		return nil, errors.New("the rates and the time step must be positive, and the start within the capacity")
	}
	if (2*rate*every+20)*float64(steps)*float64(q.Capacity+1) > maxWork {
		return nil, errors.New("that is too long a path for so many states; use fewer steps, or a smaller capacity")
	}
	substeps := math.Ceil(rate * every / 200) // so that the first Poisson weight does not underflow
	meanEvents := rate * every / substeps
	up := q.ArrivalRate / rate
	probabilities := make([]float64, q.Capacity+1)
	probabilities[start] = 1
	afterEvents := make([]float64, q.Capacity+1) // p(0) P^n
	next := make([]float64, q.Capacity+1)
	path := []Means{meansOf(probabilities)}
	for len(path) <= steps && ctx.Err() == nil {
		for range int(substeps) {
			copy(afterEvents, probabilities)
			weight := math.Exp(-meanEvents)
			floats.Scale(weight, probabilities)
			for n := 1.0; n < meanEvents || weight > 1e-18; n++ {
				applyEvent(next, afterEvents, up)
				afterEvents, next = next, afterEvents
				weight = weight * meanEvents / n
				floats.AddScaled(probabilities, weight, afterEvents)
			}
		}
		path = append(path, meansOf(probabilities))
	}
	return path, ctx.Err()
}

// applyEvent sets after to the distribution one event later. The event is an arrival with probability up.
func applyEvent(after, before []float64, up float64) {
	clear(after)
	capacity := len(after) - 1
	for k, p := range before {
		after[min(k+1, capacity)] += up * p
		after[max(k-1, 0)] += (1 - up) * p
	}
}

// Decay returns the autocorrelation of the AR(1) process whose mean best follows a path of
// distances d from the steady state. It is the regression of each on the one before, through the origin:
//
//	sum of d[t] d[t+1] / sum of d[t]^2
//
// The path must not be empty. Decay is NaN if it has one distance, or if all before the last are 0.
func Decay(distances []float64) float64 {
	before := distances[:len(distances)-1]
	return floats.Dot(before, distances[1:]) / floats.Dot(before, before)
}
