package staffing

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/resample"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// The numbers of resamples for a rough measurement of the input errors, and for the last one.
const fewResamples, manyResamples = 32, 160

// inputErrors holds simulations of one plan at resamples of the inputs, under common random numbers.
type inputErrors struct {
	samples []Sample // by resample; each has two pieces
	// widening has a factor on each resample's errors, for inputs whose variance was estimated from few days.
	widening []float64
	// typical and replayed are the plan on stand-ins for replayed days, and on the days themselves, if any.
	typical, replayed Sample

	margins [][]float64 // what ofMargins has returned
}

// measureInputErrors simulates some servers at a number of resamples.
func (s *search) measureInputErrors(servers []int, resamples int) (*inputErrors, error) {
	const atOnce = 16 // bounds the resampled data in memory
	e := &inputErrors{widening: widening(s.Model.Inputs(), resamples)}
	for first := 0; first < resamples; first += atOnce {
		jobs := make([]Job, min(atOnce, resamples-first))
		for i := range jobs {
			jobs[i] = s.job(servers, s.efforts.resample, resamplePoint)
			if err := s.resampleInputs(&jobs[i].Batch, first+i); err != nil {
				return nil, err
			}
		}
		samples, err := s.simulate(jobs...)
		if err != nil {
			return nil, fmt.Errorf("at a resample of the inputs: %w", err)
		}
		e.samples = append(e.samples, samples...)
	}
	if len(s.replays) == 0 {
		return e, nil
	}
	typical := s.job(servers, s.efforts.rough, searchPoint)
	replayed := typical
	replayed.Batch.Replace = nil
	samples, err := s.simulate(typical, replayed)
	if err != nil {
		return nil, err
	}
	e.typical, e.replayed = samples[0], samples[1]
	return e, nil
}

// resampleInputs moves a batch to the inputs that other data might have given. A
// resample that cannot be fitted, as when all its values are equal, is drawn again.
func (s *search) resampleInputs(batch *models.Batch, number int) error {
	const mostDraws = 20
	stream := s.Stream.Sub(-1).Sub(number)
	inputs := slices.Clone(s.Model.Inputs())
	for i, input := range inputs {
		if days, ok := s.replays[input.Name]; ok {
			batch.Replace[input.Name] = days.draw(stream.Sub(-1 - i))
			inputs[i].Observations = 0 // exact, as far as the bootstrap goes
		}
	}
	point, err := resample.Draw(inputs, stream.Sub(0))
	for draw := 1; err != nil && draw < mostDraws; draw++ {
		point, err = resample.Draw(inputs, stream.Sub(draw))
	}
	if err != nil {
		return fmt.Errorf("the inputs cannot be resampled, so give them more data: %w", err)
	}
	batch.Parameters = space.OrdersOf(inputs).ClampModes(point.Parameters)
	batch.Samples = point.Empirical
	return nil
}

// widening returns factors that turn the normal errors of a bootstrap over n days into Student's, which allow for
// the error in their own variance. They are sqrt(n / chi-square), at evenly spaced
// quantiles for n - 1 degrees of freedom.
func widening(inputs models.Inputs, resamples int) []float64 {
	freedom := math.Inf(1)
	for _, input := range inputs {
		if !input.Exact() && input.Family != models.Replayed {
			freedom = min(freedom, max(1, input.Freedom()))
		}
	}
	factors := slices.Repeat([]float64{1}, resamples)
	for i := 0; i < resamples && !math.IsInf(freedom, 1); i++ {
		chiSquare := distuv.ChiSquared{K: freedom}.Quantile((float64(i) + 0.5) / float64(resamples))
		factors[i] = math.Sqrt((freedom + 1) / chiSquare)
	}
	return factors
}

// of returns each resample's error in some measure of a sample, from the median over the resamples.
//
// The errors are shrunk to take out the simulation noise. The two pieces of a sample share the
// resample and not the noise, so the variance from the inputs is the covariance between the pieces.
func (e *inputErrors) of(measure func(Sample) float64) []float64 {
	n := len(e.samples)
	values, first, second := make([]float64, n), make([]float64, n), make([]float64, n)
	for b, at := range e.samples {
		values[b] = measure(at)
		first[b] = measure(at[:1])
		second[b] = measure(at[1:])
	}
	covariance := max(0, stat.Covariance(first, second, nil))
	meanVariance := (stat.Variance(first, nil) + stat.Variance(second, nil)) / 2
	shrinkage := 0.0
	if covariance > 0 {
		shrinkage = math.Sqrt(2 * covariance / (covariance + meanVariance))
	}
	median := stat.Quantile(0.5, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
	for b := range values {
		values[b] = (values[b] - median) * shrinkage * e.widening[b]
	}
	return values
}

// ofMargins returns the error in each constraint's margin, by resample.
func (e *inputErrors) ofMargins(s *search) [][]float64 {
	if e.margins != nil {
		return e.margins
	}
	e.margins = make([][]float64, len(e.samples))
	for _, c := range s.constraints {
		goal := s.goals[c.goal]
		errors := e.of(func(at Sample) float64 { return goal.measure(at, c.interval) })
		excess := e.excess(goal)
		for b := range errors {
			e.margins[b] = append(e.margins[b], errors[b]-excess)
		}
	}
	return e.margins
}

// excess returns how much worse a goal fares over the whole run on the replayed days than on their stand-ins, or 0.
// Days with bursts do. One figure serves all intervals, so that the plan
// does not follow where the bursts happened to fall.
func (e *inputErrors) excess(g goal) float64 {
	if e.replayed == nil {
		return 0
	}
	return max(0, g.measure(e.typical, wholeRun)-g.measure(e.replayed, wholeRun))
}
