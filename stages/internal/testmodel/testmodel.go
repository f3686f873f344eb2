// Package testmodel has models with known answers and logs of arrivals, for testing methods.
package testmodel

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/plumbsim/plumb/models"
)

// A Function has the one response y: Eta of the parameters, plus normal noise.
type Function struct {
	In            models.Inputs
	Eta           func(theta []float64) float64
	NoiseVariance float64
}

// Inputs implements [models.Model].
func (f Function) Inputs() models.Inputs { return f.In }

// Responses implements [models.Model].
func (Function) Responses() []string { return []string{"y"} }

// Unit implements [models.Model].
func (Function) Unit(string) string { return "" }

// Run implements [models.Model]. It fails at parameters that the inputs cannot have.
func (f Function) Run(_ context.Context, b models.Batch) (models.Rows, error) {
	_, err := f.In.At(b.Parameters)
	rows := models.Rows{Responses: models.NewColumns(f.Responses(), b.Count)}
	eta := f.Eta(b.Parameters)
	sd := math.Sqrt(f.NoiseVariance)
	for i := range b.Count {
		rows.Responses[0].Values[i] = eta + sd*mathext.NormalQuantile(b.Replication(i).Uniform(0))
	}
	return rows, err
}

// Response returns y, observed through the given stream.
func (f Function) Response(stream models.Stream) models.Response {
	return models.Response{Name: "y", Model: f, Simulator: models.Direct{}, Stream: stream}
}

// Estimated returns a distribution as if its parameters were estimates from m observations.
func Estimated(name string, input models.Input, m int) models.NamedInput {
	distribution, err := input.Distribution()
	if err != nil {
		panic(err)
	}
	input.Estimator = models.MaximumLikelihood
	input.Observations = m
	input.Covariance = distribution.Covariance(float64(m))
	return models.NamedInput{Name: name, Input: input}
}

// Rate is [Estimated] for an exponential.
func Rate(name string, rate float64, m int) models.NamedInput {
	return Estimated(name, models.Input{Family: models.Exponential, Parameters: []float64{rate}}, m)
}

// MM1K returns the mean number in an M/M/1/K queue whose two rates rest on m observations each.
func MM1K(arrival, service float64, capacity, m int) Function {
	return Function{
		In: models.Inputs{Rate("arrival", arrival, m), Rate("service", service, m)},
		Eta: func(theta []float64) float64 {
			var weightedSum, total float64
			weight := 1.0 // (arrival/service)^n, to which the chance of n in the system is proportional
			for n := range capacity + 1 {
				weightedSum += float64(n) * weight
				total += weight
				weight = weight * theta[0] / theta[1]
			}
			return weightedSum / total
		},
	}
}
