package models

import (
	"fmt"

	"github.com/plumbsim/plumb/models/internal/inverse"
)

// A Distribution is the law of one draw from an [Input].
type Distribution struct {
	family     family
	parameters []float64
	sample     []float64
}

// family is what a family of distributions supplies, at given parameters.
type family interface {
	inverse.Law
	cdf(x float64) float64
	// addScores adds the gradient of each draw's log density to sum.
	addScores(sum, draws []float64)
	// inverseInformation inverts the Fisher information of one draw.
	inverseInformation() [][]float64
	// standard returns the law of (X - location) / scale, which depends on as
	// few parameters as possible, so that quantile tables are shared.
	standard() (law inverse.Law, location, scale float64)
}

// Distribution returns the law of one draw. It fails for an invalid input and
// for an arrival process.
func (in Input) Distribution() (Distribution, error) {
	if err := in.Validate(); err != nil {
		return Distribution{}, err
	}
	p := in.Parameters
	d := Distribution{parameters: p, sample: in.sample}
	switch {
	case in.Family == Exponential && in.ByMean:
		d.family = exponentialByMean{exponential{1 / p[0]}}
	case in.Family == Exponential:
		d.family = exponential{p[0]}
	case in.Family == Gamma:
		d.family = gamma{p[0], p[1]}
	case in.Family == Lognormal:
		d.family = lognormal{p[0], p[1]}
	case in.Family == Weibull:
		d.family = weibull{p[0], p[1]}
	case in.Family == Normal:
		d.family = normal{p[0], p[1]}
	default:
		return Distribution{}, fmt.Errorf("%s is an arrival process, not a distribution", in.Family)
	}
	return d, nil
}

// CDF returns the probability of a draw of at most x.
func (d Distribution) CDF(x float64) float64 { return d.family.cdf(x) }

// LogDensity returns the logarithm of the density at x, a value in the support.
func (d Distribution) LogDensity(x float64) float64 { return d.family.LogDensity(x) }

// Moments returns the mean and the variance.
func (d Distribution) Moments() (mean, variance float64) { return d.family.Moments() }

// Covariance returns the large-sample covariance of the maximum likelihood
// estimates from n draws: the inverse information of one draw, over n.
func (d Distribution) Covariance(n float64) [][]float64 {
	covariance := d.family.inverseInformation()
	for _, row := range covariance {
		for j := range row {
			row[j] /= n
		}
	}
	return covariance
}

// AddScores adds to sum, for each draw, the gradient of its log density with
// respect to the parameters.
func (d Distribution) AddScores(sum, draws []float64) { d.family.addScores(sum, draws) }

// A Sampler draws from a distribution by inversion, so a draw is a rising
// function of one uniform number and moves smoothly with the parameters. It
// interpolates a table of quantiles that keeps the mean and the variance to
// one part in a million, and is exact in the tails.
type Sampler struct {
	table           *inverse.Table
	location, scale float64
	sample          []float64 // drawn from in place of the table, if not nil
}

// Sampler returns a sampler, which goroutines may share. The first for a new
// shape costs about a millisecond.
func (d Distribution) Sampler() Sampler {
	if d.sample != nil {
		return Sampler{sample: d.sample}
	}
	law, location, scale := d.family.standard()
	return Sampler{table: inverse.Shared(law), location: location, scale: scale}
}

// Fill sets dst[i] to the quantile at s.Uniform(first + i).
func (p Sampler) Fill(dst []float64, s Stream, first int) {
	if p.sample == nil {
		p.table.Fill(dst, uint64(s), first, p.location, p.scale)
		return
	}
	for i := range dst {
		dst[i] = p.sample[s.Index(first+i, len(p.sample))]
	}
}
