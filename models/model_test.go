package models

import (
	"context"
	"testing"
)

type fixed struct {
	Model
	rows Rows
}

func (f fixed) Run(context.Context, Batch) (Rows, error) { return f.rows, nil }

func TestWrongNumberOfRowsIsRefused(t *testing.T) {
	two, three := NewColumns([]string{"y"}, 2), NewColumns([]string{"y"}, 3)
	for i, rows := range []Rows{{Responses: three}, {}, {Responses: two}, {Responses: three, Estimates: two}} {
		if _, err := (Direct{}).Simulate(t.Context(), Batch{Model: fixed{rows: rows}, Count: 3}); (err == nil) != (i == 0) {
			t.Errorf("rows %d: %v", i, err)
		}
	}
}
