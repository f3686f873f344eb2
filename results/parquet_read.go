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
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
)

// ReadParquet reads a file that [Table.Parquet] wrote.
func ReadParquet(data []byte) (*Table, error) {
	table, _, err := ReadParquetHead(data, math.MaxInt)
	return table, err
}

// ReadParquetHead is like [ReadParquet], but decodes only the first rows. It also returns the number of rows in
// the file.
func ReadParquetHead(data []byte, rows int) (head *Table, total int, err error) {
	// Arrow panics on some damaged files. Reading column by column keeps the panic
	// on this goroutine; pqarrow.ReadTable would panic on a goroutine of its own.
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
	reader, err := pqarrow.NewFileReader(raw, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator)
	if err != nil {
		return nil, 0, err
	}
	head = &Table{}
	for i, field := range reader.Manifest.Fields {
		c, err := readColumn(reader, i, int64(min(rows, total)))
		if err != nil {
			return nil, 0, fmt.Errorf("column %q: %w", field.Field.Name, err)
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

// storedKinds holds the kind of each Arrow type that [Table.Parquet] writes.
var storedKinds = map[arrow.Type]Kind{
	arrow.BOOL:      Bool,
	arrow.INT64:     Integer,
	arrow.FLOAT64:   Number,
	arrow.STRING:    String,
	arrow.TIMESTAMP: Datetime,
}

// readColumn reads the first rows of the field with the given index.
func readColumn(reader *pqarrow.FileReader, index int, rows int64) (Column, error) {
	raw := reader.ParquetReader()
	field := reader.Manifest.Fields[index].Field
	kind, ok := storedKinds[field.Type.ID()]
	if !ok {
		return Column{}, fmt.Errorf("damaged Parquet file: plumb does not write the type %s", field.Type)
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
	// Arrow reads a page that it cannot decode as empty, with no error.
	if int64(c.Len()) != rows {
		return c, fmt.Errorf("it gave %d of the file's %d rows; the file is damaged", c.Len(), raw.NumRows())
	}
	return c, nil
}

// appendRowGroup appends the first count values that the field with the given index has in one row group.
func (c *Column) appendRowGroup(reader *pqarrow.FileReader, index, group int, count int64) error {
	leaf := reader.Manifest.Fields[index].ColIndex
	values, err := reader.GetFieldReader(context.Background(), index, map[int]bool{leaf: true}, []int{group})
	if err != nil {
		return err
	}
	batch, err := values.NextBatch(count)
	if err != nil {
		return err
	}
	defer batch.Release()
	for _, chunk := range batch.Chunks() {
		for i := range chunk.Len() {
			c.appendValue(chunk, i)
		}
	}
	return nil
}

// appendValue appends row i of an array whose type fits the column's kind.
func (c *Column) appendValue(values arrow.Array, i int) {
	null := values.IsNull(i)
	switch a := values.(type) {
	case *array.Float64:
		x := math.NaN()
		if !null {
			x = a.Value(i)
		}
		c.floats = append(c.floats, x)
		return
	case *array.String:
		c.strings = append(c.strings, strings.Clone(a.Value(i)))
	default:
		var n int64
		if !null {
			n = intAt(values, i)
		}
		c.ints = append(c.ints, n)
	}
	c.null = append(c.null, null)
}

func intAt(values arrow.Array, i int) int64 {
	switch a := values.(type) {
	case *array.Int64:
		return a.Value(i)
	case *array.Timestamp:
		return a.Value(i).ToTime(a.DataType().(*arrow.TimestampType).Unit).UnixMicro()
	case *array.Boolean:
		if a.Value(i) {
			return 1
		}
	}
	return 0
}
