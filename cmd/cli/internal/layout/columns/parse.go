package columns

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/results"
)

var unitNames = map[string]string{"ms": "milliseconds", "s": "seconds", "m": "minutes", "h": "hours", "d": "days"}

// UnitName returns the plural word for a unit of time, such as "seconds" for "s".
func UnitName(unit string) string { return unitNames[unit] }

// inUnit reads plain numbers as durations.
func (f *Field) inUnit(unit string) Term {
	minutes := f.Values.Map(func(x float64) float64 { return clock.Convert(x, unit, clock.Minute) })
	return f.As(Spec{Kind: results.Duration, Unit: unit}, minutes)
}

// parse reads the text of each cell, and reports whether most cells can be read.
func (f *Field) parse(read func(cell string) (float64, bool)) (series.Series, bool) {
	const maxEarlyFailures = 50 // cells that cannot be read, before the first that can
	values := series.Missing(f.Cells.Len())
	maxFailures := (1 - series.Most) * float64(len(values))
	good, bad := 0, 0
	for row := range values {
		if float64(bad) > maxFailures || good == 0 && bad >= maxEarlyFailures {
			break
		}
		if f.Cells.IsNull(row) {
			continue
		}
		if x, ok := read(f.Cells.Text(row)); ok {
			values[row] = x
			good++
		} else {
			bad++
		}
	}
	return values, good > 0 && float64(good) >= series.Most*float64(good+bad)
}

// clockFormats lists rarer ways to write a time of day, a duration, or the start of an interval such as 08:00-08:30.
var clockFormats = []string{
	"%H.%M.%S", "%H.%M", "%H:%M - %*", "%H:%M – %*", "%H:%M:%S - %*", "%Hh%M", "%M分%S秒", "%H时%M分%S秒",
}

// asClock reads text such as 7:30 and 90s. unit is the unit of the last number in 7:30.
func (f *Field) asClock(unit string) (Term, bool) {
	if f.Cells.Kind() != results.String {
		return f.Term, f.Cells.Kind() == results.Duration
	}
	spec := Spec{Kind: results.Duration}
	values, ok := f.parse(func(cell string) (float64, bool) {
		minutes, err := clock.ParseDuration(cell)
		if strings.Count(cell, ":") == 1 {
			spec.Unit = unit
			minutes = clock.Convert(minutes, unit, clock.Minute)
		}
		return minutes, err == nil
	})
	for _, format := range clockFormats {
		if ok {
			break
		}
		parser, _ := clock.NewDurationFormat(format) // every listed format is valid
		spec = Spec{Kind: results.Duration, Format: format}
		values, ok = f.parse(parser.Parse)
	}
	return f.As(spec, values), ok
}

// asNumber reads numbers, including integers that were taken for text because of their leading zeros.
func (f *Field) asNumber() (Term, bool) {
	if f.Cells.Kind() != results.String {
		return f.Term, f.IsNumeric()
	}
	values, ok := f.parse(func(cell string) (float64, bool) {
		n, err := strconv.Atoi(cell)
		return float64(n), err == nil
	})
	return f.As(Spec{Kind: results.Number}, values), ok
}

// fixedWidthFormats lists the formats of time stamps that ingest takes for numbers or text, by the length of a cell.
var fixedWidthFormats = map[int][]string{
	6:  {"%y%m%d", "%d%m%y", "%m%d%y"},
	8:  {"%Y%m%d", "%d%m%Y", "%m%d%Y"},
	12: {"%Y%m%d%H%M", "%y%m%d%H%M%S"},
	13: {"%Y%m%d %H%M"},
	14: {"%Y%m%d%H%M%S", "%Y%m%d %H:%M"},
	15: {"%Y%m%d %H%M%S", "%Y%m%dT%H%M%S", "%Y%m%d_%H%M%S", "%y%m%d %H:%M:%S"},
	17: {"%Y%m%d %H:%M:%S"},
	18: {"%d%b%Y:%H:%M:%S"},
	26: {"%d/%b/%Y:%H:%M:%S %z"},
}

// variableWidthFormats lists the formats of other time stamps that ingest takes for text.
var variableWidthFormats = []string{
	"%d-%m-%Y %H.%M", "%m-%d-%Y %H.%M", "%d/%m/%Y %H.%M", "%d.%m.%Y %H.%M", "%Y-%m-%d %H.%M",
	"%d-%m-%Y %H.%M.%S", "%d/%m/%Y %H.%M.%S", "%d.%m.%Y %H.%M.%S", "%Y-%m-%d %H.%M.%S",
	"%Y年%m月%d日 %H:%M:%S", "%Y年%m月%d日 %H:%M", "%Y年%m月%d日",
}

// asStamp reads dates or time stamps. Of several formats that fit, it takes the one whose times span the least.
func (f *Field) asStamp() (Term, bool) {
	if f.Cells.Kind() == results.Datetime {
		return f.Term, true
	}
	length := f.typicalCellLength()
	if math.IsNaN(length) || f.Named(hint.Unrelated) {
		return Term{}, false
	}
	// Six digits are too often something else to count without a telling name.
	if length == 6 && !f.Named(hint.Day, hint.Arrival, hint.Start, hint.End) {
		return Term{}, false
	}
	var fits []Term
	for _, format := range slices.Concat(fixedWidthFormats[int(length)], variableWidthFormats) {
		parser, _ := clock.NewFormat(format) // every listed format is valid
		minutes, ok := f.parse(func(cell string) (float64, bool) {
			stamp, ok := parser.Parse(cell)
			return float64(stamp.Microseconds) / 60e6, ok
		})
		if ok && minutes.Mostly(series.Between(0, 100*365*clock.Day)) {
			fits = append(fits, f.As(Spec{Kind: results.Datetime, Format: format}, minutes))
		}
	}
	if fits == nil {
		return Term{}, false
	}
	slices.SortStableFunc(fits, func(a, b Term) int { return cmp.Compare(a.Values.Range(), b.Values.Range()) })
	best := fits[0]
	// Days that follow each other in one format are years apart in another, which leaves nothing to ask.
	if len(fits) > 1 && fits[1].Values.Range() <= 10*best.Values.Range() {
		best.Caveat = fmt.Sprintf("The dates are read as %s, but %s reads them too.",
			best.Spec().Format, fits[1].Spec().Format)
	}
	return best, true
}

// typicalCellLength returns the median length of the first cells that are not empty, or NaN if all are.
func (f *Field) typicalCellLength() float64 {
	lengths := make(series.Series, min(f.Cells.Len(), 1000))
	for row := range lengths {
		lengths[row] = float64(len(f.Cells.Text(row)))
	}
	return lengths.Positive().Median()
}
