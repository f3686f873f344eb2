// Generate describes the public API of the module in the current folder. It writes api.txtar and uses/uses.go
// to the folder that its argument names. The README beside this folder says what the two are for.
package main

import (
	"bytes"
	"fmt"
	"go/format"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"log"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

const module = "github.com/plumbsim/plumb"

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: generate FOLDER")
	}
	packages := publicPackages()
	check(os.WriteFile(filepath.Join(os.Args[1], "api.txtar"), declarations(packages), 0o666))
	check(os.WriteFile(filepath.Join(os.Args[1], "uses", "uses.go"), uses(packages), 0o666))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// publicPackages loads the packages that another module can import.
func publicPackages() []*types.Package {
	const template = `{{if ne .Name "main"}}{{.ImportPath}} {{.Export}}{{end}}`
	list := exec.Command("go", "list", "-export", "-f", template, "./...")
	list.Stderr = os.Stderr
	output, err := list.Output()
	check(err)
	exportFiles := map[string]string{}
	for line := range strings.Lines(string(output)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		if file != "" && !isInternal(path) {
			exportFiles[path] = file
		}
	}
	loader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exportFiles[path])
	})
	var packages []*types.Package
	for _, path := range slices.Sorted(maps.Keys(exportFiles)) {
		pkg, err := loader.Import(path)
		check(err)
		packages = append(packages, pkg)
	}
	return packages
}

func isInternal(path string) bool {
	return slices.Contains(strings.Split(path, "/"), "internal")
}

func inModule(object types.Object) bool {
	return object.Pkg() != nil && strings.HasPrefix(object.Pkg().Path(), module+"/")
}

func exportedObjects(pkg *types.Package) []types.Object {
	var objects []types.Object
	for _, name := range pkg.Scope().Names() {
		if token.IsExported(name) {
			objects = append(objects, pkg.Scope().Lookup(name))
		}
	}
	return objects
}

// visitNames calls visit with the name of each defined type or alias that is mentioned where t is written out.
func visitNames(t types.Type, visit func(*types.TypeName)) {
	switch t := t.(type) {
	case interface { // a defined type or an alias
		Obj() *types.TypeName
		TypeArgs() *types.TypeList
	}:
		visit(t.Obj())
		for argument := range t.TypeArgs().Types() {
			visitNames(argument, visit)
		}
	case *types.Map:
		visitNames(t.Key(), visit)
		visitNames(t.Elem(), visit)
	case interface{ Elem() types.Type }:
		visitNames(t.Elem(), visit)
	case *types.Tuple:
		for v := range t.Variables() {
			visitNames(v.Type(), visit)
		}
	case *types.Signature:
		visitNames(t.Params(), visit)
		visitNames(t.Results(), visit)
	case *types.Struct:
		for field := range t.Fields() {
			visitNames(field.Type(), visit)
		}
	case *types.Interface:
		for method := range t.Methods() {
			visitNames(method.Type(), visit)
		}
	}
}

// A source is a Go file that is being written. It collects the imports that its types need.
type source struct {
	pkg     *types.Package
	imports map[string]string // from a package's name to its path
	entered map[string]bool   // the types whose members are being written, so that a recursive type ends
	body    bytes.Buffer
}

func newSource(pkg *types.Package) *source {
	return &source{pkg: pkg, imports: map[string]string{}, entered: map[string]bool{}}
}

func (s *source) line(format string, args ...any) {
	fmt.Fprintf(&s.body, format+"\n", args...)
}

func (s *source) qualifier(pkg *types.Package) string {
	if pkg.Path() == s.pkg.Path() {
		return ""
	}
	if path, ok := s.imports[pkg.Name()]; ok && path != pkg.Path() {
		log.Fatalf("%s and %s have the same name", path, pkg.Path())
	}
	s.imports[pkg.Name()] = pkg.Path()
	return pkg.Name()
}

func (s *source) typeText(t types.Type) string {
	return types.TypeString(t, s.qualifier)
}

// typeParameters returns a list of type parameters as it is declared, "[A any, R any]", and as it is used, "[A, R]".
func (s *source) typeParameters(list *types.TypeParamList) (declared, used string) {
	if list.Len() == 0 {
		return "", ""
	}
	var names, constrained []string
	for parameter := range list.TypeParams() {
		names = append(names, parameter.Obj().Name())
		constrained = append(constrained, parameter.Obj().Name()+" "+s.typeText(parameter.Constraint()))
	}
	return "[" + strings.Join(constrained, ", ") + "]", "[" + strings.Join(names, ", ") + "]"
}

func (s *source) formatted() []byte {
	var file bytes.Buffer
	fmt.Fprintf(&file, "package %s\n\n", s.pkg.Name())
	for _, path := range slices.Sorted(maps.Values(s.imports)) {
		fmt.Fprintf(&file, "import %q\n", path)
	}
	fmt.Fprintf(&file, "\n%s", &s.body)
	text, err := format.Source(file.Bytes())
	check(err)
	return text
}
