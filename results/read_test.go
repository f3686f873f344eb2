package results

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestImportsWhatDuckDBWrites(t *testing.T) {
	columns := []struct{ sql, want string }{
		{"-7::int1", "integer -7"}, {"7::int4", "integer 7"}, {"4000000000::uint32", "integer 4000000000"}, {"0.1::float4", "number 0.1"},
		{"[1, 2]", ""}, {"{'a': 1, 'b': 2}", ""}, // not wanted, and they shift the leaves after them
		{"-1.25::decimal(4, 2)", "number -1.25"}, {"0.1::decimal(18, 6)", "number 0.1"}, {"-12.5::decimal(38, 10)", "number -12.5"},
		{"'b'::enum('a', 'b')", "string b"}, {"'café'", "string café"}, {"true", "bool true"},
		{"date '1969-03-01'", "datetime 1969-03-01 00:00:00"}, {"time '07:30:30'", "duration 450.5"},
		{"timestamp_s '2026-03-01 07:30:01'", "datetime 2026-03-01 07:30:01"},
		{"timestamp_ms '2026-03-01 07:30:01.5'", "datetime 2026-03-01 07:30:01.5"},
		{"timestamp_ns '2026-03-01 07:30:01.000002'", "datetime 2026-03-01 07:30:01.000002"},
		{"timestamptz '2026-03-01 07:30:00+02'", "datetime 2026-03-01 05:30:00"},
	}
	var selected []string
	for i, c := range columns {
		selected = append(selected, fmt.Sprintf("case when range > 0 then %s end as c%d", c.sql, i))
	}
	dir := t.TempDir()
	copyTo := func(name, query, options string) string {
		return fmt.Sprintf("copy (select %s from range(5000)) to '%s' (format parquet, %s)", query, filepath.Join(dir, name), options)
	}
	testkit.DuckDB(t, copyTo("all", strings.Join(selected, ", "), "compression zstd, row_group_size 2048"),
		copyTo("lz4", "range", "compression lz4"), copyTo("split", "range / 7", "parquet_version v2"), copyTo("list", "[range]", "compression gzip"))
	read := func(name string, unwanted ...string) (*Table, []string, error) {
		return ImportParquet(testkit.Must(os.ReadFile(filepath.Join(dir, name))), func(name string) bool { return !slices.Contains(unwanted, name) })
	}

	table, instants, err := read("all", "c4", "c5")
	if last := fmt.Sprint("c", len(columns)-1); err != nil || !slices.Equal(instants, []string{last}) {
		t.Fatalf("the instants are %v, and the error %v", instants, err)
	}
	for i, want := range columns {
		if c, ok := table.Column(fmt.Sprint("c", i)); ok != (want.want != "") {
			t.Errorf("%s is read: %t", want.sql, ok)
		} else if ok && (!c.IsNull(0) || fmt.Sprint(c.Kind(), " ", c.Text(4999)) != want.want) {
			t.Errorf("%s gives %s %q and %q", want.sql, c.Kind(), c.Text(0), c.Text(4999))
		}
	}
	for name, want := range map[string]string{"lz4": "LZ4", "split": "BYTE_STREAM_SPLIT", "list": "type list"} {
		if _, _, err := read(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives the error %v", name, err)
		}
	}
}
