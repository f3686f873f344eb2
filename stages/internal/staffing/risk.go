package staffing

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
)

// A risk describes how the true margins of the constraints may differ from simulated ones.
type risk struct {
	// noise has the standard error of each margin from simulation.
	noise []float64
	// draws has the error that the inputs cause in each margin, for each resample. Exact inputs have one draw of zeros.
	draws [][]float64
	// offsets has the mean of the draws. spread has the standard deviation of the draws,
	// together with the noise between two simulations.
	offsets, spread []float64
	// reruns has, for each of some imagined simulations, how far each margin would lie from this one's.
	reruns [][]float64
}

// betweenRuns is the standard deviation of the difference between two simulations, in standard errors.
// It is a little above the square root of 2, since the standard errors are themselves estimates.
const betweenRuns = 1.5

// newRisk takes the noise from a sample, times a factor.
func (s *search) newRisk(at Sample, noiseFactor float64) risk {
	n := len(s.constraints)
	r := risk{draws: [][]float64{make([]float64, n)}, offsets: make([]float64, n)}
	if s.inputErrors != nil {
		r.draws = s.inputErrors.ofMargins(s)
	}
	for i, c := range s.constraints {
		noise := noiseFactor * s.goals[c.goal].noise(at, c.interval)
		for _, draw := range r.draws {
			r.offsets[i] += draw[i] / float64(len(r.draws))
		}
		variance := betweenRuns * betweenRuns * noise * noise
		for _, draw := range r.draws {
			deviation := draw[i] - r.offsets[i]
			variance += deviation * deviation / float64(len(r.draws))
		}
		r.noise = append(r.noise, noise)
		r.spread = append(r.spread, math.Sqrt(variance))
	}
	random := rand.New(rand.NewPCG(uint64(s.Stream), rerunPoint))
	r.reruns = make([][]float64, 40)
	for rerun := range r.reruns {
		for _, noise := range r.noise {
			r.reruns[rerun] = append(r.reruns[rerun], betweenRuns*noise*random.NormFloat64())
		}
	}
	return r
}

// chance returns the chance that no true margin is negative. It takes the noise in different
// margins as independent. Where they move together, as neighboring intervals do, the true chance is higher.
//
// The mean over the resamples has an error of its own, which a search would use to its advantage.
// So the chance is that mean minus its standard error.
func (r risk) chance(margins []float64) float64 {
	const certain = 6 // standard errors
	var chances stat.Running
	for _, draw := range r.draws {
		product := 1.0
		for i, margin := range margins {
			if z := (margin + draw[i]) / r.noise[i]; z < certain {
				product *= math.Erfc(-z/math.Sqrt2) / 2
			}
		}
		chances.Add(product)
	}
	moments := chances.Moments()
	if moments.N == 1 {
		return moments.Mean
	}
	return max(0, moments.Mean-moments.SE())
}

// passRate returns the share of new simulations that would confirm a plan with the given margins.
// Among hundreds of constraints, nearly every simulation has some far below their mean.
func (r risk) passRate(margins []float64, confidence float64) float64 {
	passes := 0.0
	moved := make([]float64, len(margins))
	for _, rerun := range r.reruns {
		if r.chance(floats.AddTo(moved, margins, rerun)) >= confidence {
			passes++
		}
	}
	return passes / float64(len(r.reruns))
}

// thresholds returns the margins that leave k standard deviations of room.
func (r risk) thresholds(k float64) []float64 {
	thresholds := make([]float64, len(r.spread))
	for i, spread := range r.spread {
		thresholds[i] = k*spread - r.offsets[i]
	}
	return thresholds
}

// commonMultiple returns about the least k whose thresholds are enough.
func (r risk) commonMultiple(isEnough func(margins []float64) bool) float64 {
	low, high := -1.0, 15.0
	for high-low > 0.02 {
		k := (low + high) / 2
		if isEnough(r.thresholds(k)) {
			high = k
		} else {
			low = k
		}
	}
	return high
}
