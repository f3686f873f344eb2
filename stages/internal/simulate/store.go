package simulate

import (
	"context"
	"time"

	"github.com/plumbsim/plumb/models/external"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
)

// worthKeeping is the cost of a replication from which it is stored. Cheaper
// ones are computed again sooner than the disk could give them back by the thousand.
const worthKeeping = 200 * time.Microsecond

// mostGroups keeps whole series off the disk, where they would take far longer to write than to simulate.
const mostGroups = 500

// shelf returns the place for a batch's replications. Its key leaves out the
// range, so that more replications extend the old ones.
func shelf(c *pipeline.Context, b models.Batch) (pipeline.Shelf, error) {
	b.First, b.Count = 0, 0
	return c.Shelf(b)
}

// keep stores the batches that were costly to run.
type keep struct {
	stage *pipeline.Context
	inner models.Simulator
}

func (k keep) Simulate(ctx context.Context, batches ...models.Batch) ([]models.Rows, error) {
	all := make([]models.Rows, len(batches))
	for i, b := range batches {
		start := time.Now()
		rows, err := one(ctx, k.inner, b)
		_, outside := b.Model.(external.Model)
		if err == nil && b.Groups < mostGroups && (outside || time.Since(start) >= worthKeeping*time.Duration(b.Count)) {
			var s pipeline.Shelf
			if s, err = shelf(k.stage, b); err == nil {
				err = s.Put(pipeline.Range{First: b.First, Count: b.Count}, rows)
			}
		}
		if err != nil {
			return nil, err
		}
		all[i] = rows
	}
	return all, nil
}

// reuse passes on only the replications that are not stored.
type reuse struct {
	stage *pipeline.Context
	meter *meter
	inner models.Simulator
}

func (r reuse) Simulate(ctx context.Context, batches ...models.Batch) ([]models.Rows, error) {
	all := make([]models.Rows, len(batches))
	var gaps []piece
	wanted, missing := 0, 0
	for i, b := range batches {
		more, err := r.recall(i, b, &all[i])
		if err != nil {
			return nil, err
		}
		gaps, wanted = append(gaps, more...), wanted+b.Count
	}
	rest := make([]models.Batch, len(gaps))
	for i, gap := range gaps {
		rest[i], missing = gap.of(batches), missing+gap.count
	}
	if r.meter.ask(missing, wanted-missing); 10*missing < 9*wanted { // a stray one or two are not worth a word
		r.stage.Logf("%s of %s are in the cache", text.Int(wanted-missing), text.Count(wanted, "replication"))
	}
	fresh, err := r.inner.Simulate(ctx, rest...)
	if err != nil {
		return nil, err
	}
	for i, gap := range gaps {
		place(&all[gap.batch], batches[gap.batch], fresh[i], gap.first)
	}
	return all, nil
}

// recall puts the stored replications of batch i into rows, and returns the gaps between them.
func (r reuse) recall(i int, b models.Batch, rows *models.Rows) (gaps []piece, err error) {
	s, err := shelf(r.stage, b)
	if err != nil {
		return nil, err
	}
	ranges, err := pipeline.Recall(s, pipeline.Range{First: b.First, Count: b.Count}, func(stored models.Rows, first int, _ pipeline.Range) {
		place(rows, b, stored, first)
	})
	for _, r := range ranges {
		gaps = append(gaps, piece{i, r.First, r.Count})
	}
	return gaps, err
}
