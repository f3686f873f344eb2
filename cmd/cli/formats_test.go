package cli

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// fixture is an experiment with its cache and results in format 1, which every later version must open.
const fixture = "testdata/format1"

var rewriteFixture = flag.Bool("rewrite-fixture", false, "write "+fixture+" anew; never use this once format 1 is released")

// Raising the version of a type that the fixture uses is the only reason for which its stage may run here.
func TestStoredFixtureOpens(t *testing.T) {
	if *rewriteFixture {
		files := undisturbed(t)
		delete(files, ".plumb/.gitignore")
		delete(files, "results/.gitignore")
		files[".gitattributes"] = "* -text\n"
		s := site{t, fixture}
		s.check(os.RemoveAll(fixture))
		s.write(files)
	}
	stored := readTree(fixture)
	s := newSite(t, stored)
	s.says(s.plumb(0, "plan"), "5 stages: 5 cached")
	s.plumb(0, "gc", "--max-size=0")
	s.age(stored.only("results/"), 1)
	s.says(s.plumb(0, "run"), "5 stages: 5 cached")
	s.has("", stored)
	site{t, s.path("results")}.untouched()
	s.says(s.plumb(0, "show", "means.repeats", "--format=csv"), "\n2,10,6,false,")

	s.says(s.plumb(0, "run", "--var=replications=7", "--target=base", "--target=means"),
		"base: 6 of 7 replications are in the cache", "means: 12 of 14 repeats are in the cache")
}

// What follows is a reader that knows only docs/formats.md, and shares no code with plumb.

type pageReader struct {
	*testing.T
	files tree
}

type pageRecord[T any] struct {
	Name  string
	Value T
	Blobs map[string]string
}

type pageEntry struct {
	Result map[string]json.RawMessage
	Notes  struct{ Finding string }
}

func hexSum(data string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(data))) }

func parse[T any](r pageReader, data []byte) (value T) {
	r.Helper()
	if json.Unmarshal(data, &value) != nil {
		r.Fatalf("%q is no %T", data, value)
	}
	return value
}

func readRecord[T any](r pageReader, name string) pageRecord[T] {
	lines := strings.SplitN(r.files[".plumb/"+name], "\n", 2)
	if len(lines) < 2 || lines[0] != hexSum(lines[1]) || !strings.HasPrefix(lines[1], "plumb 1\n") {
		r.Fatalf("%s is no record", name)
	}
	record := parse[pageRecord[T]](r, []byte(strings.TrimPrefix(lines[1], "plumb 1\n")))
	if record.Name != name {
		r.Errorf("%s calls itself %s", name, record.Name)
	}
	return record
}

func (r pageReader) blob(blobs map[string]string, digest string) string {
	content := r.files[".plumb/blobs/"+blobs[digest]]
	if hexSum(content) != blobs[digest] {
		r.Fatalf("there is no blob for %s", digest)
	}
	return content
}

// entry finds a stage's last result by its name.
func (r pageReader) entry(stage string) (key string, entry pageRecord[pageEntry]) {
	recipe := readRecord[struct {
		Recipe struct {
			Type    string
			Version int
			Parts   []struct{ Name, Digest string }
		}
	}](r, "last/"+hexSum("\n"+stage)).Value.Recipe
	text := fmt.Sprintf("%s %d\n", recipe.Type, recipe.Version)
	for _, p := range recipe.Parts {
		text += p.Name + " " + p.Digest + "\n"
	}
	return hexSum(text), readRecord[pageEntry](r, "entries/"+hexSum(text))
}

// shelved returns a column of each shelf that a stage has claimed, put together from its chunks.
func shelved[T any](r pageReader, key string, column func(T) []float64) (columns [][]float64) {
	for _, claim := range r.files.under(".plumb/shelves/") {
		if path.Base(claim) != ".for-"+key {
			continue
		}
		var whole []float64
		for _, name := range r.files.under(path.Dir(claim) + "/") {
			var first, count int
			if _, err := fmt.Sscanf(path.Base(name), "%d+%d", &first, &count); err == nil {
				whole = append(whole, make([]float64, max(0, first+count-len(whole)))...)
				copy(whole[first:], column(readRecord[T](r, strings.TrimPrefix(name, ".plumb/")).Value))
			}
		}
		columns = append(columns, whole)
	}
	return columns
}

func hasMean(mean float64) func([]float64) bool {
	return func(values []float64) bool {
		sum := 0.0
		for _, x := range values {
			sum += x
		}
		return math.Abs(sum/float64(len(values))-mean) < 1e-12
	}
}

func TestThePageIsEnoughToWriteAReader(t *testing.T) {
	t.Run("stored", func(t *testing.T) { pageReader{t, readTree(fixture)}.readAll() })
	t.Run("fresh", func(t *testing.T) { pageReader{t, undisturbed(t)}.readAll() })
}

func (r pageReader) readAll() {
	known := regexp.MustCompile(`^\.plumb/(\.gitignore|(entries|blobs|last)/[0-9a-f]{64}|shelves/[0-9a-f]{64}/(\d+\+\d+|\.for-[0-9a-f]{64}))$`)
	for _, name := range r.files.under(".plumb/") {
		if !known.MatchString(name) {
			r.Errorf("the page does not tell of %s", name)
		}
	}
	for _, stage := range []string{"data", "job", "base", "means", "note"} {
		r.readResults(stage)
	}
	r.readData()
	r.readShelves()
}

// readResults makes a stage's files from the cache, and compares.
func (r pageReader) readResults(stage string) {
	dir := "results/" + stage + "/"
	m := parse[struct {
		Format                     int
		Experiment, Stage, Finding string
		Stale                      bool
		Tables, Files              []string
	}](r, []byte(r.files[dir+"result.json"]))
	_, entry := r.entry(stage)
	if m.Format != 1 || m.Experiment != "" || m.Stage != stage || m.Stale || m.Finding != entry.Value.Notes.Finding {
		r.Errorf("the manifest of %s is %+v", stage, m)
	}
	made := tree{dir + "result.json": r.files[dir+"result.json"]}
	for _, table := range m.Tables {
		made[dir+table+".parquet"] = r.blob(entry.Blobs, parse[string](r, entry.Value.Result[table+".parquet"]))
	}
	for _, file := range m.Files {
		made[dir+file] = r.blob(entry.Blobs, parse[map[string]struct{ Content string }](r, entry.Value.Result["files"])[file].Content)
	}
	if names := made.differences(r.files.only(dir)); names != nil || len(made) < 2 {
		r.Errorf("the cache does not give %q", names)
	}
}

// readData takes the fit's long array, and works out from it the digest of the sample's table.
func (r pageReader) readData() {
	_, fit := r.entry("job")
	data := []byte(r.blob(fit.Blobs, parse[struct{ Data string }](r, fit.Value.Result["input"]).Data))
	values, table := []float64{}, fmt.Sprintf("%q number %d\n", "value", len(data)/8)
	for bits := range slices.Chunk(data, 8) {
		values, table = append(values, math.Float64frombits(binary.LittleEndian.Uint64(bits))), table+"\x01"+string(bits)
	}
	if !hasMean(parse[float64](r, fit.Value.Result["mean"]))(values) {
		r.Error("the array does not have the fitted mean")
	}
	if _, sample := r.entry("data"); hexSum(table) != parse[string](r, sample.Value.Result["rows.parquet"]) {
		r.Error("the table has another digest")
	}
}

func (r pageReader) readShelves() {
	type figures map[string]struct{ Mean float64 }
	key, study := r.entry("means")
	cases := shelved(r, key, func(chunk struct{ Recorded [][]float64 }) []float64 { return chunk.Recorded[0] })
	for i, c := range parse[[2]figures](r, study.Value.Result["cases"]) {
		if !slices.ContainsFunc(cases, hasMean(c["mean"].Mean)) {
			r.Errorf("no shelf has the repeats of case %d", i+1)
		}
	}

	type column struct {
		Name   string
		Values json.RawMessage
	}
	key, base := r.entry("base")
	waits := shelved(r, key, func(chunk struct{ Responses []column }) []float64 {
		return parse[[]float64](r, chunk.Responses[slices.IndexFunc(chunk.Responses, func(c column) bool { return c.Name == "mean_wait" })].Values)
	})
	if !slices.ContainsFunc(waits, hasMean(parse[map[string]struct{ Mean any }](r, base.Value.Result["responses"])["mean_wait"].Mean.(float64))) {
		r.Error("no shelf has the replications")
	}
}
