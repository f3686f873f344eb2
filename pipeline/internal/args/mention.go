package args

import (
	"errors"
	"io/fs"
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
// So do the files in a folder that is mentioned.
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
	// seen has the paths that need no further look.
	seen map[string]bool
}

func newMentions(s slot) *mentions {
	m := &mentions{slot: s, seen: map[string]bool{}}
	for _, file := range s.argument.Files {
		m.seen[filepath.Clean(file.path)] = true
	}
	return m
}

var (
	// outputWord matches a word that suggests a file or a folder which a program writes.
	outputWord = regexp.MustCompile(`(?i)(^|[^a-z])` +
		`(log|out|output|trace|dump|save|write|result|report|checkpoint|cache|counter)s?(file|path|dir|[^a-z]|$)`)
	// scratchWord matches a word that suggests a folder in which a program works.
	scratchWord = regexp.MustCompile(`(?i)(^|[^a-z])(te?mp|scratch|work|working|build|run|plot|figure)s?(dir|[^a-z]|$)`)
)

// A mentioned folder with more than this is left unwatched, since every run would have to read it all.
const (
	maxFolderEntries = 1000
	maxFolderBytes   = 1 << 30
)

// add notes a path, if it is that of a file or a folder. label is the flag or the setting that gives it.
func (m *mentions) add(label, path string) {
	fullPath := disk.Resolve(m.slot.env.Dir(), path)
	names := label + " " + filepath.Base(path)
	switch isFile := isRegular(fullPath); {
	case !isFile && !m.isDataFolder(path):
	case outputWord.MatchString(names) || !isFile && scratchWord.MatchString(names):
		m.leaveUnwatched(fullPath)
	case isFile:
		m.watch(path)
	default:
		for _, file := range m.filesIn(fullPath) {
			m.add("", m.fromDir(file))
		}
	}
}

// isDataFolder reports whether a path names a folder whose files the program may read. Text such as "." or "/",
// which names a folder around the block's own, seldom means its files.
func (m *mentions) isDataFolder(path string) bool {
	dir := m.slot.env.Dir()
	folder := disk.Resolve(dir, path)
	isReachable := m.slot.env.IsModel() || filepath.IsAbs(path) // a command stage runs among copies
	if !isReachable || !isFolder(folder) {
		return false
	}
	toDir, err := filepath.Rel(disk.RealPath(folder), disk.RealPath(dir))
	return err != nil || !filepath.IsLocal(toDir)
}

// filesIn returns the files in a folder, to any depth. A folder that is too large or plumb's own stays unwatched.
func (m *mentions) filesIn(folder string) []string {
	if m.slot.env.WritesTo(folder) || !isSmallAndReadable(folder) {
		m.leaveUnwatched(folder)
		return nil
	}
	all := search{skipsName: isPythonCache, skipsFolder: m.slot.env.WritesTo}.files(folder)
	return slices.DeleteFunc(all, func(file string) bool { return !isRegular(file) })
}

func isSmallAndReadable(folder string) bool {
	entries, bytes := 0, int64(0)
	err := filepath.WalkDir(join(folder, "."), func(path string, _ fs.DirEntry, err error) error {
		entries++
		if info, statErr := os.Stat(path); err == nil && statErr == nil && info.Mode().IsRegular() {
			bytes += info.Size()
			err = checkReadable(path)
		}
		if entries > maxFolderEntries || bytes > maxFolderBytes {
			return errors.New("too large")
		}
		return err
	})
	return err == nil
}

func checkReadable(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return file.Close()
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// fromDir undoes [disk.Resolve] for the block's folder, so that a file's name in the key does not hold that folder.
func (m *mentions) fromDir(path string) string {
	dir := m.slot.env.Dir()
	if relative, err := filepath.Rel(dir, path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	absolute, _ := filepath.Abs(path) // without a working directory, no file is found
	return absolute
}

// isNew reports whether a path has not been seen, and marks it as seen.
func (m *mentions) isNew(path string) bool {
	path = filepath.Clean(path)
	wasSeen := m.seen[path]
	m.seen[path] = true
	return !wasSeen
}

// watch puts a file into the key, if there is such a file.
func (m *mentions) watch(path string) {
	file := newFile(m.slot.env.Dir(), path)
	if isRegular(file.path) && m.isNew(file.path) {
		m.watched = append(m.watched, file)
		m.slot.noteFile(file)
		m.slot.noteFound(file.local)
	}
}

func (m *mentions) leaveUnwatched(path string) {
	if !m.seen[filepath.Clean(path)] && !slices.Contains(m.unwatched, path) {
		m.unwatched = append(m.unwatched, path)
	}
}

// addWord notes the files that a word of a command mentions. before is the word before it.
func (m *mentions) addWord(before, word string) {
	if flag, value, ok := strings.Cut(word, "="); ok {
		m.add(flag, value) // as a whole, since it may hold spaces
	} else if len(word) > 2 && word[0] == '-' && word[1] != '-' {
		m.add(flagName(word[:2]), word[2:]) // as in -frates.csv
	}
	if before != "" && before != "-m" { // the program is looked for on the PATH, and a module is no path
		m.add(flagName(before), word)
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

// flagName returns what a word says of the path after it, which is nothing unless the word is a flag.
func flagName(word string) string {
	switch {
	case word == "-o":
		return "output"
	case strings.HasPrefix(word, "-") && !strings.Contains(word, "="):
		return word
	}
	return ""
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
