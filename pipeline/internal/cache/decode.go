package cache

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"sync"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/results"
)

// errShape marks a record that does not fit the type it is read into.
var errShape = errors.New("it does not hold")

// A decoder undoes an [encoder]. An empty slice or map comes back nil.
type decoder struct {
	cache  *Cache
	blobs  map[string]string
	tables map[string][]byte // that it has read, by digest
	seen   map[string]bool   // the digests in blobs that it has met
}

func (c *Cache) decode(r record, tables map[string][]byte, dst any) error {
	var tree any
	reader := json.NewDecoder(bytes.NewReader(r.Value))
	reader.UseNumber()
	if reader.Decode(&tree) != nil {
		return fmt.Errorf("%w a value", errShape)
	}
	d := decoder{c, r.Blobs, tables, map[string]bool{}}
	err := d.value(tree, reflect.ValueOf(dst).Elem())
	for digest := range r.Blobs {
		if err == nil && !d.seen[digest] {
			err = fmt.Errorf("%w all that it has blobs for", errShape)
		}
	}
	return err
}

func (d decoder) value(tree any, dst reflect.Value) error {
	kind := dst.Kind()
	if tree == nil && (kind == reflect.Pointer || kind == reflect.Interface) {
		return nil
	}
	if digest, ok := tree.(string); ok {
		if d.blobs[digest] != "" {
			d.seen[digest] = true
		}
		switch target := dst.Addr().Interface().(type) {
		case **results.Table:
			return d.table(digest, target)
		case *[]float64:
			return d.array(digest, target)
		case *[]byte:
			var err error
			*target, err = d.cache.blob(digest)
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
	case map[string]any:
		if kind == reflect.Struct || kind == reflect.Map || kind == reflect.Interface && len(tree) == 1 {
			return d.object(tree, dst)
		}
	case bool, string, json.Number:
		if scalar(fmt.Sprint(tree), dst) {
			return nil
		}
	}
	return fmt.Errorf("%w a %s", errShape, dst.Type())
}

func scalar(text string, dst reflect.Value) bool {
	var value any
	err := errShape
	switch {
	case dst.Kind() == reflect.String:
		value, err = text, nil
	case dst.Kind() == reflect.Bool:
		value, err = strconv.ParseBool(text)
	case dst.CanInt():
		value, err = strconv.ParseInt(text, 10, 64)
	case dst.CanUint():
		value, err = strconv.ParseUint(text, 10, 64)
	case dst.CanFloat():
		value, err = strconv.ParseFloat(text, 64)
	}
	if err == nil {
		dst.Set(reflect.ValueOf(value).Convert(dst.Type()))
	}
	return err == nil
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

func (d decoder) object(members map[string]any, dst reflect.Value) error {
	if dst.Kind() == reflect.Struct {
		for _, f := range decl.Fields(dst.Type()) {
			member, stored := members[memberName(f)]
			if !stored && f.OmitZero {
				continue
			}
			if err := d.value(member, dst.FieldByIndex(f.Index)); err != nil {
				return err
			}
		}
		return nil
	}
	for name, member := range members {
		t, known := d.cache.types[name]
		if dst.Kind() == reflect.Map {
			t = dst.Type().Elem()
		} else if !known || !t.AssignableTo(dst.Type()) {
			return fmt.Errorf("%w a known type, but %s", errShape, name)
		}
		value := reflect.New(t).Elem()
		if err := d.value(member, value); err != nil {
			return err
		}
		if dst.Kind() == reflect.Interface {
			dst.Set(value)
			continue
		}
		if dst.IsNil() {
			dst.Set(reflect.MakeMap(dst.Type()))
		}
		dst.SetMapIndex(reflect.ValueOf(name).Convert(dst.Type().Key()), value)
	}
	return nil
}

// table checks a table's file now, but leaves decoding it to [Cache.Load]:
// most runs never look at most rows.
func (d decoder) table(digest string, dst **results.Table) error {
	data, err := d.cache.tableFile(d.blobs[digest])
	if err != nil {
		return err
	}
	d.tables[digest] = data
	table := new(results.Table)
	d.cache.digests.Store(table, digest)
	d.cache.unread.Store(table, sync.OnceValue(func() error {
		read, err := results.ReadParquet(data)
		if err != nil {
			return fmt.Errorf("cannot read %s: %w; delete it, and run again", d.cache.path(blobs, d.blobs[digest]), err)
		}
		*table = *read
		return nil
	}))
	*dst = table
	return nil
}

func (c *Cache) tableFile(hash string) ([]byte, error) {
	if data, ok := c.parquet.Load(hash); ok {
		return data.([]byte), nil
	}
	data, err := c.blob(hash)
	if err != nil {
		return nil, err
	}
	if magic := []byte("PAR1"); !bytes.HasPrefix(data, magic) || !bytes.HasSuffix(data, magic) {
		return nil, fmt.Errorf("%w a table", errShape)
	}
	c.parquet.Store(hash, data)
	return data, nil
}

func (d decoder) array(digest string, dst *[]float64) error {
	if values, ok := d.cache.arrays.Load(digest); ok {
		*dst = values.([]float64)
		return nil
	}
	data, err := d.cache.blob(digest)
	if err != nil {
		return err
	}
	if len(data)%8 != 0 || len(data) < 8*longArray {
		return fmt.Errorf("%w a long array", errShape)
	}
	*dst = make([]float64, len(data)/8)
	for i := range *dst {
		(*dst)[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
	}
	d.cache.arrays.Store(digest, *dst)
	return nil
}
