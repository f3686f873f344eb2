package external

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/plumbsim/plumb/models"
)

// An estimator reads the re-estimates of some inputs.
type estimator struct {
	inputs  models.Inputs
	scorers map[horizon]*models.RateScorer
}

type horizon struct {
	input string
	until float64
}

func newEstimator(inputs models.Inputs) estimator {
	return estimator{inputs, map[horizon]*models.RateScorer{}}
}

// read returns one replication's by their labels. An input may be left out.
func (e estimator) read(members map[string]json.RawMessage) (map[string]float64, error) {
	estimates := map[string]float64{}
	for _, input := range e.inputs {
		raw, read := members[input.Name], e.distribution
		if input.IsProcess() {
			read = e.process
		}
		if !given(raw) {
			continue
		}
		values, err := read(input, raw)
		if err != nil {
			return nil, fmt.Errorf("gave %s as the estimates of %s, which need %w", excerpt(string(raw), 80), input.Name, err)
		}
		for i, label := range append(input.Labels(), input.Draws())[:len(values)] {
			estimates[label] = values[i]
		}
	}
	return estimates, nil
}

// distribution returns the parameters, and then the number of draws if it is given.
func (estimator) distribution(input models.NamedInput, raw json.RawMessage) (values []float64, err error) {
	var members map[string]*float64
	err = json.Unmarshal(raw, &members)
	for _, name := range input.Names() {
		x := members[name]
		if other := members[map[string]string{"rate": "mean", "mean": "rate"}[name]]; x == nil && input.Family == models.Exponential && other != nil && *other != 0 {
			x = new(1 / *other)
		}
		if x == nil || err != nil || math.IsInf(*x, 0) {
			return nil, fmt.Errorf("finite numbers, one of them called %s", name)
		}
		values = append(values, *x)
	}
	if draws := members["draws"]; draws != nil && *draws < 0 {
		return nil, errors.New("a number of draws that is not negative")
	} else if draws != nil {
		values = append(values, *draws)
	}
	return values, nil
}

// mostPieces bounds the work that a worker can ask for with a far horizon.
const mostPieces = 1e8

func (e estimator) process(input models.NamedInput, raw json.RawMessage) ([]float64, error) {
	var got struct {
		Rates, Coefficients, Times, Busyness []float64
		Until                                float64
		Variance                             *float64 `json:"busyness_variance"`
	}
	if json.Unmarshal(raw, &got) != nil {
		return nil, errors.New("lists of finite numbers")
	}
	if got.Times == nil {
		values := append(got.Rates, got.Coefficients...) //nolint:gocritic // one of them is empty
		if input.Busy && got.Variance != nil {
			values = append(values, *got.Variance)
		}
		if len(values) != len(input.Parameters) {
			return nil, fmt.Errorf("%d %s, with busyness_variance if the input has one", len(input.Rates()), ratesKey(input.Input))
		}
		return values, nil
	}
	process, err := input.Process()
	if err != nil || !(got.Until > 0) || got.Until/process.Period*float64(len(process.Pieces)) > mostPieces || !slices.IsSorted(got.Times) {
		return nil, errors.New("times in order, and an until above 0")
	}
	key := horizon{input.Name, got.Until}
	if _, made := e.scorers[key]; !made {
		e.scorers[key] = process.RateScorer(got.Until)
	}
	if e.scorers[key] == nil {
		return nil, nil
	}
	if input.Busy && got.Busyness == nil {
		got.Busyness = []float64{}
	}
	return score(e.scorers[key], process, got.Times, got.Until, got.Busyness)
}

// score takes a scorer through a replication's arrivals. Without busyness, days are all alike.
func score(s *models.RateScorer, p *models.Process, times []float64, until float64, busyness []float64) ([]float64, error) {
	today, factor := -1, 1.0
	for i := 0; ; i++ {
		period, piece := i/len(p.Pieces), &p.Pieces[i%len(p.Pieces)]
		origin := float64(period) * p.Period
		if origin+piece.From >= until {
			return s.Finish(nil), nil
		}
		if day := period*p.Days + piece.Day; day != today && busyness != nil {
			if day >= len(busyness) || !(busyness[day] > 0) {
				return nil, errors.New("a busyness above 0 for each day begun")
			}
			today, factor = day, busyness[day]
			s.AddDay(factor)
		}
		s.Enter(piece, until-origin, factor)
		n := sort.SearchFloat64s(times, min(until, origin+piece.To))
		if inside := times[sort.SearchFloat64s(times[:n], origin+piece.From):n]; len(inside) > 0 && piece.Peak() > 0 {
			s.Add(piece, inside, origin)
		}
		times = times[n:]
	}
}
