// Package budget puts a simulation's errors together: one interval that allows
// for both its noise and its inputs' limited data, and what would narrow it.
package budget

import (
	"context"
	"errors"
	"math"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/iu"
)

// Errors are what is known of a response before its interval is found.
type Errors struct {
	// Mean and SE are the nominal run's mean response and its standard error, over N replications.
	Mean, SE float64
	N        int
	// Batches is the number of batch means behind SE, if N is 1 and that run is a long one.
	Batches int
	Input   iu.Result
	// Bias is the bias from the response's curvature, or 0 if it is not known.
	Bias float64
	// InputBiases, which may be nil, has each input's part of the bias.
	InputBiases []float64
}

// sampleSize returns the number of independent values behind SE.
func (e Errors) sampleSize() int { return max(e.N, e.Batches) }

// A Basis says how an interval was found.
type Basis string

// The bases. With Noisy and NotMonotone, one arm or both come from a normal
// interval, widened to hold any responses that were simulated.
const (
	Simulated   Basis = "simulated"      // the responses at the ends of the steepest direction
	Exact       Basis = "exact_inputs"   // simulation noise alone
	Resampled   Basis = "resampled"      // percentiles, where the input variance is not one of parameters
	Days        Basis = "days"           // the spread between the days of a log
	Noisy       Basis = "noisy_gradient" // the gradient is zero or lost in noise
	NotMonotone Basis = "not_monotone"   // the response turns back, or bends more in other directions than it moves
)

// Options tune an interval.
type Options struct {
	Level        float64
	Replications int
	// Reaim takes the gradient again at each end, and simulates in that direction too. A response
	// needs it if its steepest direction turns, as a difference between scenarios does.
	Reaim bool
}

// An Interval holds the true response with a stated confidence.
type Interval struct {
	Low, High float64
	// LowSE and HighSE are the Monte Carlo errors of Low and High.
	LowSE, HighSE float64
	Basis         Basis
	// Critical is how many standard deviations of the inputs the interval reaches.
	Critical float64
	// Shortened says that a bound, or too few resamples, kept an end from going as far as Critical.
	Shortened bool
	// Runs counts the replications, except those that Reaim adds.
	Runs int

	errors       Errors
	sources      models.Inputs // see [Sources]
	parts        []iu.Part     // the input variance from each source
	level        float64
	replications int
	arms         [2]arm // below and above the mean
}

// An arm is the stretch of an interval between the mean and one end.
type arm struct {
	// half and whole are how far the response moves toward the end, at half of Critical and at all of it.
	half, whole float64
	// reliable says that half and whole can be trusted without a normal interval as a floor.
	reliable bool
	// noise is the variance that simulation leaves in the end.
	noise float64
}

// armSigns has the direction of each of [Interval.arms].
var armSigns = [2]float64{-1, 1}

// New returns the interval at a level. It simulates, under common random numbers, at
//
//	theta +- z Omega g / sqrt(g' Omega g)
//
// where theta is the estimates, Omega their covariance and g the response's gradient.
// To first order these are the plausible inputs with the least and the greatest
// response. Where the response is a monotone function of one normal combination
// of the estimates, as a queue's nearly is of its load, the responses there hold
// their level however curved that function is. Simulation noise is added to each
// arm in quadrature. z is Student's, with the degrees of freedom of Satterthwaite
// (1946), where a covariance comes from a few days. Estimates whose own bias is
// of the size of their error are first corrected for it.
//
// If the input variance was measured by days, nothing is simulated, and the arms come from that variance.
func New(ctx context.Context, r models.Response, e Errors, o Options) (*Interval, error) {
	validLevel := 0 < o.Level && o.Level < 1
	if e.sampleSize() < 2 || o.Replications < 2 || !validLevel {
		return nil, errors.New("an interval needs at least two replications with a value, and a level between 0 and 1")
	}
	if e.Input.Days != nil {
		e.InputBiases = nil // they are by input, and the sources are not the inputs
	}
	in := &Interval{
		errors:       e,
		level:        o.Level,
		replications: o.Replications,
		arms:         [2]arm{{noise: e.SE * e.SE}, {noise: e.SE * e.SE}},
	}
	in.sources, in.parts = Sources(r.Model.Inputs(), e.Input)
	in.Critical = in.critical(nil)

	varianceIsClear := e.Input.Total.Variance > 2*e.Input.Total.SE
	lacksDirection := e.Input.Parametric && e.Input.Steepest == nil
	switch {
	case in.sources.Exact():
		in.Basis = Exact
	case e.Input.Days != nil:
		in.setArmsFromDays()
	case !varianceIsClear || lacksDirection:
		in.Basis = Noisy
	case !e.Input.Parametric:
		in.setArmsFromPercentiles()
	default:
		if err := in.simulateArms(ctx, r, o.Reaim); err != nil {
			return nil, err
		}
	}
	if in.Basis != Exact {
		in.widenArms()
	}
	in.setEnds(r)
	return in, nil
}

// setEnds sets the ends and their errors from the arms, within the response's bounds.
func (in *Interval) setEnds(r models.Response) {
	in.LowSE = math.Sqrt(in.arms[0].noise)
	in.HighSE = math.Sqrt(in.arms[1].noise)
	below, above := in.lengths(nil, 1)
	in.Low = in.errors.Mean - below
	in.High = in.errors.Mean + above
	in.keepPositive()
	if bounded, ok := r.Model.(models.Bounded); ok {
		lower, upper := bounded.Bounds(r.Name)
		in.Low = max(in.Low, lower)
		in.High = min(in.High, upper)
	}
}

// setArmsFromPercentiles sets the arms from the responses at resamples (Efron 1981). Like simulated
// ends, percentiles hold their level through any monotone function. The quantile p of B sorted
// responses is the one of rank p (B + 1), interpolated linearly.
func (in *Interval) setArmsFromPercentiles() {
	sorted := in.errors.Input.Resampled
	last := len(sorted) - 1
	// quantileAt returns the quantile that a normal distribution has z standard deviations from its mean.
	quantileAt := func(z float64) float64 {
		position := float64(len(sorted)+1)*(1-stat.TwoSided(z)/2) - 1
		whole, fraction := math.Modf(min(max(position, 0), float64(last)))
		inner := int(whole)
		outer := min(inner+1, last)
		if z < 0 {
			inner, outer = last-inner, last-outer
		}
		return sorted[inner]*(1-fraction) + sorted[outer]*fraction
	}
	for side, sign := range armSigns {
		a := &in.arms[side]
		a.half = sign * (quantileAt(sign*in.Critical/2) - in.errors.Mean)
		a.whole = sign * (quantileAt(sign*in.Critical) - in.errors.Mean)
		a.reliable = true
	}
	in.Basis = Resampled
	in.Shortened = float64(len(sorted)+1)*stat.TwoSided(in.Critical)/2 < 1
}

// widenArms makes each arm hold all that was simulated, and makes an unreliable arm at least as long as
// a normal interval's. A variance that is lost in noise is taken a standard error higher. A bias b that
// is not seen in the gradient comes with a variance of up to 2 b^2, and so adds up to 3 b^2 to the squared error.
func (in *Interval) widenArms() {
	total := in.errors.Input.Total
	variance := max(0, total.Variance) + 3*in.errors.Bias*in.errors.Bias
	if in.Basis == Noisy {
		variance += total.SE
	}
	before := in.arms
	for side, own := range before {
		opposite := before[1-side]
		length := max(own.half, own.whole, -opposite.half, -opposite.whole)
		if !own.reliable {
			length = max(length, in.Critical*math.Sqrt(variance))
		}
		if length > own.whole {
			in.arms[side].half = length / 2
			in.arms[side].whole = length
		}
	}
}
