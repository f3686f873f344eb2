// Package recalibrate removes the bias that input modeling gives a response,
// by moving the inputs' parameters as little as possible (Morgan,
// Rhodes-Leader and Barton 2022).
package recalibrate

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/bootstrap"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// Options tune a recalibration.
type Options struct {
	// Resamples is the size of the bootstrap, and Level the confidence level of the
	// interval around the target within which the iteration stops.
	Resamples int
	Level     float64
	// Target, if not nil, is aimed at in place of the estimate minus its bias.
	// Tolerance, if not 0, replaces the interval. With both, no bootstrap is run.
	Target    *float64
	Tolerance float64
	// Bias, if not nil, is known already, and no bootstrap is run.
	Bias *Estimate
	// ByCovariance measures distance by the inverse covariance of the estimates
	// (Mahalanobis 1936), so that the result does not depend on their units.
	ByCovariance bool

	// Replications is the number of replications at each resample and each iterate.
	Replications  int
	MaxIterations int
	// Halving halves each step until it brings the response nearer the target.
	Halving bool
	// CommonRandomNumbers runs every point with the same random numbers.
	CommonRandomNumbers bool
	// Nominal, if not nil, is a better estimate of the response at the fitted
	// parameters than Replications can give. Under common random numbers, every
	// response is reported as Nominal plus its difference from that point.
	Nominal *Estimate

	// Lower and Upper bound parameters by their labels. A positive parameter
	// without a lower bound stays above a hundredth of its estimate.
	Lower, Upper map[string]float64
	// Differences takes gradients from central differences, of Step standard
	// deviations, even if the model gives re-estimates.
	Differences bool
	Step        float64
	// Plain takes gradients by regression on the re-estimates as the papers do, without
	// corrections. Batch, if above 1, regresses on the means of that many replications.
	Plain bool
	Batch int
}

// An Estimate is a Monte Carlo figure with its standard error.
type Estimate struct {
	Mean, SE float64
}

// A Status says why the iteration stopped.
type Status string

// The statuses. All except Converged mean that the target was not reached.
const (
	Converged      Status = "converged"
	IterationLimit Status = "iteration_limit"
	Stalled        Status = "stalled"      // no fraction of a step came nearer
	Infeasible     Status = "infeasible"   // no parameter that matters can move any further
	Unattainable   Status = "unattainable" // the bias exceeds a response that is never negative
	Diverged       Status = "diverged"     // a step went absurdly far
)

// A Result is the outcome of a recalibration.
type Result struct {
	Status Status
	// Bias is the response at the estimates minus the target.
	Bias, Target Estimate
	// Tolerance is the distance from the target that counts as reaching it.
	Tolerance float64
	// Path starts at the estimates, and has one more entry for each iteration.
	Path []Iterate
	// Best indexes the entry of Path that is nearest the target.
	Best int
	// Held labels uncertain parameters that were not moved, because they are within
	// three standard deviations of a bound.
	Held []string
}

// An Iterate is a parameter vector and the response there.
type Iterate struct {
	Parameters []float64
	Response   Estimate
	// Halvings is how often the step that led here was halved, and Bounded says whether that step met a bound.
	Halvings int
	Bounded  bool

	point observe.Point
	rows  models.Rows
}

// A search is one recalibration under way.
type search struct {
	Options
	response     models.Response
	space        *space.Space
	free         []int     // the indices of the parameters that may move
	lower, upper []float64 // the bounds of each parameter
	center       []float64 // the replications at the estimates
	points       int       // the number of points simulated so far
	sawNegative  bool      // whether any replication's response was negative
}

// Run recalibrates by Algorithm 2 of Morgan, Rhodes-Leader and Barton (2022). It estimates the
// bias b of the response eta by the bootstrap, and then seeks the parameters theta that
//
//	minimize |theta - estimates| subject to eta(theta) = eta(estimates) - b
//
// Not converging is a [Status], not an error. Parameters that rest on too little data to be
// moved are listed in [Result.Held]; if a step is needed and none can move, the status is [Infeasible].
func Run(ctx context.Context, r models.Response, o Options) (Result, error) {
	validBootstrap := o.Resamples >= 2 && 0 < o.Level && o.Level < 1
	if o.Replications < 1 || o.needsBias() && !validBootstrap {
		return Result{}, errors.New("a recalibration needs a replication, two resamples and a level between 0 and 1")
	}
	resampling := r.Stream.Sub(1)
	r.Stream = r.Stream.Sub(0)
	r = observe.Probe(r, "the steps that recalibrate")
	s := &search{Options: o, response: r, space: space.New(r.Model.Inputs())}
	var result Result
	s.free, result.Held = s.space.Free()
	if err := s.setBounds(); err != nil {
		return Result{}, err
	}
	start, err := s.simulate(ctx, s.space.Center)
	if err != nil {
		return Result{}, err
	}
	if err := s.setTarget(ctx, &result, start.Response, resampling); err != nil {
		return Result{}, err
	}
	result.Path = []Iterate{start}
	impossibleTarget := o.Target == nil && result.Target.Mean < 0 && !s.sawNegative
	if impossibleTarget && result.Bias.Mean > result.Tolerance {
		result.Status = Unattainable
	}
	err = s.iterate(ctx, &result)
	return result, err
}

// needsBias reports whether the target or the tolerance has to come from the bias.
func (o Options) needsBias() bool { return o.Target == nil || o.Tolerance == 0 }

// setTarget sets the result's bias, target and tolerance. start is the response at the estimates.
func (s *search) setTarget(ctx context.Context, r *Result, start Estimate, resampling models.Stream) error {
	r.Tolerance = s.Tolerance
	if s.needsBias() {
		bias, tolerance, err := s.estimateBias(ctx, resampling)
		if err != nil {
			return err
		}
		startSE := start.SE
		if !s.CommonRandomNumbers && s.Bias == nil {
			// The center's noise is in the bias too, so it counts double. That makes four
			// times its variance, one of which is already in the bias's standard error.
			startSE *= math.Sqrt(3)
		}
		r.Bias = bias
		r.Target = Estimate{Mean: start.Mean - bias.Mean, SE: math.Hypot(startSE, bias.SE)}
		r.Tolerance = cmp.Or(s.Tolerance, tolerance)
	}
	if s.Target != nil {
		r.Bias = Estimate{Mean: start.Mean - *s.Target, SE: start.SE}
		r.Target = Estimate{Mean: *s.Target}
	}
	return nil
}

// estimateBias returns the response's bias, and the distance from the target that counts as
// reaching it: the half-width of the bias's confidence interval (equation 10 of the paper).
// A bias that is given can be too precise to reach, so 2% of it is near enough.
func (s *search) estimateBias(ctx context.Context, stream models.Stream) (bias Estimate, tolerance float64, err error) {
	if s.Bias != nil {
		halfWidth := stat.Critical(s.Level, math.Inf(1)) * s.Bias.SE
		rounding := 1e-12 * math.Abs(s.center[0])
		return *s.Bias, max(halfWidth, 0.02*math.Abs(s.Bias.Mean), rounding), nil
	}
	found, err := bootstrap.Bias(ctx, s.response, s.center, s.Resamples, s.CommonRandomNumbers, stream)
	s.points += s.Resamples
	s.sawNegative = s.sawNegative || found.Negative
	return Estimate{Mean: found.Bias, SE: found.SE}, found.Across.HalfWidth(s.Level), err
}

// newPoint returns the point at the given parameters, with new random numbers unless they are common.
func (s *search) newPoint(parameters []float64) observe.Point {
	s.points++
	if s.CommonRandomNumbers {
		return observe.Point{Parameters: parameters}
	}
	return observe.Point{Parameters: parameters, Address: s.points - 1}
}

// simulate estimates the response at the given parameters. The first call must be at the estimates.
func (s *search) simulate(ctx context.Context, parameters []float64) (it Iterate, err error) {
	it = Iterate{Parameters: parameters, point: s.newPoint(parameters)}
	it.rows, err = observe.Rows(ctx, s.response, it.point, s.Replications)
	if err != nil {
		return it, err
	}
	y, err := observe.Column(s.response.Model, it.rows, s.response.Name)
	if err != nil {
		return it, err
	}
	if s.center == nil {
		s.center = stat.Complete(y)
	}
	s.sawNegative = s.sawNegative || slices.ContainsFunc(y, func(x float64) bool { return x < 0 })
	it.Response = s.meanResponse(y)
	return it, nil
}

// meanResponse returns the mean of a point's replications, or the better estimate that [Options.Nominal] allows.
func (s *search) meanResponse(y []float64) Estimate {
	if !s.CommonRandomNumbers || s.Nominal == nil {
		m := stat.Describe(y)
		return Estimate{Mean: m.Mean, SE: m.SE()}
	}
	shift := stat.Describe(floats.SubTo(make([]float64, len(y)), stat.Complete(y), s.center))
	response := Estimate{Mean: s.Nominal.Mean + shift.Mean, SE: s.Nominal.SE}
	if shift.N >= 2 {
		response.SE = math.Hypot(response.SE, shift.SE())
	}
	return response
}
