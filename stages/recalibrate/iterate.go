package recalibrate

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/gradient"
)

const (
	maxHalvings = 20
	// maxDistance is how far from its estimate, in standard deviations, a parameter
	// is ever simulated. A flat gradient can ask for a step to a rate so large
	// that one replication would never end.
	maxDistance = 100
)

// setBounds sets every parameter's bounds, and checks that the free parameters' estimates lie within them.
func (s *search) setBounds() error {
	s.lower = slices.Clone(s.space.Lower)
	s.upper = slices.Repeat([]float64{math.Inf(1)}, len(s.lower))
	for i, estimate := range s.space.Center {
		if s.lower[i] == 0 {
			s.lower[i] = estimate / 100
		}
	}
	if err := s.overrideBounds(s.lower, s.Lower); err != nil {
		return err
	}
	if err := s.overrideBounds(s.upper, s.Upper); err != nil {
		return err
	}
	for _, i := range s.free {
		label, estimate := s.space.Labels[i], s.space.Center[i]
		switch {
		case estimate < s.lower[i] || estimate > s.upper[i]:
			return fmt.Errorf("the estimate of %s, %g, is outside its bounds of %g and %g; widen them",
				label, estimate, s.lower[i], s.upper[i])
		case s.lower[i] <= s.space.Lower[i] && !math.IsInf(s.lower[i], -1):
			return fmt.Errorf("the lower bound of %s must be above %g", label, s.space.Lower[i])
		}
	}
	return nil
}

// overrideBounds replaces the entries of bounds whose parameters have a value in byLabel.
func (s *search) overrideBounds(bounds []float64, byLabel map[string]float64) error {
	for _, label := range slices.Sorted(maps.Keys(byLabel)) {
		i := slices.Index(s.space.Labels, label)
		if i < 0 {
			choices := text.Choices(label, "parameters", s.space.Labels)
			return fmt.Errorf("there is no parameter %q to bound.%s", label, choices)
		}
		bounds[i] = byLabel[label]
	}
	return nil
}

// distanceTo returns how far the iterate's response is from the target.
func (it Iterate) distanceTo(target float64) float64 { return math.Abs(it.Response.Mean - target) }

// iterate extends the result's path, and sets its status.
func (s *search) iterate(ctx context.Context, r *Result) error {
	target := r.Target.Mean
	for r.Status == "" {
		last := len(r.Path) - 1
		current := r.Path[last]
		if current.distanceTo(target) < r.Path[r.Best].distanceTo(target) {
			r.Best = last
		}
		switch {
		case current.distanceTo(target) <= r.Tolerance:
			r.Status = Converged
		case len(r.Path) > s.MaxIterations:
			r.Status = IterationLimit
		default:
			next, stop, err := s.advance(ctx, current, target)
			if err != nil {
				return fmt.Errorf("iteration %d: %w", len(r.Path), err)
			}
			r.Path[last].rows = models.Rows{} // no longer needed
			r.Status = stop
			if stop == "" {
				r.Path = append(r.Path, next)
			}
		}
	}
	return nil
}

// advance takes one step, or returns the status that says why there is none to take.
func (s *search) advance(ctx context.Context, current Iterate, target float64) (next Iterate, stop Status, err error) {
	slopes, err := s.gradient(ctx, current)
	if err != nil {
		return next, "", err
	}
	rise := target - current.Response.Mean
	orders := s.space.Orders
	proposal, bounded := step(s.space.Center, current.Parameters, slopes, s.metric(), rise, s.lower, s.upper, orders...)
	if proposal == nil {
		return next, Infeasible, nil
	}
	for halvings := 0; halvings <= maxHalvings; halvings++ {
		if clamped := orders.ClampModes(proposal); s.canSimulate(clamped) {
			next, err = s.simulate(ctx, slices.Clone(clamped))
			next.Halvings = halvings
			next.Bounded = bounded
			if err != nil || !s.Halving || next.distanceTo(target) < current.distanceTo(target) {
				return next, "", err
			}
		} else if !s.Halving {
			return next, Diverged, nil
		}
		for i := range proposal {
			proposal[i] = (proposal[i] + current.Parameters[i]) / 2
		}
	}
	return next, Stalled, nil
}

// canSimulate reports whether the parameters are valid, and every free one is near enough to its estimate.
func (s *search) canSimulate(parameters []float64) bool {
	for _, i := range s.free {
		if !(math.Abs(parameters[i]-s.space.Center[i]) <= maxDistance*s.space.SD[i]) {
			return false
		}
	}
	_, err := s.response.Model.Inputs().At(parameters)
	return err == nil
}

// gradient returns the slopes at an iterate, with 0 for parameters that are not free.
func (s *search) gradient(ctx context.Context, at Iterate) ([]float64, error) {
	if s.Differences {
		at.rows.Estimates = nil
	}
	d := gradient.Differences{
		Response:     s.response,
		Space:        s.space,
		Parameters:   s.free,
		Step:         s.Step,
		Replications: s.Replications,
	}
	g, err := d.OrRegress(ctx, at.point, at.rows, s.Plain, s.Batch)
	if err != nil {
		return nil, err
	}
	slopes := make([]float64, len(at.Parameters))
	for _, i := range s.free {
		slopes[i] = g.Slopes[i]
	}
	return slopes, nil
}

// metric returns the inverse of the matrix that measures distance, with zeros for parameters that are not free.
func (s *search) metric() [][]float64 {
	metric := make([][]float64, len(s.space.Center))
	for i := range metric {
		metric[i] = make([]float64, len(metric))
	}
	for _, i := range s.free {
		for _, j := range s.free {
			if s.ByCovariance {
				metric[i][j] = s.space.Covariance[i][j]
			} else if i == j {
				metric[i][j] = 1
			}
		}
	}
	return metric
}
