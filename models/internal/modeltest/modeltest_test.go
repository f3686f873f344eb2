package modeltest

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/models"
)

// A testModel implements every interface. Its response y is one draw from its input x, and its series repeats y.
// It is correct unless it has a fault, which names one way to break a promise.
type testModel struct {
	X     models.Input
	fault string

	calls, running atomic.Int64
	lastCount      int
}

func newTestModel(fault string) *testModel {
	x := models.Input{Family: models.Exponential, Parameters: []float64{2}, Covariance: [][]float64{{1}}}
	return &testModel{X: x, fault: fault}
}

func (m *testModel) Inputs() models.Inputs {
	inputs := models.Inputs{{Name: "x", Input: m.X}}
	switch m.fault {
	case "repeats an input":
		inputs = append(inputs, inputs[0])
	case "reorders its inputs":
		inputs = append(inputs, models.NamedInput{Name: "z", Input: m.X})
		if m.calls.Add(1)%2 == 0 {
			slices.Reverse(inputs)
		}
	}
	return inputs
}

func (m *testModel) Responses() []string { return []string{"y"} }

func (m *testModel) Unit(string) string {
	if m.fault == "has an unknown unit" {
		return "minutes"
	}
	return "m"
}

func (m *testModel) Bounds(string) (least, greatest float64) {
	if m.fault == "has narrow bounds" {
		return 0, 0.01
	}
	return 0, 1000
}

func (m *testModel) Weights(_ string, replications models.Columns) []float64 {
	switch m.fault {
	case "has too few weights":
		return []float64{1}
	case "has negative weights":
		return slices.Repeat([]float64{-1}, len(replications.Get("y")))
	}
	return replications.Get("y")
}

func (m *testModel) Series() models.Series {
	series := models.Series{Length: 4, Response: "y", Counted: m.fault == "ends a counted series at a fraction"}
	if m.fault == "names no response for its series" {
		series.Response = "z"
	}
	return series
}

func (m *testModel) Events(ctx context.Context, batch models.Batch) (models.Events, error) {
	if m.fault == "always traces replication 0" {
		batch.First = 0
	}
	if m.fault == "traces the last replication" {
		batch.First += batch.Count - 1
	}
	batch.Count = 1
	rows, err := m.Run(ctx, batch)
	events := models.Events{Label: "kind", Labels: []string{"draw"}, Columns: rows.Responses}
	if m.fault == "has events without labels" {
		events.Labels = nil
	}
	return events, err
}

func (m *testModel) Run(ctx context.Context, batch models.Batch) (models.Rows, error) {
	if ctx.Err() != nil && m.fault != "ignores the context" {
		return models.Rows{}, ctx.Err()
	}
	batch = m.corruptBatch(batch)
	inputs, err := batch.Inputs(m)
	if err != nil {
		return models.Rows{}, err
	}
	law, err := inputs[0].Distribution()
	if err != nil {
		return models.Rows{}, err
	}
	rows := models.Rows{Responses: models.NewColumns(m.Responses(), batch.Count)}
	y := rows.Responses[0].Values
	for i := range y {
		law.Sampler().Fill(y[i:i+1], batch.Replication(i), 0)
		if batch.Groups > 0 {
			rows.Series = append(rows.Series, models.Trace{Means: slices.Repeat(y[i:i+1], batch.Groups), Final: y[i]})
		}
	}
	if batch.Reestimate {
		rows.Estimates = models.Columns{{Name: "x.rate", Values: slices.Clone(y)}}
	}
	m.corruptRows(rows, batch)
	return rows, nil
}

// corruptBatch applies the faults that misread a batch.
func (m *testModel) corruptBatch(batch models.Batch) models.Batch {
	switch m.fault {
	case "ignores the stream":
		batch.Stream = 0
	case "ignores the point":
		batch.Point = 0
	case "ignores the first replication":
		batch.First = 0
	case "ignores the parameters":
		batch.Parameters = m.X.Parameters
	case "ignores valid parameters":
		if _, err := batch.Inputs(m); err == nil {
			batch.Parameters = m.X.Parameters
		}
	case "ignores replacements":
		batch.Replace = nil
	case "ignores samples":
		batch.Samples = nil
	case "always re-estimates":
		batch.Reestimate = true
	case "ignores the groups":
		batch.Groups = 4
	case "draws otherwise to re-estimate":
		if batch.Reestimate {
			batch.Stream++
		}
	case "counts its runs":
		batch.Stream += models.Stream(m.calls.Add(1))
	case "remembers the last batch":
		batch.Stream += models.Stream(m.lastCount)
		m.lastCount = batch.Count
	case "shares state between goroutines":
		batch.Stream += models.Stream(m.running.Add(1))
		time.Sleep(time.Second)
		m.running.Add(-1)
	}
	return batch
}

// corruptRows applies the faults that change the rows, the model or the batch after a correct run.
func (m *testModel) corruptRows(rows models.Rows, batch models.Batch) {
	y := &rows.Responses[0]
	switch m.fault {
	case "keeps the parameters":
		copy(m.X.Parameters, batch.Parameters)
	case "overwrites the parameters":
		batch.Parameters[0] = 1
	case "misnames a response":
		y.Name = "z"
	case "misnames a re-estimate":
		rows.Estimates[0].Name = "rate"
	case "drops a row":
		y.Values = y.Values[1:]
	case "carries a response over":
		floats.CumSum(y.Values, y.Values)
	case "carries a re-estimate over":
		floats.CumSum(rows.Estimates[0].Values, rows.Estimates[0].Values)
	case "carries a final state over":
		rows.Series[batch.Count-1].Final = y.Values[0]
	case "sums its groups":
		floats.Scale(4/float64(batch.Groups), rows.Series[0].Means)
	}
}

func TestCorrectModelPasses(t *testing.T) {
	Run(t.Context(), t, newTestModel(""))
}

func TestEachCheckCatchesItsFaults(t *testing.T) {
	// faults maps each check to its faults, and each fault to a part of the error that it must cause.
	faults := map[string]map[string]string{
		"no mutation": {
			"keeps the parameters":      "a run changed",
			"overwrites the parameters": "a run changed",
		},
		"inputs": {
			"repeats an input":    "distinct names",
			"reorders its inputs": "and then",
		},
		"columns": {
			"misnames a response":    "are declared",
			"misnames a re-estimate": "belongs to no uncertain input",
			"drops a row":            "12 rows in each column",
			"has an unknown unit":    "unknown unit",
		},
		"same address": {"counts its runs": "in a second run"},
		"other address": {
			"ignores the stream":            "another stream",
			"ignores the point":             "another point",
			"ignores the first replication": "another first replication",
		},
		"any batch": {
			"carries a response over":    "y is",
			"carries a re-estimate over": "x.rate is",
			"carries a final state over": "the series are",
		},
		"any history":  {"remembers the last batch": "after another batch"},
		"concurrency":  {"shares state between goroutines": "beside other batches"},
		"cancellation": {"ignores the context": "canceled context"},
		"parameters": {
			"ignores the parameters":   "is accepted",
			"ignores valid parameters": "the same with other parameters",
		},
		"replacements": {"ignores replacements": "with replaced inputs"},
		"samples":      {"ignores samples": "a sample for x"},
		"options": {
			"always re-estimates":            "the columns are [x.rate]",
			"ignores the groups":             "the series are",
			"draws otherwise to re-estimate": "y is",
		},
		"bounds": {"has narrow bounds": "outside its bounds"},
		"weights": {
			"has too few weights":  "have the weights",
			"has negative weights": "have the weights",
		},
		"series": {
			"names no response for its series":    "not a response",
			"ignores the groups":                  "want 4 and 1",
			"sums its groups":                     "in one group",
			"ends a counted series at a fraction": "a counted series",
		},
		"events": {
			"has events without labels":   "0 events have",
			"always traces replication 0": "the same events",
			"traces the last replication": "a batch of one",
		},
	}
	for _, c := range checks {
		if len(faults[c.name]) == 0 {
			t.Errorf("no fault shows that the check %q can fail", c.name)
		}
		for fault, want := range faults[c.name] {
			// On synctest's clock, a model that sleeps is sure to overlap with the others, and takes no time.
			synctest.Test(t, func(t *testing.T) {
				err := c.check(t.Context(), newBatch(newTestModel(fault)))
				if err == nil || !strings.Contains(err.Error(), want) {
					t.Errorf("%s, for a model that %s: error = %v, want %q", c.name, fault, err, want)
				}
			})
		}
	}
}
