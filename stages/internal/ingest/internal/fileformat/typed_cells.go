package fileformat

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// ParquetCell returns a value from a Parquet file as a cell.
// isInstant says that the column holds instants, and not the times on a local clock.
func ParquetCell(c results.Column, row int, isInstant bool) string {
	kind := c.Kind()
	switch {
	case c.IsNull(row) || kind == results.String || kind == results.Bool:
		return c.Text(row)
	case isInstant:
		return celltext.TypedPrefix + c.Time(row).Format(time.RFC3339Nano)
	case kind == results.Datetime:
		return stampCell(c.Time(row))
	case kind == results.Duration && math.Abs(c.Float(row)) < 1e8: // minutes that a time.Duration can hold
		return durationCell(time.Duration(math.Round(c.Float(row) * float64(time.Minute))))
	case kind == results.Number && !strings.ContainsAny(c.Text(row), ".eI"):
		return celltext.TypedPrefix + c.Text(row) + ".0" // so that it is not taken for an integer
	}
	return celltext.TypedPrefix + c.Text(row)
}

// stampCell returns a time stamp as a cell. Midnight is the date alone, to which a time of day can be joined.
func stampCell(t time.Time) string {
	return celltext.TypedPrefix + strings.TrimSuffix(t.Format("2006-01-02 15:04:05.999999"), " 00:00:00")
}

// durationCell returns a duration as a cell of the form h:mm:ss.
func durationCell(d time.Duration) string {
	sign := ""
	if d < 0 {
		sign = "-"
		d = -d
	}
	hours := strconv.Itoa(int(d / time.Hour))
	return celltext.TypedPrefix + sign + hours + time.Time{}.Add(d).Format(":04:05.999999999")
}
