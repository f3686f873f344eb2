package ingest

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// A Spec says how to make a column.
type Spec struct {
	Name string
	// From names the file's columns, whose cells are joined by spaces.
	From []string
	// Kind is inferred from all the cells if it is empty.
	Kind results.Kind
	// Format, for a datetime, is a pattern as for strptime. By default it is ISO 8601.
	Format string
	// Unit, for a duration, is that of plain numbers, and of the last field in "3:25".
	Unit string
}

// A source is the text of a column in some of the rows.
type source struct {
	Spec
	sheet *Sheet
	parts []*cells
	rows  []int
}

// Column parses the given rows, or all if rows is nil, of columns that the sheet
// holds. An empty cell is null, and any other that cannot be read is an error.
func (s *Sheet) Column(spec Spec, rows []int) (results.Column, error) {
	src := source{Spec: spec, sheet: s, rows: rows}
	for _, name := range spec.From {
		src.parts = append(src.parts, s.columns[name])
	}
	if spec.Kind == "" {
		src.Kind = src.infer()
	}
	switch src.Kind {
	case results.Bool:
		return parse(src, results.Bools, false, parseBool)
	case results.Integer:
		return parse(src, results.Integers, 0, parseInteger)
	case results.Number:
		return parse(src, results.Numbers, math.NaN(), parseNumber)
	case results.Duration:
		return parse(src, results.Durations, math.NaN(), src.parseDuration)
	case results.Datetime:
		parser, err := datetimeParser(spec.Format)
		if err != nil {
			return results.Column{}, err
		}
		return parse(src, results.Datetimes, 0, parser)
	}
	return parse(src, results.Strings, "", parseString)
}

func (s source) len() int {
	if s.rows == nil {
		return len(s.sheet.Lines)
	}
	return len(s.rows)
}

func (s source) row(i int) int {
	if s.rows == nil {
		return i
	}
	return s.rows[i]
}

func (s source) cell(i int) string {
	cell := s.parts[0].at(s.row(i))
	for _, part := range s.parts[1:] {
		cell += " " + part.at(s.row(i))
	}
	if len(cell) < len(s.parts) { // only the spaces between them
		return ""
	}
	return cell
}

func parse[T any](s source, column func(string, []T) results.Column, empty T, parser func(string) (T, error)) (results.Column, error) {
	values := make([]T, s.len())
	var null []bool
	for i := range values {
		cell := s.cell(i)
		if cell == "" {
			if null == nil {
				null = make([]bool, len(values))
			}
			values[i], null[i] = empty, true
			continue
		}
		var err error
		if values[i], err = parser(cell); err != nil {
			return results.Column{}, fmt.Errorf("%s line %d, column %s: %.80q %w",
				s.sheet.File, s.sheet.Lines[s.row(i)], text.List(s.From, "and"), cell, err)
		}
	}
	return column(s.Name, values).WithNulls(null), nil
}

// infer returns the first kind that reads every cell without losing anything.
func (s source) infer() results.Kind {
	for _, try := range []struct {
		kind results.Kind
		fits func(string) bool
	}{
		{results.Integer, func(cell string) bool { _, err := parseInteger(cell); return err == nil && !isCode(cell) }},
		{results.Number, func(cell string) bool { return Looks(results.Number, cell) && !isCode(cell) }},
		{results.Bool, func(cell string) bool { _, err := parseBool(cell); return err == nil }},
		{results.Datetime, func(cell string) bool { return Looks(results.Datetime, cell) }},
	} {
		fits, seen := true, false
		for i := 0; fits && i < s.len(); i++ {
			if cell := s.cell(i); cell != "" {
				fits, seen = try.fits(cell), true
			}
		}
		if fits && seen {
			return try.kind
		}
	}
	return results.String
}

// isCode reports whether a number's digits are an identifier's, which would
// lose its leading zeros or its last digits if it were read as a number.
func isCode(cell string) bool {
	digits := strings.TrimLeft(cell, "+-")
	return len(digits) > 1 && digits[0] == '0' && !strings.ContainsAny(digits[1:2], ".eE") ||
		len(digits) > 15 && !strings.ContainsAny(digits, ".eE")
}

// Looks reports whether a cell can be read as a number or as a datetime, whichever kind is given.
func Looks(kind results.Kind, cell string) bool {
	if kind == results.Datetime {
		_, ok := clock.ParseISO(cell)
		return ok
	}
	_, err := parseNumber(cell)
	return err == nil
}

var errNotNumber = errors.New("is not a number")

func parseNumber(cell string) (float64, error) {
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil || strings.ContainsAny(cell, "nNxX") { // Go also reads NaN, Inf and 0x1p3
		return 0, errNotNumber
	}
	return x, nil
}

func parseInteger(cell string) (int64, error) {
	n, err := strconv.ParseInt(cell, 10, 64)
	if err != nil {
		return 0, errors.New("is not a whole number")
	}
	return n, nil
}

func parseBool(cell string) (bool, error) {
	if strings.EqualFold(cell, "true") || strings.EqualFold(cell, "false") {
		return len(cell) == len("true"), nil
	}
	return false, errors.New("is neither true nor false")
}

func parseString(cell string) (string, error) {
	if !utf8.ValidString(cell) {
		return "", errors.New("is not in UTF-8, the encoding that the file should be saved in")
	}
	return cell, nil
}

func (s source) parseDuration(cell string) (float64, error) {
	if x, err := parseNumber(cell); err == nil && s.Unit != "" {
		return clock.Convert(x, s.Unit, clock.Minute), nil
	} else if err == nil {
		return 0, errors.New(`has no unit, and the column states none, such as unit = "s"`)
	}
	minutes, err := clock.ParseDuration(cell)
	if err == nil && strings.Count(cell, ":") == 1 && s.Unit != clock.Minute {
		if s.Unit != "s" {
			return 0, errors.New(`is minutes and seconds if the column has unit = "s", and hours and minutes if "m"`)
		}
		minutes /= 60
	}
	if err != nil {
		return 0, errors.New("is not a duration such as 90, 90s or 0:01:30")
	}
	return minutes, nil
}

func datetimeParser(pattern string) (func(string) (int64, error), error) {
	read, mismatch := clock.ParseISO, errors.New("is not a real date and time such as 2026-03-01 07:30:00, and the column states no other format")
	if pattern != "" {
		format, err := clock.NewFormat(pattern)
		if err != nil {
			return nil, err
		}
		read, mismatch = format.Parse, fmt.Errorf("is not a real date and time in the format %q", pattern)
	}
	return func(cell string) (int64, error) {
		if microseconds, ok := read(cell); ok {
			return microseconds, nil
		}
		return 0, mismatch
	}, nil
}
