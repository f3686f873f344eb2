package ingest

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/ambiguity"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/fileformat"
)

// ReadSheets reads each worksheet that one of the names or patterns matches, in the order of
// the workbook. A pattern matches only visible worksheets. A file of another format is one sheet.
func ReadSheets(ctx context.Context, r io.Reader, o Options, wanted []string) ([]*Sheet, error) {
	buffered := bufio.NewReader(r)
	if fileformat.Detect(buffered) != fileformat.Zip {
		sheet, err := Read(ctx, buffered, o)
		return []*Sheet{sheet}, err
	}
	var sheets []*Sheet
	err := fileformat.WithWorkbook(buffered, ctx.Err, func(book fileformat.Workbook) error {
		names, err := matchingSheets(book, wanted)
		if err != nil {
			return err
		}
		for _, name := range names {
			sheet := newSheet(ctx, o)
			sheet.Layout = Layout{Format: "xlsx", Sheet: name, Sheets: 1}
			err := sheet.readWorksheet(book)
			if err == nil {
				err = sheet.finish()
			}
			if err != nil {
				return fmt.Errorf("the sheet %q: %w", name, err)
			}
			sheets = append(sheets, sheet)
		}
		return nil
	})
	return sheets, err
}

// IsSheetPattern reports whether a name stands for several sheets. No worksheet can have such a name.
func IsSheetPattern(name string) bool { return strings.ContainsAny(name, "*?[") }

// matchingSheets returns the worksheets that the names or patterns stand for. Each must match at least one.
func matchingSheets(book fileformat.Workbook, wanted []string) ([]string, error) {
	names := book.Sheets()
	matches := func(pattern string, i int) bool {
		if !IsSheetPattern(pattern) {
			return i == Find(names, pattern)
		}
		matched, _ := path.Match(strings.ToLower(pattern), strings.ToLower(names[i]))
		return matched && !book.IsHidden(names[i])
	}
	var chosen []string
	used := map[string]bool{}
	for i, name := range names {
		matched := false
		for _, pattern := range wanted {
			if matches(pattern, i) {
				matched = true
				used[pattern] = true
			}
		}
		if matched {
			chosen = append(chosen, name)
		}
	}
	for _, pattern := range wanted {
		if !used[pattern] {
			return nil, noSuchSheet(pattern, names)
		}
	}
	return chosen, nil
}

// candidateSheets returns the worksheets to choose from: the one that is wanted, or if none is, all that are visible.
func candidateSheets(book fileformat.Workbook, wanted string) ([]string, error) {
	names := book.Sheets()
	if i := Find(names, wanted); i >= 0 {
		return names[i : i+1], nil
	}
	visible := slices.DeleteFunc(slices.Clone(names), book.IsHidden)
	if wanted != "" || len(visible) == 0 {
		return nil, noSuchSheet(wanted, names)
	}
	return visible, nil
}

func noSuchSheet(wanted string, names []string) error {
	return fmt.Errorf("there is no sheet %q.%s", wanted, text.Choices(wanted, "sheets", names))
}

// readWorkbook reads the worksheet that the options name, or else the first
// visible one that holds a table with the most of the wanted columns.
func (s *Sheet) readWorkbook(book fileformat.Workbook) error {
	names, err := candidateSheets(book, s.options.Sheet)
	if err != nil {
		return err
	}
	s.Layout = Layout{Format: "xlsx", Sheet: names[0], Sheets: len(names)}
	if len(names) == 1 {
		return s.readWorksheet(book)
	}
	var bestScore headerScore
	heads := make([][]record, len(names))
	for i, name := range names {
		heads[i], err = book.Records(name, s.options.firstLine(), maxHeadRecords)
		if err != nil {
			return err
		}
		for row, r := range heads[i] {
			heads[i][row] = r.Trimmed()
		}
		// Any table will do: a longer one is no likelier to be meant.
		_, score := s.options.findHeader(heads[i])
		score.rows = min(score.rows, 1)
		score.singleColumnRows = min(score.singleColumnRows, 1)
		if score.exceeds(bestScore) {
			s.Sheet = name
			bestScore = score
		}
	}
	if err := s.readWorksheet(book); err != nil {
		if s.ctx.Err() != nil {
			return s.ctx.Err()
		}
		withSheets := fmt.Errorf("%s The sheets are %s; this is %q, unless sheet names another",
			text.Sentence(err.Error()), text.List(names, "and"), s.Sheet)
		if open, ok := errors.AsType[*ambiguity.Error](err); ok {
			return &ambiguity.Error{Err: withSheets, Argument: open.Argument, Values: open.Values}
		}
		return withSheets
	}
	for i, name := range names {
		if name != s.Sheet && s.hasSameTable(heads[i]) {
			s.Alike = append(s.Alike, name)
		}
	}
	return nil
}

// readWorksheet reads the worksheet that s.Sheet names.
func (s *Sheet) readWorksheet(book fileformat.Workbook) error {
	s.From1904 = book.From1904()
	records, err := book.Records(s.Sheet, s.options.firstLine(), fileformat.MaxSheetRows)
	if err != nil {
		return err
	}
	next := func() (*record, error) {
		if len(records) == 0 {
			return nil, io.EOF
		}
		r := &records[0]
		records = records[1:]
		return r, nil
	}
	return s.readGrid(next, func(g *gridReader) error { return g.addRecords(next) })
}

// hasSameTable reports whether the trimmed head of another worksheet has this sheet's header, and a row below it.
func (s *Sheet) hasSameTable(head []record) bool {
	width := len(s.header)
	matchesName := func(cell, name string) bool {
		return strings.EqualFold(cleanName(cell), name) || cell == ""
	}
	at := slices.IndexFunc(head, func(r record) bool {
		startsAlike := len(r.Cells) >= width && slices.EqualFunc(r.Cells[:width], s.header, matchesName)
		return startsAlike && r.CountFilled() >= min(2, width)
	})
	return s.HeaderLine > 0 && at >= 0 && at+1 < len(head)
}
