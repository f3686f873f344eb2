package ingest

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/results"
)

// parquetFixture returns a file that results/testdata/parquet/write.py has written.
func parquetFixture(name string) string {
	return string(testkit.Must(os.ReadFile(filepath.Join("../../../results/testdata/parquet", name+".parquet"))))
}

func TestParquetValuesBecomeCells(t *testing.T) {
	for _, c := range []struct{ file, column, want string }{
		{"polars-types", "duration_ns", "x duration: 1.5||-575999.98333333"},
		{"polars-types", "new_york", "x datetime: 2026-01-05 09:00:01||1969-07-01 09:30:00|"},
		{"pyarrow-types", "india", "x datetime: 2026-01-05 19:30:01||1969-07-01 19:00:00"},
		{"pyarrow-types", "uint64", "x string: 0||18446744073709551615"},
		{"pyarrow-types", "decimal_id", "x integer: 9007199254740993||-1"},
		{"spark-layout", "sentinel", "x datetime: 9999-12-31 00:00:00||0001-01-01 00:00:00.000001"},
		{"extremes", "long", "x duration: 288000|144000000|0"},
	} {
		got, err := readTable(Options{}, columnX(Spec{From: []string{c.column}}), parquetFixture(c.file))
		if err != nil || !strings.HasPrefix(got, c.want) {
			t.Errorf("%s of %s gives %.100q and the error %v, want %q", c.column, c.file, got, err, c.want)
		}
	}
}

func TestParquetInstantsKeepTheirOffsets(t *testing.T) {
	specs := columnX(Spec{From: []string{"new_york"}})
	parts := testkit.Must(readParts(Options{}, specs, parquetFixture("pyarrow-types")))
	if got, want := formatTable(parts[0].Offsets), "x integer: -18000||-14400"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestParquetValueWithoutMeaningIsBadRow(t *testing.T) {
	file := parquetFixture("extremes")
	for _, column := range []string{"months", "stamp", "date", "stamp_ns"} {
		checkError(t, "line 3, column "+column, columnX(Spec{From: []string{column}}), file)
	}
	declared := Spec{From: []string{"months"}, Kind: results.Duration, Unit: "s"}
	checkError(t, `line 3, column months: "2 months 1:00:00" is not a duration`, columnX(declared), file)
}

func TestNestedParquetColumnFailsOnlyIfNamed(t *testing.T) {
	file := parquetFixture("duckdb-types")
	sheet := testkit.Must(Read(t.Context(), strings.NewReader(file), Options{All: true}))
	if !slices.Equal(sheet.Nested, []string{"nested_list", "nested_variant"}) || sheet.Columns[0] != "bool" {
		t.Errorf("left out %v, and kept %v", sheet.Nested, sheet.Columns)
	}
	checkError(t, `column "nested_list": it holds lists`, columnX(Spec{From: []string{"nested_list"}}), file)
}
