// Package ingest reads delimited text, and turns its cells into typed columns.
package ingest

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/plumbsim/plumb/internal/text"
)

// A Sheet holds some of a file's columns as text, without the padding around it.
type Sheet struct {
	File   string // for messages
	Header []string
	// Lines gives the line on which each row starts.
	Lines []int64
	// Swallowed, if not 0, is the first line on which a quoted value seems to run
	// over other rows. Programs that write tabs often do not mean quotes as quotes.
	Swallowed int

	columns map[string]*cells
}

// cells packs a column's text, so that a cell costs no allocation.
type cells struct {
	index int // in a record
	text  strings.Builder
	ends  []int
}

func (c *cells) at(row int) string {
	start := 0
	if row > 0 {
		start = c.ends[row-1]
	}
	return c.text.String()[start:c.ends[row]]
}

// Options say how to read a file.
type Options struct {
	// Delimiter, if 0, is a tab when the first line has one, and otherwise a comma.
	Delimiter rune
	// Wanted names the columns to keep, which must be there. All keeps the others too.
	Wanted []string
	All    bool
	// Missing lists values that count as empty.
	Missing []string
}

// A MissingError says that the file lacks some of the wanted columns.
type MissingError struct {
	Names, Header []string
}

func (e *MissingError) Error() string {
	quoted := make([]string, len(e.Names))
	for i, name := range e.Names {
		quoted[i] = strconv.Quote(name)
	}
	return "there is no column " + text.List(quoted, "or") + "." + text.Choices(e.Names[0], "columns", e.Header)
}

// Read reads a file whose first line names its columns. Blank lines are not rows.
func Read(r io.Reader, file string, o Options) (*Sheet, error) {
	buffered := bufio.NewReaderSize(transform.NewReader(r, unicode.BOMOverride(encoding.Nop.NewDecoder())), 1<<16)
	reader := csv.NewReader(buffered)
	reader.ReuseRecord, reader.FieldsPerRecord = true, -1
	if reader.Comma = o.Delimiter; o.Delimiter == 0 {
		reader.Comma = guessDelimiter(buffered)
	}
	s := &Sheet{File: file, columns: map[string]*cells{}}
	var kept []*cells
	for {
		record, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, s.explain(err)
		}
		line, _ := reader.FieldPos(0)
		if len(record) == 1 && len(s.Header) != 1 && strings.TrimSpace(record[0]) == "" {
			continue
		}
		if s.Header == nil {
			if kept, err = s.setHeader(record, o); err != nil {
				return nil, fmt.Errorf("%s line %d: %w", file, line, err)
			}
			continue
		}
		if len(record) != len(s.Header) {
			return nil, fmt.Errorf("%s line %d has %s, but the header has %d; mend the line, and put quotes around a value that holds a %q",
				file, line, text.Count(len(record), "field"), len(s.Header), reader.Comma)
		}
		if reader.Comma == '\t' && s.Swallowed == 0 && slices.ContainsFunc(record, holdsRows) {
			s.Swallowed = line
		}
		s.Lines = append(s.Lines, int64(line))
		for _, c := range kept {
			if cell := strings.TrimSpace(record[c.index]); !slices.Contains(o.Missing, cell) {
				c.text.WriteString(cell)
			}
			c.ends = append(c.ends, c.text.Len())
		}
	}
	if len(s.Lines) == 0 {
		return nil, fmt.Errorf("%s has no rows; it needs a line of column names and then a line for each row", file)
	}
	return s, nil
}

func holdsRows(cell string) bool { return strings.Contains(cell, "\n") && strings.Contains(cell, "\t") }

func guessDelimiter(r *bufio.Reader) rune {
	start, _ := r.Peek(r.Size()) // a short file ends early, and other errors come up again
	first, _, _ := bytes.Cut(bytes.TrimLeft(start, "\r\n"), []byte("\n"))
	if bytes.ContainsRune(first, '\t') {
		return '\t'
	}
	return ','
}

func (s *Sheet) explain(err error) error {
	var syntax *csv.ParseError
	if errors.As(err, &syntax) {
		return fmt.Errorf(`%s line %d has a stray or unclosed quote; put quotes around the whole value, and write "" for a quote inside it`,
			s.File, syntax.StartLine)
	}
	return fmt.Errorf("%s: %w", s.File, err)
}

func (s *Sheet) setHeader(record []string, o Options) (kept []*cells, err error) {
	for i, name := range record {
		if name = strings.TrimSpace(name); name == "" {
			name = fmt.Sprintf("column_%d", i+1)
		}
		if !utf8.ValidString(name) || strings.ContainsRune(name, 0) {
			return nil, errors.New("this is not text in UTF-8; save the file as CSV in UTF-8")
		}
		if strings.Contains(name, "\r") {
			return nil, errors.New("the lines end in CR alone; save the file with LF or CRLF line ends")
		}
		s.Header = append(s.Header, name)
		if !o.All && !slices.Contains(o.Wanted, name) {
			continue
		}
		if s.columns[name] != nil {
			return nil, fmt.Errorf("two columns are called %q; rename one, or list the others that you need in columns", name)
		}
		s.columns[name] = &cells{index: i}
		kept = append(kept, s.columns[name])
	}
	if len(record) == 1 && strings.ContainsAny(record[0], ";|") {
		mark := record[0][strings.IndexAny(record[0], ";|")]
		return nil, fmt.Errorf(`the header is one column, %q; if %q separates the columns, set delimiter = "%[2]c"`, record[0], mark)
	}
	var absent []string
	for _, name := range o.Wanted {
		if s.columns[name] == nil && !slices.Contains(absent, name) {
			absent = append(absent, name)
		}
	}
	if len(absent) > 0 {
		return nil, &MissingError{absent, s.Header}
	}
	return kept, nil
}
