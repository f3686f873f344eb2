package iu

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	gonumstat "gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/resample"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// regressors are the quantities on which the mean response at a resample is regressed. A replay has its
// mean daily count. A distribution that is drawn from by its values, as an empirical one always is, has
// their mean and variance. Any other input has its parameters.
type regressors struct {
	inputs     models.Inputs
	fromValues bool // draw from the values of fitted distributions too
	resamples  int

	space   *space.Space
	columns [][]float64  // by regressor and resample
	moments [][3]float64 // by input: the second to fourth central moments of its data
}

func newRegressors(inputs models.Inputs, fromValues bool, resamples int) *regressors {
	x := &regressors{
		inputs:     inputs,
		fromValues: fromValues,
		resamples:  resamples,
		space:      &space.Space{},
		moments:    make([][3]float64, len(inputs)),
	}
	for i, input := range inputs {
		switch {
		case isUncertainReplay(input):
			counts := dailyCounts(input.Input)
			variance := counts.Variance / float64(counts.N)
			x.space.Add(i, []string{input.Name + ".count"}, []float64{counts.Mean}, [][]float64{{variance}})
		case x.drawsFromValues(input):
			x.moments[i] = centralMoments(input.Data)
			labels := []string{input.Name + ".mean", input.Name + ".variance"}
			x.space.Add(i, labels, []float64{0, 0}, [][]float64{{1, 0}, {0, 1}}) // until setMomentCovariances
		default:
			x.space.Add(i, input.Labels(), input.Parameters, input.Covariance)
		}
	}
	x.columns = make([][]float64, len(x.space.Labels))
	return x
}

// drawsFromValues reports whether the model draws an input from the values of each resample.
func (x *regressors) drawsFromValues(input models.NamedInput) bool {
	if input.Exact() {
		return false
	}
	isDistribution := !input.IsProcess() && input.Family != models.Constant
	return input.Family == models.Empirical || x.fromValues && isDistribution
}

// record appends one resample's regressors to the columns.
func (x *regressors) record(drawn resample.Point) {
	column := 0
	parameters := drawn.Parameters
	for i, input := range x.inputs {
		values := parameters[:len(input.Parameters)]
		parameters = parameters[len(input.Parameters):]
		switch {
		case isUncertainReplay(input):
			values = []float64{dailyCounts(drawn.Replace[input.Name]).Mean}
		case x.drawsFromValues(input):
			sample := drawn.Samples[input.Name]
			mean, variance := gonumstat.PopMeanVariance(sample, nil)
			values = []float64{mean, variance}
			if input.Data == nil { // the draws stand in for data that are not known
				for k, moment := range centralMoments(sample) {
					x.moments[i][k] += moment / float64(x.resamples)
				}
			}
		}
		for _, value := range values {
			x.columns[column] = append(x.columns[column], value)
			column++
		}
	}
}

// samplesToDrawFrom deletes from a resample the samples that the model does not draw from, and returns the rest.
func (x *regressors) samplesToDrawFrom(drawn resample.Point) map[string][]float64 {
	for _, input := range x.inputs {
		if !x.drawsFromValues(input) {
			delete(drawn.Samples, input.Name)
		}
	}
	return drawn.Samples
}

// setMomentCovariances sets the estimates and the covariance of each pair of a mean and a variance, once all
// resamples are recorded. For n values with the central moments m2, m3 and m4, to first order
//
//	Var(mean) = m2 / n,  Cov(mean, variance) = m3 / n,  Var(variance) = (m4 - m2^2) / n
//
// The moments of censored data are not the input's, so their spread over the resamples is taken instead.
func (x *regressors) setMomentCovariances() {
	for i, input := range x.inputs {
		if !x.drawsFromValues(input) {
			continue
		}
		at := slices.Index(x.space.Input, i)
		means := stat.Describe(x.columns[at])
		if input.Censored != nil {
			variances := stat.Describe(x.columns[at+1])
			cross := gonumstat.Covariance(x.columns[at], x.columns[at+1], nil)
			covariance := [][]float64{{means.Variance, cross}, {cross, variances.Variance}}
			x.space.Set(at, []float64{means.Mean, variances.Mean}, covariance)
			continue
		}
		mean := means.Mean
		if input.Data != nil {
			mean = stat.Describe(input.Data).Mean
		}
		m2, m3, m4 := x.moments[i][0], x.moments[i][1], x.moments[i][2]
		n := float64(input.Observations)
		x.space.Set(at, []float64{mean, m2}, [][]float64{{m2 / n, m3 / n}, {m3 / n, max(0, m4-m2*m2) / n}})
	}
}

func isUncertainReplay(input models.NamedInput) bool {
	return input.Family == models.Replayed && !input.Exact()
}

// dailyCounts describes the numbers of arrivals in the periods of an input's log.
func dailyCounts(input models.Input) stat.Moments {
	var counts []float64
	for _, period := range input.Log.Periods() {
		counts = append(counts, floats.Sum(period.Counts))
	}
	return stat.Describe(counts)
}

// centralMoments returns the second, third and fourth central moments of data, with the divisor n.
func centralMoments(data []float64) (m [3]float64) {
	mean := gonumstat.Mean(data, nil)
	n := float64(len(data))
	for _, x := range data {
		d := x - mean
		m[0] += d * d / n
		m[1] += d * d * d / n
		m[2] += d * d * d * d / n
	}
	return m
}
