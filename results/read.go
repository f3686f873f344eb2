package results

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"

	"github.com/plumbsim/plumb/internal/text"
)

// maxImported bounds the values that [ImportParquet] unpacks, since a few bytes can stand for any number.
const maxImported = 500_000_000

// ReadParquet reads a file that [Table.Parquet] wrote.
func ReadParquet(data []byte) (*Table, error) {
	table, _, err := readParquet(data, func(string) bool { return true }, 0)
	return table, err
}

// ImportParquet reads a file that any program wrote. It asks want about each
// column in turn, and reads those that it accepts. Dates become clock times,
// times of day durations, and decimals numbers. instants names the columns of
// time stamps that are adjusted to UTC, which are read as UTC's clock time.
func ImportParquet(data []byte, want func(name string) bool) (table *Table, instants []string, err error) {
	return readParquet(data, want, maxImported)
}

// readParquet refuses to read more values than limit, unless that is 0.
func readParquet(data []byte, want func(string) bool, limit int64) (table *Table, instants []string, err error) {
	// Arrow panics on some damaged files. Reading column by column keeps that
	// on this goroutine; pqarrow.ReadTable would panic on one of its own.
	defer func() {
		if r := recover(); r != nil {
			table, err = nil, fmt.Errorf("damaged Parquet file: %v", r)
		}
	}()
	raw, err := file.NewParquetReader(bytes.NewReader(data))
	if err != nil {
		return nil, nil, fmt.Errorf("damaged Parquet file: %w", err)
	}
	durations, err := durationColumns(raw)
	if err != nil {
		return nil, nil, err
	}
	reader, err := pqarrow.NewFileReader(raw, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator)
	if err != nil {
		return nil, nil, err
	}
	var fields []int
	for i, field := range reader.Manifest.Fields {
		if want(field.Field.Name) {
			fields = append(fields, i)
		}
	}
	if limit > 0 && raw.NumRows() > limit/int64(max(1, len(fields))) {
		return nil, nil, fmt.Errorf("the columns hold over %s, which is the limit; read fewer, or split the file", text.Count(int(limit), "value"))
	}
	table = &Table{}
	for _, i := range fields {
		field := reader.Manifest.Fields[i]
		c, err := readColumn(reader, i)
		if err != nil {
			return nil, nil, fmt.Errorf("column %q: %w", field.Field.Name, err)
		}
		if c.kind == Number && slices.Contains(durations, c.name) {
			c.kind = Duration
		}
		// Arrow labels every time stamp as UTC, so the file's own schema must tell.
		logical := raw.MetaData().Schema.Column(field.ColIndex).LogicalType()
		if stamp, ok := logical.(interface{ IsAdjustedToUTC() bool }); ok && c.kind == Datetime && stamp.IsAdjustedToUTC() {
			instants = append(instants, c.name)
		}
		table.columns = append(table.columns, c)
	}
	return table, instants, table.validate()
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

func readColumn(reader *pqarrow.FileReader, index int) (Column, error) {
	raw, field := reader.ParquetReader(), reader.Manifest.Fields[index]
	kind := kindOf(field.Field.Type)
	if kind == "" {
		return Column{}, fmt.Errorf("the type %s is not supported; leave the column out", field.Field.Type)
	}
	c := newColumn(field.Field.Name, kind, int(min(raw.NumRows(), 1<<23))) // a damaged file may claim any number
	for group := range raw.NumRowGroups() {
		metadata := raw.MetaData().RowGroup(group)
		chunk, err := metadata.ColumnChunk(field.ColIndex)
		if err != nil {
			return c, err
		}
		if _, err := compress.GetCodec(chunk.Compression()); err != nil {
			return c, errors.New("its compression, LZ4 or LZO, is not supported; write the file with Snappy, gzip or Zstd")
		}
		values, err := reader.GetFieldReader(context.Background(), index, map[int]bool{field.ColIndex: true}, []int{group})
		if err != nil {
			return c, err
		}
		batch, err := values.NextBatch(metadata.NumRows())
		if err != nil {
			return c, err
		}
		for _, array := range batch.Chunks() {
			for i := range array.Len() {
				if err := c.appendValue(array, i); err != nil {
					return c, fmt.Errorf("row %d: %w", c.Len()+1, err)
				}
			}
		}
		batch.Release()
	}
	// Arrow reads a column in an encoding that it lacks as empty, with no error.
	if int64(c.Len()) != raw.NumRows() {
		return c, fmt.Errorf("it gave %d of the file's %d rows; the file is damaged, or in an encoding that is not supported, such as BYTE_STREAM_SPLIT",
			c.Len(), raw.NumRows())
	}
	return c, nil
}
