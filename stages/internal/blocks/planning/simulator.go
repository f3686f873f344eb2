package planning

import (
	"context"
	"time"

	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/staffing"
)

// minStoredCost is the cost of a piece of a job from which it is stored, so that an interrupted search keeps its work.
const minStoredCost = 20 * time.Millisecond

type simulator = func(context.Context, ...staffing.Job) ([]staffing.Sample, error)

// newSimulator returns a function that divides jobs among the run's cache and threads.
// planned is about how many pieces they will have in all.
func newSimulator(c *pipeline.Context, planned int) simulator {
	if c.Repeated() {
		return staffing.Direct
	}
	divider := &pipeline.Divider{Context: c, Noun: "simulation", Planned: planned}
	return func(ctx context.Context, jobs ...staffing.Job) ([]staffing.Sample, error) {
		all := make([]staffing.Sample, len(jobs))
		works := make([]pipeline.Work[[]staffing.Piece], len(jobs))
		for i, job := range jobs {
			all[i] = make([]staffing.Piece, job.Pieces)
			works[i] = pipeline.Work[[]staffing.Piece]{
				Key:   job,
				Want:  pipeline.Range{Count: job.Pieces},
				Cheap: minStoredCost,
				Do:    func(r pipeline.Range) ([]staffing.Piece, error) { return job.Do(ctx, r.First, r.Count) },
				Use: func(pieces []staffing.Piece, first int, part pipeline.Range) error {
					copy(all[i][part.First:], pieces[part.First-first:][:part.Count])
					return nil
				},
			}
		}
		err := pipeline.Divide(divider, works...)
		return all, err
	}
}
