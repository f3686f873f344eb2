package ingest

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
)

// ReadSheets reads each worksheet that one of the names or patterns matches, in the order of
// the workbook. A pattern matches only visible ones. A file of another format is one sheet.
func ReadSheets(ctx context.Context, r io.Reader, o Options, wanted []string) (sheets []*Sheet, err error) {
	buffered := bufio.NewReader(r)
	if start, _ := buffered.Peek(len(zipMagic)); !bytes.Equal(start, []byte(zipMagic)) {
		sheet, err := Read(ctx, buffered, o)
		return []*Sheet{sheet}, err
	}
	err = whole(buffered, func(data []byte) error {
		return withWorkbook(data, ctx.Err, func(book workbook) error {
			names, err := book.matching(wanted)
			if err != nil {
				return err
			}
			for _, name := range names {
				sheet := &Sheet{options: o, interrupted: ctx.Err}
				sheet.Format, sheet.Sheet, sheet.Sheets = "xlsx", name, 1
				err = sheet.readWorksheet(book)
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
	})
	return sheets, err
}

// IsSheetPattern reports whether a name stands for several sheets. No worksheet can have such a name.
func IsSheetPattern(name string) bool { return strings.ContainsAny(name, "*?[") }

// matching returns the sheets that the names or patterns stand for. Each must stand for some.
func (w workbook) matching(wanted []string) ([]string, error) {
	names := w.GetSheetList()
	matched := make([]bool, len(names))
	for _, pattern := range wanted {
		found := false
		for i, name := range names {
			matches := i == Find(names, pattern)
			if IsSheetPattern(pattern) {
				visible, _ := w.GetSheetVisible(name)
				like, _ := path.Match(strings.ToLower(pattern), strings.ToLower(name))
				matches = visible && like
			}
			matched[i], found = matched[i] || matches, found || matches
		}
		if !found {
			return nil, fmt.Errorf("there is no sheet %q.%s", pattern, text.Choices(pattern, "sheets", names))
		}
	}
	var chosen []string
	for i, name := range names {
		if matched[i] {
			chosen = append(chosen, name)
		}
	}
	return chosen, nil
}

// sheetsAlike returns those of some sheets, besides the one that was read, that have its header and a row below it.
func (s *Sheet) sheetsAlike(names []string, heads [][]record) (alike []string) {
	isHeader := func(r record) bool {
		return len(r.cells) >= len(s.header) && slices.EqualFunc(r.cells[:len(s.header)], s.header, func(cell, name string) bool {
			return strings.EqualFold(trim(bare(cell)), name) || trim(cell) == ""
		}) && r.label() != ""
	}
	for i, head := range heads {
		filled := func(r record) bool { return isHeader(r) && countFilled(r.cells) >= min(2, len(s.header)) }
		if at := slices.IndexFunc(head, filled); names[i] != s.Sheet && s.HeaderLine > 0 && at >= 0 && at+1 < len(head) {
			alike = append(alike, names[i])
		}
	}
	return alike
}

func countFilled(cells []string) (filled int) {
	for _, cell := range cells {
		if trim(cell) != "" {
			filled++
		}
	}
	return filled
}
