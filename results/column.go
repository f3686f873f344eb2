package results

import (
	"math"
	"strconv"
	"time"
)

// A Kind is the type of a column's values.
type Kind string

// The kinds of column.
const (
	Bool     Kind = "bool"
	Integer  Kind = "integer"
	Number   Kind = "number"
	String   Kind = "string"
	Datetime Kind = "datetime" // a clock time, in no time zone
	Duration Kind = "duration" // in minutes
)

// A Column is a named list of values of one kind, any of which may be null.
// It shares the slice that it was made from, which must not change afterward.
type Column struct {
	name    string
	kind    Kind
	floats  []float64 // Number, Duration; NaN is null
	ints    []int64   // Integer, Bool, Datetime
	strings []string
	null    []bool // for ints and strings; may be nil
}

// newColumn returns an empty column with capacity for the given number of rows.
func newColumn(name string, kind Kind, rows int) Column {
	c := Column{name: name, kind: kind}
	switch kind {
	case Number, Duration:
		c.floats = make([]float64, 0, rows)
	case String:
		c.strings = make([]string, 0, rows)
		c.null = make([]bool, 0, rows)
	default:
		c.ints = make([]int64, 0, rows)
		c.null = make([]bool, 0, rows)
	}
	return c
}

// Numbers returns a column of numbers, in which NaN means null.
func Numbers(name string, values []float64) Column {
	return Column{name: name, kind: Number, floats: values}
}

// Durations returns a column of durations in minutes, in which NaN means null.
func Durations(name string, minutes []float64) Column {
	return Column{name: name, kind: Duration, floats: minutes}
}

// Integers returns a column of whole numbers.
func Integers(name string, values []int64) Column {
	return Column{name: name, kind: Integer, ints: values}
}

// Datetimes returns a column of clock times, given in microseconds since the
// clock showed 1970-01-01 00:00.
func Datetimes(name string, microseconds []int64) Column {
	return Column{name: name, kind: Datetime, ints: microseconds}
}

// Strings returns a column of text.
func Strings(name string, values []string) Column {
	return Column{name: name, kind: String, strings: values}
}

// Bools returns a column of booleans.
func Bools(name string, values []bool) Column {
	ints := make([]int64, len(values))
	for i, value := range values {
		if value {
			ints[i] = 1
		}
	}
	return Column{name: name, kind: Bool, ints: ints}
}

// WithNulls returns the column with the marked rows null. Numbers and
// durations use NaN instead.
func (c Column) WithNulls(null []bool) Column {
	c.null = null
	return c
}

// WithName returns the column under another name.
func (c Column) WithName(name string) Column {
	c.name = name
	return c
}

// Name returns the column's name.
func (c Column) Name() string { return c.name }

// Kind returns the type of the column's values.
func (c Column) Kind() Kind { return c.kind }

// Len returns the number of rows.
func (c Column) Len() int { return len(c.floats) + len(c.ints) + len(c.strings) }

// IsNull reports whether row i has no value.
func (c Column) IsNull(i int) bool {
	if c.floats != nil {
		return math.IsNaN(c.floats[i])
	}
	return c.null != nil && c.null[i]
}

// Float returns row i as a number: a time as minutes since 1970, true as 1,
// and null or text as NaN.
func (c Column) Float(i int) float64 {
	switch {
	case c.floats != nil:
		return c.floats[i]
	case c.kind == String || c.IsNull(i):
		return math.NaN()
	case c.kind == Datetime:
		return float64(c.ints[i]) / 60e6
	}
	return float64(c.ints[i])
}

// Floats returns a copy of all rows, as [Column.Float] gives them.
func (c Column) Floats() []float64 {
	values := make([]float64, c.Len())
	for i := range values {
		values[i] = c.Float(i)
	}
	return values
}

// Time returns row i of a column of clock times. The result is labeled UTC, but a clock time has no zone.
func (c Column) Time(i int) time.Time { return time.UnixMicro(c.ints[i]).UTC() }

// Text returns row i as text that loses nothing, and null as "".
func (c Column) Text(i int) string {
	if c.strings != nil && (c.null == nil || !c.null[i]) { // without a copy of the column, which a call would make
		return c.strings[i]
	}
	if c.IsNull(i) {
		return ""
	}
	switch c.kind {
	case Bool:
		return strconv.FormatBool(c.ints[i] != 0)
	case Integer:
		return strconv.FormatInt(c.ints[i], 10)
	case Datetime:
		return c.Time(i).Format("2006-01-02 15:04:05.999999")
	}
	if size := math.Abs(c.floats[i]); size >= 1e-5 && size < 1e15 {
		return strconv.FormatFloat(c.floats[i], 'f', -1, 64)
	}
	return strconv.FormatFloat(c.floats[i], 'g', -1, 64)
}
