// Package simulate gives a stage a simulator that uses the run's threads and
// its cache. Each is a wrapper of its own, and neither can change a number.
package simulate

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/plumbsim/plumb/internal/text"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
)

// New returns a stage's simulator. planned is the number of replications that
// the stage expects to ask for, and serves only to show progress.
func New(c *pipeline.Context, planned int) models.Simulator {
	if c.Repeated() {
		return models.Direct{}
	}
	m := &meter{report: c.Progress, total: planned}
	// What is stored is taken out before the rest is divided among threads, and
	// each chunk is stored as it finishes, so an interrupted run loses little.
	return reuse{c, m, &threads{pool: c, meter: m, inner: keep{c, models.Direct{}}, chunk: 1}}
}

// A meter counts replications.
type meter struct {
	report func(done, total int)

	mu                 sync.Mutex
	done, asked, total int
}

// ask notes replications that are about to run, and others that need not.
func (m *meter) ask(n, spared int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.asked += n
	m.total = max(m.total-spared, m.asked)
	m.report(m.done, m.total)
}

func (m *meter) finish(n int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.done += n
	m.report(m.done, m.total)
}

// A piece is a range of the replications of one of the batches asked for.
type piece struct {
	batch        int
	first, count int
}

func (p piece) of(batches []models.Batch) models.Batch {
	b := batches[p.batch]
	b.First, b.Count = p.first, p.count
	return b
}

// place copies into dst, the rows of a batch, whatever belongs there of src,
// whose first row is replication first.
func place(dst *models.Rows, batch models.Batch, src models.Rows, first int) {
	placeColumns(&dst.Responses, batch, src.Responses, first)
	placeColumns(&dst.Estimates, batch, src.Estimates, first)
	if src.Series != nil {
		if dst.Series == nil {
			dst.Series = make([]models.Trace, batch.Count)
		}
		copy(dst.Series[max(0, first-batch.First):], src.Series[max(0, batch.First-first):])
	}
}

func placeColumns(dst *models.Columns, batch models.Batch, src models.Columns, first int) {
	for i, column := range src {
		if first == batch.First && len(column.Values) == batch.Count {
			*dst = src
			return
		}
		if i == len(*dst) {
			*dst = append(*dst, models.Column{Name: column.Name, Values: make([]float64, batch.Count)})
		}
		copy((*dst)[i].Values[max(0, first-batch.First):], column.Values[max(0, batch.First-first):])
	}
}

func one(ctx context.Context, s models.Simulator, batch models.Batch) (models.Rows, error) {
	all, err := s.Simulate(ctx, batch)
	if err != nil {
		return models.Rows{}, err
	}
	return all[0], nil
}

// Match reports if more, whose first row is replication first, has other responses
// than the rows before it. Only a model that does not declare them can do that.
func Match(rows, more models.Rows, first int) error {
	if had, has := rows.Responses.Names(), more.Responses.Names(); had != nil && !slices.Equal(had, has) {
		return fmt.Errorf("replication %d has the responses %s, and others have %s; give every one in each replication, as null where it is undefined",
			first+1, text.List(has, "and"), text.List(had, "and"))
	}
	return nil
}
