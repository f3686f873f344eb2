// Package compare tells whether scenarios differ, when both the simulation's
// noise and the error in the inputs that they share are allowed for.
package compare

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/budget"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/space"
	"github.com/plumbsim/plumb/stages/iu"
)

// A Scenario is a model with a name.
type Scenario struct {
	Name  string
	Model models.Model
}

// Options say what to compare.
type Options struct {
	Response  string
	Simulator models.Simulator
	Stream    models.Stream
	// Pairs index the scenarios. A difference is the first less the second.
	Pairs [][2]int
	// Level is the confidence that all the intervals hold at once.
	Level        float64
	Replications int
	// Step serves a gradient by differences, and Resamples the bootstrap that an empirical input needs.
	Step      float64
	Resamples int
}

// A Difference is that between two scenarios' expected responses.
type Difference struct {
	// Mean and SE are from simulation, at the estimates. InputSD is the error that the inputs add.
	Mean, SE, InputSD float64
	*budget.Interval
}

// Run simulates every scenario under common random numbers, and returns the
// replications of each, and each pair's difference. Its interval is that of
// [budget.New], for the difference as one response of the shared inputs, so an
// error that moves both alike cancels. The level is divided among the pairs by
// Bonferroni's bound.
func Run(ctx context.Context, scenarios []Scenario, o Options) (responses [][]float64, differences []Difference, err error) {
	batches := make([]models.Batch, len(scenarios))
	for i, s := range scenarios {
		batches[i] = models.Batch{Model: s.Model, Parameters: s.Model.Inputs().Parameters(), Stream: o.Stream.Sub(0), Count: o.Replications, Reestimate: true}
	}
	if err := Validate(scenarios); err != nil {
		return nil, nil, err
	}
	rows, err := o.Simulator.Simulate(ctx, batches...)
	if err != nil {
		return nil, nil, err
	}
	for i, s := range scenarios {
		y, err := observe.Column(s.Model, rows[i], o.Response)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", s.Name, err)
		}
		responses = append(responses, observe.Stratified(s.Model.Inputs(), y))
	}
	for _, indices := range o.Pairs {
		a, b := indices[0], indices[1]
		d, err := o.difference(ctx, newPair(scenarios[a].Model, scenarios[b].Model, o), rows[a], rows[b])
		if err != nil {
			return nil, nil, fmt.Errorf("%s against %s: %w", scenarios[a].Name, scenarios[b].Name, err)
		}
		differences = append(differences, d)
	}
	return responses, differences, nil
}

func (o Options) difference(ctx context.Context, p *pair, a, b models.Rows) (d Difference, err error) {
	r := models.Response{Name: o.Response, Model: p, Simulator: p, Stream: o.Stream.Sub(1)}
	resampling := iu.Resampling{Resamples: o.Resamples, Replications: o.Replications}
	level := 1 - (1-o.Level)/float64(len(o.Pairs))
	byDays := slices.ContainsFunc(p.inputs, func(in models.NamedInput) bool { return in.Family == models.Replayed })
	sign := 0.0
	if byDays {
		if sign, err = p.sign(ctx, r, a, b, resampling, level); err != nil {
			return d, err
		}
	}
	if sign != 0 { // what is left to find is the size of the difference
		p.weights, p.positive = [2]float64{sign, -sign}, true
	}

	nominal := p.combine(a, b)
	var input iu.Result
	switch {
	case byDays:
		input, err = iu.ByDays(ctx, r, resampling)
	case space.Require(p.inputs, "") != nil:
		input, err = iu.Bootstrap(ctx, r, resampling)
	default:
		input, err = iu.Taylor(ctx, r, nominal, iu.Options{Step: o.Step, Replications: o.Replications})
	}
	if err != nil {
		return d, err
	}
	m := stat.Describe(observe.Stratified(p.inputs, nominal.Responses[0].Values))
	d = Difference{Mean: m.Mean, SE: m.SE(), InputSD: math.Sqrt(max(0, input.Total.Variance))}
	r.Stream = o.Stream.Sub(2)
	known := budget.Errors{Mean: d.Mean, SE: d.SE, N: m.N, Input: input}
	d.Interval, err = budget.New(ctx, r, known, budget.Options{Level: level, Replications: o.Replications, Reaim: true})
	if err == nil && sign < 0 {
		d.Mean, d.Low, d.High, d.LowSE, d.HighSE = -d.Mean, -d.High, -d.Low, d.HighSE, d.LowSE
	}
	return d, err
}

// Validate reports an input that two scenarios have from different fits. How
// their errors go together is not known, so no interval could be trusted.
func Validate(scenarios []Scenario) error {
	type use struct {
		scenario string
		input    models.Input
	}
	first := map[string]use{}
	for _, s := range scenarios {
		for _, input := range s.Model.Inputs() {
			if other, ok := first[input.Name]; ok && !input.Exact() && !same(other.input, input.Input) {
				return fmt.Errorf("%s and %s have different fits for the input %s. Scenarios may differ in their settings and in exact inputs, but must share the fitted ones",
					other.scenario, s.Name, input.Name)
			} else if !input.Exact() {
				first[input.Name] = use{s.Name, input.Input}
			}
		}
	}
	return nil
}

// same reports whether two inputs are one fit. Two replays of a log are, whatever their scales.
func same(a, b models.Input) bool {
	if a.Family == models.Replayed && b.Family == models.Replayed {
		return reflect.DeepEqual(a.Log, b.Log)
	}
	if !reflect.DeepEqual(a.Profile, b.Profile) || !slices.Equal(a.Censored, b.Censored) {
		return false
	}
	return a.Family == b.Family && a.Observations == b.Observations && slices.Equal(a.Parameters, b.Parameters) && slices.Equal(a.Edges, b.Edges) &&
		slices.EqualFunc(a.Covariance, b.Covariance, slices.Equal) && (a.Family != models.Empirical || slices.Equal(a.Data, b.Data))
}
