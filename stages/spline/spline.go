// Package spline fits smooth arrival rates: the penalized cubic spline of
// Morgan (2018, chapter 5), and the piecewise-linear and piecewise-quadratic
// rates that it is compared with there.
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
	// Days says how the days differ, which decides the covariance.
	Days dispersion.Model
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
	// LogLikelihood is the sum of the log rate at each arrival, minus the expected
	// arrivals. Where only counts are known, the rate is the mean over the bin.
	LogLikelihood float64
	// Roughness is the integral of the square of the second derivative.
	Roughness float64
	// EDF is the effective degrees of freedom from the spread of the days' scores,
	// and PoissonEDF the effective degrees of freedom if the days are Poisson. With fewer
	// than ten days, EDF is at least PoissonEDF.
	EDF, PoissonEDF float64
	// Swings says that the curve goes up and down within bins, which their counts cannot show.
	Swings bool
}

// RIC returns the regularization information criterion of Shibata (1989),
// 2 EDF - 2 LogLikelihood. Lower is better.
func (s Score) RIC() float64 { return 2*s.EDF - 2*s.LogLikelihood }

// beats reports whether s is preferred to another score.
func (s Score) beats(other Score) bool {
	if s.Swings != other.Swings {
		return other.Swings
	}
	return s.RIC() < other.RIC()
}

var errEmpty = errors.New("there are no arrivals to fit")

// Cubic returns the sum of cubic B-splines, with coefficients c >= 0, that maximizes
//
//	log-likelihood - penalty * c'W c / 2
//
// where c'W c is the roughness (Morgan 2018, section 5.3). It takes the penalty with the
// lowest RIC, preferring any whose curve does not swing (see [Score.Swings]). If no
// penalties are given, it searches their whole useful range. It fails without arrivals.
//
// The covariance for Poisson days is the sandwich J^-1 A J^-1 of Gray (1992), where A is the
// information and J = A + penalty W. A coefficient at 0 is left out of the covariance and
// of the degrees of freedom. For other days see [dispersion.Model.Apply].
func Cubic(ctx context.Context, log models.Log, o Options, penalties ...float64) (Result, error) {
	from, to := extent(log, o.Cyclic)
	edges := floats.Span(make([]float64, o.Spans+1), from, to)
	edges[o.Spans] = to
	return fit(ctx, log, newCurve(models.Spline, log, edges, o.Cyclic), o.Days, penalties)
}

// extent returns the stretch of time that a curve covers.
func extent(log models.Log, cyclic bool) (from, to float64) {
	open := log.Open()
	if !cyclic && open != nil {
		return open[0], open[len(open)-1]
	}
	return 0, log.Edges[len(log.Edges)-1]
}

// newCurve returns an input without parameters, for a curve that is to be fitted to a log.
func newCurve(family string, log models.Log, edges []float64, cyclic bool) models.Input {
	return models.Input{
		Family:    family,
		Unit:      log.Unit,
		Edges:     edges,
		Period:    log.Edges[len(log.Edges)-1],
		Open:      log.Open(),
		Cyclic:    cyclic,
		Estimator: models.MaximumLikelihood,
	}
}

func basisOf(input models.Input) *bspline.Basis {
	if input.Family == models.PiecewiseLinear {
		return bspline.New(input.Edges, 1, input.Cyclic)
	}
	return bspline.New(input.Edges, 3, input.Cyclic)
}

// fit completes the input from newCurve at the best of the penalties, or of all penalties if none are given.
func fit(
	ctx context.Context, log models.Log, input models.Input, days dispersion.Model, penalties []float64,
) (r Result, err error) {
	if floats.Sum(log.Counts) == 0 {
		return r, errEmpty
	}
	s := &search{ctx: ctx, log: log, likelihood: newLikelihood(basisOf(input), log)}
	if len(penalties) == 0 {
		r.Least = s.tryWholeRange()
	}
	// At this penalty the curve is straight, and beyond it rounding errors would show.
	largest := 0x1p35 * s.likelihood.balancedPenalty()
	for _, penalty := range slices.Backward(slices.Sorted(slices.Values(penalties))) {
		s.try(min(penalty, largest))
	}
	if s.err != nil {
		return r, s.err
	}
	r.Score = s.best.Score
	r.Profile = s.profile()
	input.Parameters = s.best.coefficients
	input.Penalty = r.Penalty
	input.Covariance = s.best.covariance()
	input.Log = &log
	r.Input, err = days.Apply(input, log, s.best.influence)
	return r, err
}

// Bias returns how far the penalty pulls each of an input's parameters on average,
// -J^-1 penalty W c in the terms of [Cubic], if the fitted curve is the truth. That curve is
// smoother than the truth, so the bias tends to be understated. Without a penalty it is 0.
func Bias(input models.Input) ([]float64, error) {
	bias := make([]float64, len(input.Parameters))
	if input.Penalty == 0 {
		return bias, nil
	}
	l := newLikelihood(basisOf(input), *input.Log)
	f, err := l.newCandidate(input.Penalty, l.startFrom(input))
	if err != nil {
		return nil, err
	}
	wc := l.roughnessTimes(f.coefficients)
	for i := range wc {
		bias[i] = -input.Penalty * floats.Dot(f.inverse.RawRowView(i), wc)
	}
	return bias, nil
}

// Refit returns the coefficients that a spline or a piecewise-linear input
// would have for another log, with the same edges and penalty. Without arrivals they are 0.
func Refit(input models.Input, log models.Log) ([]float64, error) {
	if floats.Sum(log.Counts) == 0 {
		return make([]float64, len(input.Rates())), nil
	}
	l := newLikelihood(basisOf(input), log)
	return l.maximize(input.Penalty, l.startFrom(input))
}

// startFrom returns an input's coefficients, or constant ones if its rate is 0 where there is an arrival.
func (l *likelihood) startFrom(input models.Input) []float64 {
	if math.IsInf(l.value(input.Rates()), -1) {
		return l.constantCoefficients()
	}
	return input.Rates()
}
