package main

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

const permissionsPath = "testdata/imports.txt"

// A listedPackage is what "go list" says of a package.
type listedPackage struct {
	ImportPath, Dir, Doc string
	GoFiles, Imports     []string
}

func listPackages(t *testing.T) []listedPackage {
	command := exec.Command("go", "list", "-json=ImportPath,Dir,Doc,GoFiles,Imports", "./...")
	command.Dir = testkit.Root()
	var packages []listedPackage
	for decoder := json.NewDecoder(bytes.NewReader(testkit.Must(command.Output()))); decoder.More(); {
		var p listedPackage
		if err := decoder.Decode(&p); err != nil {
			t.Fatal(err)
		}
		packages = append(packages, p)
	}
	if len(packages) == 0 {
		t.Fatal("go list found no package")
	}
	return packages
}

// shortName returns the name by which the permissions know a package, or "" if anybody may import it.
func shortName(importPath string) string {
	switch {
	case strings.HasPrefix(importPath, "github.com/hashicorp/hcl/"),
		strings.HasPrefix(importPath, "github.com/zclconf/"):
		return "hcl"
	case strings.HasPrefix(importPath, "github.com/apache/arrow/"):
		return "arrow"
	case strings.HasPrefix(importPath, "github.com/parquet-go/"):
		return "parquet-go"
	}
	if name, isOwn := strings.CutPrefix(importPath, "github.com/plumbsim/plumb/"); isOwn {
		return name
	}
	return ""
}

// readPermissions returns the patterns that each pattern of packages may import.
func readPermissions() map[string][]string {
	permissions := map[string][]string{}
	var folder, current string
	for line := range strings.Lines(string(testkit.Must(os.ReadFile(permissionsPath)))) {
		line, _, _ = strings.Cut(line, "#")
		for _, word := range strings.Fields(line) {
			if strings.HasPrefix(word, "./") {
				word = path.Join(folder, word)
			}
			switch {
			case strings.HasPrefix(word, "["):
				folder = strings.Trim(word, "[]")
			case strings.HasSuffix(word, ":"):
				current = strings.TrimSuffix(word, ":")
				permissions[current] = []string{"internal/..."}
			default:
				permissions[current] = append(permissions[current], word)
			}
		}
	}
	return permissions
}

func matchesPattern(pattern, name string) bool {
	tree, isTree := strings.CutSuffix(pattern, "/...")
	return name == tree || isTree && strings.HasPrefix(name, tree+"/")
}

func TestPackagesImportOnlyWhatTheyMay(t *testing.T) {
	permissions := readPermissions()
	for _, p := range listPackages(t) {
		name := shortName(p.ImportPath)
		var allowed []string
		for pattern, imports := range permissions {
			if matchesPattern(pattern, name) {
				allowed = imports
			}
		}
		if allowed == nil {
			t.Errorf("%s is not in %s", name, permissionsPath)
			continue
		}
		for _, importPath := range p.Imports {
			imported := shortName(importPath)
			permits := func(pattern string) bool { return matchesPattern(pattern, imported) }
			if imported != "" && !slices.ContainsFunc(allowed, permits) {
				t.Errorf("%s imports %s, which %s does not allow", name, imported, permissionsPath)
			}
		}
	}
}

func TestEachPackageIsSmallAndStatesItsJob(t *testing.T) {
	const maxLines = 3200
	for _, p := range listPackages(t) {
		if p.Doc == "" {
			t.Errorf("%s has no comment that states its job", p.ImportPath)
		}
		lines := 0
		for _, file := range p.GoFiles {
			lines += bytes.Count(testkit.Must(os.ReadFile(filepath.Join(p.Dir, file))), []byte("\n"))
		}
		if lines > maxLines {
			t.Errorf("%s has %d lines without its tests; split it by job", p.ImportPath, lines)
		}
	}
}
