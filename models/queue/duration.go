package queue

import (
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// A duration is an input that every customer draws from once.
type duration struct {
	sampler models.Sampler
	signed  bool            // whether a draw can be negative
	profile *models.Profile // nil unless it depends on the time of arrival
	scorer  *models.Scorer  // nil if there are no re-estimates
}

// newDuration prepares an input from which a replication expects to make the given number of draws.
func newDuration(input models.NamedInput, reestimate bool, draws float64) (duration, error) {
	law, err := input.Distribution()
	if err != nil {
		return duration{}, err
	}
	_, variance := law.Moments()
	if !(variance <= math.MaxFloat64) {
		return duration{}, fmt.Errorf("at the parameters %v, its draws are too large to compute with", input.Parameters)
	}
	d := duration{
		sampler: law.Sampler(),
		signed:  law.CDF(-math.SmallestNonzeroFloat64) > 0 || input.Family == models.Normal,
		profile: input.Profile,
	}
	if reestimate && input.Covariance != nil {
		d.scorer = law.Scorer(draws)
	}
	return d, nil
}

// draw fills dst with the stream's draws from first on. A negative draw counts as 0.
func (d *duration) draw(dst []float64, stream models.Stream, first int) {
	d.sampler.Fill(dst, stream, first)
	if d.signed {
		for i, x := range dst {
			if x < 0 {
				dst[i] = 0
			}
		}
	}
}

// applyProfile multiplies each draw by the profile's factor at its arrival. Arrivals
// come in order, so it looks a factor up only for the first arrival of each interval.
func applyProfile(profile *models.Profile, draws, arrivals []float64) {
	period := profile.Edges[len(profile.Factors)]
	for i := 0; i < len(arrivals); {
		within := math.Mod(arrivals[i], period)
		origin := arrivals[i] - within
		interval, onEdge := slices.BinarySearch(profile.Edges, within)
		if !onEdge {
			interval--
		}
		factor, end := profile.Factors[interval], profile.Edges[interval+1]
		draws[i] *= factor
		for i++; i < len(arrivals) && arrivals[i]-origin < end; i++ {
			draws[i] *= factor
		}
	}
}
