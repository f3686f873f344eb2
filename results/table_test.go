package results

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func sample() *Table {
	second := []bool{false, true, false}
	return NewTable(
		Strings("text", []string{"=1+1", "", "a,\"b\"\nü"}).WithNulls(second),
		Integers("whole", []int64{-1, 0, 1<<53 + 1}).WithNulls(second),
		Numbers("service.shape", []float64{-0.1, math.NaN(), math.Inf(1)}),
		Durations("minutes", []float64{1.5, math.NaN(), 1e-9}),
		Datetimes("at", []int64{917852567_000000, 0, -500_000}).WithNulls(second),
		Bools("ok", []bool{true, false, false}).WithNulls(second),
	)
}

func anyTable(t *rapid.T) *Table {
	n := rapid.IntRange(0, 20).Draw(t, "rows")
	nulls := func() []bool { return rapid.SliceOfN(rapid.Bool(), n, n).Draw(t, "nulls") }
	floats := rapid.SliceOfN(rapid.OneOf(rapid.Float64(), rapid.Just(math.NaN())), n, n)
	return NewTable(
		Strings("s"+rapid.String().Draw(t, "name"), rapid.SliceOfN(rapid.String(), n, n).Draw(t, "s")).WithNulls(nulls()),
		Integers("i", rapid.SliceOfN(rapid.Int64(), n, n).Draw(t, "i")).WithNulls(nulls()),
		Datetimes("t", rapid.SliceOfN(rapid.Int64Range(-1e15, 1e16), n, n).Draw(t, "t")).WithNulls(nulls()),
		Bools("b", nulls()).WithNulls(nulls()), Numbers("x", floats.Draw(t, "x")), Durations("d", floats.Draw(t, "d")),
	)
}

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
	values := make([]float64, 2*rowGroup+1)
	for i := range values {
		values[i] = float64(i)
	}
	table := NewTable(Numbers("x", values))
	if back := testkit.Must(ReadParquet(testkit.Must(table.Parquet()))); back.Digest() != table.Digest() {
		t.Errorf("%d rows came back of %d, or other ones", back.Len(), table.Len())
	}
}

func TestDuckDBReadsEveryKind(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.parquet")
	if err := os.WriteFile(path, testkit.Must(sample().Parquet()), 0o666); err != nil {
		t.Fatal(err)
	}
	answers := testkit.DuckDB(t, "select column_type from (describe from '"+path+"')", "select columns(*)::varchar from '"+path+"'")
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

// Arrow reads this encoding as no rows at all, and reports nothing.
func TestUnreadableEncodingIsAnError(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.parquet")
	testkit.DuckDB(t, "copy (select sqrt(range)::double as x from range(5000)) to '"+path+"' (parquet_version v2)")
	if table, err := ReadParquet(testkit.Must(os.ReadFile(path))); err == nil && table.Len() != 5000 {
		t.Errorf("read %d of 5,000 rows without an error", table.Len())
	}
}

func TestTruncatedParquetIsAnError(t *testing.T) {
	data := testkit.Must(sample().Parquet())
	for n := range data {
		if _, err := ReadParquet(data[:n]); err == nil {
			t.Fatalf("the first %d bytes were read as a table", n)
		}
	}
}

func TestDigestSeesEveryDifference(t *testing.T) {
	seen := map[string]int{}
	for i, table := range []*Table{
		NewTable(Numbers("x", []float64{1, 2})), NewTable(Numbers("y", []float64{1, 2})), NewTable(Numbers("x", []float64{2, 1})),
		NewTable(Durations("x", []float64{1, 2})), NewTable(Integers("x", []int64{1, 2})),
		NewTable(Integers("x", []int64{1, 2}).WithNulls([]bool{true, false})),
		NewTable(Strings("x", []string{"ab", ""})), NewTable(Strings("x", []string{"a", "b"})),
	} {
		if other, ok := seen[table.Digest()]; ok {
			t.Errorf("tables %d and %d have one digest", other, i)
		}
		seen[table.Digest()] = i
	}
}

func TestExports(t *testing.T) {
	for want, write := range map[string]func(*Table, io.Writer) error{
		"text,whole,service.shape,minutes,at,ok\n'=1+1,-1,-0.1,1.5,1999-02-01 07:02:47,true\n,,,,,\n" +
			"\"a,\"\"b\"\"\nü\",9007199254740993,+Inf,1e-09,1969-12-31 23:59:59.5,false\n": (*Table).WriteCSV,
		`[
  {"text": "=1+1", "whole": -1, "service.shape": -0.1, "minutes": 1.5, "at": "1999-02-01 07:02:47", "ok": true},
  {"text": null, "whole": null, "service.shape": null, "minutes": null, "at": null, "ok": null},
  {"text": "a,\"b\"\nü", "whole": 9007199254740993, "service.shape": null, "minutes": 1e-09, "at": "1969-12-31 23:59:59.5", "ok": false}
]
`: (*Table).WriteJSON,
		`text          whole             service.shape  minutes  at                     ok
=1+1          -1                -0.1           1.5      1999-02-01 07:02:47    true
null          null              null           null     null                   null
"a,\"b\"\nü"  9007199254740993  +Inf           1e-09    1969-12-31 23:59:59.5  false
`: (*Table).WriteText,
	} {
		var got strings.Builder
		if err := write(sample(), &got); err != nil || got.String() != want {
			t.Errorf("%v, wrote\n%s\nwant\n%s", err, got.String(), want)
		}
		if err := write(sample(), fullDisk{}); err == nil {
			t.Error("a failed write is not reported")
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, fmt.Errorf("no space") }
