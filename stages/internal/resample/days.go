package resample

import (
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/fit"
)

// OnDays returns the uncertain inputs from which a jackknife leaves days out. They all rest on the same days.
//
// Inputs that rest on different days cannot be left out together: the folds would not be alike, and the input
// with fewer days would borrow the other's degrees of freedom. So one input sets the days: a
// replayed one if there is any, and otherwise the one with the fewest days.
func OnDays(inputs models.Inputs) models.Inputs {
	onDays := slices.DeleteFunc(slices.Clone(inputs), func(input models.NamedInput) bool {
		return !restsOnDays(input.Input)
	})
	if len(onDays) == 0 {
		return nil
	}
	chosen := slices.MinFunc(onDays, func(a, b models.NamedInput) int {
		aReplays, bReplays := a.Family == models.Replayed, b.Family == models.Replayed
		switch {
		case aReplays && !bReplays:
			return -1
		case bReplays && !aReplays:
			return 1
		}
		return len(a.Days()) - len(b.Days())
	})
	return slices.DeleteFunc(onDays, func(input models.NamedInput) bool {
		return !slices.Equal(input.Days(), chosen.Days())
	})
}

// restsOnDays reports whether an input is uncertain and names the days behind it.
func restsOnDays(input models.Input) bool { return !input.Exact() && input.Days() != nil }

// maxFolds bounds the work of a jackknife. More would add little to its precision.
const maxFolds = 30

// A Fold is a set of days that are left out together.
type Fold map[string]bool

// Folds divides days into runs of nearly equal length. Each run is one day, unless there are more than maxFolds.
func Folds(days []string) []Fold {
	length := max(1, (len(days)+maxFolds-1)/maxFolds)
	folds := make([]Fold, (len(days)+length-1)/length)
	for i := range folds {
		folds[i] = Fold{}
		for _, day := range days[i*len(days)/len(folds) : (i+1)*len(days)/len(folds)] {
			folds[i][day] = true
		}
	}
	return folds
}

// Without returns what an input would be without the days of a fold. A distribution is
// fitted again, and stays as it is if too few observations would be left for that.
func Without(input models.Input, fold Fold) (models.Input, error) {
	switch {
	case !restsOnDays(input):
		return input, nil
	case input.Family == models.Replayed:
		return omitDays(input, fold)
	}
	var edges []float64
	if input.Profile != nil {
		edges = input.Profile.Edges
	}
	complete, censored, profile := fit.Observations(input.Evidence, edges, fold)
	if len(complete) < 2 {
		return input, nil
	}
	parameters, err := fit.Refit(input, complete, censored...)
	if err != nil {
		return input, err
	}
	reduced := input
	reduced.Parameters = shifted(input, parameters)
	reduced.Profile = profile
	reduced.Data, reduced.Censored, reduced.Evidence = nil, nil, nil
	if input.Family == models.Empirical {
		reduced.Data = empiricalValues(complete, censored)
	}
	return reduced, nil
}

// omitDays returns a replay that skips the days of a fold.
func omitDays(input models.Input, fold Fold) (models.Input, error) {
	replay := *input.Replay
	replay.Omit = slices.Clone(replay.Omit)
	for period, day := range input.Log.Days {
		if fold[day] {
			replay.Omit = append(replay.Omit, period)
		}
	}
	input.Replay = &replay
	if err := input.Validate(); err != nil {
		return input, fmt.Errorf("too few days are left: %w", err)
	}
	return input, nil
}

// empiricalValues sorts a sample, and returns the values that its empirical distribution draws from.
func empiricalValues(complete, censored []float64) []float64 {
	slices.Sort(complete)
	slices.Sort(censored)
	return models.Input{Family: models.Empirical, Data: complete, Censored: censored}.Values()
}

// drawDays returns a replay of as many days as the input has, drawn from them with replacement.
func drawDays(input models.Input, stream models.Stream) models.Input {
	all := input.Log.Periods()
	periods := make([]models.Period, len(all))
	var names []string
	for i := range periods {
		drawn := stream.Index(i, len(all))
		periods[i] = all[drawn]
		if input.Log.Days != nil {
			names = append(names, input.Log.Days[drawn])
		}
	}
	log := input.Log.With(periods)
	log.Days = names
	input.Log = &log
	return input
}

// AllWithout returns, by name, what each input that rests on days would be without the days of a fold.
func AllWithout(inputs models.Inputs, fold Fold) (map[string]models.Input, error) {
	reduced := map[string]models.Input{}
	for _, input := range inputs {
		if !restsOnDays(input.Input) {
			continue
		}
		without, err := Without(input.Input, fold)
		if err != nil {
			return nil, fmt.Errorf("%s, without some of its days: %w", input.Name, err)
		}
		reduced[input.Name] = without
	}
	return reduced, nil
}
