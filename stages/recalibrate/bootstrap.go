package recalibrate

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/resample"
)

// bootstrap compares the mean response over resampled inputs with that at the
// estimates. The half-width is the paper's equation 10.
func (s *search) bootstrap(ctx context.Context, stream models.Stream) (bias Estimate, halfWidth float64, err error) {
	points := make([]observe.Point, s.Resamples)
	for b := range points {
		drawn, err := resample.Draw(s.response.Model.Inputs(), stream.Sub(b))
		if err != nil {
			return bias, 0, fmt.Errorf("resample %d of %w; a bootstrap needs more data than this", b+1, err)
		}
		points[b] = s.next(drawn.Parameters)
		if points[b].Samples = drawn.Empirical; ctx.Err() != nil {
			return bias, 0, ctx.Err()
		}
	}
	means := make([]float64, len(points))
	shifts := floats.ScaleTo(make([]float64, len(s.center)), -1, s.center) // by replication
	err = observe.Each(ctx, s.response, points, s.Replications, func(b int, y []float64) {
		s.note(y)
		means[b] = stat.Describe(y).Mean
		floats.AddScaled(shifts, 1/float64(len(points)), stat.Complete(y))
	})
	// Besides the spread between resamples there is noise that they all share: the
	// center's, or under common random numbers that of the replications chosen.
	across, shared := stat.Describe(means), stat.Describe(s.center)
	bias.Mean = across.Mean - shared.Mean
	if s.CommonRandomNumbers {
		shared = stat.Describe(shifts)
	}
	bias.SE = combine(across.SE(), shared)
	return bias, across.HalfWidth(s.Level), err
}
