package nominal

import (
	"fmt"
	"math"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/external"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
)

// Count implements [pipeline.Replayer].
func (r nominalResult) Count() int { return r.Replications }

// Replay implements [pipeline.Replayer]. The trace is the model's events, or else its series, or else its responses.
func (r nominalResult) Replay(c *pipeline.Context, i int) (values pipeline.Object, trace *results.Table, err error) {
	model, series := r.Run.Model, models.SeriesOf(r.Run.Model)
	batch := models.Batch{Model: model, Parameters: model.Inputs().Parameters(), Stream: models.Stream(r.Run.Stream), First: i, Count: 1}
	eventful, hasEvents := model.(models.Eventful)
	if !hasEvents && series.Length > models.MostEvents {
		return nil, nil, models.ErrLongTrace
	} else if !hasEvents {
		batch.Groups = series.Length
	}
	rows, err := model.Run(c, batch)
	if err != nil {
		return nil, nil, err
	}
	var columns []results.Column
	var differs error
	for _, column := range rows.Responses {
		x := column.Values[0]
		if stored, ok := r.Run.Responses.Column(column.Name); !ok || stored.Float(i) != x && (!stored.IsNull(i) || !math.IsNaN(x)) {
			differs = fmt.Errorf("%s differs from its row in the run; the model may ignore its seed, or the run was on another kind of machine", column.Name)
		}
		values = append(values, pipeline.Member{Name: column.Name})
		if !math.IsNaN(x) {
			values[len(values)-1].Value = x
		}
		columns = append(columns, results.Numbers(column.Name, column.Values))
	}
	seed := ""
	if _, outside := model.(external.Model); outside {
		seed = fmt.Sprint(", with seed ", external.Seed(batch.Stream, 0, i))
	}
	c.Findf("Replication %s of %s%s", text.Int(i+1), text.Int(r.Replications), seed)

	if hasEvents {
		var events models.Events
		events, err = eventful.Events(c, batch)
		columns = []results.Column{results.Strings(events.Label, events.Labels)}
		for _, column := range events.Columns {
			columns = append(columns, results.Numbers(column.Name, column.Values))
		}
	} else if batch.Groups > 0 {
		columns = []results.Column{tabulate.Sequence("observation", series.Warmup+1, series.Length), results.Numbers("value", rows.Series[0].Means)}
	}
	if err != nil {
		return nil, nil, err
	}
	return values, results.NewTable(columns...), differs
}
