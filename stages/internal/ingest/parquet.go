package ingest

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/plumbsim/plumb/results"
)

// readParquet takes the values of a Parquet file as cells, so that they are
// declared, joined and filtered as any others are. A row's number stands for its line.
func (s *Sheet) readParquet(data []byte) error {
	s.Format = "parquet"
	table, instants, err := results.ImportParquet(data, func(name string) bool {
		return len(s.header) <= maxColumns && s.addColumn(cleanName(name))
	})
	if err != nil {
		return err
	}
	if len(s.header) > maxColumns {
		return errTooWide
	}
	columns, cells := table.Columns(), make([]string, len(s.header))
	for row := range table.Len() {
		for i, c := range columns {
			cells[s.columns[i].index] = cellOf(c, row, slices.Contains(instants, c.Name()))
		}
		if err := s.addRow(row+1, cells); err != nil {
			return err
		}
	}
	return nil
}

func cellOf(c results.Column, row int, instant bool) string {
	switch kind := c.Kind(); {
	case c.IsNull(row) || kind == results.String || kind == results.Bool:
		return c.Text(row)
	case instant:
		return typed + c.Time(row).Format(time.RFC3339Nano)
	case kind == results.Datetime:
		return stampCell(c.Time(row))
	case kind == results.Duration && math.Abs(c.Float(row)) < 1e8:
		return durationCell(time.Duration(math.Round(c.Float(row) * float64(time.Minute))))
	case kind == results.Number && !strings.ContainsAny(c.Text(row), ".eI"):
		return typed + c.Text(row) + ".0" // which keeps it from being taken for an integer
	}
	return typed + c.Text(row)
}

// stampCell writes midnight as the date alone, to which a time of day can be joined.
func stampCell(t time.Time) string {
	return typed + strings.TrimSuffix(t.Format("2006-01-02 15:04:05.999999"), " 00:00:00")
}

func durationCell(d time.Duration) string {
	sign := ""
	if d < 0 {
		sign, d = "-", -d
	}
	return typed + sign + strconv.Itoa(int(d/time.Hour)) + time.Time{}.Add(d).Format(":04:05.999999999")
}
