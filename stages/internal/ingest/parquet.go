package ingest

import (
	"io"

	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/fileformat"
)

// readParquet takes the values of a Parquet file as cells, so that they are
// declared, joined and filtered as any others are. A row's number stands for its line.
func (s *Sheet) readParquet(r io.Reader) error {
	data, err := fileformat.ReadAll(r)
	if err != nil {
		return err
	}
	s.Format = "parquet"
	columns, zones, rows, err := results.ImportParquetColumns(data, s.addParquetColumn)
	if err != nil {
		return err
	}
	if len(s.header) > fileformat.MaxColumns {
		return fileformat.ErrTooWide
	}
	cells := make([]string, len(s.header))
	for row := range rows {
		for i, c := range columns {
			cells[s.columns[i].index] = fileformat.ParquetCell(c, row, zones[i])
		}
		if err := s.addRow(row+1, cells); err != nil {
			return err
		}
	}
	return nil
}

// addParquetColumn is like addColumn, but leaves out a nested column that nothing asks for by name.
func (s *Sheet) addParquetColumn(name string, nested bool) (keep bool) {
	if len(s.header) > fileformat.MaxColumns {
		return false
	}
	name = cleanName(name)
	if nested && s.options.All && !s.options.wants(name) {
		s.header = append(s.header, name)
		s.Nested = append(s.Nested, name)
		return false
	}
	return s.addColumn(name)
}
