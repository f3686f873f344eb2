package models

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
)

// The families of distribution, with their parameters.
const (
	Exponential = "exponential" // rate, or mean
	Gamma       = "gamma"       // shape, scale
	Lognormal   = "lognormal"   // meanlog, sdlog
	Weibull     = "weibull"     // shape, scale
	Normal      = "normal"      // mean, sd
	Uniform     = "uniform"     // min, max
	Triangular  = "triangular"  // min, mode, max
	Constant    = "constant"    // value
	Empirical   = "empirical"   // none: it draws from its [Input.Values]; Data and Censored must be sorted
)

// The families of arrival process, with their parameters.
const (
	PiecewiseConstant  = "piecewise_constant"  // the rate in each interval
	PiecewiseLinear    = "piecewise_linear"    // the rate at each edge
	PiecewiseQuadratic = "piecewise_quadratic" // the mean rate in each interval
	Spline             = "spline"              // the coefficient of each cubic B-spline
	Replayed           = "replayed"            // none: it replays the periods of its Log
)

// The estimators of an [Input].
const (
	MaximumLikelihood = "mle"
	Moments           = "moments"
)

// An Input is a distribution or an arrival process, with what is known of the
// error in its parameters.
type Input struct {
	Family string
	// ByMean says that an exponential's parameter is its mean and not its rate.
	ByMean bool
	// Parameters are in the order of [Input.Names].
	Parameters []float64
	// Unit is the unit of time, or empty if nobody has stated it.
	Unit string

	// Edges bound the intervals of an arrival process, which repeats after the
	// last, or after Period if that is not 0.
	Edges  []float64
	Period float64
	// Open, if not nil, has the start and the end of each opening time. Nobody arrives outside them.
	Open []float64
	// Cyclic joins the curve smoothly from its last edge to its first.
	Cyclic bool
	// Busy multiplies each day's rate by a gamma factor with a mean of 1, whose variance
	// is one more parameter, the last. A period that is not a week counts as one day.
	Busy bool
	// Thinning draws arrivals by thinning, and not by inversion.
	Thinning bool

	// Covariance is the covariance matrix of the estimated parameters. It is nil if they are exact or there are none.
	Covariance [][]float64
	// Estimator says how the input was estimated, and Penalty is the roughness penalty of a spline.
	Estimator string
	Penalty   float64
	// Observations counts the values behind a distribution, or the periods behind a process.
	// If the values are known, Data has the complete ones, and Censored has the lower bounds.
	Observations   int
	Data, Censored []float64
	// Exposure is the time for which each interval was observed, where each has a rate of its own.
	Exposure []float64
	// Log has the arrivals behind a process, if a resample needs them. ByDays says
	// that the covariance comes from the spread between its periods, and not from Poisson's law.
	Log    *Log
	ByDays bool
	// Dispersion, if the log failed the Poisson check, is the variance of its counts over the Poisson variance.
	Dispersion float64
	// Shift, if not nil, is how far the parameters were moved from what the data give.
	Shift []float64

	// Replay is set for the family [Replayed], and for no other.
	Replay *Replay `plumb:"replay,hidden,omitzero"`
	// Profile, if not nil, makes a distribution vary with the time of day. Data are then free of its factors.
	Profile *Profile `plumb:"profile,hidden,omitzero"`
	// Evidence, if not nil, says on which day of a log each observation of a distribution was made.
	Evidence *Evidence `plumb:"evidence,hidden,omitzero"`

	sample []float64 `plumb:"-"` // see [Batch.Samples]; it is in the key of its batch
}

// IsProcess reports whether the input is an arrival process.
func (in Input) IsProcess() bool {
	switch in.Family {
	case PiecewiseConstant, PiecewiseLinear, PiecewiseQuadratic, Spline, Replayed:
		return true
	}
	return false
}

// Exact reports whether the input is taken as known, so that no data could change it.
func (in Input) Exact() bool {
	nonparametric := in.Family == Empirical || in.Family == Replayed
	return in.Covariance == nil && (!nonparametric || in.Observations == 0)
}

// Freedom returns the degrees of freedom of the covariance: one fewer than the
// periods if it comes from their spread, and otherwise infinity.
func (in Input) Freedom() float64 {
	if in.ByDays {
		return float64(in.Observations - 1)
	}
	return math.Inf(1)
}

// Rates returns the parameters of an arrival process, without the variance of its busyness.
func (in Input) Rates() []float64 {
	if n := len(in.Parameters) - 1; in.Busy && n >= 0 {
		return in.Parameters[:n:n]
	}
	return in.Parameters
}

var parameterNames = map[string][]string{
	Exponential: {"rate"},
	Gamma:       {"shape", "scale"},
	Lognormal:   {"meanlog", "sdlog"},
	Weibull:     {"shape", "scale"},
	Normal:      {"mean", "sd"},
	Uniform:     {"min", "max"},
	Triangular:  {"min", "mode", "max"},
	Constant:    {"value"},
	Empirical:   {},
}

// Names returns the names of the parameters, or nil for an unknown family.
func (in Input) Names() []string {
	switch {
	case in.Family == Exponential && in.ByMean:
		return []string{"mean"}
	case !in.IsProcess():
		return slices.Clone(parameterNames[in.Family])
	}
	kind := "rate"
	if in.Family == Spline {
		kind = "coefficient"
	}
	names := make([]string, len(in.Parameters))
	for i := range names {
		names[i] = fmt.Sprintf("%s_%d", kind, i+1)
		if i == len(in.Rates()) {
			names[i] = "busyness_variance"
		}
	}
	return names
}

// Lower returns the bound that parameter i must stay above, which is 0 or
// minus infinity. The parameters of an arrival process may also equal the bound.
func (in Input) Lower(i int) float64 {
	switch in.Family {
	case Uniform, Triangular, Constant:
		return math.Inf(-1)
	case Normal, Lognormal:
		if i == 0 {
			return math.Inf(-1)
		}
	}
	return 0
}

// PoissonCovariance returns the covariance of an arrival process's rates when
// each is a Poisson count over its exposure: rate / exposure on the diagonal.
func (in Input) PoissonCovariance() [][]float64 {
	covariance := make([][]float64, len(in.Parameters))
	for i, rate := range in.Parameters {
		covariance[i] = make([]float64, len(in.Parameters))
		if rate > 0 {
			covariance[i][i] = rate / in.Exposure[i]
		}
	}
	return covariance
}

// maxShape is the shape at which a gamma's standard deviation is a millionth of its mean.
// Far beyond it, gonum's gamma functions never return.
const maxShape = 1e12

// Validate reports the first reason why the input cannot be simulated.
func (in Input) Validate() error {
	if err := in.validateParameters(); err != nil {
		return err
	}
	p := in.Parameters
	switch {
	case in.Family == Replayed:
		return in.validateReplay()
	case in.IsProcess():
		return in.validateEdges()
	case (in.Family == Uniform || in.Family == Triangular) && !(p[0] < p[len(p)-1]):
		return fmt.Errorf("%s cannot have min = %g and max = %g; min must be less", in.Family, p[0], p[len(p)-1])
	case in.Family == Empirical && len(in.Data) == 0:
		return errors.New("empirical needs at least one value")
	case in.Profile != nil:
		return in.Profile.validate()
	}
	return nil
}

// validateParameters runs for every batch and every resample, so it builds the names only for an error.
func (in Input) validateParameters() error {
	isProcess := in.IsProcess()
	names, isDistribution := parameterNames[in.Family]
	if !isProcess && !isDistribution {
		return fmt.Errorf("unknown family %q", in.Family)
	}
	if isDistribution && len(in.Parameters) != len(names) {
		return fmt.Errorf("%s has the parameters %v, but %d values were given",
			in.Family, in.Names(), len(in.Parameters))
	}
	for i, value := range in.Parameters {
		inRange := value > in.Lower(i) && !math.IsInf(value, 0)
		zeroRate := value == 0 && isProcess
		if !inRange && !zeroRate {
			return fmt.Errorf("%s cannot have %s = %g", in.Family, in.Names()[i], value)
		}
		if isDistribution && names[i] == "shape" && value > maxShape {
			return fmt.Errorf("%s cannot have a shape above %g", in.Family, maxShape)
		}
	}
	return nil
}

func (in Input) validateEdges() error {
	if len(in.Edges) < 2 {
		return errors.New("there must be at least two edges")
	}
	want := len(in.Edges) - 1
	if !in.Cyclic && in.Family != PiecewiseQuadratic {
		want += degrees[in.Family]
	}
	if got := len(in.Rates()); got != want {
		rates := text.Count(want, "rate")
		return fmt.Errorf("with %d edges, %s takes %s, and not %d", len(in.Edges), in.Family, rates, got)
	}
	if in.Edges[0] != 0 && in.Period == 0 {
		return errors.New("the first edge must be 0; give the time before opening a rate of 0")
	}
	for i, edge := range in.Edges[1:] {
		if !(edge > in.Edges[i]) || math.IsInf(edge, 0) {
			return fmt.Errorf("the edges must rise, but %g follows %g", edge, in.Edges[i])
		}
	}
	withinPeriod := in.Edges[0] >= 0 && (in.Period == 0 || in.Edges[len(in.Edges)-1] <= in.Period)
	openInOrder := len(in.Open)%2 == 0 && slices.IsSorted(in.Open)
	if !withinPeriod || !openInOrder {
		return errors.New("the edges must lie within the period, and the open stretches be in order")
	}
	return nil
}
