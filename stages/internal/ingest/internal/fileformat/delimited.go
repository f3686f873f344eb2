package fileformat

import (
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// sepLine matches the first line with which a file tells Excel its delimiter, such as "sep=;".
var sepLine = regexp.MustCompile(`^"?(?i:sep)=(.)"?[,;\t ]*$`)

// TakeStatedDelimiter returns the delimiter that the next line states, and blanks that line.
// It returns "" if the line states none. The line must have been read ahead.
func (l *Lines) TakeStatedDelimiter() string {
	match := sepLine.FindStringSubmatch(l.ahead[0])
	if match == nil {
		return ""
	}
	l.ahead[0] = ""
	return match[1]
}

// A Splitter cuts lines into records. Unlike encoding/csv it allows padding
// around quotes, and takes a quote in the middle of a value as it stands.
type Splitter struct {
	lines     *Lines
	delimiter string
	cells     []string // reused for each record
}

// NewSplitter returns a splitter that cuts lines at a delimiter.
func NewSplitter(lines *Lines, delimiter string) *Splitter {
	return &Splitter{lines: lines, delimiter: delimiter}
}

// Next returns a record, or [io.EOF]. The record's cells are valid until the next call.
func (s *Splitter) Next() (Record, error) {
	rest, err := s.lines.Next()
	r := Record{Line: s.lines.number, Cells: s.cells[:0]}
	hasQuotes := strings.Contains(rest, `"`)
	if !hasQuotes {
		commaInCell := s.delimiter != celltext.Comma && strings.Contains(rest, celltext.Comma)
		r.NoDecimalComma = !commaInCell && strings.Count(rest, celltext.Point) < 2
	}
	for more := true; more && err == nil; {
		var cell string
		if hasQuotes && strings.HasPrefix(s.skipPadding(rest), `"`) {
			cell, rest, more, err = s.cutQuoted(&r, s.skipPadding(rest)[1:])
		} else {
			cell, rest, more = s.cut(rest)
		}
		r.Cells = append(r.Cells, cell)
		if len(r.Cells) > MaxColumns {
			err = ErrTooWide
		}
	}
	s.cells = r.Cells
	return r, err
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
	var pieces []string
	size := 0
	for {
		piece, after, foundQuote := strings.Cut(line, `"`)
		if foundQuote && !strings.HasPrefix(after, `"`) {
			if pieces != nil {
				piece = strings.Join(append(pieces, piece), "")
			}
			return piece, after, nil
		}
		size += len(piece) + 1
		if size > MaxRowBytes {
			return "", "", rowTooLong(firstLine)
		}
		if foundQuote { // two quotes stand for one
			pieces = append(pieces, line[:len(piece)+1])
			line = after[1:]
			continue
		}
		pieces = append(pieces, piece+"\n")
		line, err = s.lines.Next()
		if errors.Is(err, io.EOF) {
			return "", "", StrayQuoteFault(firstLine)
		}
		if err != nil {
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
