package models

import (
	"cmp"
	"fmt"
	"slices"
)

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

// DrawRatio names the column of [Rows.Estimates] that holds the input's number of draws over its expectation.
func (in NamedInput) DrawRatio() string { return in.Name + ".draw_ratio" }

// Draws names the column that holds the input's number of draws. A model has it in place of
// [NamedInput.DrawRatio] if its re-estimates are averages over the draws that it made.
func (in NamedInput) Draws() string { return in.Name + ".draws" }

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

// Exact reports whether every input is [Input.Exact].
func (ins Inputs) Exact() bool {
	return !slices.ContainsFunc(ins, func(in NamedInput) bool { return !in.Exact() })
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
		moved[i].Parameters = joint[:n:n]
		joint = joint[n:]
		if err := moved[i].Validate(); err != nil {
			return nil, fmt.Errorf("%s: %w", moved[i].Name, err)
		}
	}
	return moved, nil
}
