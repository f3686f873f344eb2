package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	gonumstat "gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
)

// maximumLikelihood returns the estimates of a [Regular] family from uncensored data.
func maximumLikelihood(input models.Input, data []float64) ([]float64, error) {
	switch input.Family {
	case models.Gamma:
		return gammaEstimates(data)
	case models.Weibull:
		return weibullEstimates(data)
	case models.Lognormal:
		return matchSampleMoments(models.Input{Family: models.Normal}, logRatios(data, 1))
	}
	return matchSampleMoments(input, data) // for an exponential or a normal, the two estimators agree
}

// gammaEstimates solves log(shape) - digamma(shape) = log(mean) - mean of logs,
// starting from the approximation of Minka (2002). The scale is mean / shape.
func gammaEstimates(data []float64) ([]float64, error) {
	mean := gonumstat.Mean(data, nil)
	gap := 0.0               // log(mean) - mean of logs
	for _, x := range data { // in this form nothing cancels when the values are close
		gap += (x/mean - 1 - math.Log(x/mean)) / float64(len(data))
	}
	if !(gap > 1e-11) {
		return nil, errConstant
	}
	start := (3 - gap + math.Sqrt((gap-3)*(gap-3)+24*gap)) / (12 * gap)
	shape := positiveRoot(start, func(k float64) (float64, float64) {
		return gap - math.Log(k) + mathext.Digamma(k), mathext.Zeta(2, k) - 1/k
	})
	return []float64{shape, mean / shape}, nil
}

// weibullEstimates solves sum(x^k log x) / sum(x^k) - 1/k = mean of logs for the shape k
// (Cohen 1965). The scale is the k-th root of the mean of x^k. Values are
// taken relative to the largest, so no power overflows.
func weibullEstimates(data []float64) ([]float64, error) {
	largest := slices.Max(data)
	logs := logRatios(data, largest)
	meanLog, sdLog := gonumstat.PopMeanStdDev(logs, nil)
	if !(sdLog > 1e-9) {
		return nil, errConstant
	}
	sums := func(k float64) (s0, s1, s2 float64) {
		for _, l := range logs {
			power := math.Exp(k * l)
			s0 += power
			s1 += power * l
			s2 += power * l * l
		}
		return s0, s1, s2
	}
	shape := positiveRoot(math.Pi/(math.Sqrt(6)*sdLog), func(k float64) (float64, float64) {
		s0, s1, s2 := sums(k)
		return s1/s0 - 1/k - meanLog, s2/s0 - s1*s1/(s0*s0) + 1/(k*k)
	})
	s0, _, _ := sums(shape)
	return []float64{shape, largest * math.Pow(s0/float64(len(data)), 1/shape)}, nil
}

// weibullCovariance inverts the observed information.
func weibullCovariance(shape, scale float64, data []float64) [][]float64 {
	var a, b, c float64 // the information is [a b; b c], in the shape and the logarithm of the scale
	for _, l := range logRatios(data, scale) {
		power := math.Exp(shape * l)
		a += 1/(shape*shape) + power*l*l
		b += 1 - power - shape*power*l
		c += shape * ((shape+1)*power - 1)
	}
	determinant := a*c - b*b
	cross := -b * scale / determinant
	return [][]float64{{c / determinant, cross}, {cross, a * scale * scale / determinant}}
}

// restoreHeld puts the input's held parameters back into new estimates, and
// maximizes the likelihood in the one that is left, if any.
func restoreHeld(input models.Input, parameters, data []float64) ([]float64, error) {
	var free []int
	for i := range input.Covariance {
		if input.Covariance[i][i] == 0 {
			parameters[i] = input.Parameters[i]
		} else {
			free = append(free, i)
		}
	}
	if len(free) != 1 || len(parameters) == 1 {
		return parameters, nil
	}
	i := free[0]
	if input.Lower(i) < 0 { // the estimate of a normal's mean does not depend on its sd
		return parameters, nil
	}
	input.Parameters = parameters
	var failure error
	parameters[i] = positiveRoot(parameters[i], func(x float64) (float64, float64) {
		parameters[i] = x
		law, err := input.Distribution()
		if err != nil {
			failure = err
			return 0, 1
		}
		scores := make([]float64, 2)
		law.AddScores(scores, data)
		covariance := law.Covariance(float64(len(data)))
		stat.Condition(covariance, 1-i)
		return -scores[i], 1 / covariance[i][i]
	})
	return parameters, failure
}

// logRatios returns log(x / unit) for each value x.
func logRatios(data []float64, unit float64) []float64 {
	logs := floats.ScaleTo(make([]float64, len(data)), 1/unit, data)
	for i, x := range logs {
		logs[i] = math.Log(x)
	}
	return logs
}
