package schema

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

// CheckHeader checks all of a type except the fields of its two structs.
// hasCode says whether the type's Run or Build function is set.
func (t *Type) CheckHeader(hasCode bool) error {
	function := "Build"
	if t.Kind == addr.Stage {
		function = "Run"
	}
	switch {
	case !hclsyntax.ValidIdentifier(t.Name):
		return errors.New("the Name must start with a letter, and hold only letters, digits, underscores and hyphens")
	case !hasCode:
		return fmt.Errorf("%s is nil. Give it a function", function)
	case t.Args.Kind() != reflect.Struct:
		return fmt.Errorf("the arguments are a %s. Declare them as a struct, and not as a pointer or an interface",
			t.Args)
	case t.Result.Kind() != reflect.Struct:
		return fmt.Errorf("%s returns a %s. Return a struct, and not a pointer or an interface", function, t.Result)
	}
	return cmp.Or(checkInline(t.Args), checkInline(t.Result))
}

// Check returns the first mistake in the fields of one of the types, or in how it fits with the others.
// Every type must have passed [Type.CheckHeader].
func (r Registry) Check(t *Type) error {
	return cmp.Or(
		r.checkUnique(t),
		r.checkArguments(t.Args, "", nil),
		checkStored(t.Result, "", true, nil),
		r.checkImplementsModel(t),
	)
}

// checkUnique looks for another type that t could be taken for.
func (r Registry) checkUnique(t *Type) error {
	for _, other := range r {
		switch {
		case other == t:
		case other.Name == t.Name:
			return errors.New("the Name is that of another type too. Rename yours")
		case other.Kind == addr.Model && t.Kind == addr.Model && other.Result == t.Result:
			//nolint:staticcheck // Build is a name, and so has a capital
			return fmt.Errorf("Build returns a %s, as that of %q does, and the cache tells models by their Go types. "+
				"Give each its own", t.Result, other.Name)
		}
	}
	return nil
}

// checkImplementsModel says which method a model lacks, if no argument of any type can take the model.
func (r Registry) checkImplementsModel(t *Type) error {
	if t.Kind != addr.Model {
		return nil
	}
	wanted := r.referredTypes()
	takesIt := func(argument reflect.Type) bool {
		_, ok := decl.Offer(t.Result, argument)
		return ok
	}
	if slices.ContainsFunc(wanted, takesIt) {
		return nil
	}
	for _, argument := range wanted {
		if argument.Kind() != reflect.Interface {
			continue
		}
		if reflect.PointerTo(t.Result).Implements(argument) {
			return fmt.Errorf("%s has methods with pointer receivers, and so is no %s. Give them value receivers",
				t.Result, argument)
		}
		for method := range argument.Methods() {
			own := reflect.New(t.Result).MethodByName(method.Name)
			if !own.IsValid() || own.Type() != method.Type {
				signature := strings.TrimPrefix(method.Type.String(), "func")
				return fmt.Errorf("%s is no %s. Give it the method %s%s", t.Result, argument, method.Name, signature)
			}
		}
	}
	return nil
}

// referredTypes returns the Go types of the arguments that refer to blocks.
func (r Registry) referredTypes() []reflect.Type {
	var types []reflect.Type
	for _, t := range r {
		for _, f := range decl.Fields(t.Args) {
			if leaf := innermost(f.Type); f.Ref && !slices.Contains(types, leaf) {
				types = append(types, leaf)
			}
		}
	}
	return types
}

// innermost returns t without its pointers, slices and maps.
func innermost(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice || t.Kind() == reflect.Map {
		t = t.Elem()
	}
	return t
}
