package iu

import "math"

// A Scale is a way of measuring a response on which its error is nearly normal.
type Scale string

// The scales.
const (
	Plain       Scale = "plain"
	Logarithmic Scale = "logarithmic" // for a response that is positive
	Logit       Scale = "logit"       // for a share
)

// To puts a response on the scale.
func (s Scale) To(response float64) float64 {
	switch s {
	case Logarithmic:
		return math.Log(response)
	case Logit:
		return math.Log(response / (1 - response))
	}
	return response
}

// From undoes [Scale.To].
func (s Scale) From(x float64) float64 {
	switch s {
	case Logarithmic:
		return math.Exp(x)
	case Logit:
		return 1 / (1 + math.Exp(-x))
	}
	return x
}

// slope returns the derivative of [Scale.From] at a response: how far it moves for each unit on the scale.
func (s Scale) slope(response float64) float64 {
	switch s {
	case Logarithmic:
		return response
	case Logit:
		return response * (1 - response)
	}
	return 1
}
