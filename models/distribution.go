package models

import (
	"fmt"

	"github.com/plumbsim/plumb/models/internal/inverse"
)

// A Distribution is the law of one draw from an [Input].
type Distribution struct {
	law        law
	family     family // the same, or nil if it has no scores
	parameters []float64
	sample     []float64
}

// law is what every family of distributions supplies, at given parameters.
type law interface {
	inverse.Law
	cdf(x float64) float64
}

// family is what those with a fixed support supply besides.
type family interface {
	law
	// survival is one less the cdf, and keeps its precision far into the tail.
	survival(x float64) float64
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
		d.law = exponentialByMean{exponential{1 / p[0]}}
	case in.Family == Exponential:
		d.law = exponential{p[0]}
	case in.Family == Gamma:
		d.law = gamma{p[0], p[1]}
	case in.Family == Lognormal:
		d.law = lognormal{p[0], p[1]}
	case in.Family == Weibull:
		d.law = weibull{p[0], p[1]}
	case in.Family == Normal:
		d.law = normal{p[0], p[1]}
	case in.Family == Uniform:
		d.law = uniform{p[0], p[1]}
	case in.Family == Triangular: // an estimate of the mode can lie on an end, and a design then steps past it
		d.law = triangular{p[0], min(max(p[1], p[0]), p[2]), p[2]}
	case in.Family == Constant:
		d.law = empirical(p)
	case in.Family == Empirical:
		d.law = empirical(in.Values())
	default:
		return Distribution{}, fmt.Errorf("%s is an arrival process, not a distribution", in.Family)
	}
	d.family, _ = d.law.(family)
	return d, nil
}

// CDF returns the probability of a draw of at most x.
func (d Distribution) CDF(x float64) float64 { return d.law.cdf(x) }

// Survival returns the probability of a draw above x.
func (d Distribution) Survival(x float64) float64 {
	if d.Regular() {
		return d.family.survival(x)
	}
	return 1 - d.CDF(x)
}

// Regular reports whether the support is the same for all parameters. Only
// then are there scores and an information, which [Distribution.Covariance],
// [Distribution.AddScores] and [Distribution.Scorer] need.
func (d Distribution) Regular() bool { return d.family != nil }

// LogDensity returns the logarithm of the density at x, a value in the support.
// It is NaN for a constant and an empirical distribution, which have none.
func (d Distribution) LogDensity(x float64) float64 { return d.law.LogDensity(x) }

// Moments returns the mean and the variance.
func (d Distribution) Moments() (mean, variance float64) { return d.law.Moments() }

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
	// One of these is drawn from in place of the table, if it is not nil.
	sample []float64
	exact  law
}

// Sampler returns a sampler, which goroutines may share. The first for a new
// shape costs about a millisecond.
func (d Distribution) Sampler() Sampler {
	if d.sample != nil {
		return Sampler{sample: d.sample}
	}
	if values, ok := d.law.(empirical); ok {
		return Sampler{sample: values}
	}
	if !d.Regular() {
		return Sampler{exact: d.law}
	}
	law, location, scale := d.family.standard()
	return Sampler{table: inverse.Shared(law), location: location, scale: scale}
}

// Fill sets dst[i] to the quantile at s.Uniform(first + i).
func (p Sampler) Fill(dst []float64, s Stream, first int) {
	switch {
	case p.sample != nil:
		for i := range dst {
			dst[i] = p.sample[s.Index(first+i, len(p.sample))]
		}
	case p.exact != nil:
		for i := range dst {
			dst[i] = p.exact.Quantile(s.Uniform(first+i), false)
		}
	default:
		p.table.Fill(dst, uint64(s), first, p.location, p.scale)
	}
}
