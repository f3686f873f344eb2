// Package spline fits smooth arrival rates: the penalized cubic spline of
// Morgan (2018, chapter 5), and its piecewise-linear and piecewise-quadratic rivals.
package spline

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/bspline"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/dispersion"
)

// Options say what curve to fit.
type Options struct {
	// Spans is the number of equal spans. They cover the period if the curve is
	// Cyclic, and otherwise reach from the first time observed to the last.
	Spans  int
	Cyclic bool
	Days   dispersion.Model
}

// A Result is a fitted curve.
type Result struct {
	Input models.Input
	Score
	// Profile has every penalty that was tried, from the largest.
	Profile []Score
	// Least says that the search ended at its smallest penalty, so that more spans might fit better.
	Least bool
}

// A Score says how well the curve fits at one penalty.
type Score struct {
	Penalty float64
	// LogLikelihood is the sum of the log rate at each arrival, less the expected
	// arrivals. Where only counts are known, the rate is the mean over the bin.
	LogLikelihood float64
	// Roughness is the integral of the square of the second derivative.
	Roughness float64
	// EDF is the effective degrees of freedom from the spread of the days' scores,
	// and PoissonEDF that from Poisson's law. With fewer than ten days, the first is never less.
	EDF, PoissonEDF float64
	// Swings says that the curve goes up and down within the bins of counts, which cannot show that.
	Swings bool
}

// RIC returns the regularization information criterion of Shibata (1989). Less is better.
func (s Score) RIC() float64 { return 2*s.EDF - 2*s.LogLikelihood }

// beats reports whether s is to be chosen before another.
func (s Score) beats(other Score) bool {
	if s.Swings != other.Swings {
		return other.Swings
	}
	return s.RIC() < other.RIC()
}

var errEmpty = errors.New("there are no arrivals to fit")

// Cubic returns the sum of cubic B-splines, with no negative coefficient, that
// has the greatest log-likelihood less half the penalty times its roughness
// (section 5.3). Of the penalties it takes that with the least RIC, but none whose
// curve [Score.Swings] if it can help it. If there are none, it searches them all.
//
// The covariance for Poisson days is the sandwich of Gray (1992). A coefficient
// at 0 is left out of it, and of the degrees of freedom.
func Cubic(ctx context.Context, log models.Log, o Options, penalties ...float64) (Result, error) {
	from, to := extent(log, o.Cyclic)
	edges := floats.Span(make([]float64, o.Spans+1), from, to)
	edges[o.Spans] = to
	return fit(ctx, log, newCurve(models.Spline, log, edges, o.Cyclic), o.Days, penalties)
}

// extent returns the stretch of time that a curve covers.
func extent(log models.Log, cyclic bool) (from, to float64) {
	if open := log.Open(); !cyclic && open != nil {
		return open[0], open[len(open)-1]
	}
	return 0, log.Edges[len(log.Edges)-1]
}

func newCurve(family string, log models.Log, edges []float64, cyclic bool) models.Input {
	return models.Input{
		Family: family, Unit: log.Unit, Edges: edges, Period: log.Edges[len(log.Edges)-1], Open: log.Open(), Cyclic: cyclic,
		Estimator: models.MaximumLikelihood,
	}
}

func basisOf(input models.Input) *bspline.Basis {
	if input.Family == models.PiecewiseLinear {
		return bspline.New(input.Edges, 1, input.Cyclic)
	}
	return bspline.New(input.Edges, 3, input.Cyclic)
}

func fit(ctx context.Context, log models.Log, input models.Input, days dispersion.Model, penalties []float64) (r Result, err error) {
	if floats.Sum(log.Counts) == 0 {
		return r, errEmpty
	}
	s := &search{ctx: ctx, log: log, likelihood: newLikelihood(basisOf(input), log)}
	if len(penalties) == 0 {
		r.Least = s.everywhere()
	}
	for _, penalty := range slices.Backward(slices.Sorted(slices.Values(penalties))) {
		s.try(min(penalty, 0x1p35*s.likelihood.even())) // by which the curve is straight, and past which rounding would show
	}
	if s.err != nil {
		return r, s.err
	}
	r.Score, r.Profile = s.best.Score, s.profile()
	input.Parameters, input.Penalty, input.Covariance, input.Log = s.best.coefficients, r.Penalty, s.best.covariance(), &log
	r.Input, err = days.Apply(input, log, s.best.influence)
	return r, err
}

// Bias returns how far a penalty pulls each of an input's parameters on average,
// -J^-1 penalty W c, if the fitted curve is the truth. Since that is smoother
// than the truth, it tends to be too little. Without a penalty it is 0.
func Bias(input models.Input) ([]float64, error) {
	bias := make([]float64, len(input.Parameters))
	if input.Penalty == 0 {
		return bias, nil
	}
	l := newLikelihood(basisOf(input), *input.Log)
	f, err := l.newCandidate(input.Penalty, l.start(input))
	if err != nil {
		return nil, err
	}
	bend := l.bend(f.coefficients)
	for i := range bend {
		bias[i] = -input.Penalty * floats.Dot(f.inverse.RawRowView(i), bend)
	}
	return bias, nil
}

// Refit returns the coefficients that a spline or a piecewise-linear input
// would have for another log, with the same edges and penalty.
func Refit(input models.Input, log models.Log) ([]float64, error) {
	if floats.Sum(log.Counts) == 0 {
		return make([]float64, len(input.Rates())), nil
	}
	l := newLikelihood(basisOf(input), log)
	return l.maximize(input.Penalty, l.start(input))
}

// start returns an input's coefficients, or flat ones if its rate is 0 where there is an arrival.
func (l *likelihood) start(input models.Input) []float64 {
	if math.IsInf(l.value(input.Rates()), -1) {
		return l.flat()
	}
	return input.Rates()
}
