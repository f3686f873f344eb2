package args

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"reflect"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// A Command is an argument that is a program and its arguments. The cache key
// holds the content of each file that one of its words names.
type Command struct {
	Words []string
	// Files has the files that words name, by the index of the word.
	Files map[int]File
	// Dir is the directory of the experiment or of the module, to which the words are relative.
	Dir string
	// Mentioned has the files whose paths stand within a word, as in --rates=rates.csv, those in a folder that a
	// word names, and the scripts that a model's script loads. The key holds their content.
	Mentioned Files
	// Unwatched has the paths of files and folders that the key leaves out, mostly as the program seems to write them.
	Unwatched []string

	// moduleDir tells apart the equal commands of two modules, which may use other files beside them.
	moduleDir string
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
	if c.Mentioned == nil && c.moduleDir == "" {
		return json.Marshal([]any{words})
	}
	return json.Marshal([]any{words, c.Mentioned, c.moduleDir})
}

func (*Command) typeName() string { return "list of string" }

func (c *Command) decode(s slot, v cty.Value) {
	if !eval.IsList(v) || v.LengthInt() == 0 {
		s.reject(`must be a list of a program and its arguments, such as ["python3", "model.py"], not %s. `+
			"No shell is used", eval.Show(v))
		return
	}
	*c = Command{Words: make([]string, v.LengthInt()), Files: map[int]File{}, Dir: s.env.Dir()}
	for i, item := range v.AsValueSlice() {
		if file, ok := s.artifact(item); ok {
			c.Words[i] = file.local
			c.Files[i] = file
			continue
		}
		s.inner(fmt.Sprintf("[%d]", i), reflect.ValueOf(&c.Words[i]).Elem()).decode(item)
		if c.namesFile(i) {
			c.Files[i] = newFile(c.Dir, c.Words[i])
			s.noteFile(c.Files[i])
		}
	}
	mentioned := newMentions(s)
	before := ""
	for i, word := range c.Words {
		if _, isFile := c.Files[i]; !isFile {
			mentioned.addWord(before, word)
		}
		before = word
	}
	if s.env.IsModel() {
		mentioned.addScripts(c.Words)
	}
	c.Mentioned, c.Unwatched = mentioned.watched, mentioned.unwatched
	if c.moduleDir = s.env.ModuleDir(); c.moduleDir != "" {
		s.noteFound(c.moduleDir)
	}
}

// namesFile reports whether word i is the path of a file. A program without a folder is looked for on the PATH.
func (c *Command) namesFile(i int) bool {
	if i == 0 && filepath.Base(c.Words[i]) == c.Words[i] {
		return false
	}
	return isRegular(disk.Resolve(c.Dir, c.Words[i]))
}

// Files is an argument that lists files or patterns. Unlike that of a [Glob],
// its cache key also holds each file's [File.Local] name.
type Files []File

// MarshalText returns what stands for the files in a cache key.
func (files Files) MarshalText() (key []byte, err error) {
	for _, file := range files {
		key = fmt.Appendf(key, "%q %s\n", file.local, *file.digest)
	}
	return key, nil
}

func (*Files) typeName() string { return "list of path or pattern" }

func (files *Files) decode(s slot, v cty.Value) {
	var items []filesItem
	s.dst = reflect.ValueOf(&items).Elem()
	s.decodeSlice(v)
	*files = nil
	for _, item := range items {
		*files = append(*files, item...)
	}
}

// A filesItem is the files that one path or pattern of [Files] names.
type filesItem []File

func (*filesItem) typeName() string { return "path or pattern" }

func (item *filesItem) decode(s slot, v cty.Value) {
	g := s.decodeGlob(v, isPythonCache)
	*item = g.Files
	if g.IsPattern() {
		for _, file := range g.Files {
			s.noteFound(file.local)
		}
	}
}

// isPythonCache reports whether a name is that of the folder which Python rewrites when it runs the code beside it.
func isPythonCache(name string) bool { return name == "__pycache__" }
