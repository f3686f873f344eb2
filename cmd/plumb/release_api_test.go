package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/plumbsim/plumb/internal/testkit"
)

const (
	modulePath = "github.com/plumbsim/plumb"
	// releaseFixtures has a README that says what each fixture is, and how to make it.
	releaseFixtures = "testdata/release"
)

// runIn runs a program in a folder, and fails the test if the program fails.
func runIn(t *testing.T, dir, program string, args ...string) (stdout, stderr string) {
	t.Helper()
	var log strings.Builder
	command := exec.Command(program, args...)
	command.Dir = dir
	command.Stderr = &log
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s%s", filepath.Base(program), strings.Join(args, " "), err, output, &log)
	}
	return string(output), log.String()
}

func TestReleasedAPIHasNoIncompatibleChange(t *testing.T) {
	if _, err := exec.LookPath("apidiff"); err != nil {
		testkit.Missing(t, "apidiff is not on the PATH; .ci/run shows how to install it")
	}
	declarations := testkit.Must(txtar.ParseFile(filepath.Join(releaseFixtures, "api.txtar")))
	release := t.TempDir()
	for _, name := range []string{"go.mod", "go.sum"} {
		content := testkit.Must(os.ReadFile(testkit.Root(name)))
		declarations.Files = append(declarations.Files, txtar.File{Name: name, Data: content})
	}
	if err := txtar.Write(declarations, release); err != nil {
		t.Fatal(err)
	}
	exportData := filepath.Join(release, "api.export")
	runIn(t, release, "apidiff", "-m", "-w", exportData, modulePath)
	changes, _ := runIn(t, testkit.Root(), "apidiff", "-m", "-incompatible", exportData, modulePath)

	moved := movedTypes(release)
	for change := range strings.Lines(changes) {
		if !mentionsMovedType(change, moved) {
			t.Error(strings.TrimSpace(change))
		}
	}
}

// This test covers the types that moved behind an alias, which apidiff cannot follow.
func TestUsesOfReleasedAPICompile(t *testing.T) {
	movedTypes(testkit.Root()) // opens the packages' files, so that go test caches no pass across a change to them
	runIn(t, filepath.Join(releaseFixtures, "uses"), "go", "build", "-gcflags=-e", ".")
}

// movedTypes lists the types, such as "pipeline.File", that the release defined and that are now aliases.
func movedTypes(release string) []string {
	var moved []string
	for _, file := range testkit.Must(txtar.ParseFile(filepath.Join(releaseFixtures, "api.txtar"))).Files {
		folder := path.Dir(file.Name)
		released := aliases(filepath.Join(release, folder))
		for _, name := range aliases(testkit.Root(folder)) {
			if !slices.Contains(released, name) {
				moved = append(moved, path.Base(folder)+"."+name)
			}
		}
	}
	return moved
}

// aliases lists the aliases that the package in a folder declares.
func aliases(dir string) []string {
	var names []string
	for _, name := range testkit.Must(filepath.Glob(filepath.Join(dir, "*.go"))) {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file := testkit.Must(parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution))
		ast.Inspect(file, func(node ast.Node) bool {
			if spec, ok := node.(*ast.TypeSpec); ok && spec.Assign.IsValid() {
				names = append(names, spec.Name.Name)
			}
			_, isFunction := node.(*ast.FuncDecl)
			return !isFunction
		})
	}
	return names
}

var (
	// changeOfType matches a line of apidiff's. Its groups are the package's name and the released type.
	changeOfType = regexp.MustCompile(`^- \S*?(\w+)\.[A-Z(]\S*: changed from (.+?) to `)
	typeName     = regexp.MustCompile(`(\w+\.)?[A-Z]\w*`)
)

// mentionsMovedType reports whether a line of apidiff's is about a declaration whose type mentions a moved one.
func mentionsMovedType(change string, moved []string) bool {
	match := changeOfType.FindStringSubmatch(change)
	if match == nil {
		return false
	}
	for _, name := range typeName.FindAllString(match[2], -1) {
		if slices.Contains(moved, name) || slices.Contains(moved, match[1]+"."+name) {
			return true
		}
	}
	return false
}
