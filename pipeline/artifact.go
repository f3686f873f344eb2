package pipeline

import (
	"maps"
	"reflect"
	"slices"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/cache"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/results"
)

// An Artifact is a file that a stage has made. Those in a result's field of type
// map[string]Artifact are written among its results, and another block can take
// one wherever it takes a path.
type Artifact struct {
	// Name is a local path, with slashes.
	Name    string `plumb:"name"`
	Bytes   int    `plumb:"bytes"`
	Content []byte `plumb:"content,hidden"`
}

// File returns the artifact in a form that can be read.
func (a Artifact) File() File {
	return File{local: a.Name, content: a.Content, digest: new(cache.Hash(a.Content))}
}

// artifact returns the file that a value refers to, if it does.
func (s slot) artifact(v cty.Value) (File, bool) {
	r := referenceIn(v)
	if r == nil || r.value.Type() != reflect.TypeFor[Artifact]() {
		return File{}, false
	}
	s.refer(r)
	return r.value.Interface().(Artifact).File(), true
}

func (e *entry) artifacts() (all []Artifact) {
	for _, f := range decl.Fields(e.result.Type()) {
		if made, ok := e.result.FieldByIndex(f.Index).Interface().(map[string]Artifact); ok {
			for _, key := range slices.Sorted(maps.Keys(made)) {
				all = append(all, made[key])
			}
		}
	}
	return all
}

// Tables is an argument that refers to a stage or a study, and holds its tables
// by name. One is nil if the stage has not run, or has left it out.
type Tables map[string]*results.Table

func (s slot) decodeTables(v cty.Value) {
	r := referenceIn(v)
	if r == nil || r.label != r.call.node.address() || !r.call.node.isStep() {
		s.reject("must refer to a stage or a study, not %s", show(v))
		return
	}
	tables := Tables{}
	for _, f := range decl.Fields(r.value.Type()) {
		if f.IsTable() && !f.Hidden {
			tables[f.Name] = r.value.FieldByIndex(f.Index).Interface().(*results.Table)
		}
	}
	s.refer(r)
	s.dst.Set(reflect.ValueOf(tables))
}
