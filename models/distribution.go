package models

import (
	"fmt"

	"github.com/plumbsim/plumb/models/internal/inverse"
)

// A Distribution is the law of one draw from an [Input].
type Distribution struct {
	law        law
	regular    regularLaw // law again, or nil if it has no scores
	parameters []float64
	sample     []float64
}

// A law is a family of distributions at given parameters.
type law interface {
	inverse.Law
	cdf(x float64) float64
}

// A regularLaw is a law whose support does not depend on its parameters.
type regularLaw interface {
	law
	// survival is 1 minus the cdf, and keeps its precision far into the tail.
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
		d.law = exponentialByMean{exponential: exponential{rate: 1 / p[0]}}
	case in.Family == Exponential:
		d.law = exponential{rate: p[0]}
	case in.Family == Gamma:
		d.law = gamma{shape: p[0], scale: p[1]}
	case in.Family == Lognormal:
		d.law = lognormal{mean: p[0], sd: p[1]}
	case in.Family == Weibull:
		d.law = weibull{shape: p[0], scale: p[1]}
	case in.Family == Normal:
		d.law = normal{mean: p[0], sd: p[1]}
	case in.Family == Uniform:
		d.law = uniform{low: p[0], high: p[1]}
	case in.Family == Triangular: // an estimate of the mode can lie on an end, and a design then steps past it
		d.law = triangular{low: p[0], mode: min(max(p[1], p[0]), p[2]), high: p[2]}
	case in.Family == Constant:
		d.law = empirical(p)
	case in.Family == Empirical:
		d.law = empirical(in.Values())
	default:
		return Distribution{}, fmt.Errorf("%s is an arrival process, not a distribution", in.Family)
	}
	d.regular, _ = d.law.(regularLaw)
	return d, nil
}

// CDF returns the probability of a draw of at most x.
func (d Distribution) CDF(x float64) float64 { return d.law.cdf(x) }

// Survival returns the probability of a draw above x.
func (d Distribution) Survival(x float64) float64 {
	if d.Regular() {
		return d.regular.survival(x)
	}
	return 1 - d.CDF(x)
}

// Regular reports whether the support is the same for all parameters. Only
// then are there scores and an information, which [Distribution.Covariance],
// [Distribution.AddScores] and [Distribution.Scorer] need.
func (d Distribution) Regular() bool { return d.regular != nil }

// LogDensity returns the logarithm of the density at x, a value in the support.
// It is NaN for a constant and an empirical distribution, which have none.
func (d Distribution) LogDensity(x float64) float64 { return d.law.LogDensity(x) }

// Moments returns the mean and the variance.
func (d Distribution) Moments() (mean, variance float64) { return d.law.Moments() }

// Covariance returns the large-sample covariance of the maximum likelihood
// estimates from n draws: the inverse information of one draw, over n.
func (d Distribution) Covariance(n float64) [][]float64 {
	covariance := d.regular.inverseInformation()
	for _, row := range covariance {
		for j := range row {
			row[j] /= n
		}
	}
	return covariance
}

// AddScores adds to sum, for each draw, the gradient of its log density with
// respect to the parameters.
func (d Distribution) AddScores(sum, draws []float64) { d.regular.addScores(sum, draws) }

// A Sampler draws from a distribution by inversion, so a draw is a rising
// function of one uniform number and moves smoothly with the parameters. It
// interpolates a table of quantiles that keeps the mean and the variance to
// one part in a million, and is exact in the tails.
type Sampler struct {
	table           *inverse.Table
	location, scale float64
	// If sample or exact is not nil, it is drawn from in place of the table.
	sample []float64
	exact  law
}

// Sampler returns a sampler, which goroutines may share. The first sampler for a new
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
	law, location, scale := d.regular.standard()
	return Sampler{table: inverse.Shared(law), location: location, scale: scale}
}

// Fill sets dst[i] to the quantile at s.Uniform(first + i).
func (p Sampler) Fill(dst []float64, s Stream, first int) {
	switch {
	case p.sample != nil:
		inverse.Choose(dst, p.sample, uint64(s), first)
	case p.exact != nil:
		for i := range dst {
			dst[i] = p.exact.Quantile(s.Uniform(first+i), false)
		}
	default:
		p.table.Fill(dst, uint64(s), first, p.location, p.scale)
	}
}
