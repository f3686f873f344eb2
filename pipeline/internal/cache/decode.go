package cache

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"path"
	"reflect"
	"strconv"
	"strings"
	"sync"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/results"
)

// errShape marks a record that does not fit the type it is read into.
var errShape = errors.New("it does not hold")

// A decoder undoes an [encoder]. An empty slice or map comes back nil.
type decoder struct {
	cache *Cache
	// blobs is [record.Blobs], and used has those of its keys that the value has mentioned.
	blobs map[string]string
	used  map[string]bool
	// tables has the Parquet files that were read, by their tables' digests.
	tables map[string][]byte
}

// decode reads a record's value into what dst points to, and returns the files of its tables.
func (c *Cache) decode(r record, dst any) (tables map[string][]byte, err error) {
	d := decoder{cache: c, blobs: r.Blobs, used: map[string]bool{}, tables: map[string][]byte{}}
	if err := d.value(r.Value, reflect.ValueOf(dst).Elem()); err != nil {
		return nil, err
	}
	if len(d.used) < len(r.Blobs) {
		return nil, fmt.Errorf("%w all that it has blobs for", errShape)
	}
	return d.tables, nil
}

// value sets dst from a tree that [parseJSON] has made.
func (d decoder) value(tree any, dst reflect.Value) error {
	kind := dst.Kind()
	if tree == nil && (kind == reflect.Pointer || kind == reflect.Interface) {
		return nil
	}
	if digest, ok := tree.(string); ok {
		if done, err := d.fromBlob(digest, dst); done {
			return err
		}
	}
	if kind == reflect.Pointer {
		dst.Set(reflect.New(dst.Type().Elem()))
		return d.value(tree, dst.Elem())
	}
	switch tree := tree.(type) {
	case []any:
		if kind == reflect.Slice {
			return d.slice(tree, dst)
		}
	case object:
		switch {
		case kind == reflect.Struct:
			return d.fields(tree, dst)
		case kind == reflect.Map:
			return d.entries(tree, dst)
		case kind == reflect.Interface && len(tree) == 1:
			return d.concrete(tree, dst)
		}
	default:
		if setScalar(tree, dst) {
			return nil
		}
	}
	return fmt.Errorf("%w a %s", errShape, dst.Type())
}

// fromBlob sets dst if it is of a type that is stored as a blob, and reports whether it is.
func (d decoder) fromBlob(digest string, dst reflect.Value) (done bool, err error) {
	if d.blobs[digest] != "" {
		d.used[digest] = true
	}
	switch target := dst.Addr().Interface().(type) {
	case **results.Table:
		*target, err = d.table(digest)
	case *[]float64:
		*target, err = d.array(digest)
	case *[]byte:
		*target, err = d.cache.readBlob(digest)
	default:
		return false, nil
	}
	return true, err
}

// setScalar sets a string, a bool or a number, and reports whether the text of a scalar suits dst.
func setScalar(scalar any, dst reflect.Value) bool {
	var text string
	switch scalar := scalar.(type) {
	case string:
		text = scalar
	case json.Number:
		text = string(scalar)
	case bool:
		text = strconv.FormatBool(scalar)
	default:
		return false
	}
	switch {
	case dst.CanFloat():
		x, err := strconv.ParseFloat(text, 64)
		dst.SetFloat(x)
		return err == nil
	case dst.CanInt():
		n, err := strconv.ParseInt(text, 10, 64)
		dst.SetInt(n)
		return err == nil
	case dst.CanUint():
		n, err := strconv.ParseUint(text, 10, 64)
		dst.SetUint(n)
		return err == nil
	case dst.Kind() == reflect.Bool:
		b, err := strconv.ParseBool(text)
		dst.SetBool(b)
		return err == nil
	case dst.Kind() == reflect.String:
		dst.SetString(strings.Clone(text)) // or it would keep the whole record in memory
		return true
	}
	return false
}

func (d decoder) slice(items []any, dst reflect.Value) error {
	dst.Grow(len(items))
	dst.SetLen(len(items))
	for i, item := range items {
		if err := d.value(item, dst.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

// fields sets the fields of a struct.
func (d decoder) fields(members object, dst reflect.Value) error {
	for _, f := range decl.Fields(dst.Type()) {
		value, stored := members.find(memberName(&f))
		if !stored && f.OmitZero {
			continue
		}
		if err := d.value(value, dst.FieldByIndex(f.Index)); err != nil {
			return err
		}
	}
	return nil
}

// entries sets the entries of a map.
func (d decoder) entries(members object, dst reflect.Value) error {
	for _, m := range members {
		value := reflect.New(dst.Type().Elem()).Elem()
		if err := d.value(m.value, value); err != nil {
			return err
		}
		if dst.IsNil() {
			dst.Set(reflect.MakeMap(dst.Type()))
		}
		dst.SetMapIndex(reflect.ValueOf(strings.Clone(m.name)).Convert(dst.Type().Key()), value)
	}
	return nil
}

// concrete sets an interface from {"type name": value}.
func (d decoder) concrete(members object, dst reflect.Value) error {
	for _, m := range members {
		t, known := d.cache.types[m.name]
		if !known || !t.AssignableTo(dst.Type()) {
			return fmt.Errorf("%w a known type, but %s", errShape, m.name)
		}
		value := reflect.New(t).Elem()
		if err := d.value(m.value, value); err != nil {
			return err
		}
		dst.Set(value)
	}
	return nil
}

// table checks a table's file now, but leaves decoding it to [Cache.Load]: most runs never look at most rows.
func (d decoder) table(digest string) (*results.Table, error) {
	data, err := d.cache.readParquet(d.blobs[digest])
	if err != nil {
		return nil, err
	}
	d.tables[digest] = data
	table := new(results.Table)
	d.cache.digests.LoadOrStore(table, digest)
	d.cache.unread.LoadOrStore(table, sync.OnceValue(func() error {
		read, err := results.ReadParquet(data)
		if err != nil {
			where := d.cache.store.Locate(path.Join(blobs, d.blobs[digest]))
			return fmt.Errorf("cannot read %s: %w; delete it, and run again", where, err)
		}
		*table = *read
		return nil
	}))
	return table, nil
}

// readParquet is [Cache.readBlob] for the file of a table.
func (c *Cache) readParquet(digest string) ([]byte, error) {
	if data, ok := c.parquet.Load(digest); ok {
		return data.([]byte), nil
	}
	data, err := c.readBlob(digest)
	if err != nil {
		return nil, err
	}
	magic := []byte("PAR1")
	if !bytes.HasPrefix(data, magic) || !bytes.HasSuffix(data, magic) {
		return nil, fmt.Errorf("%w a table", errShape)
	}
	c.parquet.LoadOrStore(digest, data)
	return data, nil
}

func (d decoder) array(digest string) ([]float64, error) {
	if values, ok := d.cache.arrays.Load(digest); ok {
		return values.([]float64), nil
	}
	data, err := d.cache.readBlob(digest)
	if err != nil {
		return nil, err
	}
	if len(data)%8 != 0 || len(data) < 8*longArray {
		return nil, fmt.Errorf("%w a long array", errShape)
	}
	values := make([]float64, len(data)/8)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
	}
	d.cache.arrays.LoadOrStore(digest, values)
	return values, nil
}
