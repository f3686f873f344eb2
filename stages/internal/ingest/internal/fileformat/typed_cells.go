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
// zone is the time zone of a column of instants, and nil for the times on a local clock.
func ParquetCell(c results.Column, row int, zone *time.Location) string {
	kind := c.Kind()
	switch {
	case c.IsNull(row) || kind == results.String || kind == results.Bool:
		return c.Text(row)
	case zone != nil:
		return instantCell(c.Time(row).In(zone))
	case kind == results.Datetime:
		return stampCell(c.Time(row))
	case kind == results.Duration && math.Abs(c.Float(row)) < 1e8: // minutes that a time.Duration can hold
		return durationCell(time.Duration(math.Round(c.Float(row) * float64(time.Minute))))
	case kind == results.Duration: // not as a plain number, to which a declared unit would be applied
		seconds := math.Round(60 * math.Abs(c.Float(row)))
		hours := math.Copysign(math.Floor(seconds/3600), c.Float(row))
		rest := time.Unix(int64(math.Mod(seconds, 3600)), 0).UTC()
		return celltext.TypedPrefix + strconv.FormatFloat(hours, 'f', 0, 64) + rest.Format(":04:05")
	case kind == results.Number && !strings.ContainsAny(c.Text(row), ".eI"):
		return celltext.TypedPrefix + c.Text(row) + ".0" // so that it is not taken for an integer
	}
	return celltext.TypedPrefix + c.Text(row)
}

// instantCell returns an instant as its zone's clock time and offset. It uses UTC where a cell cannot hold
// those: for the offsets in seconds that came before standard time, and past the end of the year 9999.
func instantCell(t time.Time) string {
	if _, offset := t.Zone(); offset%60 != 0 || t.Year() < 1 || t.Year() > 9999 {
		t = t.UTC()
	}
	return celltext.TypedPrefix + t.Format(time.RFC3339Nano)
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
