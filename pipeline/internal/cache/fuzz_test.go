package cache

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/results"
)

// FuzzGet reads any bytes as a record, bare and with a true checksum. The outcome is
// a miss, the refusal of a newer format, or a value that can be stored again.
func FuzzGet(f *testing.F) {
	type stored struct {
		Value   everything
		Model   fmt.Stringer
		Table   *results.Table
		Content []byte
	}
	dir := f.TempDir()
	testkit.Must(open(dir).Put("x", stored{
		everything{Numbers: make([]float64, longArray), Matrix: [][]float64{{1}, {}}, ByName: map[string]inner{"a": {}}},
		inner{"b", 1}, results.NewTable(results.Numbers("y", []float64{1})), []byte("PAR1, but no table: PAR1"),
	}))
	_, intact, _ := strings.Cut(string(testkit.Must(os.ReadFile(open(dir).path("x")))), "\n")
	array, content := Hash(make([]byte, 8*longArray)), Hash([]byte("PAR1, but no table: PAR1"))
	var r record
	if err := unseal(open(dir).path("x"), &r); err != nil {
		f.Fatal(err)
	}
	table := r.Blobs[results.NewTable(results.Numbers("y", []float64{1})).Digest()]
	f.Add(intact)
	for _, edit := range [][2]string{
		{"plumb 1", "plumb 2"}, {"plumb 1", "plumb -1"}, {"plumb 1", "1"}, {`"name":"x"`, `"name":"y"`}, {`"value":{"value"`, `"value":{"other"`},
		{array, content}, {array, ""}, {array, ".."}, {table, content}, {table, array}, {table, ""}, {`"blobs"`, `"none"`},
		{"inner@1", "inner@2"}, {`"count":1`, `"count":1e99`}, {"[[1],[]]", "[1,null]"}, {"[[1],[]]", strings.Repeat("[", 20000)}, {"false", `"NaN"`},
	} {
		if !strings.Contains(intact, edit[0]) {
			f.Fatalf("%s is not in %s", edit[0], intact)
		}
		f.Add(strings.ReplaceAll(intact, edit[0], edit[1]))
	}
	f.Fuzz(func(t *testing.T, rest string) {
		for _, file := range []string{rest, Hash([]byte(rest)) + "\n" + rest} {
			c, value := open(dir), stored{}
			if err := os.WriteFile(c.path("x"), []byte(file), 0o666); err != nil {
				t.Fatal(err)
			}
			files, err := c.Get("x", &value)
			if err != nil && !strings.Contains(err.Error(), "is in cache format") {
				t.Fatal(err)
			} else if files == nil {
				continue
			}
			if err := c.Load(value); err != nil && !strings.Contains(err.Error(), "delete it, and run again") {
				t.Fatal(err)
			}
			testkit.Must(c.Digest(value))
		}
	})
}

func TestTextThatIsNotUTF8KeepsItsDigest(t *testing.T) {
	c, got := open(t.TempDir()), ""
	testkit.Must(c.Put("x", "caf\xe9"))
	testkit.Must(c.Get("x", &got))
	if testkit.Must(c.Digest(got)) != testkit.Must(c.Digest("caf\xe9")) {
		t.Errorf("%q has another digest", got)
	}
}
