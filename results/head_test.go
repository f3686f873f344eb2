package results

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestTheHeadOfAFileIsThatOfItsTable(t *testing.T) {
	check := func(t interface{ Fatalf(string, ...any) }, table *Table, rows int) {
		head, total, err := ReadParquetHead(testkit.Must(table.Parquet()), rows)
		if err != nil || total != table.Len() || head.Len() != min(rows, total) || head.Digest() != table.Head(rows).Digest() {
			t.Fatalf("the first %d of %d rows differ: %v", rows, table.Len(), err)
		}
	}
	testkit.Property(t, func(t *rapid.T) { check(t, anyTable(t), rapid.IntRange(0, 25).Draw(t, "head")) })
	long := make([]int64, 2*rowGroup+1)
	for i := range long {
		long[i] = int64(i)
	}
	check(t, NewTable(Integers("i", long)), 3)
	check(t, NewTable(Integers("i", long)), rowGroup+3)
}

func TestCSVHasNoFormulasAndKeepsItsNumbers(t *testing.T) {
	var got strings.Builder
	err := NewTable(Strings("=name", []string{"=A1", "+1", "-1", "@SUM(A1)", "\t=A1", "a=b"}), Numbers("-x", []float64{-1, 1, -1e-9, 0, 0, 0})).WriteCSV(&got)
	if want := "'=name,'-x\n'=A1,-1\n'+1,1\n'-1,-1e-09\n'@SUM(A1),0\n'\t=A1,0\na=b,0\n"; err != nil || got.String() != want {
		t.Errorf("%v, wrote\n%s\nwant\n%s", err, got.String(), want)
	}
}
