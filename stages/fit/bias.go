package fit

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/plumbsim/plumb/models"
)

// Bias returns the estimator's own bias in each parameter of a fitted
// distribution, to the order of one over its observations. For plain maximum
// likelihood that is the formula of Cox and Snell (1968). A uniform's and a
// triangular's comes from new draws, and any other from the jackknife.
func Bias(input models.Input) ([]float64, error) {
	p, n := input.Parameters, float64(input.Observations)
	held := slices.ContainsFunc(input.Covariance, func(row []float64) bool { return floats.Norm(row, 1) == 0 })
	switch {
	case input.Covariance == nil || input.Family == models.Constant:
		return make([]float64, len(p)), nil
	case !Regular(input.Family):
		input.Data = nil // resampling the data would never go beyond their ends
		estimates, err := bootstrapEstimates(input)
		bias := floats.ScaleTo(make([]float64, len(p)), -1, p)
		for _, estimate := range estimates {
			floats.AddScaled(bias, 1/float64(len(estimates)), estimate)
		}
		return bias, err
	case held || input.Censored != nil || input.Estimator == models.Moments && len(p) > 1:
		return jackknifeBias(input)
	case input.ByMean:
		return []float64{0}, nil
	case input.Family == models.Exponential:
		return []float64{p[0] / (n - 1)}, nil // exactly
	case input.Family == models.Gamma:
		return gammaBias(p[0], p[1], n), nil
	case input.Family == models.Weibull:
		return []float64{1.3795307 * p[0] / n, (0.5543325/p[0] - 0.3698145) * p[1] / (p[0] * n)}, nil
	}
	return []float64{0, -0.75 * p[1] / n}, nil
}

func gammaBias(shape, scale, n float64) []float64 {
	if shape > 1e4 { // the differences below cancel, and these are their limits
		return []float64{3 * shape / n, -scale / n}
	}
	trigamma, tetragamma := mathext.Zeta(2, shape), -2*mathext.Zeta(3, shape)
	d := 2 * n * (shape*trigamma - 1) * (shape*trigamma - 1)
	return []float64{(shape*(trigamma-shape*tetragamma) - 2) / d, scale * (trigamma + shape*tetragamma) / d}
}

// jackknifeBias leaves out each observation in turn, or each of 200 groups of them.
func jackknifeBias(input models.Input) (bias []float64, err error) {
	if input.Data == nil {
		if input.Data, _, err = Resample(input, 0); err != nil {
			return nil, err
		}
	}
	whole, err := Refit(input, input.Data, input.Censored...)
	if err != nil {
		return nil, err
	}
	groups, bias := min(200, input.Observations), make([]float64, len(whole))
	group := Groups(input.Observations, groups, 0)
	for g := range groups {
		data, censored := Without(input, group, g)
		part, err := Refit(input, data, censored...)
		if err != nil {
			return nil, err
		}
		// This weight allows for groups of unequal size (Busing, Meijer and van der Leeden 1999).
		floats.AddScaled(bias, float64(len(data)+len(censored))/float64(input.Observations), floats.SubTo(part, part, whole))
	}
	return bias, nil
}

// Groups deals n things at random into groups as equal as can be, and returns the group of each.
func Groups(n, groups int, stream models.Stream) []int {
	group := make([]int, n)
	for i := range group {
		j := stream.Index(i, i+1)
		group[i], group[j] = group[j], i%groups
	}
	return group
}

// Without returns an input's observations but for those of one group. Data come before Censored.
func Without(input models.Input, group []int, left int) (data, censored []float64) {
	for i, g := range group {
		switch {
		case g == left:
		case i < len(input.Data):
			data = append(data, input.Data[i])
		default:
			censored = append(censored, input.Censored[i-len(input.Data)])
		}
	}
	return data, censored
}
