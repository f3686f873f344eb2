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

// A forgery is a record that has a true checksum, and one value of the wrong shape or length.
type forgery struct{ name, place, content string }

// forgeries returns all of those that a cache's records give.
func forgeries(files tree) (all []forgery) {
	for _, name := range files.under(".plumb/") {
		if !strings.Contains(files[name], "\nplumb 1\n") {
			continue
		}
		var record map[string]any
		decoder := json.NewDecoder(strings.NewReader(bodyOf(files[name])))
		decoder.UseNumber()
		testkit.Must(0, decoder.Decode(&record))
		var visit func(place string, value any, set func(any))
		visit = func(place string, value any, set func(any)) {
			wrong := map[string]any{"null": nil}
			switch value := value.(type) {
			case json.Number:
				wrong["negative"] = -1
			case string:
				wrong["other"] = "other"
			case []any:
				if len(value) > 0 {
					wrong["shorter"], wrong["longer"] = value[1:], append(slices.Clone(value), value[0])
					visit(place+"[0]", value[0], func(v any) { value[0] = v })
				}
			case map[string]any:
				wrong["empty"] = struct{}{}
				for _, key := range slices.Sorted(maps.Keys(value)) {
					visit(place+"."+key, value[key], func(v any) { value[key] = v })
				}
			}
			for _, how := range slices.Sorted(maps.Keys(wrong)) {
				set(wrong[how])
				all = append(all, forgery{name, place + " " + how, sealed("plumb 1", string(testkit.Must(json.Marshal(record))))})
			}
			set(value)
		}
		visit("value", record["value"], func(v any) { record["value"] = v })
	}
	return all
}

// FuzzForgedRecord runs the stored experiment on a cache with one forgery. The run may fail, but must not panic.
func FuzzForgedRecord(f *testing.F) {
	files := readTree(fixture)
	all, seeds := forgeries(files), regexp.MustCompile(`(parquet null|(recorded|values|estimates|cases|covariance|parameters)\S* (shorter|longer)|^value\.\w+ empty)$`)
	for i, forged := range all {
		if seeds.MatchString(forged.place) && (!strings.Contains(forged.name, "shelves") || strings.HasSuffix(forged.name, "/0+1")) {
			f.Add(uint(i))
		}
	}
	f.Fuzz(func(t *testing.T, i uint) {
		forged := all[i%uint(len(all))]
		s := newSite(t, files.only("main.hcl"), files.only(".plumb/"), tree{forged.name: forged.content})
		if !strings.Contains(forged.name, "entries") {
			s.remove(".plumb/entries")
		}
		if _, said := inProcess(t, "run", s.dir); strings.Contains(said, "Fault in plumb") {
			t.Errorf("%s, with %s:\n%s", forged.name, forged.place, said)
		}
	})
}
