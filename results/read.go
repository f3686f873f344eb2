package results

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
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
	table, _, err := ReadParquetHead(data, math.MaxInt)
	return table, err
}

// ReadParquetHead is [ReadParquet] for the first rows alone, whatever follows them. It also returns how many the file has.
func ReadParquetHead(data []byte, rows int) (head *Table, total int, err error) {
	r := reading{want: func(string) bool { return true }, rows: int64(rows)}
	head, err = r.read(data)
	return head, int(r.total), err
}

// ImportParquet reads a file that any program wrote. It asks want about each
// column in turn, and reads those that it accepts. Dates become clock times,
// times of day durations, and decimals numbers. instants names the columns of
// time stamps that are adjusted to UTC, which are read as UTC's clock time.
func ImportParquet(data []byte, want func(name string) bool) (table *Table, instants []string, err error) {
	r := reading{want: want, rows: math.MaxInt64, limit: maxImported}
	table, err = r.read(data)
	return table, r.instants, err
}

// A reading is what is wanted of a file, and what is learned of it besides.
type reading struct {
	want  func(name string) bool
	rows  int64 // the most to read
	limit int64 // on the values in the file, unless it is 0

	total    int64
	instants []string
}

func (r *reading) read(data []byte) (table *Table, err error) {
	// Arrow panics on some damaged files. Reading column by column keeps that
	// on this goroutine; pqarrow.ReadTable would panic on one of its own.
	defer func() {
		if cause := recover(); cause != nil {
			table, err = nil, fmt.Errorf("damaged Parquet file: %v", cause)
		}
	}()
	raw, err := file.NewParquetReader(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("damaged Parquet file: %w", err)
	}
	durations, err := durationColumns(raw)
	if err != nil {
		return nil, err
	}
	reader, err := pqarrow.NewFileReader(raw, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator)
	if err != nil {
		return nil, err
	}
	var fields []int
	for i, field := range reader.Manifest.Fields {
		if r.want(field.Field.Name) {
			fields = append(fields, i)
		}
	}
	r.total = raw.NumRows()
	if r.limit > 0 && r.total > r.limit/int64(max(1, len(fields))) {
		return nil, fmt.Errorf("the columns hold over %s, which is the limit; read fewer, or split the file", text.Count(int(r.limit), "value"))
	}
	table = &Table{}
	for _, i := range fields {
		field := reader.Manifest.Fields[i]
		c, err := readColumn(reader, i, min(r.rows, r.total))
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", field.Field.Name, err)
		}
		if c.kind == Number && slices.Contains(durations, c.name) {
			c.kind = Duration
		}
		// Arrow labels every time stamp as UTC, so the file's own schema must tell.
		logical := raw.MetaData().Schema.Column(field.ColIndex).LogicalType()
		if stamp, ok := logical.(interface{ IsAdjustedToUTC() bool }); ok && c.kind == Datetime && stamp.IsAdjustedToUTC() {
			r.instants = append(r.instants, c.name)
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

func readColumn(reader *pqarrow.FileReader, index int, rows int64) (Column, error) {
	raw, field := reader.ParquetReader(), reader.Manifest.Fields[index]
	kind := kindOf(field.Field.Type)
	if kind == "" {
		return Column{}, fmt.Errorf("the type %s is not supported; leave the column out", field.Field.Type)
	}
	c := newColumn(field.Field.Name, kind, int(min(rows, 1<<23))) // a damaged file may claim any number
	for group := range raw.NumRowGroups() {
		metadata := raw.MetaData().RowGroup(group)
		count := metadata.NumRows()
		if rows < raw.NumRows() {
			count = min(count, rows-int64(c.Len()))
			if count <= 0 {
				continue
			}
		}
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
		batch, err := values.NextBatch(count)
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
	if int64(c.Len()) != rows {
		return c, fmt.Errorf("it gave %d of the file's %d rows; the file is damaged, or in an encoding that is not supported, such as BYTE_STREAM_SPLIT",
			c.Len(), raw.NumRows())
	}
	return c, nil
}
