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

// maxImported bounds the values that [ImportParquet] unpacks, since a few bytes can encode any number of values.
const maxImported = 500_000_000

// ReadParquet reads a file that [Table.Parquet] wrote.
func ReadParquet(data []byte) (*Table, error) {
	table, _, err := ReadParquetHead(data, math.MaxInt)
	return table, err
}

// ReadParquetHead is like [ReadParquet], but decodes only the first rows. It also returns the number of rows in
// the file.
func ReadParquetHead(data []byte, rows int) (head *Table, total int, err error) {
	r := parquetReader{want: func(string) bool { return true }, maxRows: int64(rows)}
	head, err = r.read(data)
	return head, int(r.total), err
}

// ImportParquet reads a file that any program wrote. It asks want about each
// column in turn, and reads the columns that want accepts. Dates become clock
// times, times of day become durations, and decimals become numbers. instants
// names the columns of time stamps that are adjusted to UTC, which are read as
// UTC's clock time.
func ImportParquet(data []byte, want func(name string) bool) (table *Table, instants []string, err error) {
	r := parquetReader{want: want, maxRows: math.MaxInt64, maxValues: maxImported}
	table, err = r.read(data)
	return table, r.instants, err
}

// A parquetReader reads one Parquet file.
type parquetReader struct {
	want      func(name string) bool // selects columns
	maxRows   int64                  // later rows are not read
	maxValues int64                  // a file with more values in the selected columns is refused; 0 for no limit

	// These fields are set by read.
	total    int64    // the number of rows in the file
	instants []string // the columns of time stamps that are adjusted to UTC
}

func (r *parquetReader) read(data []byte) (table *Table, err error) {
	// Arrow panics on some damaged files. Reading column by column keeps the panic
	// on this goroutine; pqarrow.ReadTable would panic on a goroutine of its own.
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
	if r.maxValues > 0 && r.total > r.maxValues/int64(max(1, len(fields))) {
		limit := text.Count(int(r.maxValues), "value")
		return nil, fmt.Errorf("the columns hold over %s, which is the limit; read fewer, or split the file", limit)
	}
	table = &Table{}
	for _, i := range fields {
		field := reader.Manifest.Fields[i]
		c, err := readColumn(reader, i, min(r.maxRows, r.total))
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", field.Field.Name, err)
		}
		if c.kind == Number && slices.Contains(durations, c.name) {
			c.kind = Duration
		}
		if c.kind == Datetime && isAdjustedToUTC(raw, field.ColIndex) {
			r.instants = append(r.instants, c.name)
		}
		table.columns = append(table.columns, c)
	}
	return table, table.validate()
}

// isAdjustedToUTC asks the file's own schema about a column, because Arrow labels every time stamp as UTC.
func isAdjustedToUTC(raw *file.Reader, column int) bool {
	stamp, ok := raw.MetaData().Schema.Column(column).LogicalType().(interface{ IsAdjustedToUTC() bool })
	return ok && stamp.IsAdjustedToUTC()
}

// durationColumns checks the file's format version, and returns the columns that its metadata lists as durations.
func durationColumns(raw *file.Reader) (names []string, err error) {
	metadata := raw.MetaData().KeyValueMetadata()
	if version := metadata.FindValue(formatKey); version != nil && *version != formatVersion {
		return nil, fmt.Errorf("the table is in format %s, and this plumb reads format %s; upgrade plumb",
			*version, formatVersion)
	}
	if list := metadata.FindValue(durationsKey); list != nil {
		err = json.Unmarshal([]byte(*list), &names)
	}
	return names, err
}

// readColumn reads the first rows of the field with the given index.
func readColumn(reader *pqarrow.FileReader, index int, rows int64) (Column, error) {
	raw := reader.ParquetReader()
	field := reader.Manifest.Fields[index].Field
	kind := kindOf(field.Type)
	if kind == "" {
		return Column{}, fmt.Errorf("the type %s is not supported; leave the column out", field.Type)
	}
	c := newColumn(field.Name, kind, int(min(rows, 1<<23))) // a damaged file may claim any number of rows
	for group := range raw.NumRowGroups() {
		count := raw.MetaData().RowGroup(group).NumRows()
		if rows < raw.NumRows() {
			count = min(count, rows-int64(c.Len()))
			if count <= 0 {
				continue
			}
		}
		if err := c.appendRowGroup(reader, index, group, count); err != nil {
			return c, err
		}
	}
	// Arrow reads a column in an encoding that it lacks as empty, with no error.
	if int64(c.Len()) != rows {
		return c, fmt.Errorf("it gave %d of the file's %d rows; the file is damaged, "+
			"or in an encoding that is not supported, such as BYTE_STREAM_SPLIT", c.Len(), raw.NumRows())
	}
	return c, nil
}

// appendRowGroup appends the first count values that the field with the given index has in one row group.
func (c *Column) appendRowGroup(reader *pqarrow.FileReader, index, group int, count int64) error {
	leaf := reader.Manifest.Fields[index].ColIndex
	chunk, err := reader.ParquetReader().MetaData().RowGroup(group).ColumnChunk(leaf)
	if err != nil {
		return err
	}
	if _, err := compress.GetCodec(chunk.Compression()); err != nil {
		return errors.New("its compression, LZ4 or LZO, is not supported; write the file with Snappy, gzip or Zstd")
	}
	values, err := reader.GetFieldReader(context.Background(), index, map[int]bool{leaf: true}, []int{group})
	if err != nil {
		return err
	}
	batch, err := values.NextBatch(count)
	if err != nil {
		return err
	}
	defer batch.Release()
	for _, array := range batch.Chunks() {
		for i := range array.Len() {
			if err := c.appendValue(array, i); err != nil {
				return fmt.Errorf("row %d: %w", c.Len(), err)
			}
		}
	}
	return nil
}
