package iu

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	gonumstat "gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/bootstrap"
	"github.com/plumbsim/plumb/stages/internal/gradient"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/resample"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// A Resampling sizes the methods that simulate at bootstrap resamples of the
// inputs, each with random numbers of its own.
type Resampling struct {
	Resamples, Replications int
	// Plain leaves in the simulation noise, as the papers do.
	Plain bool
}

// MeanVariance is the method of Song and Nelson (2015), as Morgan (2018,
// section 3.3) extends it to arrival processes. It simulates from each
// resample's own values, and regresses the mean response on their mean and
// variance. A Poisson interval needs only its rate, which settles both. The
// parts are then those of [Taylor], with these regressors as the parameters.
func MeanVariance(ctx context.Context, r models.Response, o Resampling) (Result, error) {
	for _, input := range r.Model.Inputs() {
		if input.Censored != nil {
			return Result{}, fmt.Errorf(`the values behind %s are censored, so a model cannot draw from them; use method = "bootstrap" or "taylor"`, input.Name)
		}
	}
	result, _, _, err := o.regress(ctx, r, true)
	return result, err
}

// regress simulates at resamples, and fits a plane to the mean responses. It also
// returns those, and the variance of each. A distribution that is drawn from by its
// values, as an empirical always is, has their mean and variance as its regressors.
// A replay has its mean count.
func (o Resampling) regress(ctx context.Context, r models.Response, fromValues bool) (result Result, means, noise []float64, err error) {
	inputs := r.Model.Inputs()
	byValues := func(in models.NamedInput) bool {
		return !in.Exact() && (in.Family == models.Empirical || fromValues && !in.IsProcess() && in.Family != models.Constant)
	}
	s := &space.Space{}
	moments := make([][3]float64, len(inputs)) // the central ones of each input's data, from the second
	for i, input := range inputs {
		switch {
		case replayed(input):
			days := stat.Describe(dailyCounts(input.Input))
			s.Add(i, []string{input.Name + ".count"}, []float64{days.Mean}, [][]float64{{days.Variance / float64(days.N)}})
		case byValues(input):
			moments[i] = centralMoments(input.Data)
			s.Add(i, []string{input.Name + ".mean", input.Name + ".variance"}, []float64{0, 0}, [][]float64{{1, 0}, {0, 1}}) // set below
		default:
			s.Add(i, input.Labels(), input.Parameters, input.Covariance)
		}
	}
	axes, err := s.Axes(s.Uncertain())
	if err != nil {
		return result, nil, nil, err
	}
	columns := make([][]float64, len(s.Labels))
	means, noise, err = o.simulate(ctx, r, len(axes), func(point resample.Point) (samples map[string][]float64) {
		at, first := 0, 0
		for i, input := range inputs {
			values := point.Parameters[first : first+len(input.Parameters)]
			if sample := point.Samples[input.Name]; replayed(input) {
				values = []float64{stat.Describe(dailyCounts(point.Replace[input.Name])).Mean}
			} else if !byValues(input) {
				delete(point.Samples, input.Name)
			} else {
				mean, variance := gonumstat.PopMeanVariance(sample, nil)
				values = []float64{mean, variance}
				if input.Data == nil { // the draws stand in for data that are not known
					for k, m := range centralMoments(sample) {
						moments[i][k] += m / float64(o.Resamples)
					}
				}
			}
			for _, value := range values {
				columns[at], at = append(columns[at], value), at+1
			}
			first += len(input.Parameters)
		}
		return point.Samples
	})
	if err != nil {
		return result, nil, nil, err
	}
	for i, input := range inputs {
		if at := slices.Index(s.Input, i); byValues(input) {
			m, n, mean := moments[i], float64(input.Observations), stat.Describe(columns[at]).Mean
			if input.Data != nil {
				mean = stat.Describe(input.Data).Mean
			}
			s.Set(at, []float64{mean, m[0]}, [][]float64{{m[0] / n, m[1] / n}, {m[1] / n, max(0, m[2]-m[0]*m[0]) / n}})
		}
	}
	for i, input := range inputs {
		if at := slices.Index(s.Input, i); byValues(input) && input.Censored != nil { // the data's moments are not the input's
			mean, variance := stat.Describe(columns[at]), stat.Describe(columns[at+1])
			both := gonumstat.Covariance(columns[at], columns[at+1], nil)
			s.Set(at, []float64{mean.Mean, variance.Mean}, [][]float64{{mean.Variance, both}, {both, variance.Variance}})
		}
	}
	g, err := gradient.FitAlong(s, columns, means)
	if err != nil {
		return result, nil, nil, err
	}
	result, across := split(inputs, s, g, o.Plain), stat.Describe(means)
	kept := 1.0
	if share := stat.Describe(noise).Mean / across.Variance; share > 0 { // which one replication leaves unknown
		kept = math.Sqrt(max(0, 1-share))
	}
	for _, mean := range slices.Sorted(slices.Values(means)) {
		result.Resampled = append(result.Resampled, across.Mean+kept*(mean-across.Mean))
	}
	return result, means, noise, nil
}

func replayed(input models.NamedInput) bool { return input.Family == models.Replayed && !input.Exact() }

// dailyCounts returns the arrivals in each period of an input's log.
func dailyCounts(input models.Input) (counts []float64) {
	for _, period := range input.Log.Periods() {
		counts = append(counts, floats.Sum(period.Counts))
	}
	return counts
}

func centralMoments(data []float64) (m [3]float64) {
	mean := gonumstat.Mean(data, nil)
	for _, x := range data {
		d, n := x-mean, float64(len(data))
		m[0], m[1], m[2] = m[0]+d*d/n, m[1]+d*d*d/n, m[2]+d*d*d*d/n
	}
	return m
}

// Bootstrap returns the variance of the mean response over refitted resamples,
// less that of simulation. It assumes nothing of the response's shape. The
// shares do: they are those of a linear fit to the resampled parameters.
func Bootstrap(ctx context.Context, r models.Response, o Resampling) (Result, error) {
	if o.Replications < 2 && !o.Plain {
		return Result{}, errors.New("taking out the simulation noise needs at least 2 replications at each resample")
	}
	result, means, noise, err := o.regress(ctx, r, false)
	if err != nil {
		return Result{}, err
	}

	mean, n := stat.Describe(means).Mean, float64(len(means))
	terms := make([]float64, len(means)) // whose mean is the estimate
	for b, y := range means {
		terms[b] = (y - mean) * (y - mean) * n / (n - 1)
		if !o.Plain {
			terms[b] -= noise[b]
		}
	}
	total := stat.Describe(terms)
	result.Total.Variance, result.Total.SE = total.Mean, total.SE()
	for _, parts := range [][]Part{result.Inputs, result.Parameters} {
		for i, p := range parts {
			parts[i].Variance, parts[i].SE = p.Share*total.Mean, math.Hypot(p.ShareSE*total.Mean, p.Share*total.SE())
		}
	}
	return result, nil
}

// simulate returns the mean response at each resample, and the variance of
// that mean. It shows each resample to note, in order, which returns the values to draw from.
func (o Resampling) simulate(ctx context.Context, r models.Response, regressors int, note func(resample.Point) map[string][]float64) (means, noise []float64, err error) {
	if need := regressors + 3; o.Resamples < need || o.Replications < 1 {
		return nil, nil, fmt.Errorf("a regression on %d quantities needs at least %d resamples, and has %d; raise resamples, or use the taylor method",
			regressors, need, o.Resamples)
	}
	resampling := r.Stream.Sub(1)
	r.Stream = r.Stream.Sub(0)
	err = bootstrap.Each(ctx, r, o.Resamples, o.Replications, resampling, func(b int, drawn resample.Point) observe.Point {
		return observe.Point{Parameters: drawn.Parameters, Samples: note(drawn), Replace: drawn.Replace, Address: b}
	}, func(y []float64) {
		m := stat.Describe(y)
		means, noise = append(means, m.Mean), append(noise, m.Variance/float64(m.N))
	})
	return means, noise, err
}
