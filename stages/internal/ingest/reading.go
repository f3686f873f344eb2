package ingest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// A Spec says how to make a column. What is left empty is decided from its cells.
type Spec struct {
	Name string
	// From names the file's columns, whose cells are joined by spaces.
	From []string
	Kind results.Kind
	// Format, for a datetime or a duration, is a pattern as for strptime.
	Format string
	// Unit, for a duration, is the unit of plain numbers, and of the last field in "3:25".
	Unit string
	// Decimal is the decimal mark.
	Decimal string
	// Order is the order of the fields in a date.
	Order string
}

// A Reading is one way to read a column.
type Reading struct {
	Spec Spec
	Kind results.Kind
	// Style is the decimal mark or the order of a date. It is empty if no cell depends on it.
	Style string
	// Commas says that some numbers hold a comma.
	Commas bool
	// Mixed says that most of a column of text looks like another kind.
	Mixed bool
	// SerialsFrom is the year from which the column's serial dates count, or 0 if it has none.
	SerialsFrom int
}

// inferredKinds lists the kinds that a column may turn out to have, besides text. Integers are surveyed as numbers.
var inferredKinds = []results.Kind{results.Number, results.Bool, results.Datetime, results.Duration}

// firstTimeKind is the index in inferredKinds from which the kinds are times.
const firstTimeKind = 2

// kinds returns the kinds that are tried for the column.
func (s Spec) kinds() []results.Kind {
	if s.Kind == "" {
		return inferredKinds
	}
	return []results.Kind{s.Kind}
}

// styles returns the styles in which the column may be written if it has the given kind. There is at least one.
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
	return []string{celltext.Point, celltext.Comma}
}

// parser returns the parser for the column's cells.
func (r Reading) parser() celltext.Parser {
	style := r.Style
	if style == "" {
		style = r.Spec.styles(r.Kind)[0]
	}
	switch r.Kind {
	case results.Number:
		return func(cell string) (celltext.Value, bool) { return celltext.ParseNumber(cell, style) }
	case results.Integer:
		return func(cell string) (celltext.Value, bool) { return celltext.ParseInteger(cell, style) }
	case results.Bool:
		return celltext.ParseBool
	case results.Duration:
		declared := r.Spec.Kind != ""
		return celltext.DurationParser(r.Spec.Format, r.Spec.Unit, style, declared)
	case results.Datetime:
		parse := celltext.StampParser(r.Spec.Format, style)
		if r.SerialsFrom != 0 {
			return parse.OrSerialDate(r.SerialsFrom == 1904)
		}
		return parse
	}
	return func(string) (celltext.Value, bool) { return celltext.Value{}, true }
}

// Looks reports whether a cell can be read as the given kind, in any style.
func Looks(kind results.Kind, cell string) bool {
	return slices.ContainsFunc(Spec{}.styles(kind), func(style string) bool {
		parse := Reading{Kind: kind, Style: style}.parser()
		_, ok := parse(cell)
		return ok
	})
}

var styleNames = map[string]string{
	celltext.Point:   "decimal points",
	celltext.Comma:   "decimal commas",
	clock.DayFirst:   "the day first",
	clock.MonthFirst: "the month first",
	clock.YearFirst:  "the year first",
}

var kindNames = map[results.Kind]string{
	results.Number:   "a number",
	results.Integer:  "a whole number",
	results.Bool:     "true or false",
	results.Datetime: "a real date and time",
	results.Duration: "a duration such as 0:01:30",
}

// Habit describes for people how the column is written, or returns "" if there is nothing unusual about it.
func (r Reading) Habit() string {
	switch {
	case r.Mixed:
		return "values mixed with text"
	case r.SerialsFrom != 0:
		return fmt.Sprintf("a spreadsheet's serial dates from %d", r.SerialsFrom)
	case r.Style != celltext.Point:
		return styleNames[r.Style]
	case r.Commas:
		return "thousands commas"
	}
	return ""
}

// whyUnreadable says why a cell cannot be read in this way. The text is written to follow the cell's.
func (r Reading) whyUnreadable(cell string) string {
	spec := r.Spec
	expected := kindNames[r.Kind]
	if r.Kind == results.Duration && spec.Format != "" {
		expected = "a duration"
	}
	unitMatters := spec.Kind == results.Duration && spec.Format == ""
	switch {
	case unitMatters && spec.Unit == "" && Looks(results.Number, cell):
		return `has no unit, and the column states none, such as unit = "s"`
	case unitMatters && strings.Count(cell, ":") == 1 && spec.Unit != "s" && spec.Unit != clock.Minute:
		return `is minutes and seconds if the column has unit = "s", and hours and minutes if "m"`
	case spec.Kind == "" && r.Kind == results.Integer && !Looks(results.Number, cell):
		expected = "a number"
	case spec.Format != "":
		expected += fmt.Sprintf(" in the format %q", spec.Format)
	case r.Style != "" && Looks(r.Kind, cell):
		expected += " with " + styleNames[r.Style]
	case r.Kind == results.Datetime && spec.Order != "" && Looks(r.Kind, cell):
		return fmt.Sprintf("is not a date with %s, as date_order says; a column in another order needs a format",
			styleNames[spec.Order])
	case spec.Kind == results.Datetime && Looks(results.Number, cell):
		return "is a number, but no spreadsheet's serial date from 1970 to 2099; " +
			`time since 1970 is read with type = "duration" and its unit, and other digits with a format`
	case spec.Kind == results.Datetime:
		expected += " such as 2026-03-01 07:30:00, and the column states no other format"
	}
	if spec.Kind == "" {
		expected += ", as most of the column is"
	}
	return "is not " + expected
}

// cellFault returns a fault in the column's cell on a line.
func (s Spec) cellFault(line int, reason string) Fault {
	return Fault{Line: line, Reason: reason, Column: s.Name, From: text.List(s.From, "and")}
}
