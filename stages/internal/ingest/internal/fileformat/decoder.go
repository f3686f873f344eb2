package fileformat

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// A Buffer is the memory of one part of a text. The zero value is ready to use.
type Buffer struct {
	read, decoded []byte
}

// A decoder cuts a text into parts of whole lines in UTF-8, whatever its encoding and its line ends.
type decoder struct {
	reader    io.Reader
	partBytes int
	tail      []byte // what has been read beyond the last part
	err       error  // the reader's
	line      int    // the number of the last line decoded

	encoding     string
	firstUTF8    int // the first line in UTF-8 that is not all ASCII, or 0
	firstNotUTF8 int // the first line that is not UTF-8, or 0
}

// NewLines returns the lines of a text in the given encoding. If that is "", the encoding is detected.
// The text is decoded in parts of about partBytes, which must not exceed [MaxRowBytes].
// The function that is returned gives the encoding of the text, as far as it has been read.
func NewLines(r *bufio.Reader, encoding string, partBytes int) (*Lines, func() string, error) {
	if encoding == "" {
		start, _ := r.Peek(512) // a short file ends early, and other errors come up again
		encoding = detectUTF16(start)
	}
	d := &decoder{reader: r, partBytes: partBytes, encoding: cmp.Or(encoding, UTF8)}
	if encoding != "" {
		charset, err := htmlindex.Get(encoding)
		if err != nil {
			return nil, nil, err
		}
		d.reader = charset.NewDecoder().Reader(r)
	}
	return &Lines{source: d}, func() string { return d.encoding }, nil
}

// next returns some lines that end in LF or CRLF, and the error that follows them, if any.
func (d *decoder) next(b *Buffer) (string, error) {
	data, end := d.readLines(b)
	if isASCII(data) && !hasLoneCR(data) { // there is nothing to decode
		d.line += bytes.Count(data, []byte("\n"))
	} else {
		var err error
		b.decoded, err = d.appendLines(b.decoded[:0], data)
		data = b.decoded
		end = cmp.Or(err, end)
	}
	if errors.Is(end, bufio.ErrTooLong) {
		end = rowTooLong(d.line + 1)
	}
	return celltext.View(data), end
}

// readLines returns some whole lines as they are in the file, and the error that follows them, if any.
func (d *decoder) readLines(b *Buffer) ([]byte, error) {
	b.read = append(b.read[:0], d.tail...)
	for size := d.partBytes; ; size = min(2*size, MaxRowBytes) {
		b.read = d.fill(b.read, size)
		end := lastLineEnd(b.read)
		switch {
		case errors.Is(d.err, io.EOF):
			return b.read, io.EOF
		case d.err != nil: // which has cut the last line short
			return b.read[:end], d.err
		case end > 0:
			end = likelyRecordEnd(b.read[:end])
			d.tail = append(d.tail[:0], b.read[end:]...)
			return b.read[:end], nil
		case size == MaxRowBytes:
			return nil, bufio.ErrTooLong
		}
	}
}

// fill reads until data has the given size, or until the reader fails or ends. A short file takes little memory.
func (d *decoder) fill(data []byte, size int) []byte {
	const firstBytes = 1 << 14
	for len(data) < size && d.err == nil {
		if len(data) == cap(data) {
			data = slices.Grow(data, min(3*len(data)+firstBytes, size-len(data)))
		}
		var n int
		n, d.err = d.reader.Read(data[len(data):min(cap(data), size)])
		data = data[:len(data)+n]
	}
	return data
}

// lastLineEnd returns the length of the whole lines in data. A CR at the very end may be half of a CRLF.
func lastLineEnd(data []byte) int {
	return 1 + bytes.LastIndexAny(bytes.TrimSuffix(data, []byte("\r")), "\r\n")
}

// likelyRecordEnd returns the length of some lines without the last few, if those seem to lie in a quoted value.
// A wrong guess costs only time, since the next part must then be read again.
func likelyRecordEnd(lines []byte) int {
	const window = 1 << 13
	start := max(0, len(lines)-window)
	for end := len(lines); end > start; {
		quote := bytes.LastIndexByte(lines[start:end], '"')
		if quote < 0 || strings.IndexByte(",;|\t\r\n", lines[start+quote+1]) >= 0 { // it seems to close a value
			return end
		}
		end = start + lastLineEnd(lines[start:start+quote+1])
	}
	return len(lines)
}

// hasLoneCR reports whether a line ends in CR alone.
func hasLoneCR(data []byte) bool {
	for {
		cr := bytes.IndexByte(data, '\r')
		if cr < 0 {
			return false
		}
		if cr+1 == len(data) || data[cr+1] != '\n' {
			return true
		}
		data = data[cr+2:]
	}
}

// appendLines appends lines that end in LF, CRLF or CR to dst, in UTF-8 and with LF. It stops at a faulty line.
func (d *decoder) appendLines(dst, data []byte) ([]byte, error) {
	for untilLF := range bytes.Lines(data) {
		untilLF = bytes.TrimSuffix(bytes.TrimSuffix(untilLF, []byte("\n")), []byte("\r"))
		for line := range bytes.SplitSeq(untilLF, []byte("\r")) {
			d.line++
			extended, err := d.appendUTF8(dst, line)
			if err != nil {
				return dst, err
			}
			dst = extended
			dst = append(dst, '\n')
		}
	}
	return dst, nil
}

func rowTooLong(line int) error {
	return &Fault{
		Line:   line,
		Reason: fmt.Sprintf("the row is over %d MiB long, which is the limit", MaxRowBytes>>20),
		Remedy: "Check that this is a table with a row on each line, and that no quote is left open",
	}
}
