package args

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
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// A slot is where a value is decoded to: an argument, or a part of one.
type slot struct {
	env      Env
	argument *Argument
	// field is the innermost declared field around the slot, whose tags apply.
	field *decl.Field
	path  []string
	dst   reflect.Value
}

func newSlot(env Env, field *decl.Field, dst reflect.Value) slot {
	return slot{env: env, argument: &Argument{Field: field}, field: field, path: []string{field.Name}, dst: dst}
}

// inner returns the slot of a member, or with a key such as "[2]" that of an item.
func (s slot) inner(key string, dst reflect.Value) slot {
	s.path = append(slices.Clip(s.path), key)
	s.dst = dst
	return s
}

// reject reports a mistake. The message follows the name of the slot.
func (s slot) reject(format string, args ...any) {
	name := s.path[0]
	for _, key := range s.path[1:] {
		if !strings.HasPrefix(key, "[") {
			name += "."
		}
		name += key
	}
	s.argument.Missing = true
	mistake := Mistake{Path: s.path, Message: name + " " + fmt.Sprintf(format, args...)}
	s.argument.Mistakes = append(s.argument.Mistakes, mistake)
}

// decodeField decodes the value of a declared field, or its default in place of null, and returns the one that it used.
func (s slot) decodeField(v cty.Value) cty.Value {
	if v.IsNull() && s.field.Default != "" {
		v, _ = Default(s.field.Default) // the declaration has been checked
	}
	if !v.IsNull() {
		s.decode(v)
	} else if s.field.Required {
		s.reject("is required, and cannot be null")
	}
	return v
}

// defaults remembers what [Default] has returned for each source.
var defaults sync.Map

// Default returns the value of a default tag, and reports whether the tag is a constant in HCL.
func Default(source string) (cty.Value, bool) {
	if v, ok := defaults.Load(source); ok {
		return v.(cty.Value), true
	}
	expr, diags := hclsyntax.ParseExpression([]byte(source), "", hcl.InitialPos)
	if diags != nil {
		return cty.DynamicVal, false
	}
	v, diags := expr.Value(nil)
	if diags != nil {
		return cty.DynamicVal, false
	}
	defaults.Store(source, v)
	return v, true
}

func (s slot) decode(v cty.Value) {
	target := s.dst.Addr().Interface()
	decoder, isDecoder := target.(Decoder)
	own, isBuiltIn := target.(builtIn)
	switch kind := s.dst.Kind(); {
	case kind == reflect.Pointer:
		s.dst.Set(reflect.New(s.dst.Type().Elem()))
		s.dst = s.dst.Elem()
		s.decode(v)
	case !v.IsKnown() || isDecoder && !v.IsWhollyKnown():
		s.argument.Missing = true
	case v.IsNull():
		s.reject("cannot be null")
	case isDecoder:
		s.decodeWith(decoder, v)
	case isBuiltIn && isOwn(s.dst.Type()):
		own.decode(s, v)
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

func (s slot) decodeWith(decoder Decoder, v cty.Value) {
	if err := decoder.Decode(v); err != nil {
		s.reject("is invalid: %v", err)
	} else if m, ok := decoder.(mentioner); ok {
		mentioned := newMentions(s)
		mentioned.addValue("", v)
		m.SetMentioned(mentioned.watched, mentioned.unwatched)
	}
}

func (s slot) convert(v cty.Value, to cty.Type) (cty.Value, bool) {
	converted, err := convert.Convert(v, to)
	if err != nil {
		s.reject("must be a %s, not %s", to.FriendlyName(), eval.Show(v))
	}
	return converted, err == nil
}

func (s slot) decodeString(v cty.Value) {
	v, ok := s.convert(v, cty.String)
	if !ok {
		return
	}
	if allowed := s.field.OneOf(); len(allowed) > 0 && !slices.Contains(allowed, v.AsString()) {
		s.reject("cannot be %s.%s", eval.Show(v), text.Choices(v.AsString(), "choices", allowed))
		return
	}
	s.dst.SetString(v.AsString())
}

// A Bound is a tag that limits a number.
type Bound struct {
	Tag   string
	words string
	holds func(x, limit float64) bool
}

// Bounds lists the tags that limit a number.
var Bounds = []Bound{
	{Tag: "min", words: "at least", holds: func(x, limit float64) bool { return x >= limit }},
	{Tag: "max", words: "at most", holds: func(x, limit float64) bool { return x <= limit }},
	{Tag: "above", words: "above", holds: func(x, limit float64) bool { return x > limit }},
	{Tag: "below", words: "below", holds: func(x, limit float64) bool { return x < limit }},
}

// maxExactInteger is the largest number up to which a float64 holds every whole number.
const maxExactInteger = 1 << 53

func (s slot) decodeNumber(v cty.Value) {
	v, ok := s.convert(v, cty.Number)
	if !ok {
		return
	}
	x := eval.Float(v)
	for _, bound := range Bounds {
		source, isSet := s.field.Tag.Lookup(bound.Tag)
		if !isSet {
			continue
		}
		limit, _ := strconv.ParseFloat(source, 64) // the declaration has been checked
		if !bound.holds(x, limit) {
			s.reject("must be %s %s, not %s", bound.words, text.Number(limit), eval.Show(v))
			return
		}
	}
	switch {
	case math.IsInf(x, 0):
		s.reject("must be finite")
	case s.dst.CanFloat():
		s.dst.SetFloat(x)
	case x != math.Trunc(x) || math.Abs(x) > maxExactInteger:
		s.reject("must be a whole number, not %s", eval.Show(v))
	default:
		s.dst.SetInt(int64(x))
	}
}

// decodeSlice also takes a single item for a list of one.
func (s slot) decodeSlice(v cty.Value) {
	items := []cty.Value{v}
	if eval.IsList(v) {
		items = v.AsValueSlice()
	}
	s.dst.Set(reflect.MakeSlice(s.dst.Type(), len(items), len(items)))
	for i, item := range items {
		s.inner(fmt.Sprintf("[%d]", i), s.dst.Index(i)).decode(item)
	}
}

// members returns the members of an object, and reports whether the value is one.
func (s slot) members(v cty.Value) (map[string]cty.Value, bool) {
	if !eval.IsObject(v) || eval.ReferenceIn(v) != nil {
		s.reject("must be an object, written { name = value }, not %s", eval.Show(v))
		return nil, false
	}
	return eval.Attributes(v), true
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
	names := decl.Names(fields)
	for _, key := range slices.Sorted(maps.Keys(members)) {
		if !slices.Contains(names, key) {
			s.reject("has no attribute %q.%s", key, text.Choices(key, "attributes", names))
		}
	}
	for i, f := range fields {
		member, given := members[f.Name]
		if !given {
			member = eval.Null
		}
		inner := s.inner(f.Name, s.dst.FieldByIndex(f.Index))
		inner.field = &fields[i]
		inner.decodeField(member)
	}
}

// noteReference records that the argument takes a block's result, or a part of one.
func (s slot) noteReference(r *eval.Reference) {
	s.argument.References = append(s.argument.References, r)
	s.argument.Outline = s.argument.Outline || r.Outline
}

func (s slot) decodeReference(v cty.Value) {
	r := eval.ReferenceIn(v)
	got := eval.Show(v)
	if r != nil {
		if index, ok := decl.Offer(r.Value.Type(), s.dst.Type()); ok {
			s.dst.Set(r.Value.FieldByIndex(index))
			s.noteReference(r)
			return
		}
		got += ", which comes from " + r.Origin.Title()
	}
	wanted := s.env.Offering(s.dst.Type())
	article := "a"
	if strings.IndexAny(wanted, "aeiou") == 0 {
		article = "an"
	}
	s.reject("must refer to %s %s, not %s", article, wanted, got)
}
