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
	"sync"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/digest"
	"github.com/plumbsim/plumb/results"
)

// longArray is the length from which a []float64 is stored as a blob. The data
// behind an input is then kept once, however many results contain it.
const longArray = 512

// longMatrix is the number of rows from which a key holds a matrix as its digest, which is worked out once.
// A model is in the key of every batch, and its covariance grows as the square of its parameters.
const longMatrix = 32

// A purpose says why a value is encoded.
type purpose int

const (
	forStorage purpose = iota
	forKey             // only the digest of the JSON is wanted
	forTables          // only the list of tables is wanted, so nothing is hashed
)

// An encoder writes a Go value as canonical JSON: equal values give equal
// bytes. encoding/json cannot, as it refuses NaN and forgets what an interface held.
type encoder struct {
	cache   *Cache
	purpose purpose
	json    []byte
	// The JSON holds only the digests of the tables, the long arrays and the byte slices. These maps hold the rest.
	tables map[string]*results.Table
	arrays map[string][]float64
	blobs  map[string][]byte
	// everyTable is filled for the purpose forTables. It also lists tables that equal an earlier one.
	everyTable []*results.Table
}

// A sliceID identifies a slice by the address of its first element and by its length.
type sliceID struct {
	first  any
	length int
}

// encoders has idle encoders, whose memory is used again.
var encoders = sync.Pool{New: func() any {
	return &encoder{
		tables: map[string]*results.Table{},
		arrays: map[string][]float64{},
		blobs:  map[string][]byte{},
	}
}}

// encode encodes a value. The caller must release the encoder, even after an error.
func (c *Cache) encode(value any, p purpose) (*encoder, error) {
	e := encoders.Get().(*encoder)
	e.cache = c
	e.purpose = p
	return e, e.value(reflect.ValueOf(value))
}

// release ends the use of the encoder, and of its slices and maps.
func (e *encoder) release() {
	clear(e.tables)
	clear(e.arrays)
	clear(e.blobs)
	*e = encoder{json: e.json[:0], tables: e.tables, arrays: e.arrays, blobs: e.blobs}
	encoders.Put(e)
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
	if mayBeString(v.Type()) { // putting a value into an interface would copy it
		if done, err := e.asString(v.Interface()); done {
			return err
		}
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
	case v.CanFloat():
		e.float(v.Float())
	case kind == reflect.Slice:
		return e.items("[]", v.Len(), func(i int) error { return e.value(v.Index(i)) })
	case kind == reflect.Map && v.Type().Key().Kind() == reflect.String:
		keys := v.MapKeys()
		slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(a.String(), b.String()) })
		return e.items("{}", len(keys), func(i int) error { return e.member(keys[i].String(), v.MapIndex(keys[i])) })
	case kind == reflect.Struct:
		return e.fields(v)
	default:
		return fmt.Errorf("a %s is not plain data, and cannot be stored", v.Type())
	}
	return nil
}

// stringTypes remembers what [mayBeString] has returned for each reflect.Type.
var stringTypes sync.Map

// mayBeString reports whether [encoder.asString] has a case for a type.
func mayBeString(t reflect.Type) bool {
	if t.Kind() != reflect.Slice && t.NumMethod() == 0 {
		return false
	}
	answer, known := stringTypes.Load(t)
	if !known {
		switch reflect.Zero(t).Interface().(type) {
		case *results.Table, []float64, [][]float64, []byte, encoding.TextMarshaler:
			answer = true
		default:
			answer = false
		}
		stringTypes.Store(t, answer)
	}
	return answer.(bool)
}

// asString writes a value that stands in the JSON as its digest or its text, and reports whether this is one.
func (e *encoder) asString(value any) (done bool, err error) {
	if e.purpose == forTables {
		return e.listTable(value), nil
	}
	var text string
	switch x := value.(type) {
	case *results.Table:
		text = e.cache.digestOf(x, x.Digest)
		e.tables[text] = x
	case []float64:
		if len(x) < longArray {
			return false, nil
		}
		id := sliceID{first: &x[0], length: len(x)}
		text = e.cache.digestOf(id, func() string { return digest.Of(arrayBytes(x)) })
		e.arrays[text] = x
	case [][]float64:
		if e.purpose != forKey || len(x) < longMatrix {
			return false, nil
		}
		text = e.cache.digestOf(sliceID{first: &x[0], length: len(x)}, func() string { return matrixDigest(x) })
	case []byte:
		text = digest.Of(x)
		e.blobs[text] = x
	case encoding.TextMarshaler:
		var marshaled []byte
		marshaled, err = x.MarshalText()
		text = string(marshaled)
	default:
		return false, nil
	}
	e.string(text)
	return true, err
}

// listTable notes a value that is a table, and reports whether there is nothing more to look for in the value.
func (e *encoder) listTable(value any) bool {
	switch x := value.(type) {
	case *results.Table:
		e.everyTable = append(e.everyTable, x)
	case []float64, [][]float64, []byte, encoding.TextMarshaler:
	default:
		return false
	}
	return true
}

func matrixDigest(rows [][]float64) string {
	var digests []byte
	for _, row := range rows {
		digests = append(digests, digest.Of(arrayBytes(row))...)
	}
	return digest.Of(digests)
}

// float writes a number. JSON has no NaN and no infinity, so those become strings.
func (e *encoder) float(x float64) {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		e.string(fmt.Sprint(x))
		return
	}
	e.json = strconv.AppendFloat(e.json, x, 'g', -1, 64)
}

// fields writes the fields of a struct that the cache keeps.
func (e *encoder) fields(v reflect.Value) error {
	e.json = append(e.json, '{')
	start := len(e.json)
	fields := decl.Fields(v.Type())
	for i := range fields {
		f := &fields[i]
		value := v.FieldByIndex(f.Index)
		if f.OmitZero && f.Omits(value) {
			continue
		}
		if len(e.json) > start {
			e.json = append(e.json, ',')
		}
		if err := e.member(memberName(f), value); err != nil {
			return err
		}
	}
	e.json = append(e.json, '}')
	return nil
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

// items writes n items, separated by commas, between a pair of brackets.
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

// appendString appends s as a JSON string.
func appendString(dst []byte, s string) []byte {
	if isPlain(s) {
		dst = append(dst, '"')
		dst = append(dst, s...)
		return append(dst, '"')
	}
	// Text that is not UTF-8 is written as it will be read back, so that its digest stays the same.
	quoted, _ := json.Marshal(string([]rune(s)))
	return append(dst, quoted...)
}

// isPlain reports whether encoding/json is sure to write each character of a string as itself.
func isPlain(s string) bool {
	for i := range len(s) {
		if !plainBytes[s[i]] {
			return false
		}
	}
	return true
}

var plainBytes = func() (plain [256]bool) {
	for c := ' '; c <= '~'; c++ {
		plain[c] = !strings.ContainsRune(`"\<>&`, c)
	}
	return plain
}()

// memberName keeps a table apart from a value of the same name.
func memberName(f *decl.Field) string {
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
