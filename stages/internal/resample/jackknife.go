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

// Groups returns how many groups, up to most, the data of every input can be dealt into.
func Groups(inputs models.Inputs, most int) int {
	for _, input := range inputs {
		if !input.Exact() && (input.ByDays || !input.IsProcess()) {
			most = min(most, input.Observations)
		}
	}
	return most
}

// Jackknife deals each input's data at random into groups. It returns the point
// for all the data, and then that without each group in turn. An input that only
// states its number of observations gets new draws, so the first is not always the estimates.
func Jackknife(inputs models.Inputs, groups int, stream models.Stream) ([]Point, error) {
	points := make([]Point, groups+1)
	for i, input := range inputs {
		without, err := deal(input.Input, groups, stream.Sub(i))
		for g := 0; g <= groups && err == nil; g++ {
			var parameters, sample []float64
			parameters, sample, err = without(g - 1)
			points[g].add(input, shifted(input.Input, parameters), sample)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", input.Name, err)
		}
	}
	return points, nil
}

// deal returns a function that refits an input without one group, or with them all for -1.
func deal(input models.Input, groups int, stream models.Stream) (without func(group int) (parameters, sample []float64, err error), err error) {
	switch {
	case input.Exact():
		return func(int) (_, _ []float64, _ error) { return slices.Clone(input.Parameters), nil, nil }, nil
	case input.Family == models.Replayed:
		return nil, errors.New(`a replay cannot be dealt into groups; use method = "bootstrap"`)
	case input.ByDays:
		group := fit.Groups(input.Observations, groups, stream)
		return func(g int) (parameters, _ []float64, err error) {
			var kept []models.Period
			for i, day := range input.Log.Periods() {
				if group[i] != g {
					kept = append(kept, day)
				}
			}
			smaller := input // with the penalty in proportion, it is as smooth
			smaller.Penalty *= float64(len(kept)) / float64(len(group))
			parameters, err = refit(smaller, input.Log.With(kept))
			return parameters, nil, err
		}, nil
	case input.IsProcess():
		return dealArrivals(input, groups, stream), nil
	case input.Data == nil:
		input.Data, _, err = fit.Resample(input, stream.Sub(0))
	}
	group := fit.Groups(input.Observations, groups, stream)
	return func(g int) (parameters, sample []float64, err error) {
		sample, censored := fit.Without(input, group, g)
		parameters, err = fit.Refit(input, sample, censored...)
		if err == nil && input.Family == models.Empirical {
			sample = drawnValues(sample, censored)
		}
		return parameters, sample, err
	}, err
}

// dealArrivals is deal for Poisson arrivals. Those that are left are Poisson too, at a known share of the rate.
func dealArrivals(input models.Input, groups int, stream models.Stream) func(group int) (parameters, sample []float64, err error) {
	counts := make([]float64, len(input.Exposure))
	if input.Log != nil {
		counts = input.Log.Counts
	} else {
		floats.MulTo(counts, input.Parameters, input.Exposure)
	}
	dealt := dealCounts(counts, groups, stream)
	return func(g int) (parameters, _ []float64, err error) {
		share, left := 1.0, slices.Clone(counts)
		if g >= 0 {
			share = 1 - 1/float64(groups)
			floats.Sub(left, dealt[g])
		}
		if input.Log == nil {
			for i, exposure := range input.Exposure {
				parameters = append(parameters, left[i]/max(exposure, math.SmallestNonzeroFloat64))
			}
		} else {
			thinned, log := input, *input.Log
			log.Counts, thinned.Penalty = left, input.Penalty/share
			if log.Times != nil {
				log = withoutTimes(*input.Log, func(i int) bool { return stream.Index(i, groups) == g })
			}
			parameters, err = refit(thinned, log)
		}
		floats.Scale(1/share, parameters)
		return parameters, nil, err
	}
}

// dealCounts returns each group's part of each count.
func dealCounts(counts []float64, groups int, stream models.Stream) [][]float64 {
	source, dealt := rand.NewPCG(uint64(stream), 0), make([][]float64, groups)
	rest := slices.Clone(counts)
	for g := range dealt {
		dealt[g] = slices.Clone(rest) // the last takes what is left, with any fraction of a stated rate
		for i, count := range rest {
			dealt[g][i] = count / float64(groups-g)
			if g < groups-1 && count >= 1 {
				whole := math.Floor(count + 1e-9)
				dealt[g][i] = min(count, distuv.Binomial{N: whole, P: 1 / float64(groups-g), Src: source}.Rand()+max(0, count-whole)/float64(groups-g))
			}
			rest[i] -= dealt[g][i]
		}
	}
	return dealt
}

// withoutTimes returns a log without some of its arrivals, which are numbered through all days.
func withoutTimes(log models.Log, drop func(i int) bool) models.Log {
	days, n := log.Periods(), 0
	for d, day := range days {
		days[d].Counts, days[d].Times = make([]float64, len(day.Counts)), nil
		for _, t := range day.Times {
			n++
			if !drop(n - 1) {
				days[d].Times = append(days[d].Times, t)
				days[d].Counts[log.Bin(t)]++
			}
		}
	}
	return log.With(days)
}
