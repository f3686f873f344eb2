package fileformat

import (
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"regexp"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// sepLine matches the first line with which a file tells Excel its delimiter, such as "sep=;".
var sepLine = regexp.MustCompile(`^"?(?i:sep)=(.)"?[,;\t ]*$`)

// TakeStatedDelimiter returns the delimiter that the next line states, and blanks that line.
// It returns "" if the line states none. The line must have been read ahead.
func (l *Lines) TakeStatedDelimiter() string {
	line, _ := cutLine(l.text)
	match := sepLine.FindStringSubmatch(line)
	if match == nil {
		return ""
	}
	l.text = l.text[len(line):]
	l.ahead -= len(line)
	return match[1]
}

// A Splitter cuts lines into records. Unlike encoding/csv it allows padding
// around quotes, and takes a quote in the middle of a value as it stands.
type Splitter struct {
	lines     *Lines
	delimiter string
	// mayHaveQuote is false if no line has a quote, and mayHaveMark if no cell has a
	// comma or a point. One look at a whole part spares a look at each line.
	mayHaveQuote, mayHaveMark bool

	// These are reused for each record.
	record Record
	pieces []string // of a quoted value
	arena  celltext.Arena
}

// NewSplitter returns a splitter that cuts lines at a delimiter.
func NewSplitter(lines *Lines, delimiter string) *Splitter {
	mayHave := func(s string) bool { return lines.source != nil || strings.Contains(lines.text, s) }
	s := &Splitter{lines: lines, delimiter: delimiter, mayHaveQuote: mayHave(`"`)}
	mayHaveComma := mayHave(celltext.Comma) && (delimiter != celltext.Comma || s.mayHaveQuote)
	s.mayHaveMark = mayHaveComma || mayHave(celltext.Point)
	return s
}

// errPartEnds says that a part of a text ends inside a quoted value.
var errPartEnds = errors.New("the record goes on in the next part")

// Next returns a record, which is valid until the next call, or [io.EOF]. If a part
// of a text ends inside a record, that counts as the end, and the record's lines are left unread.
func (s *Splitter) Next() (*Record, error) {
	unread := s.lines.text
	line, err := s.lines.Next()
	if err != nil {
		return nil, err
	}
	r := &s.record
	r.Line = s.lines.number
	r.StrayQuote = false
	r.SwallowsRows = false
	if err := s.split(r, line); err != nil {
		if !errors.Is(err, errPartEnds) {
			return nil, err
		}
		s.lines.text = unread
		s.lines.number = r.Line - 1
		return nil, io.EOF
	}
	r.NoDecimalComma = !s.mayHaveMark || s.lines.number == r.Line && s.rulesOutDecimalComma(line, len(r.Cells))
	return r, nil
}

// rulesOutDecimalComma reports whether a line with a number of cells shows that none holds a comma or two points.
func (s *Splitter) rulesOutDecimalComma(line string, cells int) bool {
	commasBetweenCells := 0
	if s.delimiter == celltext.Comma {
		commasBetweenCells = cells - 1
	}
	return strings.Count(line, celltext.Comma) == commasBetweenCells && strings.Count(line, celltext.Point) < 2
}

// split sets the cells of the record that starts with a line.
func (s *Splitter) split(r *Record, rest string) (err error) {
	cells := r.Cells[:0]
	for more := true; more && err == nil && len(cells) <= MaxColumns; {
		var cell string
		if opening := s.skipPadding(rest); strings.HasPrefix(opening, `"`) {
			cell, rest, more, err = s.cutQuoted(r, opening[1:])
			cells = append(cells, cell)
			continue
		}
		quote := -1
		if s.mayHaveQuote {
			quote = strings.IndexByte(rest, '"')
		}
		if quote < 0 {
			cells, cell = s.cutAll(cells, rest)
			cells = append(cells, cell)
			break
		}
		before := len(cells)
		cells, cell = s.cutAll(cells, rest[:quote])
		rest = rest[quote-len(cell):]
		if len(cells) == before { // the quote stands in the middle of this cell
			cell, rest, more = s.cut(rest)
			cells = append(cells, cell)
		}
	}
	r.Cells = cells
	if len(cells) > MaxColumns {
		return ErrTooWide
	}
	return err
}

// The lowest and the highest bit of each byte in a word.
const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

// cutAll appends the cells in text that end in a delimiter, and returns the text
// after them. It takes no notice of quotes. It stops once there are too many cells.
func (s *Splitter) cutAll(cells []string, text string) (extended []string, rest string) {
	if len(s.delimiter) > 1 {
		for len(cells) <= MaxColumns {
			cell, after, found := strings.Cut(text, s.delimiter)
			if !found {
				break
			}
			cells = append(cells, cell)
			text = after
		}
		return cells, text
	}
	cells = slices.Grow(cells, min(len(text), MaxColumns+8))
	n, start := cutAtByte(cells[len(cells):cap(cells)], text, s.delimiter[0])
	return cells[:len(cells)+n], text[start:]
}

// cutAtByte sets the first n cells to those in text that end in a delimiter, and returns where the rest of the text
// starts. It looks at eight bytes at a time, so that it stops up to eight cells beyond [MaxColumns].
func cutAtByte(cells []string, text string, delimiter byte) (n, start int) {
	repeated := lowBits * uint64(delimiter)
	at := 0
	for ; at+8 <= len(text) && n <= MaxColumns; at += 8 {
		found := zeroBytes(binary.LittleEndian.Uint64([]byte(text[at:at+8])) ^ repeated)
		for ; found != 0; found &= found - 1 {
			end := at + bits.TrailingZeros64(found)/8
			cells[n] = text[start:end]
			n++
			start = end + 1
		}
	}
	for ; at < len(text) && n <= MaxColumns; at++ {
		if text[at] == delimiter {
			cells[n] = text[start:at]
			n++
			start = at + 1
		}
	}
	return n, start
}

// zeroBytes returns the highest bit of each byte of a word that is zero.
func zeroBytes(word uint64) uint64 {
	const otherBits = ^uint64(highBits)
	return highBits &^ (word | (word&otherBits + otherBits))
}

// cut is [strings.Cut] at the delimiter. Most cells are so short that a loop is faster than the call.
func (s *Splitter) cut(line string) (cell, rest string, more bool) {
	if len(s.delimiter) > 1 {
		return strings.Cut(line, s.delimiter)
	}
	delimiter := s.delimiter[0]
	for i := range len(line) {
		if line[i] == delimiter {
			return line[:i], line[i+1:], true
		}
	}
	return line, "", false
}

func (s *Splitter) skipPadding(line string) string {
	for line != "" && (line[0] == ' ' || line[0] == '\t') && line[0] != s.delimiter[0] {
		line = line[1:]
	}
	return line
}

// cutQuoted is cut for a cell whose opening quote has been read. It notes suspect quotes in r. Wrong
// quotes are an error if the record has run over several lines, since there is then no telling where rows start.
func (s *Splitter) cutQuoted(r *Record, line string) (cell, rest string, more bool, err error) {
	cell, line, err = s.readToClosingQuote(r.Line, line)
	if err != nil {
		return "", "", false, err
	}
	afterQuote, rest, more := s.cut(line)
	if celltext.Trim(afterQuote) != "" {
		r.StrayQuote = true
	}
	multiline := s.lines.number > r.Line
	if multiline && r.StrayQuote {
		return "", "", false, StrayQuoteFault(r.Line)
	}
	if multiline && s.delimiter == "\t" && strings.Contains(cell, "\t") {
		r.SwallowsRows = true
	}
	return cell, rest, more, nil
}

// readToClosingQuote returns a quoted value, for which it may read further lines,
// and the text after its closing quote. firstLine is where the record starts.
func (s *Splitter) readToClosingQuote(firstLine int, line string) (value, rest string, err error) {
	s.pieces = s.pieces[:0]
	size := 0
	for {
		quote := strings.IndexByte(line, '"')
		if quote >= 0 && !strings.HasPrefix(line[quote+1:], `"`) {
			value = line[:quote]
			if len(s.pieces) > 0 {
				s.pieces = append(s.pieces, value)
				value = s.arena.Join(s.pieces...)
			}
			return value, line[quote+1:], nil
		}
		if quote >= 0 { // two quotes stand for one
			s.pieces = append(s.pieces, line[:quote+1])
			size += quote + 1
		} else {
			s.pieces = append(s.pieces, line, "\n")
			size += len(line) + 1
		}
		if size > MaxRowBytes {
			return "", "", rowTooLong(firstLine)
		}
		if quote >= 0 {
			line = line[quote+2:]
			continue
		}
		line, err = s.lines.Next()
		switch {
		case err == nil:
		case s.lines.end == nil:
			return "", "", errPartEnds
		case errors.Is(err, io.EOF):
			return "", "", StrayQuoteFault(firstLine)
		default:
			return "", "", err
		}
	}
}

// StrayQuoteFault returns the fault of a record whose quotes are wrong.
func StrayQuoteFault(line int) *Fault {
	return &Fault{
		Line:   line,
		Reason: "there is a stray or unclosed quote",
		Remedy: `Put quotes around the whole value, with "" for a quote inside it`,
	}
}
