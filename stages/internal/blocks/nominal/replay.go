package nominal

import (
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/simulate"
)

// Count implements [pipeline.Replayer].
func (r nominalResult) Count() int { return r.Replications }

// Replay implements [pipeline.Replayer]. The trace is the model's events, or else its series, or else its responses.
func (r nominalResult) Replay(c *pipeline.Context, i int) (values pipeline.Object, trace *results.Table, err error) {
	model := r.Run.Model
	series := models.SeriesOf(model)
	batch := batchAtEstimates(model, r.Run.Stream)
	batch.First, batch.Count = i, 1
	eventful, hasEvents := model.(models.Eventful)
	if !hasEvents {
		if series.Length > models.MostEvents {
			return nil, nil, models.ErrLongTrace
		}
		batch.Groups = series.Length
	}
	rows, err := model.Run(c, batch)
	if err != nil {
		return nil, nil, err
	}
	for _, column := range rows.Responses {
		member := pipeline.Member{Name: column.Name}
		if !math.IsNaN(column.Values[0]) {
			member.Value = column.Values[0]
		}
		values = append(values, member)
	}
	withSeed := ""
	if seed, ok := simulate.ProgramSeed(batch); ok {
		withSeed = fmt.Sprint(", with seed ", seed)
	}
	c.Findf("Replication %s of %s%s", text.Int(i+1), text.Int(r.Replications), withSeed)

	switch {
	case hasEvents:
		events, err := eventful.Events(c, batch)
		if err != nil {
			return nil, nil, err
		}
		trace = tableOf(results.Strings(events.Label, events.Labels), events.Columns)
	case batch.Groups > 0:
		trace = results.NewTable(
			tabulate.Sequence("observation", series.Warmup+1, series.Length),
			results.Numbers("value", rows.Series[0].Means),
		)
	default:
		trace = results.NewTable(numberColumns(rows.Responses)...)
	}
	return values, trace, r.checkReplayed(i, rows.Responses)
}

// checkReplayed returns an error that names the last response whose replayed value differs from row i of the run.
func (r nominalResult) checkReplayed(i int, replayed models.Columns) error {
	for _, column := range slices.Backward(replayed) {
		x := column.Values[0]
		stored, ok := r.Run.Responses.Column(column.Name)
		same := ok && (stored.Float(i) == x || stored.IsNull(i) && math.IsNaN(x))
		if !same {
			return fmt.Errorf("%s differs from its row in the run; the model may ignore its seed, "+
				"or the run was on another kind of machine", column.Name)
		}
	}
	return nil
}
