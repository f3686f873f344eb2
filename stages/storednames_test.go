package stages

import (
	"encoding"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/results"
)

// releasedNamesPath lists what [storedStructs] returns in the last release.
const releasedNamesPath = "testdata/released-names.txt"

// A storedField is a struct's field as the cache and its keys know it.
type storedField struct {
	name     string
	omitZero bool
}

// A field without a tag is stored under its Go name, and fields are stored in
// order. So renaming, moving or adding one would make users' results stale.
func TestReleasedTypesKeepTheirStoredNames(t *testing.T) {
	current := storedStructs()
	for line := range strings.Lines(readFile(releasedNamesPath)) {
		path, list, _ := strings.Cut(line, ":")
		released := strings.Fields(list)
		var names []string
		for _, f := range current[path] {
			if !f.omitZero || slices.Contains(released, f.name) {
				names = append(names, f.name)
			}
		}
		if !slices.Equal(names, released) && !hasNewVersion(path, current) {
			t.Errorf("%s stores %q, and the release stored %q; "+
				"keep the names and their order, and tag a new field omitzero", path, names, released)
		}
	}
}

// hasNewVersion reports whether the type with which a path starts has another version now.
// Its stored results are then not read again.
func hasNewVersion(path string, current map[string][]storedField) bool {
	root, _, _ := strings.Cut(path, ".")
	name, _, _ := strings.Cut(root, "@")
	return slices.ContainsFunc(slices.Collect(maps.Keys(current)), func(other string) bool {
		return strings.HasPrefix(other, name+"@") && !strings.HasPrefix(other, root+".")
	})
}

// storedStructs returns the fields of each struct in the arguments and results
// of the built-in types, by a path such as "fit@1.result.input".
func storedStructs() map[string][]storedField {
	structs := map[string][]storedField{}
	collectStructs(structs, "simulation.batch", reflect.TypeFor[models.Batch]())
	collectStructs(structs, "simulation.rows", reflect.TypeFor[models.Rows]())
	for _, blockType := range All() {
		v := reflect.ValueOf(blockType)
		root := "input"
		if name := v.FieldByName("Name"); name.IsValid() {
			root = fmt.Sprintf("%s@%d", name, v.FieldByName("Version").Int())
		}
		function := v.FieldByName("Run")
		if !function.IsValid() {
			function = v.FieldByName("Build")
		}
		collectStructs(structs, root+".arguments", function.Type().In(1))
		collectStructs(structs, root+".result", function.Type().Out(0))
	}
	return structs
}

func collectStructs(structs map[string][]storedField, path string, t reflect.Type) {
	const maxDepth = 5 // ends the walk of a type that contains itself
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice || t.Kind() == reflect.Map {
		t = t.Elem()
	}
	storedAsText := reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextMarshaler]())
	isTable := t == reflect.TypeFor[results.Table]()
	if t.Kind() != reflect.Struct || storedAsText || isTable || strings.Count(path, ".") > maxDepth {
		return
	}
	for f := range t.Fields() {
		if !f.IsExported() {
			continue
		}
		options := strings.Split(f.Tag.Get("plumb"), ",")
		if slices.Contains(options[1:], "inline") {
			collectStructs(structs, path, f.Type)
			continue
		}
		name := options[0]
		if name == "" {
			name = strings.ToLower(wordBoundary.ReplaceAllString(f.Name, "${1}_${2}"))
		}
		omitZero := slices.Contains(options[1:], "omitzero")
		structs[path] = append(structs[path], storedField{name: name, omitZero: omitZero})
		collectStructs(structs, path+"."+name, f.Type)
	}
}

var wordBoundary = regexp.MustCompile(`([a-z])([A-Z])`)
