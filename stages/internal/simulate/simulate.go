// Package simulate gives a stage a simulator whose batches the run divides among
// its cache and its threads or cluster. None of those can change a number.
package simulate

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
)

// New returns a stage's simulator. planned is the number of replications that
// the stage expects to ask for, for its progress and its limit.
func New(c *pipeline.Context, planned int) models.Simulator {
	if c.Repeated() {
		return limited{models.Direct{}, planned}
	}
	return limited{divided{&pipeline.Divider{Context: c, Noun: "replication", Planned: planned, Alike: true}}, planned}
}

type divided struct{ divider *pipeline.Divider }

func (d divided) Simulate(ctx context.Context, batches ...models.Batch) ([]models.Rows, error) {
	all, works := make([]models.Rows, len(batches)), make([]pipeline.Work[models.Rows], len(batches))
	for i, batch := range batches {
		key := batch
		key.First, key.Count = 0, 0
		works[i] = pipeline.Work[models.Rows]{
			Key: key, Want: pipeline.Range{First: batch.First, Count: batch.Count}, Cheap: cheap(batch),
			Do: func(r pipeline.Range) (models.Rows, error) {
				chunk := batch
				chunk.First, chunk.Count = r.First, r.Count
				rows, err := models.Direct{}.Simulate(ctx, chunk)
				if err != nil {
					return models.Rows{}, err
				}
				return rows[0], nil
			},
			Use: func(rows models.Rows, first int, part pipeline.Range) error {
				if err := Match(all[i], rows, first); err != nil {
					return err
				}
				place(&all[i], batch.Count, part.First-batch.First, rows, part.First-first, part.Count)
				return nil
			},
		}
	}
	return all, pipeline.Divide(d.divider, works...)
}

// worthKeeping is the cost of a replication from which it is stored. Cheaper
// ones are computed again sooner than the disk could give them back by the thousand.
const worthKeeping = 200 * time.Microsecond

// mostGroups keeps whole series off the disk, where they would take far longer to write than to simulate.
const mostGroups = 500

func cheap(b models.Batch) time.Duration {
	if isProgram(b.Model) {
		return 0
	}
	if b.Groups >= mostGroups {
		return math.MaxInt64
	}
	return worthKeeping
}

// Match reports if more, whose first row is replication first, has other responses
// than the rows so far. Only a model that does not declare them can do that.
func Match(rows, more models.Rows, first int) error {
	if had, has := rows.Responses.Names(), more.Responses.Names(); had != nil && !slices.Equal(had, has) {
		return fmt.Errorf("replication %d has the responses %s, and others have %s; give every one in each replication, as null where it is undefined",
			first+1, text.List(has, "and"), text.List(had, "and"))
	} else if had != nil && !slices.Equal(rows.Estimates.Names(), more.Estimates.Names()) {
		return fmt.Errorf(`replication %d has other estimates than the rest; "plumb run --force" replaces those in the cache`, first+1)
	}
	return nil
}

// place copies n rows from one place in src to another in dst, which is to have size rows.
func place(dst *models.Rows, size, to int, src models.Rows, from, n int) {
	if n == size && from == 0 && len(src.Responses) > 0 && len(src.Responses[0].Values) == n {
		*dst = src
		return
	}
	if dst.Responses == nil {
		dst.Responses, dst.Estimates = models.NewColumns(src.Responses.Names(), size), models.NewColumns(src.Estimates.Names(), size)
		if src.Series != nil {
			dst.Series = make([]models.Trace, size)
		}
	}
	columns := slices.Concat(src.Responses, src.Estimates)
	for i, column := range slices.Concat(dst.Responses, dst.Estimates) {
		copy(column.Values[to:to+n], columns[i].Values[from:])
	}
	if src.Series != nil {
		copy(dst.Series[to:to+n], src.Series[from:])
	}
}
