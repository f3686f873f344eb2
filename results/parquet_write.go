package results

import (
	"bytes"
	"encoding/json"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
)

// Keys in a file's metadata. docs/formats.md describes them.
const (
	formatKey    = "plumb.format"
	durationsKey = "plumb.durations"
)

// formatVersion is the value under formatKey.
const formatVersion = "1"

// rowGroupSize is the number of rows that are converted and written at a time.
const rowGroupSize = 1 << 17

var arrowTypes = map[Kind]arrow.DataType{
	Bool:     arrow.FixedWidthTypes.Boolean,
	Integer:  arrow.PrimitiveTypes.Int64,
	Number:   arrow.PrimitiveTypes.Float64,
	Duration: arrow.PrimitiveTypes.Float64,
	String:   arrow.BinaryTypes.String,
	// Arrow marks a time stamp without a zone as an instant in UTC, which other
	// readers would move into their own zone. Any zone name other than UTC gives a
	// clock time, and the name is not written to the file.
	Datetime: &arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: "none"},
}

// Parquet returns the table as a Parquet file. Equal tables give equal bytes.
//
// It returns bytes and takes no io.Writer because Arrow's writer can swallow a
// writer's error, such as a full disk.
func (t *Table) Parquet() ([]byte, error) {
	schema, err := t.schema()
	if err != nil {
		return nil, err
	}
	var buf bytes.Buffer
	// With dictionaries the bytes differ from run to run, and Zstd costs fifty
	// times as much as Snappy for a small table.
	properties := parquet.NewWriterProperties(
		parquet.WithDictionaryDefault(false), parquet.WithCompression(compress.Codecs.Snappy))
	writer, err := pqarrow.NewFileWriter(schema, &buf, properties, pqarrow.DefaultWriterProps())
	if err != nil {
		return nil, err
	}
	builder := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	defer builder.Release()
	for first := 0; first < t.Len(); first += rowGroupSize {
		for i, c := range t.columns {
			c.appendTo(builder.Field(i), first, min(first+rowGroupSize, t.Len()))
		}
		record := builder.NewRecord()
		err := writer.Write(record)
		record.Release()
		if err != nil {
			return nil, err
		}
	}
	if err := writer.Close(); err != nil {
		return nil, err
	}
	return buf.Bytes(), nil
}

func (t *Table) schema() (*arrow.Schema, error) {
	fields := make([]arrow.Field, len(t.columns))
	durations := []string{}
	for i, c := range t.columns {
		fields[i] = arrow.Field{Name: c.name, Type: arrowTypes[c.kind], Nullable: true}
		if c.kind == Duration {
			durations = append(durations, c.name)
		}
	}
	list, err := json.Marshal(durations)
	metadata := arrow.NewMetadata([]string{formatKey, durationsKey}, []string{formatVersion, string(list)})
	return arrow.NewSchema(fields, &metadata), err
}

func (c Column) appendTo(builder array.Builder, from, to int) {
	builder.Reserve(to - from)
	for i := from; i < to; i++ {
		if c.IsNull(i) {
			builder.AppendNull()
			continue
		}
		switch b := builder.(type) {
		case *array.Float64Builder:
			b.Append(c.floats[i])
		case *array.Int64Builder:
			b.Append(c.ints[i])
		case *array.BooleanBuilder:
			b.Append(c.ints[i] != 0)
		case *array.TimestampBuilder:
			b.Append(arrow.Timestamp(c.ints[i]))
		case *array.StringBuilder:
			b.Append(c.strings[i])
		}
	}
}
