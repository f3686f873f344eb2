package main

import (
	"fmt"
	"go/constant"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// A declarer writes the exported declarations of some packages, and every type of the module that they mention.
type declarer struct {
	files    map[string]*source // by import path
	queue    []types.Object
	declared map[types.Object]bool
	// sealing holds the names of interfaces' unexported methods. They decide which types implement an interface.
	sealing map[string]bool
}

// declarations returns a txtar archive with one file for each package.
func declarations(packages []*types.Package) []byte {
	d := declarer{files: map[string]*source{}, declared: map[types.Object]bool{}, sealing: map[string]bool{}}
	for _, pkg := range packages {
		d.queue = append(d.queue, exportedObjects(pkg)...)
	}
	for _, object := range d.queue {
		if methods, ok := object.Type().Underlying().(*types.Interface); ok {
			for method := range methods.Methods() {
				d.sealing[method.Name()] = !method.Exported()
			}
		}
	}
	for len(d.queue) > 0 {
		next := d.queue[0]
		d.queue = d.queue[1:]
		d.declare(next)
	}
	archive := []byte("The release's exported declarations. Written by make.sh; do not edit.\n")
	for _, path := range slices.Sorted(maps.Keys(d.files)) {
		folder := strings.TrimPrefix(path, module+"/")
		archive = fmt.Appendf(archive, "-- %s/api.go --\n%s", folder, d.files[path].formatted())
	}
	return archive
}

// mention returns a type as text, and queues the declarations that the text needs.
func (d *declarer) mention(s *source, t types.Type) string {
	visitNames(t, func(name *types.TypeName) {
		if inModule(name) {
			d.queue = append(d.queue, name)
		}
	})
	return s.typeText(t)
}

// signature returns what follows a function's name. An unexported method's signature is no promise, and is left out.
func (d *declarer) signature(s *source, f *types.Func) string {
	if !f.Exported() {
		return "()"
	}
	return strings.TrimPrefix(d.mention(s, f.Type()), "func")
}

func (d *declarer) declare(object types.Object) {
	if d.declared[object] {
		return
	}
	d.declared[object] = true
	path := object.Pkg().Path()
	if d.files[path] == nil {
		d.files[path] = newSource(object.Pkg())
	}
	s := d.files[path]
	switch object := object.(type) {
	case *types.Const:
		typeText := ""
		if !isUntyped(object) {
			typeText = d.mention(s, object.Type())
		}
		s.line("const %s %s = %s", object.Name(), typeText, literal(object.Val()))
	case *types.Var:
		s.line("var %s %s", object.Name(), d.mention(s, object.Type()))
	case *types.Func:
		s.line("func %s%s { panic(0) }", object.Name(), d.signature(s, object))
	case *types.TypeName:
		d.declareType(s, object)
	}
}

func (d *declarer) declareType(s *source, name *types.TypeName) {
	if alias, ok := name.Type().(*types.Alias); ok {
		declared, _ := s.typeParameters(alias.TypeParams())
		s.line("type %s%s = %s", name.Name(), declared, d.mention(s, alias.Rhs()))
		return
	}
	named := name.Type().(*types.Named)
	declared, _ := s.typeParameters(named.TypeParams())
	s.line("type %s%s %s", name.Name(), declared, d.definition(s, named.Underlying()))
	for method := range named.Methods() {
		if method.Exported() || d.sealing[method.Name()] {
			receiver := s.typeText(method.Signature().Recv().Type())
			s.line("func (%s) %s%s { panic(0) }", receiver, method.Name(), d.signature(s, method))
		}
	}
}

// definition returns an underlying type as text, without the unexported parts that a user cannot observe.
func (d *declarer) definition(s *source, t types.Type) string {
	var members []string
	switch t := t.(type) {
	case *types.Interface:
		for method := range t.Methods() {
			members = append(members, method.Name()+d.signature(s, method))
		}
		return "interface {\n" + strings.Join(members, "\n") + "\n}"
	case *types.Struct:
		hidesIncomparable := false
		for field := range t.Fields() {
			switch {
			case field.Embedded():
				members = append(members, d.mention(s, field.Type()))
			case field.Exported():
				members = append(members, field.Name()+" "+d.mention(s, field.Type()))
			case !types.Comparable(field.Type()):
				hidesIncomparable = true
			}
		}
		if hidesIncomparable {
			members = append(members, "_ func()")
		}
		return "struct {\n" + strings.Join(members, "\n") + "\n}"
	}
	return d.mention(s, t)
}

func isUntyped(c *types.Const) bool {
	basic, ok := c.Type().(*types.Basic)
	return ok && basic.Info()&types.IsUntyped != 0
}

// literal returns an expression with the exact value and the kind of a constant.
func literal(value constant.Value) string {
	if value.Kind() == constant.Float {
		return fmt.Sprintf("%s.0 / %s", constant.Num(value).ExactString(), constant.Denom(value).ExactString())
	}
	return value.ExactString()
}
