// Package parquetfile reads the flat columns of Parquet files that any program wrote.
//
// parquet-go decodes the metadata and the values. This package walks from page to page itself, because the library's
// own reader allocates whatever sizes a damaged file states, and retries a damaged LZ4 page until memory runs out.
// Neither failure can be recovered from. Nothing of a column but its name is interpreted until the column is read.
package parquetfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// A File is a Parquet file in memory. Each of its fields may be read once.
type File struct {
	Rows   int64
	Fields []Field

	data     []byte
	footer   footer
	consumed int // bytes of the file that have been read as pages
	unpacked int // bytes that those pages have expanded to
}

// A Field is a column at the top of a file's schema.
type Field struct {
	Name string
	// Nested says that the field is a list, a map, a struct or a variant, and cannot be read.
	Nested bool

	element format.SchemaElement
	chunk   int // the index of the field's chunk in each row group
	arrow   arrowType
}

// A footer is the part of a file's metadata that is needed. The statistics are left out, so they cannot fail a file.
type footer struct {
	Schema    []format.SchemaElement `thrift:"2,required"`
	Rows      int64                  `thrift:"3,required"`
	RowGroups []rowGroup             `thrift:"4,required"`
	Metadata  []keyValue             `thrift:"5,optional"`
	CreatedBy string                 `thrift:"6,optional"`
}

type keyValue struct {
	Key   string `thrift:"1,required"`
	Value string `thrift:"2,optional"`
}

type rowGroup struct {
	Chunks []chunk `thrift:"1,required"`
	Rows   int64   `thrift:"3,required"`
}

type chunk struct {
	OtherFile string                `thrift:"1,optional"`
	Pages     chunkPages            `thrift:"3,optional"`
	Encrypted thrift.Null[struct{}] `thrift:"8,optional"`
}

type chunkPages struct {
	Codec            format.CompressionCodec `thrift:"4,required"`
	DataOffset       int64                   `thrift:"9,required"`
	DictionaryOffset int64                   `thrift:"11,optional"`
}

// damaged returns the error for a file that breaks the format.
func damaged(cause any) error {
	return fmt.Errorf("damaged Parquet file: %v; copy or write it again", cause)
}

// recoverDamage turns a panic into an error. An offset that points outside the data panics, here or in a library.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(cause)
	}
}

// Open reads a file's metadata.
func Open(data []byte) (f *File, err error) {
	defer recoverDamage(&err)
	const magic = "PAR1"
	end := len(data) - len(magic) - 4 // the footer is followed by its length
	if end < len(magic) || !bytes.HasSuffix(data, []byte(magic)) {
		return nil, damaged("its end is missing")
	}
	start := end - int(binary.LittleEndian.Uint32(data[end:]))
	if start < len(magic) {
		return nil, damaged("its footer is longer than the file")
	}
	f = &File{data: data[:start:start]}
	if _, err := decodeThrift(data[start:end], &f.footer); err != nil {
		return nil, damaged(err)
	}
	for _, group := range f.footer.RowGroups {
		if group.Rows < 0 || f.Rows+group.Rows < 0 {
			return nil, damaged("a row group has an impossible number of rows")
		}
		f.Rows += group.Rows
	}
	if f.Rows != f.footer.Rows {
		return nil, damaged(fmt.Sprintf("its row groups have %d of its %d rows", f.Rows, f.footer.Rows))
	}
	f.Fields = topFields(f.footer.Schema)
	if err := f.addArrowTypes(); err != nil {
		return nil, damaged(err)
	}
	return f, nil
}

// Metadata returns the value that the file has under a key, or "".
func (f *File) Metadata(key string) string {
	for _, pair := range f.footer.Metadata {
		if pair.Key == key {
			return pair.Value
		}
	}
	return ""
}

// topFields returns the children of a schema's root. A schema lists its tree depth first, and each leaf has a chunk.
func topFields(schema []format.SchemaElement) (fields []Field) {
	next := 1
	leaves := 0
	for range schema[0].NumChildren.V {
		element := schema[next]
		nested := !isLeaf(element) || element.RepetitionType.V == format.Repeated
		fields = append(fields, Field{Name: element.Name, Nested: nested, element: element, chunk: leaves})
		for pending := 1; pending > 0; pending-- {
			if isLeaf(schema[next]) {
				leaves++
			}
			pending += int(schema[next].NumChildren.V)
			next++
		}
	}
	if next != len(schema) {
		panic("its schema is not a tree")
	}
	return fields
}

func isLeaf(element format.SchemaElement) bool {
	return element.Type.Valid && element.NumChildren.V == 0
}

// decodeThrift decodes the struct at the start of data, and returns its length in bytes.
func decodeThrift(data []byte, into any) (length int, err error) {
	var protocol thrift.CompactProtocol
	r := protocol.NewReaderFromBytes(data)
	if err := checkThrift(r, thrift.STRUCT, 0); err != nil {
		return 0, err
	}
	length = r.BytesRead()
	return length, thrift.NewDecoder(protocol.NewReaderFromBytes(data[:length])).Decode(into)
}

// The limits on metadata, which are far above what any writer needs.
const (
	maxThriftDepth = 32
	maxThriftList  = 1 << 20
)

// checkThrift reads past a value, to prove that its lists are as long as they claim and that it is not deeply nested.
// The decoder takes both on trust.
func checkThrift(r thrift.Reader, kind thrift.Type, depth int) (err error) {
	if depth > maxThriftDepth {
		return errors.New("its metadata is nested too deeply")
	}
	switch kind {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = r.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = r.ReadInt64()
	case thrift.DOUBLE:
		_, err = r.ReadFloat64()
	case thrift.BINARY:
		_, err = r.ReadBytes()
	case thrift.LIST:
		err = checkThriftList(r, depth)
	case thrift.STRUCT:
		err = checkThriftStruct(r, depth)
	default:
		err = errors.New("its metadata holds a value of an unknown type")
	}
	return err
}

func checkThriftList(r thrift.Reader, depth int) error {
	list, err := r.ReadList()
	if list.Size > maxThriftList {
		return errors.New("a list in its metadata is too long")
	}
	for i := int32(0); i < list.Size && err == nil; i++ {
		err = checkThrift(r, list.Type, depth+1)
	}
	return err
}

func checkThriftStruct(r thrift.Reader, depth int) error {
	for {
		field, err := r.ReadField()
		if err != nil || field.Type == thrift.STOP {
			return err
		}
		if field.Type == thrift.TRUE || field.Type == thrift.FALSE { // the type is the value
			continue
		}
		if err := checkThrift(r, field.Type, depth+1); err != nil {
			return err
		}
	}
}
