package cache

import (
	"encoding"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/results"
)

// longArray is the length from which a []float64 is stored as a blob. The data
// behind an input is then kept once, however many results contain it.
const longArray = 512

// An encoder writes a Go value as canonical JSON: equal values give equal
// bytes. encoding/json cannot, as it refuses NaN and forgets what an interface held.
type encoder struct {
	cache  *Cache
	keying bool // whether only the digest of json is wanted
	json   []byte
	tables map[string]*results.Table // by digest
	arrays map[string][]float64
	bytes  map[string][]byte
	found  []*results.Table // including equal ones
}

// A span identifies a slice.
type span struct {
	first any // a pointer
	n     int
}

// longMatrix is the number of rows from which a key holds a matrix as its digest, which is worked out once.
// A model is in the key of every batch, and its covariance grows as the square of its parameters.
const longMatrix = 32

func (c *Cache) encode(value any, keying bool) (*encoder, error) {
	e := &encoder{cache: c, keying: keying, tables: map[string]*results.Table{}, arrays: map[string][]float64{}, bytes: map[string][]byte{}}
	return e, e.value(reflect.ValueOf(value))
}

func (e *encoder) value(v reflect.Value) error {
	kind := v.Kind()
	if !v.IsValid() || (kind == reflect.Pointer || kind == reflect.Interface) && v.IsNil() {
		e.json = append(e.json, "null"...)
		return nil
	}
	if kind == reflect.Interface {
		return e.concrete(v.Elem())
	}
	var special any
	if kind == reflect.Slice || v.Type().NumMethod() > 0 { // the others need not be boxed
		special = v.Interface()
	}
	switch x := special.(type) {
	case *results.Table:
		digest := e.cache.digestOf(x, x.Digest)
		e.tables[digest], e.found = x, append(e.found, x)
		e.string(digest)
		return nil
	case []float64:
		if len(x) >= longArray {
			digest := e.cache.digestOf(span{&x[0], len(x)}, func() string { return Hash(arrayBytes(x)) })
			e.arrays[digest] = x
			e.string(digest)
			return nil
		}
	case []byte:
		digest := Hash(x)
		e.bytes[digest] = x
		e.string(digest)
		return nil
	case encoding.TextMarshaler:
		text, err := x.MarshalText()
		e.string(string(text))
		return err
	}
	switch {
	case kind == reflect.Pointer:
		return e.value(v.Elem())
	case kind == reflect.Bool:
		e.json = strconv.AppendBool(e.json, v.Bool())
	case kind == reflect.String:
		e.string(v.String())
	case v.CanInt():
		e.json = strconv.AppendInt(e.json, v.Int(), 10)
	case v.CanUint():
		e.json = strconv.AppendUint(e.json, v.Uint(), 10)
	case v.CanFloat() && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)):
		e.string(fmt.Sprint(v.Float()))
	case v.CanFloat():
		e.json = strconv.AppendFloat(e.json, v.Float(), 'g', -1, 64)
	case kind == reflect.Slice && e.keying && v.Len() >= longMatrix && v.Type() == reflect.TypeFor[[][]float64]():
		e.string(e.cache.digestOf(span{v.Index(0).Addr().Interface(), v.Len()}, func() string {
			var hashes []byte
			for _, row := range v.Interface().([][]float64) {
				hashes = append(hashes, Hash(arrayBytes(row))...)
			}
			return Hash(hashes)
		}))
	case kind == reflect.Slice:
		return e.items("[]", v.Len(), func(i int) error { return e.value(v.Index(i)) })
	case kind == reflect.Map && v.Type().Key().Kind() == reflect.String:
		keys := v.MapKeys()
		slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(a.String(), b.String()) })
		return e.items("{}", len(keys), func(i int) error { return e.member(keys[i].String(), v.MapIndex(keys[i])) })
	case kind == reflect.Struct:
		fields := storedFields(v)
		return e.items("{}", len(fields), func(i int) error { return e.member(memberName(fields[i]), v.FieldByIndex(fields[i].Index)) })
	default:
		return fmt.Errorf("a %s is not plain data, and cannot be stored", v.Type())
	}
	return nil
}

// storedFields returns the fields of a struct that the cache keeps.
func storedFields(v reflect.Value) []decl.Field {
	fields := decl.Fields(v.Type())
	omitted := func(f decl.Field) bool { return f.OmitZero && f.Omits(v.FieldByIndex(f.Index)) }
	if !slices.ContainsFunc(fields, omitted) {
		return fields
	}
	return slices.DeleteFunc(slices.Clone(fields), omitted)
}

// concrete writes what an interface holds as {"type name": value}.
func (e *encoder) concrete(v reflect.Value) error {
	for name, t := range e.cache.types {
		if t == v.Type() {
			return e.items("{}", 1, func(int) error { return e.member(name, v) })
		}
	}
	return fmt.Errorf("a %s is not the result of any block type, and cannot be stored in an interface", v.Type())
}

func (e *encoder) items(brackets string, n int, item func(i int) error) error {
	e.json = append(e.json, brackets[0])
	for i := range n {
		if i > 0 {
			e.json = append(e.json, ',')
		}
		if err := item(i); err != nil {
			return err
		}
	}
	e.json = append(e.json, brackets[1])
	return nil
}

func (e *encoder) member(name string, v reflect.Value) error {
	e.string(name)
	e.json = append(e.json, ':')
	return e.value(v)
}

func (e *encoder) string(s string) { e.json = appendString(e.json, s) }

func appendString(dst []byte, s string) []byte {
	if !strings.ContainsFunc(s, func(r rune) bool {
		return r < ' ' || r > '~' || r == '"' || r == '\\' || r == '<' || r == '>' || r == '&'
	}) {
		return append(append(append(dst, '"'), s...), '"')
	}
	quoted, _ := json.Marshal(string([]rune(s))) // as it will be read back, if it is not UTF-8, so that its digest stays the same
	return append(dst, quoted...)
}

// memberName keeps a table apart from a value of the same name.
func memberName(f decl.Field) string {
	if f.IsTable() {
		return f.Name + ".parquet"
	}
	return f.Name
}

func arrayBytes(values []float64) []byte {
	data := make([]byte, 0, 8*len(values))
	for _, x := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
	}
	return data
}
