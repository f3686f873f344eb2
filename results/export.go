package results

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"strings"
)

// WriteCSV writes the table with a header and at full precision. Text that a
// spreadsheet would take for a formula gets an apostrophe before it.
func (t *Table) WriteCSV(w io.Writer) error {
	writer := csv.NewWriter(w)
	cells := t.Names()
	for i, name := range cells {
		cells[i] = escapeFormula(name)
	}
	if err := writer.Write(cells); err != nil {
		return err
	}
	for row := range t.Len() {
		for i, c := range t.columns {
			cells[i] = c.Text(row)
			if c.kind == String {
				cells[i] = escapeFormula(cells[i])
			}
		}
		if err := writer.Write(cells); err != nil {
			return err
		}
	}
	writer.Flush()
	return writer.Error()
}

func escapeFormula(s string) string {
	if strings.IndexAny(s, "=+-@\t\r") == 0 {
		return "'" + s
	}
	return s
}

// WriteJSON writes the table as an array with an object for each row. A number
// that is not finite is null.
func (t *Table) WriteJSON(w io.Writer) error {
	buffered := bufio.NewWriter(w)
	line := []byte("[")
	for row := range t.Len() {
		line = append(line, "\n  {"...)
		for i, c := range t.columns {
			if i > 0 {
				line = append(line, ", "...)
			}
			line = appendQuoted(line, c.name)
			line = append(line, ": "...)
			line = c.appendJSON(line, row)
		}
		line = append(line, '}')
		if row+1 < t.Len() {
			line = append(line, ',')
		}
		if _, err := buffered.Write(line); err != nil {
			return err
		}
		line = line[:0]
	}
	if _, err := buffered.Write(append(line, "\n]\n"...)); err != nil {
		return err
	}
	return buffered.Flush()
}

func (c Column) appendJSON(dst []byte, row int) []byte {
	switch {
	case c.IsNull(row) || math.IsInf(c.Float(row), 0):
		return append(dst, "null"...)
	case c.kind == String || c.kind == Datetime:
		return appendQuoted(dst, c.Text(row))
	}
	return append(dst, c.Text(row)...)
}

func appendQuoted(dst []byte, s string) []byte {
	quoted, _ := json.Marshal(s) // cannot fail for a string
	return append(dst, quoted...)
}
