package observe

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
)

// Cycle returns the number of replications after which a replay has had each of its days once, or 1 without a replay.
func Cycle(inputs models.Inputs) int {
	cycle := 1
	for _, input := range inputs {
		if input.Family == models.Replayed {
			cycle = max(cycle, len(input.Days()))
		}
	}
	return cycle
}

// Stratified returns values whose plain mean and standard error are the stratified ones of the replications y.
//
// Replications take the days of a replay in turn, so the days are strata (Cochran 1977). The mean gives each
// day the same weight, and only the spread within days is simulation noise. Each value is therefore the mean
// of the days' means, plus the replication's deviation from its own day's mean, enlarged for the degrees of
// freedom that those means took. Without a replay, or with under two replications of each day, it returns y.
func Stratified(inputs models.Inputs, y []float64) []float64 {
	cycle := Cycle(inputs)
	if cycle == 1 || len(y) < 2*cycle {
		return y
	}
	days := make([]stat.Running, cycle)
	for replication, value := range y {
		if !math.IsNaN(value) {
			days[replication%cycle].Add(value)
		}
	}
	// A day on which the response often has no value, as when nobody is served, weighs that much less.
	var sum, weights float64
	count, strata := 0, 0
	for day := range days {
		moments := days[day].Moments()
		if moments.N == 0 {
			continue
		}
		replications := (len(y) - day + cycle - 1) / cycle
		weight := float64(moments.N) / float64(replications)
		sum += weight * moments.Mean
		weights += weight
		count += moments.N
		strata++
	}
	if count <= strata {
		return y
	}
	enlargement := math.Sqrt(float64(count-1) / float64(count-strata))
	values := slices.Clone(y)
	for replication, value := range y {
		values[replication] = sum/weights + enlargement*(value-days[replication%cycle].Moments().Mean)
	}
	return values
}
