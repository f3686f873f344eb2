package reportdata

import (
	"slices"
	"testing"

	"github.com/plumbsim/plumb/pipeline"
)

func TestCheckIsDrawnAgainstWhatItAllows(t *testing.T) {
	items := []pipeline.CheckItem{
		{OK: true, Actual: new(9.0), Expected: new(10.0), Tolerance: new(2.0)},
		{OK: false, Actual: new(8.0), Expected: new(5.0), Tolerance: new(1.0)},
	}
	few := drawCheck(pipeline.CheckReport{Items: items}).Series
	many := drawCheck(pipeline.CheckReport{Items: slices.Repeat(items, maxNamedCases)}).Series
	for _, c := range []struct {
		what      string
		got, want []float64
	}{
		{"lowest values allowed", few[expectedSeries].Low, []float64{8, 4}},
		{"highest values allowed", few[expectedSeries].High, []float64{12, 6}},
		{"values that passed", few[passedSeries].X, []float64{9}},
		{"values that failed", few[failedSeries].X, []float64{8}},
		{"rows that failed", few[failedSeries].Y, []float64{1}},
		{"deviations that passed", many[passedSeries].Y, slices.Repeat([]float64{-0.5}, maxNamedCases)},
		{"deviations that failed", many[failedSeries].Y, slices.Repeat([]float64{3}, maxNamedCases)},
	} {
		if !slices.Equal(c.got, c.want) {
			t.Errorf("the %s are %v, want %v", c.what, c.got, c.want)
		}
	}
}
