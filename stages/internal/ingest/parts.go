package ingest

import (
	"cmp"
	"maps"
	"slices"

	"github.com/plumbsim/plumb/internal/parallel"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/fileformat"
)

// partBytes is about the size of the parts in which a text is read. A part fits in a processor's own cache.
const partBytes = 1 << 18

// A textPart is some successive lines of a text, and the rows that were read from them.
type textPart struct {
	buffer fileformat.Buffer
	lines  fileformat.Lines

	sheet        *Sheet
	knownColumns int              // the number of columns that the sheet had before it was given the lines
	unread       fileformat.Lines // the lines of a record that goes on in the next part
	err          error
}

// readParts adds the rest of a text to the sheet, exactly as read(s, lines) would.
//
// It cuts the text into parts, and reads them side by side into sheets of their own, which it then appends in order.
// So a part is read before the earlier parts are known, on two assumptions: that it does not start inside a
// quoted value, and that they have added no column, as a JSON line may. If either proves wrong, it is read again.
func (s *Sheet) readParts(lines *fileformat.Lines, read func(*Sheet, *fileformat.Lines) error) error {
	readPart := func(p *textPart) {
		p.sheet.removeRows()
		p.knownColumns = len(p.sheet.header)
		p.unread = p.lines
		p.err = read(p.sheet, &p.unread)
	}
	template := s.newPartSheet()
	var leftOver fileformat.Lines
	inRecord := false
	return parallel.Sequence[*textPart]{
		New: func() *textPart { return &textPart{sheet: template.newPartSheet()} },
		Take: func(p *textPart) (ok bool) {
			p.lines, ok = lines.TakePart(&p.buffer)
			return ok
		},
		Work: func(p *textPart) error {
			readPart(p)
			return nil // since p.err may come from a wrong assumption
		},
		Merge: func(p *textPart) error {
			if inRecord {
				p.lines = leftOver.Join(p.lines)
			}
			if inRecord || p.knownColumns != len(s.header) {
				p.sheet = s.newPartSheet()
				readPart(p)
			}
			if p.err != nil {
				return p.err
			}
			leftOver, inRecord = p.unread.Rest()
			s.appendPart(p.sheet)
			return nil
		},
	}.Run(s.ctx)
}

// newPartSheet returns a sheet with the same columns and no rows, which keeps all the rows that it is given pending.
func (s *Sheet) newPartSheet() *Sheet {
	part := &Sheet{
		ctx:                s.ctx,
		options:            s.options,
		missing:            s.missing,
		header:             slices.Clone(s.header),
		keys:               maps.Clone(s.keys),
		belowGuessedHeader: s.belowGuessedHeader,
	}
	part.Continental = s.Continental // which spares the search for more signs
	for _, c := range s.columns {
		part.columns = append(part.columns, &column{index: c.index, unnamed: c.unnamed})
	}
	return part
}

// removeRows empties the sheet of a part, and keeps its memory.
func (s *Sheet) removeRows() {
	s.Layout = Layout{Continental: s.Continental}
	s.storedRows = 0
	s.pendingLines = s.pendingLines[:0]
	s.skipped = s.skipped[:0]
	s.labeled = s.labeled[:0]
	for _, c := range s.columns {
		c.pending = c.pending[:0]
	}
}

// appendPart adds all that the sheet of the next part has found. That sheet must have started with the same columns.
func (s *Sheet) appendPart(part *Sheet) {
	if len(part.header) > len(s.header) {
		s.header = slices.Clone(part.header)
		s.keys = maps.Clone(part.keys)
		for _, c := range part.columns[len(s.columns):] {
			s.keepColumn(&column{index: c.index, unnamed: c.unnamed})
		}
	}
	for i, c := range s.columns {
		c.hasContent = c.hasContent || part.columns[i].hasContent
		c.hasNonDigits = c.hasNonDigits || part.columns[i].hasNonDigits
	}
	for _, r := range part.labeled {
		r.row += s.storedRows
		s.labeled = append(s.labeled, r)
	}
	s.Rows += part.Rows
	s.Continental = s.Continental || part.Continental
	s.Swallowed = cmp.Or(s.Swallowed, part.Swallowed)
	s.skipped = append(s.skipped, part.skipped...)
	s.appendPendingRows(part)
}

// appendPendingRows copies the rows of a part. The blocks end where they would if the rows were added one by one.
func (s *Sheet) appendPendingRows(part *Sheet) {
	s.storedRows += part.storedRows
	lines := part.pendingLines
	packed := make([]string, len(part.columns))
	for i, c := range part.columns {
		packed[i] = celltext.View(c.pending)
	}
	for len(lines) > 0 {
		n := min(len(lines), s.blockRows-len(s.pendingLines))
		for i, c := range s.columns {
			rest := ""
			if n < len(lines) {
				rest = skipCells(packed[i], n)
			}
			c.pending = append(c.pending, packed[i][:len(packed[i])-len(rest)]...)
			packed[i] = rest
		}
		s.pendingLines = append(s.pendingLines, lines[:n]...)
		lines = lines[n:]
		if len(s.pendingLines) == s.blockRows {
			s.closeBlock()
		}
	}
}
