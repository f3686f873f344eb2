package ingest

import (
	"maps"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// nullPartition is the value with which Hive, Spark and Arrow name the folder of the rows that have no value.
const nullPartition = "__HIVE_DEFAULT_PARTITION__"

// WithPartition returns the options for a file whose folders, such as year=2024, give a value to all its rows.
// Each name becomes a column, unless the file has that column itself.
func (o Options) WithPartition(values map[string]string) Options {
	o.partition = map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		column := cleanName(strings.ToValidUTF8(name, "\uFFFD"))
		if !o.All && !o.wants(column) {
			continue
		}
		cell := celltext.Trim(strings.ToValidUTF8(values[name], "\uFFFD"))
		if cell == nullPartition || o.isMissing(cell) {
			cell = ""
		}
		o.partition[column] = cell
	}
	var wantedOfFile []string
	for _, name := range o.Wanted {
		if !o.inPartition(name) {
			wantedOfFile = append(wantedOfFile, name)
		}
	}
	o.Wanted = wantedOfFile
	return o
}

func (o Options) inPartition(name string) bool {
	for column := range o.partition {
		if strings.EqualFold(column, name) {
			return true
		}
	}
	return false
}

// addPartition adds the columns that the file's folders give to a sheet whose rows are all in blocks.
func (s *Sheet) addPartition() {
	for _, name := range slices.Sorted(maps.Keys(s.options.partition)) {
		if Find(s.header, name) >= 0 {
			continue
		}
		cell := s.options.partition[name]
		packed := string(packCell(nil, cell))
		for _, b := range s.blocks {
			appearedLater := make([]string, len(s.columns)-len(b.columns))
			b.columns = append(b.columns, appearedLater...)
			b.columns = append(b.columns, strings.Repeat(packed, b.rows))
		}
		s.addColumn(name)
		s.Columns = append(s.Columns, name)
	}
}
