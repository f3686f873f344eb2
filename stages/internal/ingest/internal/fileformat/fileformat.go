// Package fileformat cuts files into rows of cells. It knows text encodings, delimited text, JSON lines, xlsx, Parquet
// and gzip, but not which row is a header or what a column holds.
package fileformat

import (
	"bufio"
	"bytes"
	"fmt"
	"io"

	"github.com/plumbsim/plumb/internal/text"
)

// The limits on a file. docs/data.md states them.
const (
	MaxRowBytes = 4 << 20 // in a row of text
	MaxColumns  = 16_384  // as in Excel

	// A compressed file may expand to maxExpansion times its size, plus expansionAllowance
	// bytes. A ratio shows in the first megabytes, long before any fixed size would.
	maxExpansion       = 250
	expansionAllowance = 8 << 20

	maxInMemory = 1 << 30    // bytes in a workbook or a Parquet file, which are held in memory whole
	maxCells    = 50_000_000 // in the rectangle that a worksheet uses
)

// ErrTooWide says that a file has more than [MaxColumns] columns.
var ErrTooWide = fmt.Errorf("it has over %s, which is the limit; save only those that you need",
	text.Count(MaxColumns, "column"))

var (
	errZipBomb = fmt.Errorf("it unpacks to over %d times its size, which is the limit; "+
		"if it really is data, unpack it or save it as CSV", maxExpansion)
	errTooLarge = fmt.Errorf("it holds over %d GiB, which is the limit for its format; "+
		"split it, and name the parts with a pattern", maxInMemory>>30)
)

// A Format is what the first bytes of a file say that it is.
type Format int

// The formats.
const (
	Text    Format = iota // anything that is none of the others
	Gzip                  // a compressed file of another format
	Zip                   // an xlsx workbook, or another archive
	Parquet               // a Parquet file
	OLE                   // an xls workbook, or an xlsx workbook with a password
)

// Detect returns the format of a file, without consuming any of it.
func Detect(r *bufio.Reader) Format {
	start, _ := r.Peek(5) // a short file ends early, and other errors come up again
	switch {
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		return Gzip
	case bytes.HasPrefix(start, []byte("PK\x03\x04")):
		return Zip
	case bytes.HasPrefix(start, []byte("PAR1\x15")):
		return Parquet
	case bytes.HasPrefix(start, []byte("\xd0\xcf\x11\xe0")):
		return OLE
	}
	return Text
}

// ReadAll reads a file into memory, unless it is over the limit for that.
func ReadAll(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxInMemory+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxInMemory {
		return nil, errTooLarge
	}
	return data, nil
}
