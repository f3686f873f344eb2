// Package simulate gives a stage a simulator whose batches the run divides among
// its cache and its threads or cluster. How they are divided cannot change a number.
package simulate

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/plumbsim/plumb/internal/chunkkey"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
)

// New returns a stage's simulator. planned is the number of replications that
// the stage expects to ask for, for its progress and its limit.
func New(c *pipeline.Context, planned int) models.Simulator {
	if c.Repeated() {
		return limitedSimulator{Simulator: models.Direct{}, planned: planned}
	}
	divider := &pipeline.Divider{Context: c, Noun: "replication", Planned: planned, Alike: true}
	return limitedSimulator{Simulator: dividedSimulator{divider: divider}, planned: planned}
}

// A dividedSimulator runs batches in chunks, through [pipeline.Divide].
type dividedSimulator struct{ divider *pipeline.Divider }

func (d dividedSimulator) Simulate(ctx context.Context, batches ...models.Batch) ([]models.Rows, error) {
	all := make([]models.Rows, len(batches))
	works := make([]pipeline.Work[models.Rows], len(batches))
	for i, batch := range batches {
		works[i] = workFor(ctx, batch, &all[i])
	}
	err := pipeline.Divide(d.divider, works...)
	return all, err
}

// workFor returns the work that simulates a batch and gathers its chunks in result.
func workFor(ctx context.Context, batch models.Batch, result *models.Rows) pipeline.Work[models.Rows] {
	key := batch // without its range, so that batches share the chunks in which they overlap
	key.First, key.Count = 0, 0
	return pipeline.Work[models.Rows]{
		Key:   chunkkey.Shared{Key: key},
		Want:  pipeline.Range{First: batch.First, Count: batch.Count},
		Cheap: storageThreshold(batch),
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
			if err := Match(*result, rows, first); err != nil {
				return err
			}
			copyRows(result, batch.Count, part.First-batch.First, rows, part.First-first, part.Count)
			return nil
		},
	}
}

// minStoredCost is the cost of a replication from which it is stored. Cheaper
// ones are computed again sooner than the disk could give them back by the thousand.
const minStoredCost = 200 * time.Microsecond

// seriesGroups is the number of groups from which a replication counts as a whole series.
// A series is never stored, since it would take far longer to write than to simulate.
const seriesGroups = 500

// storageThreshold returns the cost of a replication below which a batch's chunks are not stored.
func storageThreshold(b models.Batch) time.Duration {
	if isProgram(b.Model) {
		return 0
	}
	if b.Groups >= seriesGroups {
		return math.MaxInt64
	}
	return minStoredCost
}

// Match returns an error if more, whose first row is replication first, has other responses or
// estimates than the rows so far. Only a model that does not declare its responses can change them.
func Match(rows, more models.Rows, first int) error {
	want, got := rows.Responses.Names(), more.Responses.Names()
	if want == nil {
		return nil
	}
	if !slices.Equal(want, got) {
		return fmt.Errorf("replication %d has the responses %s, and others have %s; "+
			"give every one in each replication, as null where it is undefined",
			first+1, text.List(got, "and"), text.List(want, "and"))
	}
	if !slices.Equal(rows.Estimates.Names(), more.Estimates.Names()) {
		return fmt.Errorf("replication %d has other estimates than the rest; "+
			`"plumb run --force" replaces those in the cache`, first+1)
	}
	return nil
}

// copyRows copies n rows of src, starting at from, into dst, starting at to.
// An empty dst is first given size rows. If src is exactly what dst needs, dst shares its memory.
func copyRows(dst *models.Rows, size, to int, src models.Rows, from, n int) {
	takesAllOfSrc := from == 0 && len(src.Responses) > 0 && len(src.Responses[0].Values) == n
	if takesAllOfSrc && n == size {
		*dst = src
		return
	}
	if dst.Responses == nil {
		dst.Responses = models.NewColumns(src.Responses.Names(), size)
		dst.Estimates = models.NewColumns(src.Estimates.Names(), size)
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
