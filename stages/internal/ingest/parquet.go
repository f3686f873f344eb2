package ingest

import (
	"io"
	"slices"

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
	table, instants, err := results.ImportParquet(data, func(name string) (keep bool) {
		if len(s.header) > fileformat.MaxColumns {
			return false
		}
		return s.addColumn(cleanName(name))
	})
	if err != nil {
		return err
	}
	if len(s.header) > fileformat.MaxColumns {
		return fileformat.ErrTooWide
	}
	columns := table.Columns()
	cells := make([]string, len(s.header))
	for row := range table.Len() {
		for i, c := range columns {
			cells[s.columns[i].index] = fileformat.ParquetCell(c, row, slices.Contains(instants, c.Name()))
		}
		if err := s.addRow(row+1, cells); err != nil {
			return err
		}
	}
	return nil
}
