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

var rewriteFixture = flag.Bool("rewrite-fixture", false,
	"write "+fixture+" anew; never use this once format 1 is released")

// A stage of the fixture may rerun here only because the version of its type was raised.
func TestStoredFixtureOpens(t *testing.T) {
	if *rewriteFixture {
		files := cleanRun(t)
		delete(files, ".plumb/.gitignore")
		delete(files, "results/.gitignore")
		files[".gitattributes"] = "* -text\n"
		noError(t, os.RemoveAll(fixture))
		workDir{t: t, dir: fixture}.write(files)
	}
	stored := readFiles(fixture)
	w := newWorkDir(t, stored)
	wantContains(t, w.plumb(exitOK, "plan"), "5 stages: 5 cached")
	w.plumb(exitOK, "gc", "--max-size=0")
	w.backdate(stored.subset("results/"), 1)
	wantContains(t, w.plumb(exitOK, "run"), "5 stages: 5 cached")
	w.wantFiles("", stored)
	w.sub("results").wantUnmodified()
	wantContains(t, w.plumb(exitOK, "show", "means.repeats", "--format=csv"), "\n2,10,6,false,")

	output := w.plumb(exitOK, "run", "--var=replications=7", "--target=base", "--target=means")
	wantContains(t, output, "base: 6 of 7 replications are in the cache", "means: 12 of 14 repeats are in the cache")
}

func TestFormatsPageIsEnoughToWriteAReader(t *testing.T) {
	t.Run("stored", func(t *testing.T) { formatReader{t: t, files: readFiles(fixture)}.checkAll() })
	t.Run("fresh", func(t *testing.T) { formatReader{t: t, files: cleanRun(t)}.checkAll() })
}

// A formatReader reads a cache and results using only what docs/formats.md says. It shares no code with plumb.
type formatReader struct {
	t     *testing.T
	files fileSet
}

type storedRecord[T any] struct {
	Name  string
	Value T
	Blobs map[string]string
}

type storedEntry struct {
	Result map[string]json.RawMessage
	Notes  struct{ Finding string }
}

type storedHistory struct {
	Recipe struct {
		Type    string
		Version int
		Parts   []struct{ Name, Digest string }
	}
}

type storedManifest struct {
	Format                     int
	Experiment, Stage, Finding string
	Stale                      bool
	Tables, Files              []string
}

func sha256Hex(data string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(data))) }

func decodeJSON[T any](t testing.TB, data []byte) T {
	t.Helper()
	var value T
	if err := json.Unmarshal(data, &value); err != nil {
		t.Fatalf("%q is not a %T: %v", data, value, err)
	}
	return value
}

func readRecord[T any](r formatReader, name string) storedRecord[T] {
	checksum, rest, _ := strings.Cut(r.files[".plumb/"+name], "\n")
	body, isFormat1 := strings.CutPrefix(rest, "plumb 1\n")
	if checksum != sha256Hex(rest) || !isFormat1 {
		r.t.Fatalf("%s is not a record", name)
	}
	record := decodeJSON[storedRecord[T]](r.t, []byte(body))
	if record.Name != name {
		r.t.Errorf("%s calls itself %s", name, record.Name)
	}
	return record
}

// blob returns the content that an entry refers to by a digest.
func (r formatReader) blob(entry storedRecord[storedEntry], digest string) string {
	name := entry.Blobs[digest]
	content := r.files[".plumb/blobs/"+name]
	if sha256Hex(content) != name {
		r.t.Fatalf("there is no blob for %s", digest)
	}
	return content
}

// lastEntry returns the key and the entry of a stage's last result.
func (r formatReader) lastEntry(stage string) (key string, entry storedRecord[storedEntry]) {
	recipe := readRecord[storedHistory](r, "last/"+sha256Hex("\n"+stage)).Value.Recipe
	text := fmt.Sprintf("%s %d\n", recipe.Type, recipe.Version)
	for _, part := range recipe.Parts {
		text += part.Name + " " + part.Digest + "\n"
	}
	key = sha256Hex(text)
	return key, readRecord[storedEntry](r, "entries/"+key)
}

// chunkedColumns returns one column, joined from its chunks, for each folder of chunks that a stage's key uses.
func chunkedColumns[T any](r formatReader, key string, column func(chunk T) []float64) [][]float64 {
	var columns [][]float64
	for _, marker := range r.files.names(".plumb/shelves/") {
		if path.Base(marker) != ".for-"+key {
			continue
		}
		var joined []float64
		for _, name := range r.files.names(path.Dir(marker) + "/") {
			var first, count int
			if _, err := fmt.Sscanf(path.Base(name), "%d+%d", &first, &count); err != nil {
				continue
			}
			for len(joined) < first+count {
				joined = append(joined, 0)
			}
			chunk := readRecord[T](r, strings.TrimPrefix(name, ".plumb/"))
			copy(joined[first:], column(chunk.Value))
		}
		columns = append(columns, joined)
	}
	return columns
}

// anyHasMean reports whether one of the columns has the given mean.
func anyHasMean(mean float64, columns ...[]float64) bool {
	return slices.ContainsFunc(columns, func(values []float64) bool {
		sum := 0.0
		for _, x := range values {
			sum += x
		}
		return math.Abs(sum/float64(len(values))-mean) < 1e-12
	})
}

var documentedName = regexp.MustCompile(`^\.plumb/(\.gitignore` +
	`|(entries|blobs|last)/[0-9a-f]{64}` +
	`|shelves/[0-9a-f]{64}/(\d+\+\d+|\.for-[0-9a-f]{64}))$`)

func (r formatReader) checkAll() {
	for _, name := range r.files.names(".plumb/") {
		if !documentedName.MatchString(name) {
			r.t.Errorf("the page does not describe %s", name)
		}
	}
	for _, stage := range []string{"data", "job", "base", "means", "note"} {
		r.checkResults(stage)
	}
	r.checkArray()
	r.checkRepeatChunks()
	r.checkReplicationChunks()
}

// checkResults rebuilds a stage's result files from the cache, and compares them with the files that plumb wrote.
func (r formatReader) checkResults(stage string) {
	dir := "results/" + stage + "/"
	m := decodeJSON[storedManifest](r.t, []byte(r.files[dir+"result.json"]))
	_, entry := r.lastEntry(stage)
	if m.Format != 1 || m.Experiment != "" || m.Stage != stage || m.Stale || m.Finding != entry.Value.Notes.Finding {
		r.t.Errorf("the manifest of %s is %+v", stage, m)
	}
	rebuilt := r.files.subset(dir + "result.json")
	for _, table := range m.Tables {
		digest := decodeJSON[string](r.t, entry.Value.Result[table+".parquet"])
		rebuilt[dir+table+".parquet"] = r.blob(entry, digest)
	}
	for _, name := range m.Files {
		files := decodeJSON[map[string]struct{ Content string }](r.t, entry.Value.Result["files"])
		rebuilt[dir+name] = r.blob(entry, files[name].Content)
	}
	if names := rebuilt.differences(r.files.subset(dir)); names != nil || len(rebuilt) < 2 {
		r.t.Errorf("the cache does not give %q", names)
	}
}

// checkArray reads the long array of data in the fit's entry, and computes from it the digest of the sample's table.
func (r formatReader) checkArray() {
	_, fit := r.lastEntry("job")
	input := decodeJSON[struct{ Data string }](r.t, fit.Value.Result["input"])
	data := []byte(r.blob(fit, input.Data))
	var values []float64
	table := fmt.Sprintf("%q number %d\n", "value", len(data)/8)
	for bits := range slices.Chunk(data, 8) {
		values = append(values, math.Float64frombits(binary.LittleEndian.Uint64(bits)))
		table += "\x01" + string(bits)
	}
	if !anyHasMean(decodeJSON[float64](r.t, fit.Value.Result["mean"]), values) {
		r.t.Error("the array does not have the fitted mean")
	}
	_, sample := r.lastEntry("data")
	if sha256Hex(table) != decodeJSON[string](r.t, sample.Value.Result["rows.parquet"]) {
		r.t.Error("the table has another digest")
	}
}

func (r formatReader) checkRepeatChunks() {
	type summaries map[string]struct{ Mean float64 }
	key, study := r.lastEntry("means")
	repeats := chunkedColumns(r, key, func(chunk struct{ Recorded [][]float64 }) []float64 { return chunk.Recorded[0] })
	for i, c := range decodeJSON[[2]summaries](r.t, study.Value.Result["cases"]) {
		if !anyHasMean(c["mean"].Mean, repeats...) {
			r.t.Errorf("no folder of chunks has the repeats of case %d", i+1)
		}
	}
}

func (r formatReader) checkReplicationChunks() {
	type column struct {
		Name   string
		Values json.RawMessage
	}
	key, base := r.lastEntry("base")
	waits := chunkedColumns(r, key, func(chunk struct{ Responses []column }) []float64 {
		i := slices.IndexFunc(chunk.Responses, func(c column) bool { return c.Name == "mean_wait" })
		return decodeJSON[[]float64](r.t, chunk.Responses[i].Values)
	})
	responses := decodeJSON[map[string]struct{ Mean any }](r.t, base.Value.Result["responses"])
	if !anyHasMean(responses["mean_wait"].Mean.(float64), waits...) {
		r.t.Error("no folder of chunks has the replications")
	}
}
