package pipeline

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/results"
)

// CheckTypes reports the first mistake in the declaration of each type, such as a
// field that the cache would lose. [Load] calls it. Its error is of type [Problems].
func CheckTypes(types []Type) error {
	var diags hcl.Diagnostics
	reject := func(format string, args ...any) {
		diags = append(diags, mistake(hcl.Range{}, "Invalid declaration", format, args...))
	}
	for _, t := range types {
		if v := reflect.Indirect(reflect.ValueOf(t)); !v.IsValid() {
			reject("One of this program's types is nil")
		} else if err := checkOutside(t.define(), v); err != nil {
			reject("In this program's %s type %q, %v", t.define().kind, t.define().name, err)
		}
	}
	if diags == nil { // the rest looks into every type's structs
		r := newRegistry(types)
		wanted := r.wanted()
		for _, d := range r[:len(types)] {
			err := cmp.Or(r.checkRivals(d), r.checkArguments(d.args, "", nil), checkStored(d.result, "", true, nil), checkTaken(d, wanted))
			if err != nil {
				reject("In this program's %s type %q, %v", d.kind, d.name, err)
			}
		}
	}
	if diags != nil {
		return new(Experiment).problems(diags)
	}
	return nil
}

// checkOutside checks all of a type but the fields of its two structs.
func checkOutside(d *definition, declared reflect.Value) error {
	code := "Build"
	if d.kind == kindStage {
		code = "Run"
	}
	switch {
	case !hclsyntax.ValidIdentifier(d.name):
		return errors.New("the Name must start with a letter, and hold only letters, digits, underscores and hyphens")
	case declared.FieldByName(code).IsNil():
		return fmt.Errorf("%s is nil. Give it a function", code)
	case d.args.Kind() != reflect.Struct:
		return fmt.Errorf("the arguments are a %s. Declare them as a struct, and not as a pointer or an interface", d.args)
	case d.result.Kind() != reflect.Struct:
		return fmt.Errorf("%s returns a %s. Return a struct, and not a pointer or an interface", code, d.result)
	}
	return cmp.Or(checkInline(d.args), checkInline(d.result))
}

// checkInline checks what [decl.Fields] takes for granted.
func checkInline(t reflect.Type) error {
	for f := range t.Fields() {
		if _, options := splitTag(f); !slices.Contains(options, "inline") {
			continue
		}
		if f.Type.Kind() != reflect.Struct {
			return fmt.Errorf("the field %s is inline, and so must be a struct, not a %s", f.Name, f.Type)
		}
		if err := checkInline(f.Type); err != nil {
			return err
		}
	}
	return nil
}

// checkRivals looks for another type that d could be taken for.
func (r registry) checkRivals(d *definition) error {
	for _, other := range r {
		switch {
		case other == d:
		case other.name == d.name:
			return errors.New("the Name is that of another type too. Rename yours")
		case other.kind == kindModel && d.kind == kindModel && other.result == d.result:
			return fmt.Errorf("Build returns a %s, as that of %q does, and the cache tells models by their Go types. Give each its own", d.result, other.name) //nolint:staticcheck // Build is a name
		}
	}
	return nil
}

// wanted returns the types of the arguments that refer to blocks.
func (r registry) wanted() (types []reflect.Type) {
	for _, d := range r {
		for _, f := range decl.Fields(d.args) {
			if t := innermost(f.Type); f.Ref && !slices.Contains(types, t) {
				types = append(types, t)
			}
		}
	}
	return types
}

// checkTaken says what a model lacks, if no argument can take it.
func checkTaken(d *definition, wanted []reflect.Type) error {
	if d.kind != kindModel || slices.ContainsFunc(wanted, func(t reflect.Type) bool { _, ok := decl.Offer(d.result, t); return ok }) {
		return nil
	}
	for _, t := range wanted {
		if t.Kind() != reflect.Interface {
			continue
		}
		if reflect.PointerTo(d.result).Implements(t) {
			return fmt.Errorf("%s has methods with pointer receivers, and so is no %s. Give them value receivers", d.result, t)
		}
		for m := range t.Methods() {
			if own := reflect.New(d.result).MethodByName(m.Name); !own.IsValid() || own.Type() != m.Type {
				return fmt.Errorf("%s is no %s. Give it the method %s%s", d.result, t, m.Name, strings.TrimPrefix(m.Type.String(), "func"))
			}
		}
	}
	return nil
}

// checkArguments checks a struct of arguments. path names it, and outer has the structs that it lies in.
func (r registry) checkArguments(t reflect.Type, path string, outer []reflect.Type) error {
	if slices.Contains(outer, t) {
		return fmt.Errorf("the field %s holds its own type, which an argument cannot", path)
	}
	if err := checkFields(t, path); err != nil {
		return err
	}
	for _, f := range decl.Fields(t) {
		at := fieldPath(path, t.FieldByIndex(f.Index))
		if err := r.checkArgument(f.Type, f, at, append(outer, t)); err != nil {
			return err
		}
		if err := r.checkValues(f); err != nil {
			return fmt.Errorf("the field %s %w", at, err)
		}
	}
	return nil
}

// builtInArguments are decoded and keyed by code of their own.
var builtInArguments = []reflect.Type{
	reflect.TypeFor[File](), reflect.TypeFor[Glob](), reflect.TypeFor[Files](), reflect.TypeFor[Command](), reflect.TypeFor[Tables](),
}

func implements[I any](t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[I]())
}

// checkArgument checks t, which is the type of the field f or of a part of it, as [slot.decode] will see it.
func (r registry) checkArgument(t reflect.Type, f decl.Field, path string, outer []reflect.Type) error {
	switch kind := t.Kind(); {
	case slices.Contains(builtInArguments, t), t == f.Type && len(outer) == 1 && implements[syntactic](t):
		return nil
	case implements[syntactic](t):
		return fmt.Errorf("the field %s holds a %s, which must be a whole argument", path, t)
	case implements[Decoder](t) && t.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return nil // its text is its key
	case implements[Decoder](t):
		return checkStored(t, path, false, nil)
	case t == reflect.TypeFor[*results.Table]():
		return fmt.Errorf("the field %s is a table. Make it a pipeline.Tables, which takes those of a stage", path)
	case kind == reflect.Pointer, kind == reflect.Slice, kind == reflect.Map && t.Key() == reflect.TypeFor[string]():
		return r.checkArgument(t.Elem(), f, path, outer)
	case f.Ref && r.offering(t) == "":
		return fmt.Errorf("the field %s is a ref to a %s, which no type of block gives", path, t)
	case f.Ref:
		return nil
	case kind == reflect.Interface, typePath(t) == inputPath:
		return fmt.Errorf(`the field %s holds a %s, which only another block can give. Add ref to its tag, as in plumb:"%s,ref"`, path, t, f.Name)
	case implements[encoding.TextMarshaler](t):
		return fmt.Errorf("the field %s holds a %s, which has a text of its own. Make it a pipeline.Decoder, or take a string", path, t)
	case kind == reflect.Struct:
		return r.checkArguments(t, path, outer)
	case kind == reflect.Bool, kind == reflect.Int, kind == reflect.Float64, kind == reflect.String:
		return nil
	}
	return fmt.Errorf("the field %s holds a %s, which an argument cannot. Use bool, int, float64 or string, or slices, structs or maps by string of them", path, t)
}

// checkValues checks the tags that give or limit an argument's value.
func (r registry) checkValues(f decl.Field) error {
	leaf := innermost(f.Type)
	for _, b := range bounds {
		limit, set := f.Tag.Lookup(b.tag)
		if _, err := strconv.ParseFloat(limit, 64); set && err != nil {
			return fmt.Errorf("has %s:%q, which is not a number", b.tag, limit)
		}
		if set && (leaf.Kind() != reflect.Int && leaf.Kind() != reflect.Float64 || implements[Decoder](leaf)) {
			return fmt.Errorf("has %s, which is only for an int or a float64", b.tag)
		}
	}
	if len(f.OneOf()) > 0 && (leaf.Kind() != reflect.String || implements[Decoder](leaf)) {
		return errors.New("has oneof, which is only for a string")
	}
	source := f.Tag.Get("default")
	if source == "" {
		return nil
	}
	if f.Required || f.Ref || implements[syntactic](f.Type) {
		return errors.New("cannot have a default, being required, a ref or an expression")
	}
	expr, diags := hclsyntax.ParseExpression([]byte(source), "", hcl.InitialPos)
	if diags == nil {
		_, diags = expr.Value(nil)
	}
	if diags != nil {
		return fmt.Errorf(`has the default %s, which is not a constant in HCL. A string needs quotes of its own: default:"\"text\""`, source)
	}
	c := &call{walk: &walk{experiment: &Experiment{types: r}}, node: &node{}}
	slot{c, &argument{field: f}, f, []string{f.Name}, reflect.New(f.Type).Elem()}.decodeField(absent)
	if c.diags != nil {
		return fmt.Errorf("has a wrong default: %s", c.diags[0].Detail)
	}
	return nil
}

// checkStored checks that the cache gives back a t as it was, and if it is shown, that an experiment can read it.
func checkStored(t reflect.Type, path string, shown bool, outer []reflect.Type) error {
	what := "the field " + path
	if path == "" {
		what = "the result"
	}
	switch kind, zero := t.Kind(), reflect.Zero(t); {
	case slices.Contains(outer, t):
		return nil
	case shown && (kind == reflect.Pointer || kind == reflect.Interface || zero.CanUint()):
		return fmt.Errorf("%s holds a %s, which an experiment cannot read. Add hidden to its tag, or use a plain value, with NaN for null", what, t)
	case t == reflect.TypeFor[*results.Table](), kind == reflect.Interface: // what that holds is checked as it is stored
		return nil
	case implements[encoding.TextMarshaler](t):
		return fmt.Errorf("%s holds a %s, which the cache would store as text and could not read back. Keep a string or a number", what, t)
	case kind == reflect.Pointer, kind == reflect.Slice, kind == reflect.Map && t.Key().Kind() == reflect.String:
		return checkStored(t.Elem(), path, shown, append(outer, t))
	case kind == reflect.Bool, kind == reflect.String, zero.CanInt(), zero.CanUint(), zero.CanFloat():
		return nil
	case kind != reflect.Struct:
		return fmt.Errorf("%s holds a %s, which the cache cannot store. Use numbers, strings and bools, or slices, structs or maps by string of them", what, t)
	}
	if err := checkFields(t, path); err != nil {
		return err
	}
	for _, f := range decl.Fields(t) {
		if err := checkStored(f.Type, fieldPath(path, t.FieldByIndex(f.Index)), shown && !f.Hidden && !f.IsTable(), append(outer, t)); err != nil {
			return err
		}
	}
	return nil
}

// checkFields checks that each field of a struct has a sound tag, and reaches the cache under a name of its own.
func checkFields(t reflect.Type, path string) error {
	if err := cmp.Or(checkInline(t), checkTags(t, path)); err != nil {
		return err
	}
	seen := map[bool]map[string]string{false: {}, true: {}} // a table may share a value's name
	for _, f := range decl.Fields(t) {
		at := fieldPath(path, t.FieldByIndex(f.Index))
		if first, twice := seen[f.IsTable()][f.Name]; twice {
			return fmt.Errorf("the fields %s and %s are both called %q. Rename one", first, at, f.Name)
		}
		seen[f.IsTable()][f.Name] = at
	}
	return nil
}

func typePath(t reflect.Type) string { return t.PkgPath() + "." + t.Name() }

const inputPath = "github.com/plumbsim/plumb/models.Input"

// unkeyed are the structs that leave a field out of the cache on purpose: an
// input's sample is in the key of its batch, and a timeout changes no result.
var unkeyed = []string{inputPath, "github.com/plumbsim/plumb/stages/internal/blocks/timearg.Timeout"}
