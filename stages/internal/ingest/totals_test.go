package ingest

import (
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestLinesOfTotalsAreBadRows(t *testing.T) {
	for _, c := range []struct {
		file    string
		skipped []int
	}{
		{"x,n|A,1|B,2|Total,3|Grand Total,3", []int{4, 5}},
		{",x,n|0,A,1|1,B,5|2,Total,3", []int{4}},
		{"x,n|A,1|B,2|Total:,3|Average,1.5|Min,1|Max,2|Count,2", []int{4, 5, 6, 7, 8}},
		{"x,n|A,1|B,2|Average,1.5|Total,3", []int{4, 5}},
		{"x,n|A,1|Max,2|Total,3", []int{4}},
		{"x,n|A,1|B,2|Total Mon,3|C,3|D,4|Total Tue,7|Grand Total,10", []int{4, 7, 8}},
		{"x,n|A,1|B,2|Mon Total,3|C,3|Tue Total,3|Grand Total,6", []int{4, 6, 7}},
		{"x,n|A,1|B,2|Total,3|C,3|D,4|Total,7|Total,10", []int{4, 7, 8}},
		{"x,n|A,1|B,2|Sub-total,1.5|C,3|D,4|E,5|F,6", []int{4}},
		{"x,n|Total,15|A,1|B,2|C,3|D,4|E,5", []int{2}},
		{"d;x;n|Mon;A;0,5|Mon;B;1,2|Mon;Total;1,7|Tue;A;1|Tue;B;1|Tue;C;1", []int{4}},
		{"x,t|A,0:01:10|B,0:00:20|Total,0:01:30|C,0:00:01|D,0:00:01|E,", []int{4}},
		// Rows of data whose labels only sound like totals.
		{"x,n|Total,4|Part,1|Part,2|Total,3|Part,9|Total,2", nil},
		{"x,n|mean,4|mean,1|sum,2|sum,7|sum,1", nil},
		{"i,x,n|1,sum,4|2,max,1|3,sum,2|4,max,7|5,sum,1", nil},
		{"x,n|Total hip,4|Eye,1|Total hip,2|Total knee,7", nil},
		{"x,n|A,1|B,2|Total Energies,9|C,1|D,1|E,1|Total,15", []int{8}},
		{"d,x,n|Mon,Theft,1|Tue,Fire,2|Wed,Total loss,9", nil},
		{"x,n|Monthly,1|Yearly,2|Lump sum,9", nil},
	} {
		part := testkit.Must(readParts(Options{Skip: true}, nil, barsToLines(c.file)))[0]
		if got := faultLines(part.Skipped); !slices.Equal(got, c.skipped) {
			t.Errorf("%q loses the lines %v, want %v", c.file, got, c.skipped)
		}
	}
}

func TestTotalUnderDatesIsNotCalledABadDate(t *testing.T) {
	file := barsToLines("day,n|2026-03-02,1|2026-03-03,2|2026-03-04,4|Total,7")
	checkError(t, "line 5: this looks like a line of totals", nil, file)
}
