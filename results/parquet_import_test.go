package results

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/testkit"
)

// parquetFixture returns a file that testdata/parquet/write.py has written.
func parquetFixture(name string) []byte {
	return testkit.Must(os.ReadFile(filepath.Join("testdata", "parquet", name)))
}

func flatColumns(_ string, nested bool) bool { return !nested }

// A writtenGroup is an element of values.json: what the writer of some files reads back from them.
type writtenGroup struct {
	Files   []string
	Rows    int
	Columns map[string]writtenColumn
}

type writtenColumn struct {
	Kind   Kind
	Offset string    // from UTC, of the first value
	Values []*string // which the column repeats
}

func writtenGroups(t *testing.T) (groups []writtenGroup) {
	if err := json.Unmarshal(parquetFixture("values.json"), &groups); err != nil {
		t.Fatal(err)
	}
	return groups
}

func TestImportsWhatWritersReadBack(t *testing.T) {
	for _, group := range writtenGroups(t) {
		for _, name := range group.Files {
			t.Run(name, func(t *testing.T) {
				columns, zones, rows, err := ImportParquetColumns(parquetFixture(name), flatColumns)
				if err != nil || rows != group.Rows || len(columns) != len(group.Columns) {
					t.Fatalf("got %d rows, %d columns and the error %v", rows, len(columns), err)
				}
				for i, c := range columns {
					checkWrittenColumn(t, c, zones[i], group.Columns[c.Name()], rows)
				}
			})
		}
	}
}

func checkWrittenColumn(t *testing.T, c Column, zone *time.Location, want writtenColumn, rows int) {
	t.Helper()
	offset := ""
	if zone != nil {
		offset = c.Time(0).In(zone).Format("-0700")
	}
	if c.Kind() != want.Kind || offset != want.Offset || c.Len() != rows {
		t.Errorf("%s has %d rows of the kind %s at the offset %q, want %+v", c.Name(), c.Len(), c.Kind(), offset, want)
		return
	}
	for row := range rows {
		value := want.Values[row%len(want.Values)]
		if c.IsNull(row) != (value == nil) || value != nil && !holdsValue(c, row, *value) {
			t.Errorf("%s has %q in row %d, want %s", c.Name(), c.Text(row), row, testkit.Must(json.Marshal(value)))
			return
		}
	}
}

func holdsValue(c Column, row int, value string) bool {
	switch c.Kind() {
	case Number, Duration:
		return c.Float(row) == testkit.Must(strconv.ParseFloat(value, 64))
	case Datetime:
		return c.Time(row).Format("2006-01-02 15:04:05.000000") == value
	}
	return c.Text(row) == value
}

func TestINT96WithoutArrowSchemaHoldsInstants(t *testing.T) {
	table, instants, err := ImportParquet(parquetFixture("spark-layout.parquet"), func(string) bool { return true })
	if err != nil || !slices.Equal(instants, []string{"sentinel"}) {
		t.Fatalf("the instants are %v, and the error %v", instants, err)
	}
	if got := table.Columns()[0].Text(0); got != "9999-12-31 00:00:00" {
		t.Errorf("got %s, want 9999-12-31", got)
	}
}

func TestOnlyColumnsThatAreReadCanFail(t *testing.T) {
	const snappyInB, lzoInB = "\x01b\x15\x02", "\x01b\x15\x06"
	lzo := bytes.Replace(parquetFixture("pyarrow-required.parquet"), []byte(snappyInB), []byte(lzoInB), 1)
	for _, c := range []struct {
		file            []byte
		good, bad, want string
	}{
		{parquetFixture("duckdb-types.parquet"), "bool", "nested_variant", "it holds lists, maps or structs"},
		{parquetFixture("unknown-zone.parquet"), "x", "t", `its time zone "Mars/Olympus" is not known`},
		{lzo, "x", "b", "its compression, LZO, is not supported"},
	} {
		if _, _, err := ImportParquet(c.file, func(name string) bool { return name == c.good }); err != nil {
			t.Errorf("%s beside %s: %v", c.good, c.bad, err)
		}
		_, _, err := ImportParquet(c.file, func(name string) bool { return name == c.bad })
		if err == nil || !strings.HasPrefix(err.Error(), "column "+strconv.Quote(c.bad)+": "+c.want) {
			t.Errorf("%s gives the error %v, want %q", c.bad, err, c.want)
		}
	}
}

func TestImportKeepsOurOwnTables(t *testing.T) {
	want := everyKind()
	got, instants, err := ImportParquet(testkit.Must(want.Parquet()), func(string) bool { return true })
	if err != nil || instants != nil || got.Digest() != want.Digest() {
		t.Errorf("the table changed, with the instants %v and the error %v", instants, err)
	}
}

func TestReadParquetReadsOtherWritersToo(t *testing.T) {
	head, total, err := ReadParquetHead(parquetFixture("pyarrow-split.parquet"), 1)
	if err != nil || total != 150 || head.Len() != 1 {
		t.Errorf("got a total of %d rows and the error %v", total, err)
	}
}

// A damaged file may still be readable, but it must neither crash the program nor take its memory.
func TestDamagedParquetDoesNotCrash(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, group := range writtenGroups(t) {
		for _, name := range group.Files {
			whole := parquetFixture(name)
			for range 100 {
				data := slices.Clone(whole)
				data[random.IntN(len(data))] = byte(random.Uint32())
				columns, _, rows, _ := ImportParquetColumns(data, flatColumns)
				if slices.ContainsFunc(columns, func(c Column) bool { return c.Len() != rows }) {
					t.Fatalf("a column of a damaged %s lacks rows", name)
				}
			}
			if _, _, _, err := ImportParquetColumns(whole[:len(whole)-1], flatColumns); err == nil {
				t.Errorf("%s was read without its last byte", name)
			}
		}
	}
}

func TestImportRefusesHostileFooters(t *testing.T) {
	// The footers are in Thrift's compact protocol.
	const (
		schemaWithoutColumns = "\x29\x1c\x48\x00\x00"
		billion              = "\x80\xa8\xd6\xb9\x07"
		billionRows          = "\x16" + billion + "\x19\x1c\x19\x0c\x26" + billion + "\x00\x00"
	)
	for footer, want := range map[string]string{
		"\x29\xfc\xff\xff\xff\xff\x07":     "a list in its metadata is too long",
		strings.Repeat("\x1c", 1<<20):      "nested too deeply",
		schemaWithoutColumns + billionRows: "over 500,000,000 values",
	} {
		data := binary.LittleEndian.AppendUint32([]byte("PAR1"+footer), uint32(len(footer)))
		_, _, _, err := ImportParquetColumns(append(data, "PAR1"...), flatColumns)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q gives the error %v, want %q", footer, err, want)
		}
	}
}
