package schema

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"github.com/hashicorp/hcl/v2"

	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/args"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/results"
)

var tableType = reflect.TypeFor[*results.Table]()

// checkArguments checks a struct of arguments. path names the struct, and outer has the structs that it lies in.
func (r Registry) checkArguments(t reflect.Type, path string, outer []reflect.Type) error {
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
		if err := checkLimits(f); err != nil {
			return fmt.Errorf("the field %s %w", at, err)
		}
		if err := r.checkDefault(f); err != nil {
			return fmt.Errorf("the field %s %w", at, err)
		}
	}
	return nil
}

// checkArgument checks that package args can decode t, which is the type of the field f or of a part of it.
func (r Registry) checkArgument(t reflect.Type, f decl.Field, path string, outer []reflect.Type) error {
	refuse := func(why string) error { return fmt.Errorf("the field %s holds a %s, %s", path, args.GoName(t), why) }
	isWholeArgument := t == f.Type && len(outer) == 1
	switch kind := t.Kind(); {
	case args.IsBuiltIn(t), args.IsSyntactic(t) && isWholeArgument:
		return nil
	case args.IsSyntactic(t):
		return refuse("which must be a whole argument")
	case decl.Implements[args.Decoder](t) && t.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return nil // its text is its key
	case decl.Implements[args.Decoder](t):
		return checkStored(t, path, false, nil)
	case t == tableType:
		return fmt.Errorf("the field %s is a table. Make it a pipeline.Tables, which takes those of a stage", path)
	case kind == reflect.Pointer, kind == reflect.Slice, kind == reflect.Map && t.Key() == reflect.TypeFor[string]():
		return r.checkArgument(t.Elem(), f, path, outer)
	case f.Ref && r.Offering(t) == "":
		return fmt.Errorf("the field %s is a ref to a %s, which no type of block gives", path, t)
	case f.Ref:
		return nil
	case kind == reflect.Interface, r.isInput(t):
		return refuse(`which only another block can give. Add ref to its tag, as in plumb:"` + f.Name + `,ref"`)
	case decl.Implements[encoding.TextMarshaler](t):
		return refuse("which has a text of its own. Make it a pipeline.Decoder, or take a string")
	case kind == reflect.Struct:
		return r.checkArguments(t, path, outer)
	case kind == reflect.Bool, kind == reflect.Int, kind == reflect.Float64, kind == reflect.String:
		return nil
	}
	return refuse("which an argument cannot. " +
		"Use bool, int, float64 or string, or slices, structs or maps by string of them")
}

// isInput reports whether t is a struct that the input block gives.
func (r Registry) isInput(t reflect.Type) bool {
	input := r.Find(addr.Input, string(addr.Input))
	if input == nil || t.Kind() != reflect.Struct {
		return false
	}
	_, offers := decl.Offer(input.Result, t)
	return offers
}

// checkLimits checks the tags that limit an argument's value.
func checkLimits(f decl.Field) error {
	leaf := innermost(f.Type)
	kind := leaf.Kind()
	if decl.Implements[args.Decoder](leaf) {
		kind = reflect.Invalid
	}
	for _, bound := range args.Bounds {
		limit, set := f.Tag.Lookup(bound.Tag)
		if !set {
			continue
		}
		if _, err := strconv.ParseFloat(limit, 64); err != nil {
			return fmt.Errorf("has %s:%q, which is not a number", bound.Tag, limit)
		}
		if kind != reflect.Int && kind != reflect.Float64 {
			return fmt.Errorf("has %s, which is only for an int or a float64", bound.Tag)
		}
	}
	if len(f.OneOf()) > 0 && kind != reflect.String {
		return errors.New("has oneof, which is only for a string")
	}
	return nil
}

// checkDefault checks that an argument's default, if it has one, can be decoded.
func (r Registry) checkDefault(f decl.Field) error {
	source := f.Default
	if source == "" {
		return nil
	}
	if f.Required || f.Ref || args.IsSyntactic(f.Type) {
		return errors.New("cannot have a default, being required, a ref or an expression")
	}
	if _, ok := args.Default(source); !ok {
		return fmt.Errorf("has the default %s, which is not a constant in HCL. "+
			`A string needs quotes of its own: default:"\"text\""`, source)
	}
	decoded := args.Decode(defaultEnv{r}, &f, reflect.New(f.Type).Elem(), eval.Null)
	if len(decoded.Mistakes) > 0 {
		return fmt.Errorf("has a wrong default: %s", decoded.Mistakes[0].Message)
	}
	return nil
}

// defaultEnv is the [args.Env] in which a default is checked. A default belongs to no block and has no source.
type defaultEnv struct{ Registry }

func (defaultEnv) Dir() string                  { return "." }
func (defaultEnv) Source(hcl.Expression) string { return "" }
func (defaultEnv) ModuleDir() string            { return "" }
func (defaultEnv) IsModel() bool                { return false }
func (defaultEnv) WritesTo(string) bool         { return false }
func (defaultEnv) UseFile(args.File) error      { return nil }

// checkStored checks that the cache gives back a t as it was. If the value is shown, an experiment must
// also be able to read it. path names the value, and outer has the types that it lies in.
func checkStored(t reflect.Type, path string, shown bool, outer []reflect.Type) error {
	refuse := func(why string) error {
		if path == "" {
			return fmt.Errorf("the result holds a %s, %s", args.GoName(t), why)
		}
		return fmt.Errorf("the field %s holds a %s, %s", path, args.GoName(t), why)
	}
	kind, zero := t.Kind(), reflect.Zero(t)
	switch {
	case slices.Contains(outer, t):
		return nil
	case shown && (kind == reflect.Pointer || kind == reflect.Interface || zero.CanUint()):
		return refuse("which an experiment cannot read. Add hidden to its tag, or use a plain value, with NaN for null")
	case t == tableType, kind == reflect.Interface: // what an interface holds is checked as it is stored
		return nil
	case decl.Implements[encoding.TextMarshaler](t):
		return refuse("which the cache would store as text and could not read back. Keep a string or a number")
	case kind == reflect.Pointer, kind == reflect.Slice, kind == reflect.Map && t.Key().Kind() == reflect.String:
		return checkStored(t.Elem(), path, shown, append(outer, t))
	case kind == reflect.Bool, kind == reflect.String, zero.CanInt(), zero.CanUint(), zero.CanFloat():
		return nil
	case kind != reflect.Struct:
		return refuse("which the cache cannot store. " +
			"Use numbers, strings and bools, or slices, structs or maps by string of them")
	}
	if err := checkFields(t, path); err != nil {
		return err
	}
	for _, f := range decl.Fields(t) {
		at := fieldPath(path, t.FieldByIndex(f.Index))
		if err := checkStored(f.Type, at, shown && !f.Hidden && !f.IsTable(), append(outer, t)); err != nil {
			return err
		}
	}
	return nil
}
