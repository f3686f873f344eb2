package fit

import (
	"errors"

	"github.com/plumbsim/plumb/models"
)

// Resample returns a bootstrap sample (Efron 1982): a distribution's own observations, drawn with
// replacement. An input without Data gets as many new draws as it has Observations, and fails if that is 0.
func Resample(input models.Input, stream models.Stream) (data, censored []float64, err error) {
	if input.Observations < 1 {
		return nil, nil, errors.New("there are no observations to resample")
	}
	if len(input.Data) == 0 {
		law, err := input.Distribution()
		if err != nil {
			return nil, nil, err
		}
		data = make([]float64, input.Observations)
		law.Sampler().Fill(data, stream, 0)
		return data, nil, nil
	}
	data = make([]float64, 0, input.Observations)
	for n := range input.Observations {
		i := stream.Index(n, len(input.Data)+len(input.Censored))
		if i < len(input.Data) {
			data = append(data, input.Data[i])
		} else {
			censored = append(censored, input.Censored[i-len(input.Data)])
		}
	}
	return data, censored, nil
}

// Groups assigns n observations at random to groups of nearly equal size, and returns each observation's group.
func Groups(n, groups int, stream models.Stream) []int {
	groupOf := make([]int, n)
	for i := range groupOf {
		j := stream.Index(i, i+1)
		groupOf[i] = groupOf[j]
		groupOf[j] = i % groups
	}
	return groupOf
}

// Without returns an input's observations, except those in the omitted group.
// groupOf has each observation's group, for Data first and then for Censored.
func Without(input models.Input, groupOf []int, omitted int) (data, censored []float64) {
	for i, group := range groupOf {
		switch {
		case group == omitted:
		case i < len(input.Data):
			data = append(data, input.Data[i])
		default:
			censored = append(censored, input.Censored[i-len(input.Data)])
		}
	}
	return data, censored
}
