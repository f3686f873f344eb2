package data

import (
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/pipeline"
)

// A layout says where a command's files go.
type layout struct {
	// words is the command line to run.
	words []string
	// copies has the files to copy, by their paths from the command's folder. A path may start with "..".
	copies map[string]pipeline.File
	// home is the absolute path of the experiment's directory, for which the command's folder stands.
	home string
}

// layOut decides where each of the command's files goes. It fails if two sources would have the same name.
func (a *commandArgs) layOut() (layout, error) {
	home, err := filepath.Abs(a.Command.Dir)
	if err != nil {
		return layout{}, err
	}
	l := layout{words: slices.Clone(a.Command.Words), copies: map[string]pipeline.File{}, home: home}
	var fromStages []int
	for _, i := range slices.Sorted(maps.Keys(a.Command.Files)) {
		file := a.Command.Files[i]
		switch {
		case file.Path() == "":
			fromStages = append(fromStages, i)
		case a.isOwnFile(path.Clean(l.words[i])):
			// The word means an output or a table of the command, and not a file of that name beside the experiment.
		case a.isNamedByPath(i) && !l.isCopied(file, i == 0):
			l.words[i] = absolute(file)
		default:
			l.placeWord(i, l.relative(file), file)
		}
	}
	if err := a.placeSources(l); err != nil {
		return layout{}, err
	}
	for _, i := range fromStages {
		file := a.Command.Files[i]
		name := file.Local()
		if _, taken := l.copies[name]; taken || a.isOwnFile(name) {
			name = path.Join(".inputs", strconv.Itoa(i), name)
		}
		l.placeWord(i, name, file)
	}
	return l, nil
}

// placeSources puts each source where it lies relative to the experiment. A source from outside the experiment's
// directory is also put under its base name, unless that is ambiguous.
func (a *commandArgs) placeSources(l layout) error {
	byBaseName := map[string][]pipeline.File{}
	for _, file := range a.Sources {
		name := l.relative(file)
		if name == "" { // it is not known yet
			continue
		}
		if earlier, taken := l.copies[name]; taken && !isSameOnDisk(earlier, file) || a.isOwnFile(name) {
			return fmt.Errorf("two of the command's files would both be called %s. Rename one, or, "+
				"if a stage wrote it, move it from sources to command, where each word gets a path of its own", name)
		}
		l.copies[name] = file
		if name != file.Local() {
			byBaseName[file.Local()] = append(byBaseName[file.Local()], file)
		}
	}
	for name, files := range byBaseName {
		_, taken := l.copies[name]
		if !taken && !a.isOwnFile(name) && len(slices.CompactFunc(files, isSameOnDisk)) == 1 {
			l.copies[name] = files[0]
		}
	}
	return nil
}

// placeWord has the file of word i copied to name, and makes the word lead there.
func (l layout) placeWord(i int, name string, file pipeline.File) {
	l.copies[name] = file
	if path.Clean(l.words[i]) != name {
		l.words[i] = name
	}
	if i == 0 && !strings.Contains(l.words[i], "/") { // a bare name would be looked for on the PATH
		l.words[i] = "./" + name
	}
}

// isOwnFile reports whether a name is that of one of the command's tables or outputs.
func (a *commandArgs) isOwnFile(name string) bool {
	return a.Tables[name] != nil || name == a.Table || slices.Contains(a.Outputs, name)
}

// isNamedByPath reports whether word i is a file on disk that is the program, or lies outside the experiment.
func (a *commandArgs) isNamedByPath(i int) bool {
	return a.Command.Files[i].Path() != "" && (i == 0 || !filepath.IsLocal(a.Command.Words[i]))
}

// namesFileByPath reports whether [commandArgs.isNamedByPath] holds for any word.
func (a *commandArgs) namesFileByPath() bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(a.Command.Files)), a.isNamedByPath)
}

// relative returns the path of a file from the experiment's directory, with slashes.
func (l layout) relative(file pipeline.File) string {
	if file.Path() == "" {
		return file.Local()
	}
	name, err := filepath.Rel(l.home, absolute(file))
	if err != nil { // it is on another drive
		return file.Local()
	}
	return filepath.ToSlash(name)
}

func absolute(file pipeline.File) string {
	name, _ := filepath.Abs(file.Path()) // that fails only without a working directory, which layOut has found
	return name
}

func isSameOnDisk(a, b pipeline.File) bool { return a.Path() != "" && absolute(a) == absolute(b) }

// largestScript is the size above which a file outside the experiment is taken for data, and is not copied.
const largestScript = 16 << 20

// isCopied reports whether to copy the program, or a file outside the experiment that a word names. A script is
// copied, so that it cannot read undeclared files beside it. An installed program works only where it lies.
func (l layout) isCopied(file pipeline.File, isProgram bool) bool {
	name := absolute(file)
	info, err := os.Stat(name)
	if err != nil || !isProgram && info.Size() > largestScript || isBinary(firstBytes(name)) {
		return false
	}
	folder := filepath.Dir(name)
	exists := func(marker string) bool {
		_, err := os.Stat(filepath.Join(folder, "..", marker))
		return err == nil
	}
	isInBin := slices.Contains([]string{"bin", "sbin", "shims", "Scripts"}, filepath.Base(folder))
	isInEnvironment := isInBin && (exists("pyvenv.cfg") || exists("conda-meta"))
	isLauncher := isInBin && filepath.Ext(name) == "" && !filepath.IsLocal(l.relative(file))
	isFromNpm := strings.Contains("/"+l.relative(file), "/node_modules/")
	return !isInEnvironment && !isLauncher && !isFromNpm
}

// firstBytes returns enough of a file to tell whether it is a program, or "" if it cannot be read.
func firstBytes(name string) string {
	file, err := os.Open(name)
	if err != nil {
		return ""
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, 4))
	return string(start)
}

// isBinary reports whether a file starts as a compiled program does: in ELF, Mach-O, universal Mach-O or PE.
func isBinary(start string) bool {
	return slices.Contains([]string{"\x7fELF", "\xcf\xfa\xed\xfe", "\xca\xfe\xba\xbe", "MZ\x90\x00", "MZx\x00"}, start)
}
