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
	// Pairs index the scenarios. A difference is the first minus the second.
	Pairs [][2]int
	// Level is the confidence that all the intervals hold at once.
	Level        float64
	Replications int
	// Step is the step of a gradient by differences, in standard deviations.
	Step float64
	// Resamples sizes the bootstrap that an empirical input needs.
	Resamples int
}

// A Difference is one scenario's expected response minus another's.
type Difference struct {
	// Mean and SE are from simulation, at the estimates. InputSD is the error that the inputs add.
	Mean, SE, InputSD float64
	*budget.Interval
}

// Run simulates every scenario under common random numbers, and returns the replications of each, and each
// pair's difference. [budget.New] gives the interval, for the difference as one response of the shared inputs,
// so an error that moves both scenarios alike cancels. By Bonferroni's bound, each of k pairs gets the level
//
//	1 - (1 - o.Level) / k
func Run(
	ctx context.Context, scenarios []Scenario, o Options,
) (responses [][]float64, differences []Difference, err error) {
	if err := Validate(scenarios); err != nil {
		return nil, nil, err
	}
	batches := make([]models.Batch, len(scenarios))
	for i, s := range scenarios {
		batches[i] = models.Batch{
			Model:      s.Model,
			Parameters: s.Model.Inputs().Parameters(),
			Stream:     o.Stream.Sub(0),
			Count:      o.Replications,
			Reestimate: true,
		}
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

// difference returns a pair's difference with its interval. a and b are the nominal replications of its two sides.
func (o Options) difference(ctx context.Context, p *pair, a, b models.Rows) (Difference, error) {
	r := models.Response{Name: o.Response, Model: p, Simulator: p, Stream: o.Stream.Sub(1)}
	level := 1 - (1-o.Level)/float64(len(o.Pairs))
	sign, err := p.knownSign(ctx, r, a, b, o.resampling(), level)
	if err != nil {
		return Difference{}, err
	}
	if sign != 0 { // what is left to find is the size of the difference
		p.weights = [2]float64{sign, -sign}
		p.positive = true
	}

	nominal := p.combine(a, b)
	input, err := o.inputVariance(ctx, p, r, nominal)
	if err != nil {
		return Difference{}, err
	}
	m := stat.Describe(observe.Stratified(p.inputs, nominal.Responses[0].Values))
	known := budget.Errors{Mean: m.Mean, SE: m.SE(), N: m.N, Input: input}
	r.Stream = o.Stream.Sub(2)
	interval, err := budget.New(ctx, r, known, budget.Options{Level: level, Replications: o.Replications, Reaim: true})
	if err != nil {
		return Difference{}, err
	}
	d := Difference{Mean: m.Mean, SE: m.SE(), InputSD: math.Sqrt(max(0, input.Total.Variance)), Interval: interval}
	if sign < 0 {
		d.Mean = -d.Mean
		d.Low, d.High = -d.High, -d.Low
		d.LowSE, d.HighSE = d.HighSE, d.LowSE
	}
	return d, nil
}

// inputVariance returns the input variance of a pair's response r, by the method that the pair's inputs allow.
func (o Options) inputVariance(
	ctx context.Context, p *pair, r models.Response, nominal models.Rows,
) (iu.Result, error) {
	lacksCovariance := space.Require(p.inputs, "") != nil
	switch {
	case p.replaysLog():
		return iu.ByDays(ctx, r, o.resampling())
	case lacksCovariance:
		return iu.Bootstrap(ctx, r, o.resampling())
	}
	return iu.Taylor(ctx, r, nominal, iu.Options{Step: o.Step, Replications: o.Replications})
}

func (o Options) resampling() iu.Resampling {
	return iu.Resampling{Resamples: o.Resamples, Replications: o.Replications}
}

// Validate reports an input that two scenarios have from different fits. How
// their errors go together is not known, so no interval could be trusted.
func Validate(scenarios []Scenario) error {
	type use struct {
		scenario string
		input    models.Input
	}
	lastUse := map[string]use{} // by the name of an uncertain input
	for _, s := range scenarios {
		for _, input := range s.Model.Inputs() {
			if input.Exact() {
				continue
			}
			if other, ok := lastUse[input.Name]; ok && !sameFit(other.input, input.Input) {
				return fmt.Errorf("%s and %s have different fits for the input %s. "+
					"Scenarios may differ in their settings and in exact inputs, but must share the fitted ones",
					other.scenario, s.Name, input.Name)
			}
			lastUse[input.Name] = use{scenario: s.Name, input: input.Input}
		}
	}
	return nil
}

// sameFit reports whether two inputs are one fit. Two replays of a log are, whatever their scales.
func sameFit(a, b models.Input) bool {
	if a.Family == models.Replayed && b.Family == models.Replayed {
		return reflect.DeepEqual(a.Log, b.Log)
	}
	sameForm := a.Family == b.Family && slices.Equal(a.Edges, b.Edges) && reflect.DeepEqual(a.Profile, b.Profile)
	sameEstimates := slices.Equal(a.Parameters, b.Parameters) &&
		slices.EqualFunc(a.Covariance, b.Covariance, slices.Equal)
	sameData := a.Observations == b.Observations && slices.Equal(a.Censored, b.Censored) &&
		(a.Family != models.Empirical || slices.Equal(a.Data, b.Data))
	return sameForm && sameEstimates && sameData
}
