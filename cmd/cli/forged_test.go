package cli

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// A forgedRecord is a cache record with a correct checksum, and one value of the wrong shape or length.
type forgedRecord struct {
	name    string // of the file
	change  string // the value's path and what was done to it, such as "value.cases shorter"
	content string
}

// forgedRecords returns every forged variant of every record in a cache.
func forgedRecords(t testing.TB, files fileSet) []forgedRecord {
	var all []forgedRecord
	for _, name := range files.names(".plumb/") {
		if !strings.Contains(files[name], "\nplumb 1\n") {
			continue
		}
		var record map[string]any
		decoder := json.NewDecoder(strings.NewReader(recordBody(files[name])))
		decoder.UseNumber()
		noError(t, decoder.Decode(&record))
		mutate("value", record["value"], func(v any) { record["value"] = v }, func(change string) {
			body := string(testkit.Must(json.Marshal(record)))
			all = append(all, forgedRecord{name: name, change: change, content: newRecord(1, body)})
		})
	}
	return all
}

// mutate makes one wrong change at a time to a JSON value and to the values inside it, and calls visit after each.
// set replaces the value in its parent. On return, the value is as it was.
func mutate(path string, value any, set func(any), visit func(change string)) {
	replacements := map[string]any{"null": nil}
	switch value := value.(type) {
	case json.Number:
		replacements["negative"] = -1
	case string:
		replacements["other"] = "other"
	case []any:
		if len(value) > 0 {
			replacements["shorter"] = value[1:]
			replacements["longer"] = append(slices.Clone(value), value[0])
			mutate(path+"[0]", value[0], func(v any) { value[0] = v }, visit)
		}
	case map[string]any:
		replacements["empty"] = struct{}{}
		for _, key := range slices.Sorted(maps.Keys(value)) {
			mutate(path+"."+key, value[key], func(v any) { value[key] = v }, visit)
		}
	}
	for _, how := range slices.Sorted(maps.Keys(replacements)) {
		set(replacements[how])
		visit(path + " " + how)
	}
	set(value)
}

// seedChanges matches the changes that are tried without fuzzing.
var seedChanges = regexp.MustCompile(`parquet null$` +
	`|(recorded|values|estimates|cases|covariance|parameters)\S* (shorter|longer)$` +
	`|^value\.\w+ empty$`)

// FuzzForgedRecord runs the stored experiment on a cache with one forged record.
// The run may fail, but must not panic.
func FuzzForgedRecord(f *testing.F) {
	files := readFiles(fixture)
	all := forgedRecords(f, files)
	for i, record := range all {
		laterChunk := strings.Contains(record.name, "shelves") && !strings.HasSuffix(record.name, "/0+1")
		if seedChanges.MatchString(record.change) && !laterChunk {
			f.Add(uint(i))
		}
	}
	f.Fuzz(func(t *testing.T, i uint) {
		record := all[i%uint(len(all))]
		w := newWorkDir(t, files.subset("main.hcl"), files.subset(".plumb/"), fileSet{record.name: record.content})
		if !strings.Contains(record.name, "entries") {
			w.remove(".plumb/entries") // so that the record is read
		}
		_, stdout, stderr := runInProcess(t, "run", w.dir)
		if output := stdout + stderr; strings.Contains(output, "Fault in plumb") {
			t.Errorf("%s, with %s:\n%s", record.name, record.change, output)
		}
	})
}
