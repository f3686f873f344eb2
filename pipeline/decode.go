package pipeline

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

// A Decoder is a type of argument with a syntax of its own, such as a time.
type Decoder interface {
	// Decode takes a value that is known and not null.
	Decode(cty.Value) error
	// TypeName describes what Decode accepts, for the help text.
	TypeName() string
}

// A slot is where a value is decoded to: an argument, or a part of one.
type slot struct {
	call     *call
	argument *argument
	field    decl.Field // the innermost, whose tags apply
	path     []string
	dst      reflect.Value
}

func (s slot) inner(key string, dst reflect.Value) slot {
	s.path, s.dst = append(slices.Clip(s.path), key), dst
	return s
}

// reject reports a mistake. The message follows the name of the slot.
func (s slot) reject(format string, args ...any) {
	s.argument.missing = true
	name := s.path[0]
	for _, key := range s.path[1:] {
		if key[:min(1, len(key))] == "[" {
			name += key
		} else {
			name += "." + key
		}
	}
	s.call.report(s.path, name+" "+fmt.Sprintf(format, args...))
}

// decodeField decodes the value of a declared field, or its default in place
// of null, and returns the one that it used.
func (s slot) decodeField(v cty.Value) cty.Value {
	if source := s.field.Tag.Get("default"); v.IsNull() && source != "" {
		v = defaultValue(source)
	}
	if !v.IsNull() {
		s.decode(v)
	} else if s.field.Required {
		s.reject("is required, and cannot be null")
	}
	return v
}

var defaults sync.Map // source -> value

func defaultValue(source string) cty.Value {
	if v, ok := defaults.Load(source); ok {
		return v.(cty.Value)
	}
	expr, _ := hclsyntax.ParseExpression([]byte(source), "", hcl.InitialPos)
	v, _ := expr.Value(nil) // [CheckTypes] has checked it
	defaults.Store(source, v)
	return v
}

func (s slot) decode(v cty.Value) {
	decoder, custom := s.dst.Addr().Interface().(Decoder)
	switch kind := s.dst.Kind(); {
	case kind == reflect.Pointer:
		s.dst.Set(reflect.New(s.dst.Type().Elem()))
		s.dst = s.dst.Elem()
		s.decode(v)
	case !v.IsKnown() || custom && !v.IsWhollyKnown():
		s.argument.missing = true
	case v.IsNull():
		s.reject("cannot be null")
	case custom:
		if err := decoder.Decode(v); err != nil {
			s.reject("is invalid: %v", err)
		}
	case s.dst.Type() == reflect.TypeFor[File]() || s.dst.Type() == reflect.TypeFor[Glob]():
		s.decodePath(v)
	case s.dst.Type() == reflect.TypeFor[Files]():
		s.decodeFiles(v)
	case s.dst.Type() == reflect.TypeFor[Command]():
		s.decodeCommand(v)
	case s.dst.Type() == reflect.TypeFor[Tables]():
		s.decodeTables(v)
	case kind == reflect.Slice:
		s.decodeSlice(v)
	case kind == reflect.Map:
		s.decodeMap(v)
	case s.field.Ref:
		s.decodeReference(v)
	case kind == reflect.Struct:
		s.decodeStruct(v)
	case kind == reflect.Bool:
		if v, ok := s.convert(v, cty.Bool); ok {
			s.dst.SetBool(v.True())
		}
	case kind == reflect.String:
		s.decodeString(v)
	default:
		s.decodeNumber(v)
	}
}

// decodePath decodes a [File] or a [Glob].
func (s slot) decodePath(v cty.Value) {
	file, made := s.artifact(v)
	glob, single := Glob{Files: []File{file}}, s.dst.Type() == reflect.TypeFor[File]()
	if !made {
		path, ok := s.convert(v, cty.String)
		if !ok {
			return
		}
		if dir := s.call.walk.experiment.dir; single {
			glob.Files[0] = newFile(dir, path.AsString())
		} else {
			glob = newGlob(dir, path.AsString())
		}
		for _, file := range glob.Files {
			s.use(file)
		}
	}
	s.argument.pattern = glob.pattern
	if single {
		s.dst.Set(reflect.ValueOf(glob.Files[0]))
	} else {
		s.dst.Set(reflect.ValueOf(glob))
	}
}

func (s slot) convert(v cty.Value, to cty.Type) (cty.Value, bool) {
	converted, err := convert.Convert(v, to)
	if err != nil {
		s.reject("must be a %s, not %s", to.FriendlyName(), show(v))
	}
	return converted, err == nil
}

func (s slot) decodeString(v cty.Value) {
	v, ok := s.convert(v, cty.String)
	if !ok {
		return
	}
	if allowed := s.field.OneOf(); len(allowed) > 0 && !slices.Contains(allowed, v.AsString()) {
		s.reject("cannot be %s.%s", show(v), text.Choices(v.AsString(), "choices", allowed))
		return
	}
	s.dst.SetString(v.AsString())
}

var bounds = []struct {
	tag, words string
	holds      func(x, bound float64) bool
}{
	{"min", "at least", func(x, bound float64) bool { return x >= bound }},
	{"max", "at most", func(x, bound float64) bool { return x <= bound }},
	{"above", "above", func(x, bound float64) bool { return x > bound }},
	{"below", "below", func(x, bound float64) bool { return x < bound }},
}

func (s slot) decodeNumber(v cty.Value) {
	v, ok := s.convert(v, cty.Number)
	if !ok {
		return
	}
	x := float(v)
	for _, b := range bounds {
		if bound, err := strconv.ParseFloat(s.field.Tag.Get(b.tag), 64); err == nil && !b.holds(x, bound) {
			s.reject("must be %s %s, not %s", b.words, text.Number(bound), show(v))
			return
		}
	}
	switch {
	case math.IsInf(x, 0):
		s.reject("must be finite")
	case s.dst.CanFloat():
		s.dst.SetFloat(x)
	case x != math.Trunc(x) || math.Abs(x) > 1<<53:
		s.reject("must be a whole number, not %s", show(v))
	default:
		s.dst.SetInt(int64(x))
	}
}

// decodeSlice also takes a single item for a list of one.
func (s slot) decodeSlice(v cty.Value) {
	items := []cty.Value{v}
	if isList(v) {
		items = v.AsValueSlice()
	}
	s.dst.Set(reflect.MakeSlice(s.dst.Type(), len(items), len(items)))
	for i, item := range items {
		s.inner(fmt.Sprintf("[%d]", i), s.dst.Index(i)).decode(item)
	}
}

func (s slot) members(v cty.Value) (map[string]cty.Value, bool) {
	if !isObject(v) || referenceIn(v) != nil {
		s.reject("must be an object, written { name = value }, not %s", show(v))
		return nil, false
	}
	return attributes(v), true
}

func (s slot) decodeMap(v cty.Value) {
	members, _ := s.members(v)
	s.dst.Set(reflect.MakeMap(s.dst.Type()))
	for _, key := range slices.Sorted(maps.Keys(members)) {
		item := reflect.New(s.dst.Type().Elem()).Elem()
		s.inner(key, item).decode(members[key])
		s.dst.SetMapIndex(reflect.ValueOf(key), item)
	}
}

func (s slot) decodeStruct(v cty.Value) {
	members, ok := s.members(v)
	if !ok {
		return
	}
	fields := decl.Fields(s.dst.Type())
	for _, key := range slices.Sorted(maps.Keys(members)) {
		if names := decl.Names(fields); !slices.Contains(names, key) {
			s.reject("has no attribute %q.%s", key, text.Choices(key, "attributes", names))
		}
	}
	for _, f := range fields {
		inner := s.inner(f.Name, s.dst.FieldByIndex(f.Index))
		inner.field = f
		if member, ok := members[f.Name]; ok {
			inner.decodeField(member)
		} else {
			inner.decodeField(absent)
		}
	}
}

var absent = cty.NullVal(cty.DynamicPseudoType)

func (s slot) refer(r *reference) {
	s.argument.references, s.argument.outline = append(s.argument.references, r), s.argument.outline || r.outline
}

func (s slot) decodeReference(v cty.Value) {
	r, got := referenceIn(v), show(v)
	if r != nil {
		if index, ok := decl.Offer(r.value.Type(), s.dst.Type()); ok {
			s.dst.Set(r.value.FieldByIndex(index))
			s.refer(r)
			return
		}
		got += ", which comes from " + r.call.node.def.title()
	}
	wanted := s.call.walk.experiment.types.offering(s.dst.Type())
	article := "a"
	if strings.IndexAny(wanted, "aeiou") == 0 {
		article = "an"
	}
	s.reject("must refer to %s %s, not %s", article, wanted, got)
}
