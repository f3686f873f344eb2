package cache

import (
	"fmt"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline/internal/digest"
	"github.com/plumbsim/plumb/pipeline/internal/store/storetest"
	"github.com/plumbsim/plumb/results"
)

// A fuzzedValue has each kind of blob.
type fuzzedValue struct {
	Value   everyKind
	Model   fmt.Stringer
	Table   *results.Table
	Content []byte
}

// FuzzGet reads any bytes as a record, bare and with a true checksum. The outcome is
// a miss, the refusal of a newer format, or a value that can be stored again.
func FuzzGet(f *testing.F) {
	s := new(storetest.Memory)
	addEditedRecords(f, s)
	f.Fuzz(func(t *testing.T, rest string) {
		for _, file := range []string{rest, withChecksum(rest)} {
			overwrite(t, s, "x", file)
			c := open(s)
			var value fuzzedValue
			files, err := c.Get("x", &value)
			if err != nil && !strings.Contains(err.Error(), "is in cache format") {
				t.Fatal(err)
			}
			if files == nil {
				continue
			}
			if err := c.Load(value); err != nil && !strings.Contains(err.Error(), "delete it, and run again") {
				t.Fatal(err)
			}
			testkit.Must(c.Digest(value))
		}
	})
}

// addEditedRecords stores a value, and seeds the fuzzer with its record and with edits of that.
func addEditedRecords(f *testing.F, s *storetest.Memory) {
	value := fuzzedValue{
		Value: everyKind{
			Numbers: make([]float64, longArray),
			Matrix:  [][]float64{{1}, {}},
			ByName:  map[string]named{"a": {}},
		},
		Model:   named{Name: "b", Count: 1},
		Table:   results.NewTable(results.Numbers("y", []float64{1})),
		Content: []byte("PAR1, but no table: PAR1"),
	}
	testkit.Must(open(s).Put("x", value))
	_, intact, _ := strings.Cut(string(testkit.Must(s.Get(f.Context(), "x"))), "\n")
	array := digest.Of(make([]byte, 8*longArray))
	content := digest.Of(value.Content)
	table := testkit.Must(open(s).readRecord("x")).Blobs[value.Table.Digest()]

	f.Add(intact)
	for _, edit := range [][2]string{
		{"plumb 1", "plumb 2"}, {"plumb 1", "plumb -1"}, {"plumb 1", "1"},
		{`"name":"x"`, `"name":"y"`}, {`"value":{"value"`, `"value":{"other"`}, {`"blobs"`, `"none"`},
		{array, content}, {array, ""}, {array, ".."},
		{table, content}, {table, array}, {table, ""},
		{"named@1", "named@2"}, {`"count":1`, `"count":1e99`}, {"false", `"NaN"`},
		{"[[1],[]]", "[1,null]"}, {"[[1],[]]", strings.Repeat("[", 20000)},
	} {
		if !strings.Contains(intact, edit[0]) {
			f.Fatalf("%s is not in %s", edit[0], intact)
		}
		f.Add(strings.ReplaceAll(intact, edit[0], edit[1]))
	}
}
