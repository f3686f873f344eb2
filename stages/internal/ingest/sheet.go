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

// Read reads a file whose first line names its columns, and keeps those that
// are wanted, or all if wanted is nil. If delimiter is 0 it is a tab when the
// first line has one, and otherwise a comma. Blank lines are not rows.
func Read(r io.Reader, file string, delimiter rune, wanted []string) (*Sheet, error) {
	buffered := bufio.NewReaderSize(transform.NewReader(r, unicode.BOMOverride(encoding.Nop.NewDecoder())), 1<<16)
	reader := csv.NewReader(buffered)
	reader.ReuseRecord, reader.FieldsPerRecord = true, -1
	if reader.Comma = delimiter; delimiter == 0 {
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
		if s.Header == nil {
			if kept, err = s.setHeader(record, wanted); err != nil {
				return nil, fmt.Errorf("%s line %d: %w", file, line, err)
			}
			continue
		}
		if len(record) != len(s.Header) {
			return nil, fmt.Errorf("%s line %d has %s, but the header has %d; mend the line, and put quotes around a value that holds a %q",
				file, line, text.Count(len(record), "field"), len(s.Header), reader.Comma)
		}
		s.Lines = append(s.Lines, int64(line))
		for _, c := range kept {
			c.text.WriteString(strings.TrimSpace(record[c.index]))
			c.ends = append(c.ends, c.text.Len())
		}
	}
	if len(s.Lines) == 0 {
		return nil, fmt.Errorf("%s has no rows; it needs a line of column names and then a line for each row", file)
	}
	return s, nil
}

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

func (s *Sheet) setHeader(record, wanted []string) (kept []*cells, err error) {
	for i, name := range record {
		if name = strings.TrimSpace(name); name == "" {
			name = fmt.Sprintf("column_%d", i+1)
		}
		if !utf8.ValidString(name) || strings.ContainsRune(name, 0) {
			return nil, errors.New("this is not text in UTF-8; save the file as CSV in UTF-8")
		}
		s.Header = append(s.Header, name)
		if wanted != nil && !slices.Contains(wanted, name) {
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
	return kept, nil
}
