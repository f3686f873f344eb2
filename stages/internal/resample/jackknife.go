package resample

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/fit"
)

// Groups returns how many groups, up to limit, the data of every input can be split into.
func Groups(inputs models.Inputs, limit int) int {
	for _, input := range inputs {
		if !input.Exact() && (input.ByDays || !input.IsProcess()) {
			limit = min(limit, input.Observations)
		}
	}
	return limit
}

// Jackknife splits each input's data at random into groups. It returns the point for all the
// data, and then the point without each group in turn. An input that only states its number
// of observations gets new draws, so the first point is not always the estimates.
func Jackknife(inputs models.Inputs, groups int, stream models.Stream) ([]Point, error) {
	points := make([]Point, groups+1)
	for i, input := range inputs {
		refitWithout, err := split(input.Input, groups, stream.Sub(i))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", input.Name, err)
		}
		for group := noGroup; group < groups; group++ {
			parameters, sample, err := refitWithout(group)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", input.Name, err)
			}
			points[group+1].add(input, shifted(input.Input, parameters), sample)
		}
	}
	return points, nil
}

// A refitter fits an input again without one group of its data, or to all its data for noGroup.
// sample has the values that are left, and is nil unless the input is an uncertain distribution.
type refitter func(group int) (parameters, sample []float64, err error)

const noGroup = -1

// split divides an input's data at random into groups.
func split(input models.Input, groups int, stream models.Stream) (refitter, error) {
	switch {
	case input.Exact():
		return func(int) (_, _ []float64, _ error) { return slices.Clone(input.Parameters), nil, nil }, nil
	case input.Family == models.Replayed:
		return nil, errors.New(`a replay cannot be dealt into groups; use method = "bootstrap"`)
	case input.ByDays:
		return splitDays(input, groups, stream), nil
	case input.IsProcess():
		return splitArrivals(input, groups, stream), nil
	}
	return splitValues(input, groups, stream)
}

// splitValues is split for the observations of a distribution.
func splitValues(input models.Input, groups int, stream models.Stream) (refitter, error) {
	if input.Data == nil {
		data, _, err := fit.Resample(input, stream.Sub(0))
		if err != nil {
			return nil, err
		}
		input.Data = data
	}
	groupOf := fit.Groups(input.Observations, groups, stream)
	return func(group int) (parameters, sample []float64, err error) {
		complete, censored := fit.Without(input, groupOf, group)
		return refitDistribution(input, complete, censored)
	}, nil
}

// splitDays is split for a process whose covariance comes from the spread between days.
func splitDays(input models.Input, groups int, stream models.Stream) refitter {
	groupOf := fit.Groups(input.Observations, groups, stream)
	return func(group int) (parameters, _ []float64, err error) {
		var kept []models.Period
		for i, day := range input.Log.Periods() {
			if groupOf[i] != group {
				kept = append(kept, day)
			}
		}
		reduced := input
		reduced.Penalty *= float64(len(kept)) / float64(len(groupOf)) // in proportion, so that the fit is as smooth
		parameters, err = refitProcess(reduced, input.Log.With(kept))
		return parameters, nil, err
	}
}

// splitArrivals is split for Poisson arrivals. The arrivals that are left
// are Poisson too, at the share 1 - 1 / groups of the rate.
func splitArrivals(input models.Input, groups int, stream models.Stream) refitter {
	counts := make([]float64, len(input.Exposure))
	if input.Log != nil {
		counts = input.Log.Counts
	} else {
		floats.MulTo(counts, input.Parameters, input.Exposure)
	}
	countsByGroup := splitCounts(counts, groups, stream)
	return func(group int) (parameters, _ []float64, err error) {
		share := 1.0
		left := slices.Clone(counts)
		if group != noGroup {
			share = 1 - 1/float64(groups)
			floats.Sub(left, countsByGroup[group])
		}
		if input.Log == nil {
			for i, exposure := range input.Exposure {
				parameters = append(parameters, left[i]/max(exposure, math.SmallestNonzeroFloat64))
			}
		} else {
			log := *input.Log
			log.Counts = left
			if log.Times != nil {
				log = withoutTimes(*input.Log, func(i int) bool { return stream.Index(i, groups) == group })
			}
			thinned := input
			thinned.Penalty /= share
			parameters, err = refitProcess(thinned, log)
		}
		floats.Scale(1/share, parameters)
		return parameters, nil, err
	}
}

// splitCounts returns each group's part of each count: a multinomial draw, made as one binomial for each group.
// A count from a stated rate may have a fraction, which is shared equally. The last group takes what is left.
func splitCounts(counts []float64, groups int, stream models.Stream) [][]float64 {
	source := rand.NewPCG(uint64(stream), 0)
	parts := make([][]float64, groups)
	rest := slices.Clone(counts)
	for group := range parts {
		parts[group] = make([]float64, len(counts))
		groupsLeft := float64(groups - group)
		for i, count := range rest {
			part := count / groupsLeft
			if groupsLeft > 1 && count >= 1 {
				whole := math.Floor(count + 1e-9)
				drawn := distuv.Binomial{N: whole, P: 1 / groupsLeft, Src: source}.Rand()
				part = min(count, drawn+max(0, count-whole)/groupsLeft)
			}
			parts[group][i] = part
			rest[i] -= part
		}
	}
	return parts
}

// withoutTimes returns a log without some of its arrivals, which are numbered through all days.
func withoutTimes(log models.Log, drop func(i int) bool) models.Log {
	days := log.Periods()
	number := 0
	for d, day := range days {
		days[d].Counts = make([]float64, len(day.Counts))
		days[d].Times = nil
		for _, t := range day.Times {
			if !drop(number) {
				days[d].Times = append(days[d].Times, t)
				days[d].Counts[log.Bin(t)]++
			}
			number++
		}
	}
	return log.With(days)
}
