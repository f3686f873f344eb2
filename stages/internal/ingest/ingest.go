// Package ingest turns files of data, as people save them, into typed tables.
//
// It works in steps, since a column's type is decided from all its rows in all its files. [Read] finds a file's
// header and stores its cells as a [Sheet] of text. [Sheet.Survey] counts the ways in which each column could be read,
// [Decide] chooses one from the surveys of all the files, and [Sheet.Convert] makes a table accordingly.
// Each step returns plain data without the file's name, which can be cached.
//
// The steps divide their work among the threads that the context lends, and their results do not depend on how many.
//
// Package fileformat cuts the files into cells, and package celltext reads the value in one cell.
package ingest

import (
	"bufio"
	"context"
	"errors"
	"io"

	"github.com/plumbsim/plumb/stages/internal/ingest/internal/fileformat"
)

// Options say how to read a file. What is left zero is guessed.
type Options struct {
	Encoding, Delimiter, Sheet string
	// HeaderLine points to the number of the header's line, or to 0 if there is no header.
	HeaderLine *int
	// Wanted names the columns to keep, which must be there.
	Wanted []string
	// All keeps the columns that are not wanted too.
	All bool
	// Missing lists the values that count as empty.
	Missing []string
	// Totals lists the words that label a line of totals.
	Totals []string
	// Skip sets aside the rows that cannot be read. Otherwise the first such row is an error.
	Skip bool
	// Empty reads a cell that cannot be read as an empty one, and keeps its row.
	Empty bool

	// partition holds the cell that the file's folders give for each column. See [Options.WithPartition].
	partition map[string]string
	// partBytes and blockRows, if not 0, replace the constants of the same names. Tests make them small.
	partBytes, blockRows int
}

// firstLine returns the number of the first line to read. A number below 2 means the whole file.
func (o Options) firstLine() int {
	if o.HeaderLine == nil {
		return 1
	}
	return *o.HeaderLine
}

// A Layout is what a file turned out to be.
type Layout struct {
	Format              string // text, jsonl, xlsx or parquet
	Encoding, Delimiter string
	// Sheet is the worksheet that was read.
	Sheet string
	// Sheets is the number of worksheets that there were to choose from.
	Sheets int
	// Alike names the other worksheets that have the same header, if the options name none.
	Alike      []string
	HeaderLine int
	// Columns names the columns that were kept. With [Options.All], a column without a name
	// is left out if it is empty, or if it is the first and only numbers the rows.
	Columns []string
	// Nested names the columns of a Parquet file that were left out because they hold lists, maps or structs.
	Nested []string
	// Index says that a column was left out because it only numbers the rows.
	Index bool
	Rows  int
	// Continental says that the file shows signs of decimal commas, so that 1.234 may be an integer.
	Continental bool
	// Swallowed, if not 0, is the first line on which a quoted value seems to run
	// over other rows. Programs that write tabs often do not mean quotes as quotes.
	Swallowed int

	// From1904 says that the file is a workbook that counts its days from 1904.
	From1904 bool
	// HiddenRows counts the rows that a worksheet hides. They are read like any other.
	HiddenRows int
	// Merged says that a kept column has a cell that is merged over several rows, each of which has its value.
	Merged bool
	// MergedNumber, if not 0, is the first line that has a number from such a cell.
	MergedNumber int
}

// firstYear returns the year from which serial dates count.
func (l Layout) firstYear() int {
	if l.From1904 {
		return 1904
	}
	return 1900
}

// A Fault is something wrong on a line of a file.
type Fault = fileformat.Fault

// UTF8 is the [Layout.Encoding] of a text in UTF-8.
const UTF8 = fileformat.UTF8

// IsEncoding reports whether a name is valid as [Options.Encoding].
func IsEncoding(name string) bool { return fileformat.IsEncoding(name) }

// Read reads a file, whose format it tells from the content.
func Read(ctx context.Context, r io.Reader, o Options) (*Sheet, error) {
	s := newSheet(ctx, o)
	buffered := bufio.NewReader(r)
	read := s.readUncompressed
	if fileformat.Detect(buffered) == fileformat.Gzip {
		read = s.readGzip
	}
	if err := read(buffered); err != nil {
		return nil, err
	}
	if err := s.finish(); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Sheet) readGzip(r *bufio.Reader) error {
	content, err := fileformat.Gunzip(r)
	if err == nil {
		err = s.readUncompressed(bufio.NewReader(content))
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the gzip file is cut short; copy or pack it again")
	}
	return err
}

func (s *Sheet) readUncompressed(r *bufio.Reader) error {
	switch fileformat.Detect(r) {
	case fileformat.Zip:
		return fileformat.WithWorkbook(r, s.ctx.Err, s.readWorkbook)
	case fileformat.Parquet:
		return s.readParquet(r)
	case fileformat.OLE:
		return errors.New("it is a workbook in the old xls format, or has a password; save it as plain xlsx")
	}
	return s.readText(r)
}
