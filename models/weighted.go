package models

import "math"

// A Weighted is a model in which some replications count for more than others, as a day
// with more customers does in a mean over all customers.
type Weighted interface {
	Model
	// Weights returns the weight of each replication in a response, or nil if all count alike.
	Weights(response string, replications Columns) []float64
}

// Terms returns a value for each replication, whose plain mean estimates the model's response.
//
// Unless the model is [Weighted], the terms are the replications themselves. A weighted mean is a
// ratio of sums, whose terms come from the delta method:
//
//	ratio + (value - ratio) * weight / mean weight
//
// Their mean is the ratio, and to first order it has the ratio's error and its covariance with anything else.
func Terms(model Model, response string, replications Columns) []float64 {
	values := replications.Get(response)
	weighted, ok := model.(Weighted)
	if !ok || values == nil {
		return values
	}
	weights := weighted.Weights(response, replications)
	var sum, totalWeight float64
	for i, weight := range weights {
		if !math.IsNaN(values[i]) {
			sum += weight * values[i]
			totalWeight += weight
		}
	}
	if totalWeight == 0 {
		return values
	}
	ratio := sum / totalWeight
	meanWeight := totalWeight / float64(len(values))
	terms := make([]float64, len(values))
	for i, value := range values {
		terms[i] = ratio
		if !math.IsNaN(value) {
			terms[i] += (value - ratio) * weights[i] / meanWeight
		}
	}
	return terms
}
