// Package observe runs a model at a list of points, on behalf of a method.
package observe

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// A Point is a parameter vector, and the address of its random numbers. Points
// with one address run under common random numbers.
type Point struct {
	Parameters []float64
	Samples    map[string][]float64    // see [models.Batch]
	Replace    map[string]models.Input // see [models.Batch]
	Address    int
}

// Along returns the point at address 0 that is a distance from center in a direction.
func Along(center, direction []float64, distance float64) Point {
	return Point{Parameters: floats.AddScaledTo(make([]float64, len(center)), center, distance, direction)}
}

// rowsAtOnce bounds the replications held in memory, unless one point needs more.
const rowsAtOnce = 1 << 17

// Each passes the response's replications at each point to use, in order. Like [Rows], it
// never asks a model for a triangular whose mode is beyond an end, but puts the mode on that end.
// It fails at a point where every replication is NaN.
func Each(
	ctx context.Context, r models.Response, points []Point, replications int, use func(i int, y []float64),
) error {
	orders := space.OrdersOf(r.Model.Inputs())
	i := 0
	for group := range slices.Chunk(points, max(1, rowsAtOnce/replications)) {
		batches := make([]models.Batch, len(group))
		for j, point := range group {
			point.Parameters = orders.ClampModes(point.Parameters)
			batches[j] = newBatch(r, point, replications)
		}
		all, err := r.Simulator.Simulate(ctx, batches...)
		if err != nil {
			return err
		}
		for _, rows := range all {
			y, err := Column(r.Model, rows, r.Name)
			if err != nil {
				return explain(r.Simulator, fmt.Errorf("at point %d of %d: %w", i+1, len(points), err))
			}
			use(i, y)
			i++
		}
	}
	return nil
}

// Rows returns the replications at one point, with their re-estimates if the model gives any.
func Rows(ctx context.Context, r models.Response, point Point, replications int) (models.Rows, error) {
	point.Parameters = space.OrdersOf(r.Model.Inputs()).ClampModes(point.Parameters)
	b := newBatch(r, point, replications)
	b.Reestimate = true
	all, err := r.Simulator.Simulate(ctx, b)
	if err != nil {
		return models.Rows{}, err
	}
	return all[0], nil
}

// Traces passes each replication's series at the estimates to use, in order.
// Each series is divided into the given number of groups. Only a few are in memory at a time.
func Traces(ctx context.Context, r models.Response, replications, groups int, use func(models.Trace)) error {
	b := newBatch(r, Point{Parameters: r.Model.Inputs().Parameters()}, 0)
	b.Groups = groups
	for ; b.First < replications; b.First += b.Count {
		b.Count = min(replications-b.First, max(2, rowsAtOnce/groups))
		all, err := r.Simulator.Simulate(ctx, b)
		if err != nil {
			return err
		}
		for _, trace := range all[0].Series {
			use(trace)
		}
	}
	return nil
}

func newBatch(r models.Response, point Point, replications int) models.Batch {
	return models.Batch{
		Model:      r.Model,
		Parameters: point.Parameters,
		Samples:    point.Samples,
		Replace:    point.Replace,
		Stream:     r.Stream,
		Point:      point.Address,
		Count:      replications,
	}
}

// ErrAllNull is wrapped by the error for a response that has no value in any replication.
var ErrAllNull = errors.New("null in all")

// Column returns a response's replications as [models.Terms], or an error if it has no value in any.
func Column(model models.Model, rows models.Rows, name string) ([]float64, error) {
	y := models.Terms(model, name, rows.Responses)
	switch {
	case y == nil:
		choices := text.Choices(name, "responses", rows.Responses.Names())
		return nil, fmt.Errorf("the model has no response %q.%s", name, choices)
	case !slices.ContainsFunc(y, func(x float64) bool { return !math.IsNaN(x) }):
		return nil, fmt.Errorf("%s is %w %s, as a mean over nobody is; "+
			"use more or longer replications, or another response", name, ErrAllNull, text.Count(len(y), "replication"))
	}
	return y, nil
}
