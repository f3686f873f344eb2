package modeltest

import (
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// compareRows returns an error unless the rows agree to the last bit. when says how got was obtained.
func compareRows(when string, got, want models.Rows) error {
	if err := compareColumns(when, got.Responses, want.Responses); err != nil {
		return err
	}
	if err := compareColumns(when, got.Estimates, want.Estimates); err != nil {
		return err
	}
	if !slices.EqualFunc(got.Series, want.Series, sameTrace) {
		return fmt.Errorf("%s, the series are %v, want %v", when, got.Series, want.Series)
	}
	return nil
}

func compareColumns(when string, got, want models.Columns) error {
	if !slices.Equal(got.Names(), want.Names()) {
		return fmt.Errorf("%s, the columns are %v, want %v", when, got.Names(), want.Names())
	}
	for i, column := range got {
		if !sameColumn(column, want[i]) {
			return fmt.Errorf("%s, %s is %v, want %v", when, column.Name, column.Values, want[i].Values)
		}
	}
	return nil
}

func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

func sameColumn(a, b models.Column) bool {
	return a.Name == b.Name && slices.EqualFunc(a.Values, b.Values, sameBits)
}

func sameTrace(a, b models.Trace) bool {
	return sameBits(a.Final, b.Final) && slices.EqualFunc(a.Means, b.Means, sameBits)
}

// sliceRows returns the rows in [from, to).
func sliceRows(rows models.Rows, from, to int) models.Rows {
	slice := func(columns models.Columns) (part models.Columns) {
		for _, column := range columns {
			part = append(part, models.Column{Name: column.Name, Values: column.Values[from:to]})
		}
		return part
	}
	part := models.Rows{Responses: slice(rows.Responses), Estimates: slice(rows.Estimates)}
	if len(rows.Series) > 0 {
		part.Series = rows.Series[from:to]
	}
	return part
}

func hasDuplicates(names []string) bool {
	distinct := slices.Compact(slices.Sorted(slices.Values(names)))
	return len(distinct) < len(names)
}
