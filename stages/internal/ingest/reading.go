package ingest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/results"
)

// A Spec says how to make a column. What is left empty is decided from its cells.
type Spec struct {
	Name string
	// From names the file's columns, whose cells are joined by spaces.
	From []string
	Kind results.Kind
	// Format, for a datetime or a duration, is a pattern as for strptime.
	Format string
	// Unit, for a duration, is that of plain numbers, and of the last field in "3:25".
	Unit string
	// Decimal is the decimal mark, and Order that of the fields in a date.
	Decimal, Order string
}

// A Reading is one way to read a column.
type Reading struct {
	Spec Spec
	Kind results.Kind
	// Style is the decimal mark or the order of a date. It is empty if no cell depends on it.
	Style string
	// Commas says that some numbers hold a comma, and Mixed that most of a column of text looks like another kind.
	Commas, Mixed bool
}

// inferred lists the kinds that a column may turn out to have, besides text.
// Integers are surveyed as numbers.
var inferred = []results.Kind{results.Number, results.Bool, results.Datetime, results.Duration}

func (s Spec) kinds() []results.Kind {
	if s.Kind == "" {
		return inferred
	}
	return []results.Kind{s.Kind}
}

// styles returns those in which the column may be written if it has the given kind. There is at least one.
func (s Spec) styles(kind results.Kind) []string {
	switch {
	case kind == results.String || kind == results.Bool || s.Format != "":
		return []string{""}
	case kind == results.Datetime && s.Order != "":
		return []string{s.Order}
	case kind == results.Datetime:
		return []string{clock.DayFirst, clock.MonthFirst, clock.YearFirst}
	case s.Decimal != "":
		return []string{s.Decimal}
	}
	return []string{Point, Comma}
}

// styled reports whether a cell might be read differently in another style. Most cannot, and are read once.
func styled(kind results.Kind, cell string) bool {
	if kind == results.Datetime {
		return countDigits(bare(cell)) < 4
	}
	return strings.IndexByte(cell, '.') >= 0 || strings.IndexByte(cell, ',') >= 0
}

// A value is a cell that has been read. Its kind says which fields count.
type value struct {
	number float64 // also a duration
	whole  int64   // also a bool, or a time stamp's microseconds
	offset int32
	// integral says that a number is written as an integer, and zoned that a time stamp states an offset.
	integral, zoned bool
}

type parser func(cell string) (value, bool)

func (r Reading) parser() parser {
	style := r.Style
	if style == "" {
		style = r.Spec.styles(r.Kind)[0]
	}
	switch r.Kind {
	case results.Number:
		return func(cell string) (value, bool) { return parseNumber(cell, style) }
	case results.Integer:
		return func(cell string) (value, bool) { return parseInteger(cell, style) }
	case results.Bool:
		return parseBool
	case results.Duration:
		if format, err := clock.NewDurationFormat(r.Spec.Format); err == nil {
			return func(cell string) (value, bool) {
				minutes, ok := format.Parse(bare(cell))
				return value{number: minutes}, ok
			}
		}
		return func(cell string) (value, bool) { return r.Spec.parseDuration(cell, style) }
	case results.Datetime:
		return stampParser(r.Spec.Format, style)
	}
	return func(string) (value, bool) { return value{}, true }
}

// Looks reports whether a cell could be taken for one of a kind, in any style.
func Looks(kind results.Kind, cell string) bool {
	return slices.ContainsFunc(Spec{}.styles(kind), func(style string) bool {
		_, ok := Reading{Kind: kind, Style: style}.parser()(cell)
		return ok
	})
}

// parseInteger also reads 12.0, as programs write the integers of a column that has gaps.
func parseInteger(cell, decimal string) (value, bool) {
	v, ok := parseNumber(cell, decimal)
	if !v.integral && v.number == math.Trunc(v.number) && math.Abs(v.number) < 1<<53 {
		v.whole, v.integral = int64(v.number), true
	}
	return v, ok && v.integral
}

func parseBool(cell string) (value, bool) {
	if strings.EqualFold(cell, "true") {
		return value{whole: 1}, true
	}
	return value{}, strings.EqualFold(cell, "false")
}

// parseDuration reads h:mm:ss, and only if the column is declared the forms that might be something else.
func (s Spec) parseDuration(cell, decimal string) (value, bool) {
	if s.Unit != "" {
		if v, ok := parseNumber(cell, decimal); ok {
			v = value{number: clock.Convert(v.number, s.Unit, clock.Minute)}
			return v, !math.IsInf(v.number, 0)
		}
	}
	if minutes, ok := clock.ParseClock(bare(cell)); ok || s.Kind == "" {
		return value{number: minutes}, ok
	}
	if strings.Count(cell, ":") != 1 || s.Unit == clock.Minute {
		minutes, err := clock.ParseDuration(cell)
		return value{number: minutes}, err == nil
	}
	// Minutes and seconds, of which only the seconds are bounded.
	first, second, _ := strings.Cut(cell, ":")
	minutes, _ := parseNumber(first, decimal)
	seconds, ok := parseNumber(second, decimal)
	ok = ok && s.Unit == "s" && isDigits(first) && minutes.integral && countDigits(second) == 2 && seconds.number < 60
	return value{number: clock.Convert(60*minutes.number+seconds.number, "s", clock.Minute)}, ok
}

// stampParser reads text by the pattern, if there is one. A typed time stamp needs none.
func stampParser(pattern, order string) parser {
	format, err := clock.NewFormat(pattern)
	return func(cell string) (value, bool) {
		var stamp clock.Stamp
		var ok bool
		if pattern == "" || strings.HasPrefix(cell, typed) && countDigits(bare(cell)) == 4 {
			stamp, ok = clock.ParseStamp(bare(cell), cmp.Or(order, clock.DayFirst))
		}
		if !ok && err == nil {
			stamp, ok = format.Parse(bare(cell))
		}
		return value{whole: stamp.Microseconds, offset: int32(stamp.Offset), zoned: stamp.Zoned}, ok
	}
}

var styleNames = map[string]string{
	Point: "decimal points", Comma: "decimal commas",
	clock.DayFirst: "the day first", clock.MonthFirst: "the month first", clock.YearFirst: "the year first",
}

// Habit words the style for people, or returns "" if it is the plain one.
func (r Reading) Habit() string {
	switch {
	case r.Mixed:
		return "values mixed with text"
	case r.Style != Point:
		return styleNames[r.Style]
	case r.Commas:
		return "thousands commas"
	}
	return ""
}

// complaint says why a cell cannot be read so.
func (r Reading) complaint(cell string) string {
	what := map[results.Kind]string{
		results.Number: "a number", results.Integer: "a whole number", results.Bool: "true or false",
		results.Datetime: "a real date and time", results.Duration: "a duration such as 0:01:30",
	}[r.Kind]
	if r.Kind == results.Duration && r.Spec.Format != "" {
		what = "a duration"
	}
	switch declared := r.Spec.Kind == results.Duration && r.Spec.Format == ""; {
	case declared && r.Spec.Unit == "" && Looks(results.Number, cell):
		return `has no unit, and the column states none, such as unit = "s"`
	case declared && strings.Count(cell, ":") == 1 && r.Spec.Unit != "s" && r.Spec.Unit != clock.Minute:
		return `is minutes and seconds if the column has unit = "s", and hours and minutes if "m"`
	case r.Spec.Kind == "" && r.Kind == results.Integer && !Looks(results.Number, cell):
		what = "a number"
	case r.Spec.Format != "":
		what += fmt.Sprintf(" in the format %q", r.Spec.Format)
	case r.Style != "" && Looks(r.Kind, cell):
		what += " with " + styleNames[r.Style]
	case r.Kind == results.Datetime && r.Spec.Order != "" && Looks(r.Kind, cell):
		return fmt.Sprintf("is not a date with %s, as date_order says; a column in another order needs a format", styleNames[r.Spec.Order])
	case r.Spec.Kind == results.Datetime:
		what += " such as 2026-03-01 07:30:00, and the column states no other format"
	}
	if r.Spec.Kind == "" {
		what += ", as most of the column is"
	}
	return "is not " + what
}
