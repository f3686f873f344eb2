package results

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

// everyKind returns a table with a column of each kind. Its nulls row is all null.
func everyKind() *Table {
	nulls := []bool{false, true, false}
	return NewTable(
		Strings("text", []string{"=1+1", "", "a,\"b\"\nü"}).WithNulls(nulls),
		Integers("whole", []int64{-1, 0, 1<<53 + 1}).WithNulls(nulls),
		Numbers("service.shape", []float64{-0.1, math.NaN(), math.Inf(1)}),
		Durations("minutes", []float64{1.5, math.NaN(), 1e-9}),
		Datetimes("at", []int64{917852567_000000, 0, -500_000}).WithNulls(nulls),
		Bools("ok", []bool{true, false, false}).WithNulls(nulls),
	)
}

func anyTable(t *rapid.T) *Table {
	n := rapid.IntRange(0, 20).Draw(t, "rows")
	bools := func() []bool { return rapid.SliceOfN(rapid.Bool(), n, n).Draw(t, "bools") }
	floats := rapid.SliceOfN(rapid.OneOf(rapid.Float64(), rapid.Just(math.NaN())), n, n)
	name := "s" + rapid.String().Draw(t, "name")
	return NewTable(
		Strings(name, rapid.SliceOfN(rapid.String(), n, n).Draw(t, "s")).WithNulls(bools()),
		Integers("i", rapid.SliceOfN(rapid.Int64(), n, n).Draw(t, "i")).WithNulls(bools()),
		Datetimes("t", rapid.SliceOfN(rapid.Int64Range(-1e15, 1e16), n, n).Draw(t, "t")).WithNulls(bools()),
		Bools("b", bools()).WithNulls(bools()),
		Numbers("x", floats.Draw(t, "x")),
		Durations("d", floats.Draw(t, "d")),
	)
}

func TestDigestSeesEveryDifference(t *testing.T) {
	seen := map[string]int{}
	for i, table := range []*Table{
		NewTable(Numbers("x", []float64{1, 2})),
		NewTable(Numbers("y", []float64{1, 2})),
		NewTable(Numbers("x", []float64{2, 1})),
		NewTable(Durations("x", []float64{1, 2})),
		NewTable(Integers("x", []int64{1, 2})),
		NewTable(Integers("x", []int64{1, 2}).WithNulls([]bool{true, false})),
		NewTable(Strings("x", []string{"ab", ""})),
		NewTable(Strings("x", []string{"a", "b"})),
	} {
		if other, ok := seen[table.Digest()]; ok {
			t.Errorf("tables %d and %d have one digest", other, i)
		}
		seen[table.Digest()] = i
	}
}
