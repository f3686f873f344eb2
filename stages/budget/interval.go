// Package budget puts a simulation's errors together: one interval that allows
// for both its noise and its inputs' limited data, and what would narrow it.
package budget

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/iu"
)

// Errors are what is known of a response before its interval is found.
type Errors struct {
	// Mean and SE are those of the nominal run, over N replications.
	Mean, SE float64
	N        int
	// Batches is the number behind SE, if N is 1 and that run is a long one.
	Batches int
	Input   iu.Result
	// Bias is that from curvature, or 0 if it is not known.
	Bias float64
	// InputBiases, which may be nil, has each input's part of the bias.
	InputBiases []float64
}

// A Basis says how an interval was found.
type Basis string

// The bases. With the last two, one arm or both are those of a normal
// interval, widened to hold any responses that were simulated.
const (
	Simulated   Basis = "simulated"
	Exact       Basis = "exact_inputs"   // noise alone
	Resampled   Basis = "resampled"      // percentiles, where the input variance is not one of parameters
	Days        Basis = "days"           // from the spread between the days of a log
	Noisy       Basis = "noisy_gradient" // or zero
	NotMonotone Basis = "not_monotone"   // or bent more in other directions than it moves in this one
)

// Options tune an interval.
type Options struct {
	Level        float64
	Replications int
	// Reaim takes the gradient again at each end, and goes that way too. A response
	// needs it if its steepest direction turns, as that of a difference does.
	Reaim bool
}

// An Interval holds the true response with a stated confidence.
type Interval struct {
	Low, High float64
	// LowSE and HighSE are their Monte Carlo errors.
	LowSE, HighSE float64
	Basis         Basis
	// Critical is how many standard deviations of the inputs it reaches, and
	// Shortened says that a bound, or too few resamples, kept an end from going that far.
	Critical  float64
	Shortened bool
	// Runs counts the replications, but for those of Reaim.
	Runs int

	errors       Errors
	inputs       models.Inputs // see [Sources]
	parts        []iu.Part     // of those
	level        float64
	replications int
	offsets      []float64 // see [offsets]
	// arms has how far the response moves, down and up, at a half and at the whole of Critical.
	arms [2][2]float64
	// sound says which of them can be relied on.
	sound [2]bool
	// noise has the variance that simulation leaves in each end.
	noise [2]float64
}

// New returns the interval at a level. It simulates, under common random numbers, at
//
//	theta +- z Omega g / sqrt(g' Omega g)
//
// which to first order are the plausible inputs with the least and the greatest
// response. Where the response is a monotone function of one normal combination
// of the estimates, as a queue's nearly is of its load, the responses there hold
// their level however curved that function is. Simulation noise is added to each
// arm in quadrature. z is Student's, with the degrees of freedom of Satterthwaite
// (1946), where a covariance comes from a few days. Estimates whose own bias is
// of the size of their error are first freed of it.
//
// If the input variance was measured by days, nothing is simulated, and the arms come from that.
func New(ctx context.Context, r models.Response, e Errors, o Options) (*Interval, error) {
	if max(e.N, e.Batches) < 2 || o.Replications < 2 || !(0 < o.Level && o.Level < 1) {
		return nil, errors.New("an interval needs at least two replications with a value, and a level between 0 and 1")
	}
	in := &Interval{errors: e, level: o.Level, replications: o.Replications, Basis: Simulated, noise: [2]float64{e.SE * e.SE, e.SE * e.SE}}
	in.inputs, in.parts = Sources(r.Model.Inputs(), e.Input)
	if e.Input.Days != nil {
		in.errors.InputBiases = nil // which are those of the inputs, and not of the sources
	}
	in.Critical = in.critical(nil)
	switch total := e.Input.Total; {
	case in.inputs.Exact():
		in.Basis = Exact
	case e.Input.Days != nil:
		in.fromDays()
	case !(total.Variance > 2*total.SE) || e.Input.Parametric && e.Input.Steepest == nil:
		in.Basis = Noisy
	case !e.Input.Parametric:
		in.percentiles()
	default:
		if err := in.simulate(ctx, r, o); err != nil {
			return nil, err
		}
	}
	in.LowSE, in.HighSE = math.Sqrt(in.noise[0]), math.Sqrt(in.noise[1])
	if in.Basis != Exact {
		in.widen()
	}
	below, above := in.reach(nil, 1)
	in.Low, in.High = e.Mean-below, e.Mean+above
	in.keepPositive()
	if bounded, ok := r.Model.(models.Bounded); ok {
		least, greatest := bounded.Bounds(r.Name)
		in.Low, in.High = max(in.Low, least), min(in.High, greatest)
	}
	return in, nil
}

// widen makes each arm hold all that was simulated, and one that is not sound at
// least that of a normal interval. A variance that is lost in noise is taken a standard
// error higher. A bias b that is not seen in the gradient comes with a variance of up
// to 2 b^2, and so adds up to 3 b^2 to the squared error.
func (in *Interval) widen() {
	total, bias, was := in.errors.Input.Total, in.errors.Bias, in.arms
	variance := max(0, total.Variance) + 3*bias*bias
	if in.Basis == Noisy {
		variance += total.SE
	}
	for side := range in.arms {
		arm := max(was[side][0], was[side][1], -was[1-side][0], -was[1-side][1])
		if !in.sound[side] {
			arm = max(arm, in.Critical*math.Sqrt(variance))
		}
		if arm > was[side][1] {
			in.arms[side] = [2]float64{arm / 2, arm}
		}
	}
}

// variances returns each input's part, if its data grew by the factor that grown has for it, or by none.
func (in *Interval) variances(grown []float64) []float64 {
	parts := make([]float64, len(in.inputs))
	for i, part := range in.parts {
		if part.Variance > 0 {
			parts[i] = part.Variance
		}
	}
	if floats.Sum(parts) == 0 && !in.inputs.Exact() {
		in.shareUnseen(parts)
	}
	if grown != nil {
		floats.Div(parts, grown)
	}
	return parts
}

// shareUnseen shares out what [Interval.widen] allows for where no slope shows: by the inputs' parts of the bias, or else equally.
func (in *Interval) shareUnseen(parts []float64) {
	const trace = 1e-100 // so that shares can be taken of it
	for i, input := range in.inputs {
		if !input.Exact() {
			parts[i] = trace
		}
		if biases := in.errors.InputBiases; biases != nil && math.Abs(biases[i]) > trace {
			parts[i] = math.Abs(biases[i])
		}
	}
	floats.Scale(max(trace, 3*in.errors.Bias*in.errors.Bias+in.errors.Input.Total.SE)/floats.Sum(parts), parts)
}

func (in *Interval) critical(grown []float64) float64 {
	parts, spread, fewest := in.variances(grown), 0.0, math.Inf(1)
	for i, part := range parts {
		freedom := in.inputs[i].Freedom()
		if grown != nil {
			freedom = (freedom+1)*grown[i] - 1
		}
		spread, fewest = spread+part*part/freedom, min(fewest, freedom)
	}
	if total := floats.Sum(parts); total > 0 {
		return stat.Critical(in.level, total*total/spread)
	}
	return stat.Critical(in.level, fewest)
}

// reach returns how far the interval would go below and above the mean, if the
// data and the replications grew by those factors.
func (in *Interval) reach(grown []float64, replications float64) (below, above float64) {
	along := 1.0
	if now := floats.Sum(in.variances(nil)); now > 0 { // more of one input can lower the degrees of freedom, but never really hurts
		along = min(1, math.Sqrt(floats.Sum(in.variances(grown))/now)*in.critical(grown)/in.Critical)
	}
	t, armT := stat.Critical(in.level, float64(max(in.errors.N, in.errors.Batches))*replications-1), stat.Critical(in.level, float64(in.replications)*replications-1)
	side := func(i int) float64 {
		half, whole := max(0, in.arms[i][0]), max(0, in.arms[i][1])
		arm := 2 * along * min(half, whole)
		if along > 0.5 {
			arm = whole - 2*(1-along)*max(0, whole-half)
		}
		// The noise in an arm shrinks with it.
		nominal := in.errors.SE * in.errors.SE
		return math.Hypot(arm, math.Sqrt((t*t*nominal+armT*armT*along*along*(in.noise[i]-nominal))/replications))
	}
	return side(0), side(1)
}
