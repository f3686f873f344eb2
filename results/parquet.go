package results

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
)

// Keys in a file's metadata. docs/formats.md describes them.
const (
	formatKey    = "plumb.format"
	durationsKey = "plumb.durations"

	format = "1"
)

// rowGroup is the number of rows that are converted and written at a time.
const rowGroup = 1 << 17

var arrowTypes = map[Kind]arrow.DataType{
	Bool:     arrow.FixedWidthTypes.Boolean,
	Integer:  arrow.PrimitiveTypes.Int64,
	Number:   arrow.PrimitiveTypes.Float64,
	Duration: arrow.PrimitiveTypes.Float64,
	String:   arrow.BinaryTypes.String,
	// Arrow marks a time stamp without a zone as an instant in UTC, which other
	// readers would move into their own zone. Any other name gives a clock time,
	// and does not reach the file.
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
	for first := 0; first < t.Len(); first += rowGroup {
		for i, c := range t.columns {
			c.appendTo(builder.Field(i), first, min(first+rowGroup, t.Len()))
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
	metadata := arrow.NewMetadata([]string{formatKey, durationsKey}, []string{format, string(list)})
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

// ReadParquet reads a file that [Table.Parquet] wrote.
func ReadParquet(data []byte) (table *Table, err error) {
	// Arrow panics on some damaged files. Reading column by column keeps that
	// on this goroutine; pqarrow.ReadTable would panic on one of its own.
	defer func() {
		if r := recover(); r != nil {
			table, err = nil, fmt.Errorf("damaged Parquet file: %v", r)
		}
	}()
	raw, err := file.NewParquetReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	durations, err := durationColumns(raw)
	if err != nil {
		return nil, err
	}
	reader, err := pqarrow.NewFileReader(raw, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator)
	if err != nil {
		return nil, err
	}
	table = &Table{}
	for i, field := range reader.Manifest.Fields {
		c, err := readColumn(reader, i, *field.Field)
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", field.Field.Name, err)
		}
		// Arrow reads a column in an encoding that it lacks as empty, with no error.
		if int64(c.Len()) != raw.NumRows() {
			return nil, fmt.Errorf("column %q gave %d of the file's %d rows", c.name, c.Len(), raw.NumRows())
		}
		if c.kind == Number && slices.Contains(durations, c.name) {
			c.kind = Duration
		}
		table.columns = append(table.columns, c)
	}
	return table, table.validate()
}

func durationColumns(raw *file.Reader) (names []string, err error) {
	metadata := raw.MetaData().KeyValueMetadata()
	if version := metadata.FindValue(formatKey); version != nil && *version != format {
		return nil, fmt.Errorf("the table is in format %s, and this plumb reads format %s; upgrade plumb", *version, format)
	}
	if list := metadata.FindValue(durationsKey); list != nil {
		err = json.Unmarshal([]byte(*list), &names)
	}
	return names, err
}

func readColumn(reader *pqarrow.FileReader, index int, field arrow.Field) (Column, error) {
	c := Column{name: field.Name}
	for _, kind := range []Kind{Bool, Integer, Number, String, Datetime} {
		// A time stamp's zone does not come back as it was written, so only units are compared.
		stamp, isStamp := field.Type.(*arrow.TimestampType)
		if arrowTypes[kind].ID() == field.Type.ID() && (!isStamp || stamp.Unit == arrow.Microsecond) {
			c.kind = kind
		}
	}
	if c.kind == "" {
		return c, fmt.Errorf("the type %s is not supported", field.Type)
	}
	for group := range reader.ParquetReader().NumRowGroups() {
		chunks, err := reader.RowGroup(group).Column(index).Read(context.Background())
		if err != nil {
			return c, err
		}
		for _, chunk := range chunks.Chunks() {
			c.appendFrom(chunk)
		}
		chunks.Release()
	}
	return c, nil
}

func (c *Column) appendFrom(chunk arrow.Array) {
	for i := range chunk.Len() {
		switch a := chunk.(type) {
		case *array.Float64:
			value := a.Value(i)
			if a.IsNull(i) {
				value = math.NaN()
			}
			c.floats = append(c.floats, value)
			continue
		case *array.Int64:
			c.ints = append(c.ints, a.Value(i))
		case *array.Timestamp:
			c.ints = append(c.ints, int64(a.Value(i)))
		case *array.String:
			c.strings = append(c.strings, strings.Clone(a.Value(i)))
		case *array.Boolean:
			c.ints = append(c.ints, 0)
			if a.Value(i) {
				c.ints[len(c.ints)-1] = 1
			}
		}
		c.null = append(c.null, chunk.IsNull(i))
	}
}
