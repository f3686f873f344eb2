package models

import (
	"context"
	"testing"
)

// A stubModel returns the same rows for every batch.
type stubModel struct {
	Model
	rows Rows
}

func (m stubModel) Run(context.Context, Batch) (Rows, error) { return m.rows, nil }

func TestWrongNumberOfRowsIsRefused(t *testing.T) {
	two := NewColumns([]string{"y"}, 2)
	three := NewColumns([]string{"y"}, 3)
	for name, c := range map[string]struct {
		rows  Rows
		valid bool
	}{
		"the right number":  {Rows{Responses: three}, true},
		"no responses":      {Rows{}, false},
		"too few responses": {Rows{Responses: two}, false},
		"too few estimates": {Rows{Responses: three, Estimates: two}, false},
	} {
		_, err := Direct{}.Simulate(t.Context(), Batch{Model: stubModel{rows: c.rows}, Count: 3})
		if (err == nil) != c.valid {
			t.Errorf("%s: error = %v", name, err)
		}
	}
}
