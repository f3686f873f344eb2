// Package ingest reads files of data as people save them.
//
// It works in steps, since a column is decided from all its rows in all its
// files. [Read] splits a file into a [Sheet] of text. [Sheet.Survey] counts the
// ways in which each column could be read, [Decide] weighs the surveys of all
// the files, and [Sheet.Convert] makes a table by the readings that it chose.
// Each step returns plain data without the file's name, which can be cached.
package ingest

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
)

// The limits on a file. docs/data.md states them.
const (
	maxLine    = 4 << 20 // bytes in a row of text
	maxColumns = 16_384  // as in Excel
	// A packed file may unpack to maxRatio times its size, and freeBytes more. A
	// ratio shows in the first megabytes, long before any fixed size would.
	maxRatio  = 250
	freeBytes = 8 << 20
	// Workbooks and Parquet files are held in memory whole.
	maxWhole = 1 << 30
	maxCells = 50_000_000 // in the rectangle that a worksheet uses
)

var errBomb = fmt.Errorf("it unpacks to over %d times its size, which is the limit; if it really is data, unpack it or save it as CSV", maxRatio)

// Options say how to read a file. What is left zero is guessed.
type Options struct {
	Encoding, Delimiter, Sheet string
	// HeaderLine points to 0 if there is no header.
	HeaderLine *int
	// Wanted names the columns to keep, which must be there. All keeps the others too.
	Wanted []string
	All    bool
	// Missing lists the values that count as empty, and Totals the words that start a line of totals.
	Missing, Totals []string
	// Skip sets aside the rows that cannot be read. Otherwise the first is an error.
	Skip bool
	// Empty reads a cell that cannot be read as an empty one, and keeps its row.
	Empty bool
}

// A Layout is what a file turned out to be.
type Layout struct {
	Format              string // text, jsonl, xlsx or parquet
	Encoding, Delimiter string
	// Sheet is the worksheet that was read, and Sheets the number to choose from.
	Sheet  string
	Sheets int
	// Alike names the other sheets that have the same header, if none was asked for.
	Alike      []string
	HeaderLine int
	// Columns names those that were kept. With [Options.All], those without a name
	// are left out if they are empty, or if the first only numbers the rows, as Index says.
	Columns []string
	Index   bool
	Rows    int
	// Continental says that the file shows signs of decimal commas, so that 1.234 may be a whole number.
	Continental bool
	// Swallowed, if not 0, is the first line on which a quoted value seems to run
	// over other rows. Programs that write tabs often do not mean quotes as quotes.
	Swallowed int
}

// A Fault is something wrong on a line. Its text follows the file's name.
type Fault struct {
	Line   int
	Reason string
	// Column is the column that was being made, if the fault is in one. Of a
	// cell's fault, From names the file's columns.
	Column, From string
	// Remedy is a sentence, which may be empty.
	Remedy string
}

func (f *Fault) Error() string {
	place := fmt.Sprintf("line %d", f.Line)
	if f.From != "" {
		place += ", column " + f.From
	}
	if f.Remedy == "" {
		return place + ": " + f.Reason
	}
	return place + ": " + f.Reason + ". " + f.Remedy
}

// Read reads a file, whose format it tells from the content.
func Read(ctx context.Context, r io.Reader, o Options) (*Sheet, error) {
	s := &Sheet{options: o, interrupted: ctx.Err}
	err := s.read(bufio.NewReader(r), true)
	if err == nil {
		err = s.finish()
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Sheet) read(r *bufio.Reader, mayBePacked bool) error {
	start, _ := r.Peek(5) // a short file ends early, and other errors come up again
	starts := func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }
	switch {
	case starts("\x1f\x8b") && mayBePacked:
		unpacked, err := unpack(r)
		if err == nil {
			err = s.read(bufio.NewReader(unpacked), false)
		}
		if errors.Is(err, io.ErrUnexpectedEOF) {
			return errors.New("the gzip file is cut short; copy or pack it again")
		}
		return err
	case starts(zipMagic):
		return whole(r, s.readWorkbook)
	case starts("PAR1\x15"):
		return whole(r, s.readParquet)
	case starts("\xd0\xcf\x11\xe0"):
		return errors.New("it is a workbook in the old xls format, or has a password; save it as plain xlsx")
	}
	return s.readText(r)
}

// unpack reads well ahead, so that a bomb is refused before any time goes into parsing it.
func unpack(r io.Reader) (io.Reader, error) {
	packed := &meter{Reader: r}
	stream, err := gzip.NewReader(packed)
	if err != nil {
		return nil, err
	}
	unpacked := &meter{Reader: stream, packed: packed}
	start, err := io.ReadAll(io.LimitReader(unpacked, 4*freeBytes))
	return io.MultiReader(bytes.NewReader(start), unpacked), err
}

func whole(r io.Reader, read func([]byte) error) error {
	data, err := io.ReadAll(io.LimitReader(r, maxWhole+1))
	if err != nil {
		return err
	}
	if len(data) > maxWhole {
		return errTooLarge
	}
	return read(data)
}

var errTooLarge = fmt.Errorf("it holds over %d GiB, which is the limit for its format; split it, and name the parts with a pattern", maxWhole>>30)

// A meter counts the bytes read, and fails once they are too many for those that they were packed in.
type meter struct {
	io.Reader
	bytes  uint64
	packed *meter
}

func (m *meter) Read(p []byte) (int, error) {
	if m.packed != nil && isBomb(m.packed.bytes, m.bytes) {
		return 0, errBomb
	}
	n, err := m.Reader.Read(p)
	m.bytes += uint64(n)
	return n, err
}

func isBomb(packed, unpacked uint64) bool { return unpacked > maxRatio*packed+freeBytes }
