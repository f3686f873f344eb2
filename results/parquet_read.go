package results

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/schema"
)

// ReadParquet reads a file that [Table.Parquet] wrote.
func ReadParquet(data []byte) (*Table, error) {
	table, _, err := ReadParquetHead(data, math.MaxInt)
	return table, err
}

// ReadParquetHead is like [ReadParquet], but decodes only the first rows. It also returns the number of rows in
// the file.
func ReadParquetHead(data []byte, rows int) (head *Table, total int, err error) {
	// Arrow panics on some damaged files.
	defer func() {
		if cause := recover(); cause != nil {
			head, err = nil, fmt.Errorf("damaged Parquet file: %v", cause)
		}
	}()
	raw, err := file.NewParquetReader(bytes.NewReader(data))
	if err != nil {
		return nil, 0, fmt.Errorf("damaged Parquet file: %w", err)
	}
	total = int(raw.NumRows())
	metadata := func(key string) string {
		if value := raw.MetaData().KeyValueMetadata().FindValue(key); value != nil {
			return *value
		}
		return ""
	}
	// A table that another program has written again may still have our metadata.
	if metadata(formatKey) == "" || !strings.HasPrefix(raw.MetaData().GetCreatedBy(), "parquet-go version") {
		table, _, err := ImportParquet(data, func(string) bool { return true })
		if err != nil {
			return nil, 0, err
		}
		return table.Head(rows), total, nil
	}
	durations, err := durationColumns(metadata)
	if err != nil {
		return nil, 0, err
	}
	head = &Table{}
	declared := raw.MetaData().Schema
	for i := range declared.NumColumns() {
		c, err := readColumn(raw, i, min(rows, total))
		if err != nil {
			return nil, 0, fmt.Errorf("column %q: %w", declared.Column(i).Name(), err)
		}
		if c.kind == Number && slices.Contains(durations, c.name) {
			c.kind = Duration
		}
		head.columns = append(head.columns, c)
	}
	return head, total, head.validate()
}

// durationColumns checks a file's format version, and returns the columns that its metadata lists as durations.
func durationColumns(metadata func(key string) string) (names []string, err error) {
	if version := metadata(formatKey); version != "" && version != formatVersion {
		return nil, fmt.Errorf("the table is in format %s, and this plumb reads format %s; upgrade plumb",
			version, formatVersion)
	}
	if list := metadata(durationsKey); list != "" {
		err = json.Unmarshal([]byte(list), &names)
	}
	return names, err
}

// storedKind returns the kind of a column that [Table.Parquet] wrote. Only the metadata tells a duration from a number.
func storedKind(column *schema.Column) (Kind, error) {
	for _, kind := range []Kind{Number, Integer, String, Datetime, Bool} {
		stored := storedTypes[kind]
		if column.PhysicalType() == stored.physical && column.LogicalType().Equals(stored.logical) {
			return kind, nil
		}
	}
	return "", fmt.Errorf("damaged Parquet file: plumb does not write the type %s (%s)",
		column.PhysicalType(), column.LogicalType())
}

// readColumn reads the first rows of the column with the given index.
func readColumn(reader *file.Reader, index, rows int) (Column, error) {
	declared := reader.MetaData().Schema.Column(index)
	kind, err := storedKind(declared)
	if err != nil {
		return Column{}, err
	}
	c := newColumn(declared.Name(), kind, min(rows, 1<<23)) // a damaged file may claim any number of rows
	for group := range reader.NumRowGroups() {
		count := int(reader.MetaData().RowGroup(group).NumRows())
		if int64(rows) < reader.NumRows() {
			count = min(count, rows-c.Len())
		}
		if count <= 0 {
			continue
		}
		chunk, err := reader.RowGroup(group).Column(index)
		if err != nil {
			return c, err
		}
		if err := errors.Join(c.appendRows(chunk, count), chunk.Err()); err != nil {
			return c, err
		}
	}
	// Arrow reads a page that it cannot decode as empty, with no error.
	if c.Len() != rows {
		return c, fmt.Errorf("it gave %d of the file's %d rows; the file is damaged", c.Len(), reader.NumRows())
	}
	return c, nil
}

// appendRows appends the first rows of a chunk whose type fits the column's kind.
func (c *Column) appendRows(chunk file.ColumnChunkReader, rows int) error {
	switch r := chunk.(type) {
	case *file.Float64ColumnChunkReader:
		return readBatches(r.ReadBatch, rows, func(x float64, null bool) {
			if null {
				x = math.NaN()
			}
			c.floats = append(c.floats, x)
		})
	case *file.Int64ColumnChunkReader:
		return readBatches(r.ReadBatch, rows, c.appendInt)
	case *file.BooleanColumnChunkReader:
		return readBatches(r.ReadBatch, rows, func(value, null bool) {
			var n int64
			if value {
				n = 1
			}
			c.appendInt(n, null)
		})
	case *file.ByteArrayColumnChunkReader:
		var text string
		return readBatches(r.ReadBatch, rows, func(value parquet.ByteArray, null bool) {
			if string(value) != text { // equal neighbors share their memory
				text = string(value)
			}
			c.strings = append(c.strings, text)
			c.null = append(c.null, null)
		})
	}
	return nil
}

func (c *Column) appendInt(n int64, null bool) {
	c.ints = append(c.ints, n)
	c.null = append(c.null, null)
}

// readBatches calls add for up to the given number of rows. A null has the definition level 0, and no value.
func readBatches[T any](
	read func(rows int64, values []T, levels, repetitions []int16) (int64, int, error),
	rows int, add func(value T, null bool),
) error {
	values := make([]T, min(batchSize, rows))
	levels := make([]int16, len(values))
	for rows > 0 {
		got, count, err := read(int64(min(batchSize, rows)), values, levels, nil)
		if err != nil || got == 0 {
			return err
		}
		remaining := values[:count]
		for _, level := range levels[:got] {
			var value T
			if level > 0 {
				value = remaining[0]
				remaining = remaining[1:]
			}
			add(value, level == 0)
		}
		rows -= int(got)
	}
	return nil
}
