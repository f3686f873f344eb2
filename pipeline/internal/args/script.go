package args

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/disk"
)

// A model's program runs where it lies, so its script can load other scripts that no argument names. This file finds
// those from the script's text. A false find, as in a comment, costs only a rerun when that other script is edited.

const (
	scriptExtension = `\.(?:py|[Rr]|jl|[cm]?js|sh|rb)`
	// maxScriptBytes is how much of a script is searched.
	maxScriptBytes = 1 << 20
)

var (
	scriptName = regexp.MustCompile(scriptExtension + `$`)
	// scriptPath matches the path in source("lib/rules.R"), include("rules.jl") or a shell's ". ./rules.sh".
	scriptPath = regexp.MustCompile(`[\pL\pN_./-]+` + scriptExtension + `\b`)
	// pythonImport has the module of "from a import b" in its first group, and the list of "import a, b" in its second.
	pythonImport = regexp.MustCompile(`(?m)(?:^|[;:])[ \t]*(?:from[ \t]+(\S+)[ \t]+import\b|import[ \t]+([^#;\n]+))`)
)

// addScripts notes the scripts that a command loads, directly or through each other.
func (m *mentions) addScripts(words []string) {
	importRoots := []string{m.slot.env.Dir()}
	for i, word := range words {
		if i > 0 && words[i-1] == "-m" {
			m.addPythonModule(m.slot.env.Dir(), word)
		}
	}
	searched := 0
	for searched < len(m.slot.argument.Files) { // the list grows as the loop finds scripts
		path := m.slot.argument.Files[searched].path
		searched++
		source := readScript(path)
		folder := filepath.Dir(path)
		for _, name := range scriptPath.FindAllString(source, -1) {
			m.watch(m.fromDir(disk.Resolve(folder, name)))
			m.watch(name)
		}
		modules := importedModules(source)
		if len(modules) > 0 && !slices.Contains(importRoots, folder) && !isPythonPackage(folder) {
			importRoots = append(importRoots, folder) // Python searches the folder of the script that it was given
		}
		for _, module := range modules {
			for _, root := range importRoots {
				m.addPythonModule(root, module)
			}
		}
	}
}

func isPythonPackage(folder string) bool { return isRegular(filepath.Join(folder, "__init__.py")) }

// readScript returns the text of a file that has a script's extension or first line, and otherwise "".
func readScript(path string) string {
	if !scriptName.MatchString(path) && filepath.Ext(path) != "" {
		return ""
	}
	file, err := os.Open(path)
	if err != nil { // hashing the file reports that
		return ""
	}
	defer file.Close()
	content, _ := io.ReadAll(io.LimitReader(file, maxScriptBytes))
	if source := string(content); scriptName.MatchString(path) || strings.HasPrefix(source, "#!") {
		return source
	}
	return ""
}

// importedModules returns the names of the modules that Python source imports.
func importedModules(source string) (modules []string) {
	for _, match := range pythonImport.FindAllStringSubmatch(source, -1) {
		for item := range strings.SplitSeq(match[1]+match[2], ",") {
			if words := strings.Fields(item); len(words) > 0 {
				modules = append(modules, words[0])
			}
		}
	}
	return modules
}

// addPythonModule notes a module that lies in root. For a package it notes all the Python files, which also covers
// the relative imports among them.
func (m *mentions) addPythonModule(root, module string) {
	top, _, _ := strings.Cut(module, ".")
	path := filepath.Join(root, top)
	if top == "" {
		return
	}
	m.watch(m.fromDir(path + ".py"))
	if !isFolder(path) || !m.isNew(filepath.Join(path, "*.py")) {
		return
	}
	for _, file := range m.filesIn(path) {
		if filepath.Ext(file) == ".py" {
			m.watch(m.fromDir(file))
		}
	}
}
