package external

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/plumbsim/plumb/models"
)

// An estimateReader reads the re-estimates of some inputs from a reply.
type estimateReader struct {
	inputs  models.Inputs
	scorers map[scorerKey]*models.RateScorer
}

type scorerKey struct {
	input   string
	horizon float64
}

func newEstimateReader(inputs models.Inputs) estimateReader {
	return estimateReader{inputs: inputs, scorers: map[scorerKey]*models.RateScorer{}}
}

// read returns one replication's re-estimates by their labels. The worker may leave an input out.
func (e estimateReader) read(members map[string]json.RawMessage) (map[string]float64, error) {
	estimates := map[string]float64{}
	for _, input := range e.inputs {
		raw := members[input.Name]
		if !given(raw) {
			continue
		}
		read := readDistribution
		if input.IsProcess() {
			read = e.readProcess
		}
		values, err := read(input, raw)
		if err != nil {
			return nil, fmt.Errorf("gave %s as the estimates of %s, which need %w",
				excerpt(string(raw), 80), input.Name, err)
		}
		labels := append(input.Labels(), input.Draws())
		for i, value := range values {
			estimates[labels[i]] = value
		}
	}
	return estimates, nil
}

// readDistribution returns the parameters, and then the number of draws if it is given.
// Its error says what the estimates need.
func readDistribution(input models.NamedInput, raw json.RawMessage) (values []float64, err error) {
	var members map[string]*float64
	err = json.Unmarshal(raw, &members)
	for _, name := range input.Names() {
		x := members[name]
		if x == nil && input.Family == models.Exponential { // a rate will do for a mean, and a mean for a rate
			reciprocal := cmp.Or(members["rate"], members["mean"])
			if reciprocal != nil && *reciprocal != 0 {
				x = new(1 / *reciprocal)
			}
		}
		if x == nil || err != nil || math.IsInf(*x, 0) {
			return nil, fmt.Errorf("finite numbers, one of them called %s", name)
		}
		values = append(values, *x)
	}
	draws := members["draws"]
	switch {
	case draws == nil:
		return values, nil
	case *draws < 0:
		return nil, errors.New("a number of draws that is not negative")
	}
	return append(values, *draws), nil
}

// maxPieces bounds the work that a worker can ask for with a far horizon.
const maxPieces = 1e8

// readProcess returns the parameters of an arrival process, as the worker gave them or from its arrival times.
// Its error says what the estimates need.
func (e estimateReader) readProcess(input models.NamedInput, raw json.RawMessage) ([]float64, error) {
	var got struct {
		Rates, Coefficients, Times, Busyness []float64
		Until                                float64
		Variance                             *float64 `json:"busyness_variance"`
	}
	if err := json.Unmarshal(raw, &got); err != nil {
		return nil, errors.New("lists of finite numbers")
	}
	if got.Times == nil {
		values := slices.Concat(got.Rates, got.Coefficients)
		if input.Busy && got.Variance != nil {
			values = append(values, *got.Variance)
		}
		if len(values) != len(input.Parameters) {
			return nil, fmt.Errorf("%d %s, with busyness_variance if the input has one",
				len(input.Rates()), ratesKey(input.Input))
		}
		return values, nil
	}
	process, err := input.Process()
	validHorizon := err == nil && got.Until > 0 && got.Until/process.Period*float64(len(process.Pieces)) <= maxPieces
	if !validHorizon || !slices.IsSorted(got.Times) {
		return nil, errors.New("times in order, and an until above 0")
	}
	key := scorerKey{input: input.Name, horizon: got.Until}
	scorer, ok := e.scorers[key]
	if !ok {
		scorer = process.RateScorer(got.Until)
		e.scorers[key] = scorer
	}
	if scorer == nil {
		return nil, nil
	}
	if input.Busy && got.Busyness == nil {
		got.Busyness = []float64{} // so that scoreArrivals requires it
	}
	return scoreArrivals(scorer, process, got.Times, got.Until, got.Busyness)
}

// scoreArrivals returns the re-estimates from a replication's arrivals.
// If busyness is nil, every day has a factor of 1.
func scoreArrivals(
	s *models.RateScorer, p *models.Process, times []float64, until float64, busyness []float64,
) ([]float64, error) {
	today := -1
	factor := 1.0
	for i := 0; ; i++ {
		period := i / len(p.Pieces)
		piece := &p.Pieces[i%len(p.Pieces)]
		origin := float64(period) * p.Period
		if origin+piece.From >= until {
			return s.Finish(nil), nil
		}
		day := period*p.Days + piece.Day
		if day != today && busyness != nil {
			if day >= len(busyness) || !(busyness[day] > 0) {
				return nil, errors.New("a busyness above 0 for each day begun")
			}
			today = day
			factor = busyness[day]
			s.AddDay(factor)
		}
		s.Enter(piece, until-origin, factor)
		end := sort.SearchFloat64s(times, min(until, origin+piece.To))
		first := sort.SearchFloat64s(times[:end], origin+piece.From)
		if first < end && piece.Peak() > 0 {
			s.Add(piece, times[first:end], origin)
		}
		times = times[end:]
	}
}
