package results

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestParquetKeepsEveryValue(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		table := anyTable(t)
		data := testkit.Must(table.Parquet())
		back, err := ReadParquet(data)
		if err != nil || back.Digest() != table.Digest() {
			t.Fatalf("the table changed: %v", err)
		}
		if !bytes.Equal(testkit.Must(back.Parquet()), data) {
			t.Fatal("equal tables give different bytes")
		}
	})
}

func TestParquetKeepsSeveralRowGroups(t *testing.T) {
	values := make([]float64, 2*rowGroupSize+1)
	for i := range values {
		values[i] = float64(i)
	}
	table := NewTable(Numbers("x", values))
	if back := testkit.Must(ReadParquet(testkit.Must(table.Parquet()))); back.Digest() != table.Digest() {
		t.Errorf("%d rows came back of %d, or other ones", back.Len(), table.Len())
	}
}

// callLog returns a table like an ingested log, in which every 97th row is null.
func callLog(rows int) *Table {
	random := rand.New(rand.NewPCG(1, 2))
	arrived := make([]int64, rows)
	handle := make([]float64, rows)
	outcome := make([]string, rows)
	repeated := make([]bool, rows)
	null := make([]bool, rows)
	for i := range rows {
		arrived[i] = 917_827_200e6 + int64(60*i+random.IntN(60))*1e6
		handle[i] = math.Round(180*random.ExpFloat64()) / 60
		outcome[i] = []string{"AGENT", "AGENT", "AGENT", "HANG", ""}[random.IntN(5)]
		repeated[i] = random.IntN(3) == 0
		if i%97 == 96 {
			null[i] = true
			handle[i] = math.NaN()
		}
	}
	return NewTable(Datetimes("arrived", arrived).WithNulls(null), Durations("handle", handle),
		Strings("outcome", outcome).WithNulls(null), Bools("repeated", repeated).WithNulls(null))
}

func TestParquetDoesNotDependOnThreads(t *testing.T) {
	table := callLog(3*rowGroupSize + 5)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := testkit.Must(table.Parquet())
	for _, threads := range []int{2, 3, 8} {
		runtime.GOMAXPROCS(threads)
		if !bytes.Equal(testkit.Must(table.Parquet()), want) {
			t.Errorf("%d threads give other bytes than one", threads)
		}
	}
	if testkit.Must(ReadParquet(want)).Digest() != table.Digest() {
		t.Error("Arrow reads another table")
	}
	imported, _, err := ImportParquet(want, func(string) bool { return true })
	if err != nil || imported.Digest() != table.Digest() {
		t.Errorf("parquet-go reads another table: %v", err)
	}
}

// Other programs skip a row group if its statistics say that it cannot match.
func TestDuckDBReadsTheStatistics(t *testing.T) {
	table := NewTable(
		Numbers("x", []float64{2, math.NaN(), -1.5, 0}),
		Integers("i", []int64{3, 99, -4, 1}).WithNulls([]bool{false, true, false, false}),
		Strings("s", []string{"b", "z", "", "é"}).WithNulls([]bool{false, true, false, false}),
		Bools("b", []bool{false, true, false, false}).WithNulls([]bool{false, true, false, false}),
		Numbers("none", []float64{math.NaN(), math.NaN(), math.NaN(), math.NaN()}))
	path := filepath.Join(t.TempDir(), "t.parquet")
	if err := os.WriteFile(path, testkit.Must(table.Parquet()), 0o666); err != nil {
		t.Fatal(err)
	}
	answers := testkit.DuckDB(t,
		"select stats_min_value, stats_max_value, stats_null_count::varchar from parquet_metadata('"+path+"')")
	const want = `[["-1.5","2.0","1"],["-4","3","1"],["","é","1"],["false","false","1"],[null,null,"4"]]`
	if got := string(testkit.Must(json.Marshal(answers[0]))); got != want {
		t.Errorf("DuckDB reads\n%s, want\n%s", got, want)
	}
}

func BenchmarkParquet(b *testing.B) {
	table := NewTable(callLog(3_300_000).columns[:3]...)
	data := testkit.Must(table.Parquet())
	b.Run("write", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			testkit.Must(table.Parquet())
		}
		b.ReportMetric(float64(len(data)), "B/file")
	})
	b.Run("read", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			testkit.Must(ReadParquet(data))
		}
	})
}

func TestDuckDBReadsEveryKind(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.parquet")
	if err := os.WriteFile(path, testkit.Must(everyKind().Parquet()), 0o666); err != nil {
		t.Fatal(err)
	}
	answers := testkit.DuckDB(t,
		"select column_type from (describe from '"+path+"')",
		"select columns(*)::varchar from '"+path+"'")
	for i, want := range []string{
		`[["VARCHAR"],["BIGINT"],["DOUBLE"],["DOUBLE"],["TIMESTAMP"],["BOOLEAN"]]`,
		`[["=1+1","-1","-0.1","1.5","1999-02-01 07:02:47","true"],[null,null,null,null,null,null],` +
			`["a,\"b\"\nü","9007199254740993","inf","1e-09","1969-12-31 23:59:59.5","false"]]`,
	} {
		if got := string(testkit.Must(json.Marshal(answers[i]))); got != want {
			t.Errorf("DuckDB reads\n%s, want\n%s", got, want)
		}
	}
}

func TestTruncatedParquetIsAnError(t *testing.T) {
	data := testkit.Must(everyKind().Parquet())
	for n := range data {
		if _, err := ReadParquet(data[:n]); err == nil {
			t.Fatalf("the first %d bytes were read as a table", n)
		}
	}
}

func TestReadParquetHeadMatchesHead(t *testing.T) {
	check := func(t rapid.TB, table *Table, rows int) {
		head, total, err := ReadParquetHead(testkit.Must(table.Parquet()), rows)
		if err != nil || total != table.Len() {
			t.Fatalf("got a total of %d rows and the error %v, want %d rows", total, err, table.Len())
		}
		if head.Len() != min(rows, total) || head.Digest() != table.Head(rows).Digest() {
			t.Fatalf("the first %d of %d rows differ", rows, total)
		}
	}
	testkit.Property(t, func(t *rapid.T) {
		check(t, anyTable(t), rapid.IntRange(0, 25).Draw(t, "head"))
	})
	long := make([]int64, 2*rowGroupSize+1)
	for i := range long {
		long[i] = int64(i)
	}
	check(t, NewTable(Integers("i", long)), 3)
	check(t, NewTable(Integers("i", long)), rowGroupSize+3)
}

// importFromDuckDB has DuckDB write 5,000 rows of the selected columns, and imports all except the unwanted ones.
func importFromDuckDB(t *testing.T, selection, options string, unwanted ...string) (*Table, []string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "t.parquet")
	testkit.DuckDB(t, fmt.Sprintf("copy (select %s from range(5000)) to '%s' (%s)", selection, path, options))
	want := func(name string) bool { return !slices.Contains(unwanted, name) }
	return ImportParquet(testkit.Must(os.ReadFile(path)), want)
}

func TestImportsWhatDuckDBWrites(t *testing.T) {
	columns := []struct {
		sql  string
		kind Kind // "" for a column that is not imported
		text string
	}{
		{"-7::int1", Integer, "-7"},
		{"7::int4", Integer, "7"},
		{"4000000000::uint32", Integer, "4000000000"},
		{"0.1::float4", Number, "0.1"},
		// Nested columns shift the Parquet indexes of the columns after them.
		{"[1, 2]", "", ""},
		{"{'a': 1, 'b': 2}", "", ""},
		{"-1.25::decimal(4, 2)", Number, "-1.25"},
		{"0.1::decimal(18, 6)", Number, "0.1"},
		{"-12.5::decimal(38, 10)", Number, "-12.5"},
		{"'b'::enum('a', 'b')", String, "b"},
		{"'café'", String, "café"},
		{"true", Bool, "true"},
		{"date '1969-03-01'", Datetime, "1969-03-01 00:00:00"},
		{"time '07:30:30'", Duration, "450.5"},
		{"timestamp_s '2026-03-01 07:30:01'", Datetime, "2026-03-01 07:30:01"},
		{"timestamp_ms '2026-03-01 07:30:01.5'", Datetime, "2026-03-01 07:30:01.5"},
		{"timestamp_ns '2026-03-01 07:30:01.000002'", Datetime, "2026-03-01 07:30:01.000002"},
		{"timestamptz '2026-03-01 07:30:00+02'", Datetime, "2026-03-01 05:30:00"},
	}
	var names, selected []string
	for i, c := range columns {
		names = append(names, fmt.Sprint("c", i))
		selected = append(selected, fmt.Sprintf("case when range > 0 then %s end as %s", c.sql, names[i]))
	}
	const options = "compression zstd, row_group_size 2048"
	table, instants, err := importFromDuckDB(t, strings.Join(selected, ", "), options, "c4", "c5")
	if err != nil || !slices.Equal(instants, names[len(names)-1:]) {
		t.Fatalf("the instants are %v, and the error %v", instants, err)
	}
	for i, want := range columns {
		c, ok := table.Column(names[i])
		if c.Kind() != want.kind {
			t.Errorf("%s has the kind %q, want %q", want.sql, c.Kind(), want.kind)
		}
		if ok && (!c.IsNull(0) || c.Text(4999) != want.text) {
			t.Errorf("%s gives %q and %q, want null and %q", want.sql, c.Text(0), c.Text(4999), want.text)
		}
	}
}
