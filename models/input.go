package models

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// The families of an [Input].
const (
	Exponential       = "exponential"        // rate, or mean
	Gamma             = "gamma"              // shape, scale
	Lognormal         = "lognormal"          // meanlog, sdlog
	Weibull           = "weibull"            // shape, scale
	Normal            = "normal"             // mean, sd
	PiecewiseConstant = "piecewise_constant" // Poisson arrivals, with one rate for each interval
)

// The estimators of an [Input].
const (
	MaximumLikelihood = "mle"
	Moments           = "moments"
)

// An Input is a distribution or an arrival process, with what is known of the
// error in its parameters.
type Input struct {
	Family string
	// ByMean says that an exponential's parameter is its mean and not its rate.
	ByMean bool
	// Parameters are in the order of [Input.Names].
	Parameters []float64
	// Edges bound the intervals of an arrival process. The first is 0, and the
	// last is the period after which the process repeats.
	Edges []float64
	// Unit is the unit of time, or empty if nobody has stated it.
	Unit string

	// Covariance is that of the estimated parameters, and nil if they are exact.
	Covariance [][]float64
	// Estimator says how they were estimated.
	Estimator string
	// Observations is the size of the sample behind a distribution, and Data is
	// the sample itself, if it is known.
	Observations int
	Data         []float64
	// Exposure is the time for which each interval of an arrival process was
	// observed.
	Exposure []float64

	sample []float64 // see [Batch.Samples]
}

// Names returns the names of the parameters, or nil for an unknown family.
func (in Input) Names() []string {
	switch in.Family {
	case Exponential:
		if in.ByMean {
			return []string{"mean"}
		}
		return []string{"rate"}
	case Gamma, Weibull:
		return []string{"shape", "scale"}
	case Lognormal:
		return []string{"meanlog", "sdlog"}
	case Normal:
		return []string{"mean", "sd"}
	case PiecewiseConstant:
		names := make([]string, len(in.Parameters))
		for i := range names {
			names[i] = fmt.Sprintf("rate_%d", i+1)
		}
		return names
	}
	return nil
}

// Lower returns the bound that parameter i must stay above, which is 0 or
// minus infinity. An arrival rate may also lie on it.
func (in Input) Lower(i int) float64 {
	if i == 0 && (in.Family == Normal || in.Family == Lognormal) {
		return math.Inf(-1)
	}
	return 0
}

// PoissonCovariance returns the covariance of an arrival process's rates when
// each is a Poisson count over its exposure: rate / exposure on the diagonal.
func (in Input) PoissonCovariance() [][]float64 {
	covariance := make([][]float64, len(in.Parameters))
	for i, rate := range in.Parameters {
		covariance[i] = make([]float64, len(in.Parameters))
		covariance[i][i] = rate / in.Exposure[i]
	}
	return covariance
}

// maxShape leaves a spread of a millionth of the mean. Far beyond it, gonum's
// gamma functions never return.
const maxShape = 1e12

// Validate reports the first reason why the input cannot be simulated.
func (in Input) Validate() error {
	names := in.Names()
	if names == nil {
		return fmt.Errorf("unknown family %q", in.Family)
	}
	if len(in.Parameters) != len(names) {
		return fmt.Errorf("%s has the parameters %v, but %d values were given", in.Family, names, len(in.Parameters))
	}
	for i, value := range in.Parameters {
		closed := in.Family == PiecewiseConstant && value == 0
		if !closed && (!(value > in.Lower(i)) || math.IsInf(value, 0)) {
			return fmt.Errorf("%s cannot have %s = %g", in.Family, names[i], value)
		}
		if names[i] == "shape" && value > maxShape {
			return fmt.Errorf("%s cannot have a shape above %g", in.Family, maxShape)
		}
	}
	if in.Family == PiecewiseConstant {
		return in.validateEdges()
	}
	return nil
}

func (in Input) validateEdges() error {
	if len(in.Parameters) == 0 || len(in.Edges) != len(in.Parameters)+1 {
		return fmt.Errorf("there must be one edge more than there are rates, but there are %d edges and %d rates",
			len(in.Edges), len(in.Parameters))
	}
	if in.Edges[0] != 0 {
		return errors.New("the first edge must be 0; give the time before opening a rate of 0")
	}
	for i, edge := range in.Edges[1:] {
		if !(edge > in.Edges[i]) || math.IsInf(edge, 0) {
			return fmt.Errorf("the edges must rise, but %g follows %g", edge, in.Edges[i])
		}
	}
	return nil
}

// A NamedInput is an input in the role that a model gives it.
type NamedInput struct {
	Name string
	Input
}

// Labels returns the parameters' names as a model knows them: "service.shape".
func (in NamedInput) Labels() []string {
	labels := in.Names()
	for i, name := range labels {
		labels[i] = in.Name + "." + name
	}
	return labels
}

// DrawRatio names the input's extra column in [Rows.Estimates].
func (in NamedInput) DrawRatio() string { return in.Name + ".draw_ratio" }

// Inputs are the inputs of a model. Their parameters, one input after another,
// form its joint parameter vector.
type Inputs []NamedInput

// Parameters returns the joint parameter vector.
func (ins Inputs) Parameters() []float64 {
	var joint []float64
	for _, in := range ins {
		joint = append(joint, in.Parameters...)
	}
	return joint
}

// Unit returns the first unit of time that any of the inputs states, or "".
func (ins Inputs) Unit() (unit string) {
	for _, in := range ins {
		unit = cmp.Or(unit, in.Unit)
	}
	return unit
}

// Labels names the entries of the joint parameter vector.
func (ins Inputs) Labels() []string {
	var labels []string
	for _, in := range ins {
		labels = append(labels, in.Labels()...)
	}
	return labels
}

// At returns a copy of the inputs with another joint parameter vector, or an
// error if they cannot be simulated there.
func (ins Inputs) At(joint []float64) (Inputs, error) {
	if want := len(ins.Parameters()); len(joint) != want {
		return nil, fmt.Errorf("the inputs have %d parameters, but %d were given", want, len(joint))
	}
	moved := slices.Clone(ins)
	for i := range moved {
		n := len(moved[i].Parameters)
		moved[i].Parameters, joint = joint[:n:n], joint[n:]
		if err := moved[i].Validate(); err != nil {
			return nil, fmt.Errorf("%s: %w", moved[i].Name, err)
		}
	}
	return moved, nil
}
