package ingest

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/plumbsim/plumb/internal/text"
)

// A grid reads a table that people have laid out, in text or in a worksheet.
type grid struct {
	*Sheet
	names record // the header as written
	// usual is the number of cells in most rows. It differs from the header's if only one of them ends in a delimiter.
	usual  int
	labels *labeler
}

// readGrid finds the header among the records, and takes those below it as rows.
func (s *Sheet) readGrid(next func() (record, error)) error {
	head, err := readHead(next)
	if err != nil || head == nil {
		return err
	}
	at, m := s.options.findHeader(head)
	if err := s.options.checkGuess(head, at, m); err != nil {
		return err
	}
	g := &grid{Sheet: s, names: head[at], labels: newLabeler(s.options.Totals)}
	if line := s.options.HeaderLine; line != nil && *line == 0 {
		g.names = record{cells: make([]string, len(head[0].cells))}
	} else {
		head = head[at+1:]
	}
	if err := g.setHeader(); err != nil {
		return err
	}
	if len(head) > 0 && s.options.HeaderLine == nil {
		s.runnerUp = head[0].line
	}
	g.learnFrom(head)
	for _, r := range head {
		if err := g.add(r); err != nil {
			return err
		}
	}
	for {
		r, err := next()
		if err == nil {
			err = g.add(r)
		}
		if errors.Is(err, io.EOF) {
			s.closeBlock()
			s.findTotals(g.labels)
			return nil
		} else if err != nil {
			return err
		}
	}
}

func (g *grid) setHeader() error {
	g.HeaderLine = g.names.line
	for _, cell := range g.names.cells {
		name := cleanName(cell)
		if strings.ContainsFunc(name, unicode.IsControl) {
			return errors.New("it is neither text, JSON lines, xlsx nor Parquet; save it as one of these, or name its encoding if it is text")
		}
		g.addColumn(name)
	}
	isName := func(cell string) bool {
		return cell != "" && !isValue(cell) && !slices.Contains(g.options.Missing, cell)
	}
	if g.options.HeaderLine == nil && !slices.ContainsFunc(g.names.cells, isName) {
		return noHeader(g.HeaderLine)
	}
	if len(g.header) == 1 && g.options.Delimiter == "" {
		g.Delimiter = ""
	}
	return g.checkHeader()
}

// learnFrom notes the usual width of the first rows.
func (g *grid) learnFrom(rows []record) {
	widths := []int{len(g.header)}
	for _, r := range rows {
		widths = append(widths, len(r.cells))
	}
	slices.Sort(widths)
	g.usual = widths[len(widths)/2]
	if len(rows) == 1 {
		g.usual = len(rows[0].cells)
	}
}

func (g *grid) add(r record) error {
	switch {
	case r.label() == "":
		return nil
	case r.stray:
		return g.rejectRecord(r.line, strayQuote, quoteRemedy)
	case len(r.cells) != len(g.header) && (len(r.cells) != g.usual || !g.onlyPadded(r)):
		return g.rejectRecord(r.line, fmt.Sprintf("the row has %s, but the header has %d", text.Count(len(r.cells), "field"), len(g.header)),
			"Mend it, with quotes around a value that holds the delimiter")
	case len(r.cells) > 1 && slices.Equal(r.cells, g.names.cells):
		return g.rejectRecord(r.line, "the header is repeated", "Remove it")
	case r.swallows && g.Swallowed == 0:
		g.Swallowed = r.line
	}
	g.Continental = g.Continental || !r.unmarked && slices.ContainsFunc(r.cells, needsDecimalComma)
	g.labels.watch(r)
	return g.addRow(r.line, r.cells)
}

// onlyPadded reports whether a record and the header differ in width only by empty cells at the end.
func (g *grid) onlyPadded(r record) bool {
	shared := min(len(r.cells), len(g.header))
	return record{cells: r.cells[shared:]}.label() == "" && record{cells: g.names.cells[shared:]}.label() == ""
}
