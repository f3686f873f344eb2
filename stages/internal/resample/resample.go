// Package resample draws the estimates that other data might have given.
package resample

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/fit"
)

// A Point is one bootstrap resample of a model's inputs.
type Point struct {
	// Parameters is the joint vector, refitted.
	Parameters []float64
	// Samples has the values behind each distribution that was resampled, by the name of its input.
	// Empirical has only the samples that a model must draw from, since no parameters stand for them.
	Samples, Empirical map[string][]float64
	// Replace has each replayed input, with other days.
	Replace map[string]models.Input
}

// Draw resamples arrivals by Poisson counts or by whole days, a fitted
// distribution from its observations, and one that only states their number by
// as many new draws. Exact inputs stay as they are.
func Draw(inputs models.Inputs, stream models.Stream) (Point, error) {
	return (&Drawer{Inputs: inputs, AllSamples: true}).Draw(stream)
}

// A Drawer draws many resamples of the same inputs.
type Drawer struct {
	Inputs models.Inputs
	// AllSamples asks for all of [Point.Samples]. Without it, a sample that is only refitted may be left out.
	AllSamples bool

	scratch []float64 // holds each sample that is left out
}

// Draw returns one resample, as the function [Draw] does.
func (d *Drawer) Draw(stream models.Stream) (Point, error) {
	var p Point
	for i, input := range d.Inputs {
		if input.Family == models.Replayed && !input.Exact() {
			p.replace(input.Name, drawDays(input.Input, stream.Sub(i)))
			continue
		}
		parameters, sample, err := d.drawInput(input.Input, stream.Sub(i))
		if err != nil {
			return p, fmt.Errorf("%s: %w", input.Name, err)
		}
		p.add(input, parameters, sample)
	}
	return p, nil
}

func (p *Point) replace(name string, input models.Input) {
	if p.Replace == nil {
		p.Replace = map[string]models.Input{}
	}
	p.Replace[name] = input
}

func (p *Point) add(input models.NamedInput, parameters, sample []float64) {
	p.Parameters = append(p.Parameters, parameters...)
	if sample == nil {
		return
	}
	if p.Samples == nil {
		p.Samples = map[string][]float64{}
		p.Empirical = map[string][]float64{}
	}
	p.Samples[input.Name] = sample
	if input.Family == models.Empirical {
		slices.Sort(sample) // to keep common random numbers in step
		p.Empirical[input.Name] = sample
	}
}

// Inputs is [Draw] for the parameters alone.
func Inputs(inputs models.Inputs, stream models.Stream) ([]float64, error) {
	p, err := Draw(inputs, stream)
	return p.Parameters, err
}

// drawInput returns one input's parameters at a resample, and the resampled values if it is a distribution.
func (d *Drawer) drawInput(input models.Input, stream models.Stream) (parameters, sample []float64, err error) {
	if input.Exact() {
		return input.Parameters, nil, nil
	}
	if input.IsProcess() {
		parameters, err = drawProcess(input, stream)
		return shifted(input, parameters), nil, err
	}
	plainData := len(input.Data) > 0 && len(input.Data) == input.Observations && len(input.Censored) == 0
	if plainData && !d.AllSamples && input.Family != models.Empirical {
		parameters, err = d.refitInScratch(input, stream)
		return shifted(input, parameters), nil, err
	}
	complete, censored, err := fit.Resample(input, stream)
	if err != nil {
		return nil, nil, err
	}
	parameters, sample, err = refitDistribution(input, complete, censored)
	return shifted(input, parameters), sample, err
}

// refitInScratch refits an uncensored input to the sample that [fit.Resample] would return, without allocating it.
func (d *Drawer) refitInScratch(input models.Input, stream models.Stream) ([]float64, error) {
	law, err := models.Input{Family: models.Empirical, Data: input.Data}.Distribution()
	if err != nil {
		return nil, err
	}
	d.scratch = slices.Grow(d.scratch[:0], input.Observations)[:input.Observations]
	law.Sampler().Fill(d.scratch, stream, 0)
	parameters, _, err := refitDistribution(input, d.scratch, nil)
	return parameters, err
}

// refitDistribution fits a distribution to other observations. sample has the values that stand for them.
func refitDistribution(input models.Input, complete, censored []float64) (parameters, sample []float64, err error) {
	parameters, err = fit.Refit(input, complete, censored...)
	if err != nil {
		return nil, nil, err
	}
	if input.Family == models.Empirical {
		return parameters, empiricalValues(complete, censored), nil
	}
	input.Parameters = parameters
	return parameters, complete, input.Validate() // equal values leave a uniform no width
}

// Moved returns an input at other parameters, around which its resamples then lie. Where new draws
// could not stand in for the input's data, it keeps the data, and records how far their estimates must be shifted.
func Moved(input models.Input, parameters []float64) models.Input {
	needsData := input.Log != nil || input.Evidence != nil || input.Censored != nil || input.Family == models.Constant
	switch {
	case needsData:
		shift := floats.SubTo(make([]float64, len(parameters)), parameters, input.Parameters)
		if input.Shift != nil {
			floats.Add(shift, input.Shift)
		}
		input.Shift = shift
	case input.Family != models.Empirical:
		input.Data = nil
	}
	input.Parameters = parameters
	return input
}

// shifted moves estimates from an input's data as far as the input itself was moved. A rate of arrivals stops
// at 0. A distribution that the move would make impossible is moved half as far, or a quarter, and so on.
func shifted(input models.Input, parameters []float64) []float64 {
	if len(input.Shift) == 0 || len(parameters) != len(input.Shift) {
		return parameters
	}
	input.Parameters = make([]float64, len(parameters))
	for share := 1.0; share > 1e-3; share /= 2 {
		for i, x := range parameters {
			input.Parameters[i] = max(x+share*input.Shift[i], input.Lower(i))
		}
		if input.IsProcess() || input.Validate() == nil {
			return input.Parameters
		}
	}
	return parameters
}
