package pipeline

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"

	"github.com/zclconf/go-cty/cty"
)

// A Command is an argument that is a program and its arguments. The cache key
// holds the content of each file that one of its words names.
type Command struct {
	Words []string
	// Files has those files, by the index of the word.
	Files map[int]File
	// Dir is the experiment's directory, to which the words are relative.
	Dir string
}

// MarshalText returns what stands for the command in a cache key.
func (c Command) MarshalText() ([]byte, error) {
	var words []any
	for i, word := range c.Words {
		if file, ok := c.Files[i]; ok {
			words = append(words, Files{file})
		} else {
			words = append(words, word)
		}
	}
	return json.Marshal([]any{words})
}

func (s slot) decodeCommand(v cty.Value) {
	if !isList(v) || v.LengthInt() == 0 {
		s.reject(`must be a list of a program and its arguments, such as ["python3", "model.py"], not %s. No shell is used`, show(v))
		return
	}
	c := Command{Words: make([]string, v.LengthInt()), Files: map[int]File{}, Dir: s.call.walk.experiment.dir}
	for i, item := range v.AsValueSlice() {
		if file, ok := s.artifact(item); ok {
			c.Words[i], c.Files[i] = file.local, file
			continue
		}
		s.inner(fmt.Sprintf("[%d]", i), reflect.ValueOf(&c.Words[i]).Elem()).decode(item)
		onPath := i == 0 && filepath.Base(c.Words[i]) == c.Words[i]
		if info, err := os.Stat(relativeTo(c.Dir, c.Words[i])); err == nil && info.Mode().IsRegular() && !onPath {
			c.Files[i] = s.use(newFile(c.Dir, c.Words[i]))
		}
	}
	s.dst.Set(reflect.ValueOf(c))
}

// Files is an argument that lists files or patterns. Unlike that of a [Glob],
// its cache key also holds each one's [File.Local] name.
type Files []File

// MarshalText returns what stands for the files in a cache key.
func (files Files) MarshalText() (key []byte, err error) {
	for _, file := range files {
		key = fmt.Appendf(key, "%q %s\n", file.local, *file.digest)
	}
	return key, nil
}

func (s slot) decodeFiles(v cty.Value) {
	var globs []Glob
	var files Files
	dst := s.dst
	s.dst = reflect.ValueOf(&globs).Elem()
	s.decodeSlice(v)
	for _, glob := range globs {
		files = append(files, glob.Files...)
	}
	s.argument.pattern = ""
	dst.Set(reflect.ValueOf(files))
}
