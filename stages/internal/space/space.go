// Package space is the geometry of a model's joint parameter vector: which
// parameters may move, in which directions, and how far.
package space

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/plumbsim/plumb/models"
)

// A Space describes the joint parameter vector of a model's inputs.
type Space struct {
	Labels []string
	Center []float64 // the estimates
	SD     []float64
	Lower  []float64 // no parameter has an upper bound, except by Orders
	Input  []int     // the index of each parameter's input
	Orders Orders
	// Covariance has a block for each input, as inputs are independent.
	Covariance [][]float64
}

// New returns the space of the inputs.
func New(inputs models.Inputs) *Space {
	s := &Space{Orders: OrdersOf(inputs)}
	for index, input := range inputs {
		first := len(s.Lower)
		s.Add(index, input.Labels(), input.Parameters, input.Covariance)
		for i := range input.Parameters {
			s.Lower[first+i] = input.Lower(i)
		}
	}
	return s
}

// Require returns an error if an input is uncertain and has no covariance.
// remedy names the methods that need no covariance.
func Require(inputs models.Inputs, remedy string) error {
	for _, input := range inputs {
		if input.Exact() || input.Covariance != nil {
			continue
		}
		problem := "is empirical"
		alternative := "fit a family to it"
		if input.IsProcess() {
			problem = "replays a log"
			alternative = "fit a rate to the log"
		}
		return fmt.Errorf("the input %s %s, and has no parameters whose covariance this method could use; %s, or %s",
			input.Name, problem, remedy, alternative)
	}
	return nil
}

// Add appends quantities of one input, with a lower bound of 0. Their covariance may be nil.
func (s *Space) Add(input int, labels []string, center []float64, covariance [][]float64) {
	first := len(s.Labels)
	zeros := make([]float64, len(labels))
	s.Labels = append(s.Labels, labels...)
	s.Input = append(s.Input, slices.Repeat([]int{input}, len(labels))...)
	s.Center = append(s.Center, zeros...)
	s.SD = append(s.SD, zeros...)
	s.Lower = append(s.Lower, zeros...)
	s.Covariance = append(s.Covariance, make([][]float64, len(labels))...)
	for i, row := range s.Covariance {
		s.Covariance[i] = append(row, make([]float64, len(s.Labels)-len(row))...)
	}
	s.Set(first, center, covariance)
}

// Set replaces the estimates and the covariance of the quantities from first on.
func (s *Space) Set(first int, center []float64, covariance [][]float64) {
	copy(s.Center[first:], center)
	for i, row := range covariance {
		copy(s.Covariance[first+i][first:], row)
		s.SD[first+i] = math.Sqrt(row[i])
	}
}

// Uncertain returns the parameters that have a variance. The others are constants.
func (s *Space) Uncertain() []int {
	var indices []int
	for i, sd := range s.SD {
		if sd > 0 {
			indices = append(indices, i)
		}
	}
	return indices
}

// Free returns the uncertain parameters that a design or a recalibration may
// move, and the labels of the others. A parameter is held if it lies within three
// standard deviations of a bound, where no quadratic describes the response.
func (s *Space) Free() (free []int, held []string) {
	for _, i := range s.Uncertain() {
		// A rate from nine arrivals is at exactly three; rounding must not decide.
		if s.Center[i]-s.Lower[i] <= 3*s.SD[i]*(1+1e-9) {
			held = append(held, s.Labels[i])
		} else {
			free = append(free, i)
		}
	}
	return free, held
}

// An Axis is a direction in which estimates vary independently of the other axes.
type Axis struct {
	Input int // the index of the input whose parameters the axis moves
	// Step is one standard deviation along the axis.
	Step []float64
	// Dual turns the change in a response over one Step into its part of the gradient.
	Dual []float64
}

// Axes returns, input by input, the eigenvectors of the correlation matrix of
// the given parameters. It drops the eigenvectors that have no variance, since
// a covariance from a few days is singular.
func (s *Space) Axes(parameters []int) ([]Axis, error) {
	var axes []Axis
	for len(parameters) > 0 {
		n := 1
		for n < len(parameters) && s.Input[parameters[n]] == s.Input[parameters[0]] {
			n++
		}
		ofInput, err := s.inputAxes(parameters[:n])
		if err != nil {
			return nil, err
		}
		axes = append(axes, ofInput...)
		parameters = parameters[n:]
	}
	return axes, nil
}

// inputAxes is Axes for parameters that all belong to one input.
func (s *Space) inputAxes(parameters []int) ([]Axis, error) {
	correlation := mat.NewSymDense(len(parameters), nil)
	for a, i := range parameters {
		for b, j := range parameters {
			correlation.SetSym(a, b, s.Correlation(i, j))
		}
	}
	var eigen mat.EigenSym
	if ok := eigen.Factorize(correlation, true); !ok {
		return nil, fmt.Errorf("the covariance of %s has no eigenvectors; it holds a value that is not finite",
			s.Labels[parameters[0]])
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	var axes []Axis
	for column, variance := range eigen.Values(nil) {
		if variance < 1e-10 {
			continue
		}
		axis := Axis{
			Input: s.Input[parameters[0]],
			Step:  make([]float64, len(s.Center)),
			Dual:  make([]float64, len(s.Center)),
		}
		for a, i := range parameters {
			scale := s.SD[i] * math.Sqrt(variance)
			axis.Step[i] = vectors.At(a, column) * scale
			axis.Dual[i] = vectors.At(a, column) / scale
		}
		axes = append(axes, axis)
	}
	return axes, nil
}

// Correlation returns the correlation between two uncertain parameters.
func (s *Space) Correlation(i, j int) float64 {
	if i == j {
		return 1
	}
	return s.Covariance[i][j] / (s.SD[i] * s.SD[j])
}
