package models

import (
	"context"
	"errors"
)

// An Eventful is a model that can tell what happened in a replication.
type Eventful interface {
	Model
	// Events returns the events of a batch's first replication.
	Events(ctx context.Context, batch Batch) (Events, error)
}

// Events have a row for each customer or activity: a word in the column that Label names, and numbers.
type Events struct {
	Label   string
	Labels  []string
	Columns Columns
}

// Add appends a row.
func (e *Events) Add(label string, values ...float64) {
	e.Labels = append(e.Labels, label)
	for i, x := range values {
		e.Columns[i].Values = append(e.Columns[i].Values, x)
	}
}

// MostEvents bounds the rows of a trace, which is held in memory.
const MostEvents = 5_000_000

// ErrLongTrace says that a trace would have more than [MostEvents] rows.
var ErrLongTrace = errors.New("the trace would have over 5,000,000 rows; replay a model with a shorter run")
