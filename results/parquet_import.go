package results

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results/internal/parquetfile"
)

// maxImported bounds the values that are imported from a file, since a few bytes can encode any number of values.
const maxImported = 500_000_000

// ImportParquet reads a file that any program wrote. It asks want about each
// column in turn, and reads the columns that want accepts, as [ImportParquetColumns] does. instants
// names the columns of time stamps that are adjusted to UTC, which are read as
// UTC's clock time.
func ImportParquet(data []byte, want func(name string) bool) (table *Table, instants []string, err error) {
	columns, zones, _, err := ImportParquetColumns(data, func(name string, _ bool) bool { return want(name) })
	if err != nil {
		return nil, nil, err
	}
	for i, c := range columns {
		if zones[i] != nil {
			instants = append(instants, c.name)
		}
	}
	table = &Table{columns: columns}
	return table, instants, table.validate()
}

// ImportParquetColumns reads the columns that want accepts from a file that any program wrote, and counts its rows.
// It asks want about each column in turn. A nested column, such as a list, is an error if want accepts it.
//
// Dates become clock times, times of day and intervals become durations, and decimals become numbers, or integers if
// they have over 15 digits and no fraction. UUIDs become text, and so do bytes that are no text, as \x00ff. A column
// becomes text too if an integer in it needs over 64 bits, or if an interval in it counts months.
//
// zones has an element for each column. For a column of instants, which is read as UTC's clock time,
// that is the zone that the file names, or else UTC. For any other column it is nil.
func ImportParquetColumns(
	data []byte, want func(name string, nested bool) bool,
) (columns []Column, zones []*time.Location, rows int, err error) {
	file, err := parquetfile.Open(data)
	if err != nil {
		return nil, nil, 0, err
	}
	durations, err := durationColumns(file.Metadata)
	if err != nil {
		return nil, nil, 0, err
	}
	var fields []parquetfile.Field
	for _, field := range file.Fields {
		if want(field.Name, field.Nested) {
			fields = append(fields, field)
		}
	}
	if file.Rows > maxImported/int64(max(1, len(fields))) {
		limit := text.Count(maxImported, "value")
		return nil, nil, 0, fmt.Errorf(
			"the columns hold over %s, which is the limit; read fewer, or split the file", limit)
	}
	for _, field := range fields {
		values, err := file.Read(field)
		if err != nil {
			return nil, nil, 0, fmt.Errorf("column %q: %w", field.Name, err)
		}
		c := importedColumn(field.Name, values)
		if c.kind == Number && slices.Contains(durations, c.name) {
			c.kind = Duration
		}
		columns = append(columns, c)
		zones = append(zones, values.Zone)
	}
	return columns, zones, int(file.Rows), nil
}

func importedColumn(name string, values parquetfile.Column) Column {
	c := Column{name: name, kind: Kind(values.Kind), floats: values.Floats, ints: values.Ints, strings: values.Strings}
	if c.floats == nil {
		return c.WithNulls(values.Null)
	}
	for i, null := range values.Null {
		if null {
			c.floats[i] = math.NaN()
		}
	}
	return c
}
