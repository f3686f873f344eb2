package ingest

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/plumbsim/plumb/internal/ambiguity"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/fileformat"
)

type record = fileformat.Record

// A gridReader fills a sheet from a table that people have laid out, in text or in a worksheet.
type gridReader struct {
	*Sheet
	headerRecord record // the header as written
	// usualWidth is the number of cells in most rows. It differs from the
	// header's width if only the rows or only the header end in a delimiter.
	usualWidth int
	labels     *labelScanner
}

// readGrid finds the header among the first records that next gives, and takes
// the records below it as rows. It leaves the records beyond the head to readRest.
func (s *Sheet) readGrid(next func() (*record, error), readRest func(*gridReader) error) error {
	head, err := readHead(next)
	if err != nil || head == nil {
		return err
	}
	header, rows, err := s.options.splitHead(head)
	if err != nil {
		return err
	}
	g := &gridReader{
		Sheet:        s,
		headerRecord: header,
		usualWidth:   usualWidth(header, rows),
		labels:       newLabelScanner(s.options.Totals),
	}
	if err := g.addHeader(); err != nil {
		return err
	}
	if len(rows) > 0 && s.options.HeaderLine == nil {
		s.belowGuessedHeader = rows[0].Line
	}
	for i := range rows {
		if err := g.addRecord(&rows[i]); err != nil {
			return err
		}
	}
	if err := readRest(g); err != nil {
		return err
	}
	s.closeBlock()
	s.findTotals(s.labeled, s.storedRows)
	return nil
}

// into returns a reader of the same table that fills another sheet.
func (g *gridReader) into(s *Sheet) *gridReader {
	other := *g
	other.Sheet = s
	return &other
}

// addRecords adds all the records that next gives.
func (g *gridReader) addRecords(next func() (*record, error)) error {
	for {
		r, err := next()
		if err != nil {
			return fileformat.IgnoreEOF(err)
		}
		if err := g.addRecord(r); err != nil {
			return err
		}
	}
}

// usualWidth returns the median width of the header and the first rows, or the width of the row if there is only one.
func usualWidth(header record, rows []record) int {
	if len(rows) == 1 {
		return len(rows[0].Cells)
	}
	widths := []int{len(header.Cells)}
	for _, r := range rows {
		widths = append(widths, len(r.Cells))
	}
	slices.Sort(widths)
	return widths[len(widths)/2]
}

// addHeader adds a column to the sheet for each cell of the header.
func (g *gridReader) addHeader() error {
	g.HeaderLine = g.headerRecord.Line
	for _, cell := range g.headerRecord.Cells {
		name := cleanName(cell)
		if strings.ContainsFunc(name, unicode.IsControl) {
			err := errors.New("it is neither text, JSON lines, xlsx nor Parquet; " +
				"save it as one of these, or name its encoding if it is text")
			return &ambiguity.Error{Err: err, Argument: "encoding"}
		}
		g.addColumn(name)
	}
	isName := func(cell string) bool { return cell != "" && !isValue(cell) && !g.options.isMissing(cell) }
	if g.options.HeaderLine == nil && !slices.ContainsFunc(g.headerRecord.Cells, isName) {
		return noHeaderFault(g.HeaderLine)
	}
	if len(g.header) == 1 && g.options.Delimiter == "" {
		g.Delimiter = ""
	}
	return g.checkNames()
}

// addRecord adds a record to the sheet as a row, or rejects it. It ignores a blank record.
func (g *gridReader) addRecord(r *record) error {
	switch {
	case r.IsBlank():
		return nil
	case r.StrayQuote:
		return g.rejectRecord(*fileformat.StrayQuoteFault(r.Line))
	case len(r.Cells) != len(g.header) && !g.hasUsualPadding(r):
		fields := text.Count(len(r.Cells), "field")
		return g.rejectRecord(Fault{
			Line:   r.Line,
			Reason: fmt.Sprintf("the row has %s, but the header has %d", fields, len(g.header)),
			Remedy: "Correct it, with quotes around a value that holds the delimiter",
		})
	case len(r.Cells) > 1 && slices.Equal(r.Cells, g.headerRecord.Cells):
		return g.rejectRecord(Fault{Line: r.Line, Reason: "the header is repeated", Remedy: "Remove it"})
	}
	if r.SwallowsRows && g.Swallowed == 0 {
		g.Swallowed = r.Line
	}
	if !g.Continental && !r.NoDecimalComma {
		g.Continental = slices.ContainsFunc(r.Cells, celltext.NeedsDecimalComma)
	}
	if r.Hidden {
		g.HiddenRows++
	}
	g.noteMergedCells(r)
	if cell, kind := g.labels.scan(r.UnmergedCells()); kind != noLabel {
		label := strings.Clone(strings.ToLower(celltext.Bare(celltext.Trim(r.Cells[cell]))))
		g.labeled = append(g.labeled, labeledRow{row: g.storedRows, line: r.Line, cell: cell, label: label, kind: kind})
	}
	return g.addRow(r.Line, r.Cells)
}

// noteMergedCells records in the layout what a record's kept columns have from merged cells.
func (g *gridReader) noteMergedCells(r *record) {
	for _, i := range r.Merged {
		_, kept := slices.BinarySearchFunc(g.columns, i, func(c *column, index int) int { return c.index - index })
		g.Merged = g.Merged || kept
		if kept && g.MergedNumber == 0 && Looks(results.Number, r.Cells[i]) {
			g.MergedNumber = r.Line
		}
	}
}

// hasUsualPadding reports whether a record has the usual width,
// and differs from the header's width only by empty cells at the end of either.
func (g *gridReader) hasUsualPadding(r *record) bool {
	shared := min(len(r.Cells), len(g.header))
	restOfRow := record{Cells: r.Cells[shared:]}
	restOfHeader := record{Cells: g.headerRecord.Cells[shared:]}
	return len(r.Cells) == g.usualWidth && restOfRow.IsBlank() && restOfHeader.IsBlank()
}
