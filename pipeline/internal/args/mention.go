package args

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// A file is mentioned if its path stands within some text for a program: a flag such as --rates=rates.csv,
// a line for a shell, or a setting. The program probably reads it, so it goes into the cache key.
//
// A file that the program writes must not, or no result would ever be current. So one whose name, or the name of whose
// flag or setting, suggests output is left unwatched, and the block can warn of it.

// A mentioner is a [Decoder] that wants to know the files that the strings in its value mention.
type mentioner interface {
	SetMentioned(watched Files, unwatched []string)
}

// mentions collects the files that an argument mentions.
type mentions struct {
	slot      slot
	watched   Files
	unwatched []string
}

// outputWord matches a word that suggests a file which a program writes.
var outputWord = regexp.MustCompile(
	`(?i)(^|[^a-z])(log|out|output|trace|dump|save|write|result|report|checkpoint|cache|counter)s?(file|path|[^a-z]|$)`)

// add notes a path, if it is that of a file. label is the flag or the setting that gives it.
func (m *mentions) add(label, path string) {
	dir := m.slot.env.Dir()
	if info, err := os.Stat(disk.Resolve(dir, path)); err != nil || !info.Mode().IsRegular() {
		return
	}
	file := newFile(dir, path)
	isSame := func(other File) bool { return other.path == file.path }
	switch {
	case slices.ContainsFunc(m.slot.argument.Files, isSame) || slices.Contains(m.unwatched, file.path):
	case outputWord.MatchString(label + " " + filepath.Base(path)):
		m.unwatched = append(m.unwatched, file.path)
	default:
		m.watched = append(m.watched, file)
		m.slot.noteFile(file)
		m.slot.noteFound(file.local)
	}
}

// addWord notes the files that a word of a command mentions.
func (m *mentions) addWord(word string) {
	if flag, value, ok := strings.Cut(word, "="); ok {
		m.add(flag, value) // as a whole, since it may hold spaces
	}
	isSeparator := func(r rune) bool { return strings.ContainsRune(" \t\n=,;:@'\"()<|&", r) }
	label := ""
	for part := range strings.FieldsFuncSeq(strings.ReplaceAll(word, ">", " output "), isSeparator) {
		if part != word {
			m.add(label, part)
		}
		label = part
	}
}

// addValue notes the files that the strings in a value name, at any depth.
func (m *mentions) addValue(label string, v cty.Value) {
	switch {
	case v.IsNull():
	case v.Type() == cty.String:
		m.add(label, v.AsString())
	case eval.IsList(v):
		for _, item := range v.AsValueSlice() {
			m.addValue(label, item)
		}
	case eval.IsObject(v):
		members := eval.Attributes(v)
		for _, name := range eval.AttributeNames(v) {
			m.addValue(label+" "+name, members[name])
		}
	}
}
