package ingest

import (
	"errors"
	"strings"
	"testing"
)

func TestTitlesAreToldFromRows(t *testing.T) {
	const (
		waits = "wait number: 1.5|2.5"
		years = "x string: A|B; 2025 integer: 1|3; 2026 integer: 2|4"
	)
	for _, c := range []struct{ file, want string }{
		{"x,y|Al,A|Bo,B||Cy,C|Di,NA|Ed,B", "x string: Al|Bo|Cy|Di|Ed; y string: A|B|C||B"},
		{"x,y|Al,A||Cy,C|Di,5|Ed,B|Fy,D", "x string: Al|Cy|Di|Ed|Fy; y string: A|C|5|B|D"},
		{"x,y|Al,open||Cy,open|Di,5", "x string: Al|Cy|Di; y string: open|open|5"},
		{"Report|x,2025,2026|A,1,2|B,3,4", years},
		{"Report,,|x,2025,2026|A,1,2|B,3,4", years},
		{"Report|x,y,z|a,b,c", "x string: a; y string: b; z string: c"},
		{"Report,||x,y|a,b", "x string: a; y string: b"},
		{"Calls for March|wait|1.5|2.5", waits},
		{"Calls for March|wait|1,5|2,5", waits},
		{"Calls, March|wait|1.5|2.5", waits},
		{"Calls,March,|wait,,|1.5,,|2.5,,", waits},
		{"Calls||wait|1.5|2.5", waits},
		{"wait|NA|1.5", "wait number: |1.5"},
	} {
		checkTable(t, c.want, Options{}, nil, barsToLines(c.file))
	}
}

func TestUncertainHeadersAreFaults(t *testing.T) {
	const ambiguous = "Set header_line = 1 or header_line = "
	for _, c := range []struct{ file, want string }{
		{"wait in seconds|NaN|1.5|2.5", `line 2, column wait in seconds: "NaN" is not a number`},
		{"Calls|wait|1.5|2.5", ambiguous + "2"},
		{"Report|x,1,2|A,1,2|B,3,4", ambiguous + "2"},
		{"Report;;|A;1;2|B;3;4", ambiguous + "2"},
		{"name|Doe, Jo|Roe, Al|Poe, Ed", ambiguous + "2"},
		{"x,,y|Al,a,A|Bo,b,B|Cy,c,C", ambiguous + "2"},
		{"x,y|Al,A,late|Bo,B,early|Cy,C,", ambiguous + "2"},
		{"x,y|Al,a|Bo,b||Cy,c|Di,5|Ed,6", ambiguous + "5"},
		{"Calls, March|wait|1,5|2,5", "set header_line = 2 if it is the header"},
		{"Calls, March|x,wait|A,1|B,2", "set header_line = 2 if it is the header"},
		{"x,y,z|k,a,b|l,b,c,d|m,e,f,g|n,e,f,5", ambiguous + "3"},
	} {
		got, err := readTable(Options{}, nil, barsToLines(c.file))
		var fault *Fault
		if !errors.As(err, &fault) || !strings.Contains(fault.Error(), c.want) {
			t.Errorf("%q gives %q and the error %v, want a fault with %q", c.file, got, err, c.want)
		}
	}
}
