package recalibrate

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/gradient"
)

const (
	maxHalvings = 20
	// furthest is how far from its estimate, in standard deviations, a parameter
	// is ever simulated. A flat gradient can ask for a step to a rate so large
	// that one replication would never end.
	furthest = 100
)

func (s *search) setBounds() error {
	for i, estimate := range s.space.Center {
		s.lower, s.upper = append(s.lower, s.space.Lower[i]), append(s.upper, math.Inf(1))
		if s.lower[i] == 0 {
			s.lower[i] = estimate / 100
		}
	}
	for _, side := range []struct {
		given map[string]float64
		into  []float64
	}{{s.Lower, s.lower}, {s.Upper, s.upper}} {
		for _, label := range slices.Sorted(maps.Keys(side.given)) {
			i := slices.Index(s.space.Labels, label)
			if i < 0 {
				return fmt.Errorf("there is no parameter %q to bound.%s", label, text.Choices(label, "parameters", s.space.Labels))
			}
			side.into[i] = side.given[label]
		}
	}
	for _, i := range s.free {
		switch label, estimate := s.space.Labels[i], s.space.Center[i]; {
		case estimate < s.lower[i] || estimate > s.upper[i]:
			return fmt.Errorf("the estimate of %s, %g, is outside its bounds of %g and %g; widen them", label, estimate, s.lower[i], s.upper[i])
		case s.lower[i] <= s.space.Lower[i] && !math.IsInf(s.lower[i], -1):
			return fmt.Errorf("the lower bound of %s must be above %g", label, s.space.Lower[i])
		}
	}
	return nil
}

// iterate extends the result's path, and sets its status.
func (s *search) iterate(ctx context.Context, r *Result) error {
	miss := func(it Iterate) float64 { return math.Abs(it.Response.Mean - r.Target.Mean) }
	for r.Status == "" {
		here := r.Path[len(r.Path)-1]
		if miss(here) < miss(r.Path[r.Best]) {
			r.Best = len(r.Path) - 1
		}
		switch {
		case miss(here) <= r.Tolerance:
			r.Status = Converged
		case len(r.Path) > s.MaxIterations:
			r.Status = IterationLimit
		default:
			next, stop, err := s.advance(ctx, here, r.Target.Mean)
			if err != nil {
				return fmt.Errorf("iteration %d: %w", len(r.Path), err)
			}
			r.Path[len(r.Path)-1].rows = models.Rows{} // no longer needed
			r.Status = stop
			if stop == "" {
				r.Path = append(r.Path, next)
			}
		}
	}
	return nil
}

// advance takes one step, or says why there is none to take.
func (s *search) advance(ctx context.Context, here Iterate, target float64) (next Iterate, stop Status, err error) {
	slopes, err := s.gradient(ctx, here)
	if err != nil {
		return next, "", err
	}
	goal, bounded := step(s.space.Center, here.Parameters, slopes, s.metric(), target-here.Response.Mean, s.lower, s.upper)
	if goal == nil {
		return next, Infeasible, nil
	}
	for halvings := 0; halvings <= maxHalvings; halvings++ {
		absurd := slices.ContainsFunc(s.free, func(i int) bool { return !(math.Abs(goal[i]-s.space.Center[i]) <= furthest*s.space.SD[i]) })
		if absurd && !s.Halving {
			return next, Diverged, nil
		}
		if !absurd {
			next, err = s.visit(ctx, slices.Clone(goal))
			next.Halvings, next.Bounded = halvings, bounded
			if err != nil || !s.Halving || math.Abs(next.Response.Mean-target) < math.Abs(here.Response.Mean-target) {
				return next, "", err
			}
		}
		for i := range goal {
			goal[i] = (goal[i] + here.Parameters[i]) / 2
		}
	}
	return next, Stalled, nil
}

// gradient returns the slopes at an iterate, with 0 for parameters that are not free.
func (s *search) gradient(ctx context.Context, at Iterate) ([]float64, error) {
	if s.Differences {
		at.rows.Estimates = nil
	}
	d := gradient.Differences{Response: s.response, Space: s.space, Parameters: s.free, Step: s.Step, Replications: s.Replications}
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

// step returns the point nearest origin at which the response, taken as linear
// with slopes g around here, has risen by rise (equation 8). Parameters that
// cross a bound are put on it for good, and the others make up the difference
// (Algorithm 1). It returns nil if they cannot. It overwrites the metric.
func step(origin, here, g []float64, metric [][]float64, rise float64, lower, upper []float64) (next []float64, bounded bool) {
	next = slices.Clone(origin)
	pull, first := make([]float64, len(g)), 0.0
	for {
		for i, row := range metric {
			pull[i] = floats.Dot(row, g)
		}
		length := floats.Dot(pull, g)
		first = cmp.Or(first, length)
		if !(length > 1e-20*first) {
			return nil, bounded
		}
		shortfall := rise - floats.Dot(g, floats.SubTo(make([]float64, len(g)), next, here))
		floats.AddScaled(next, shortfall/length, pull)
		crossed := false
		for i := range next {
			if inside := min(max(next[i], lower[i]), upper[i]); metric[i][i] > 0 && inside != next[i] {
				floats.AddScaled(next, (inside-next[i])/metric[i][i], metric[i]) // those that go with it follow
				next[i], crossed = inside, true
				stat.Condition(metric, i)
			}
		}
		if !crossed {
			// Where a singular metric has tied a parameter to those on their bounds, it may be past its own.
			for i := range next {
				if next[i] != origin[i] {
					next[i] = min(max(next[i], lower[i]), upper[i])
				}
			}
			return next, bounded
		}
		bounded = true
	}
}
