package args

import (
	"maps"
	"reflect"
	"slices"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/digest"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// An Artifact is a file that a stage has made. Those in a result's field of type
// map[string]Artifact are written among its results, and another block can take
// one wherever it takes a path.
type Artifact struct {
	// Name is a local path, with slashes.
	Name    string `plumb:"name"`
	Bytes   int    `plumb:"bytes"`
	Content []byte `plumb:"content,hidden"`
	// Executable says that the file may be run as a program.
	Executable bool `plumb:"executable,hidden,omitzero"`
}

// File returns the artifact in a form that can be read.
func (a Artifact) File() File {
	return File{local: a.Name, content: a.Content, digest: new(digest.Of(a.Content))}
}

// Artifacts returns the files that a stage's result holds.
func Artifacts(result reflect.Value) []Artifact {
	var all []Artifact
	for _, f := range decl.Fields(result.Type()) {
		if f.Type != reflect.TypeFor[map[string]Artifact]() {
			continue
		}
		artifacts := result.FieldByIndex(f.Index).Interface().(map[string]Artifact)
		for _, key := range slices.Sorted(maps.Keys(artifacts)) {
			all = append(all, artifacts[key])
		}
	}
	return all
}

// artifact returns the artifact that a value refers to, and reports whether it refers to one.
func (s slot) artifact(v cty.Value) (File, bool) {
	r := eval.ReferenceIn(v)
	if r == nil || r.Value.Type() != reflect.TypeFor[Artifact]() {
		return File{}, false
	}
	s.noteReference(r)
	return r.Value.Interface().(Artifact).File(), true
}

// artifacts returns the files that a value refers to, if it is an artifact, or a list or an object of only those.
func (s slot) artifacts(v cty.Value) ([]File, bool) {
	items := []cty.Value{v}
	if eval.ReferenceIn(v) == nil && eval.Length(v) > 0 && (eval.IsList(v) || eval.IsObject(v)) {
		items = v.AsValueSlice()
	}
	var files []File
	for _, item := range items {
		file, ok := s.artifact(item)
		if !ok {
			return nil, false
		}
		files = append(files, file)
	}
	return files, true
}
