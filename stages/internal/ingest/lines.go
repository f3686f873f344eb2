package ingest

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
)

// The encodings that are told apart without help, by their names on the web.
const (
	UTF8        = "utf-8"
	utf16Little = "utf-16le"
	utf16Big    = "utf-16be"
	windows     = "windows-1252"
)

// IsEncoding reports whether [Options] can name an encoding so.
func IsEncoding(name string) bool {
	_, err := htmlindex.Get(name)
	return err == nil
}

// A lineReader gives the lines of a text in UTF-8, whatever its encoding and its line ends.
type lineReader struct {
	scanner  *bufio.Scanner
	encoding string
	scanned  int
	// modern and legacy are the first lines with a letter beyond ASCII in UTF-8, and with a byte that is not UTF-8.
	modern, legacy int
}

func newLineReader(r *bufio.Reader, encoding string) (*lineReader, error) {
	if encoding == "" {
		start, _ := r.Peek(512) // a short file ends early, and other errors come up again
		encoding = wideEncoding(start)
	}
	l := &lineReader{scanner: bufio.NewScanner(r), encoding: UTF8}
	if encoding != "" {
		decoding, err := htmlindex.Get(encoding)
		if err != nil {
			return nil, err
		}
		l.scanner, l.encoding = bufio.NewScanner(decoding.NewDecoder().Reader(r)), encoding
	}
	l.scanner.Buffer(make([]byte, 1<<16), maxLine)
	l.scanner.Split(splitLines)
	return l, nil
}

// wideEncoding tells UTF-16 by its mark, or by the zero in every other byte of digits and delimiters.
func wideEncoding(start []byte) string {
	var zeros [2]int
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch few := len(start) / 16; {
	case bytes.HasPrefix(start, []byte("\xff\xfe")) || zeros[1] > few+4*zeros[0]:
		return utf16Little
	case bytes.HasPrefix(start, []byte("\xfe\xff")) || zeros[0] > few+4*zeros[1]:
		return utf16Big
	}
	return ""
}

// splitLines is a [bufio.SplitFunc] for lines that end in LF, CRLF or CR.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexByte(data, '\n')
	if end < 0 {
		end = len(data)
	}
	switch cr := bytes.IndexByte(data[:end], '\r'); {
	case cr >= 0 && cr+1 < end:
		return cr + 1, data[:cr], nil
	case end == len(data) && (!atEOF || end == 0):
		return 0, nil, nil
	default:
		return min(end+1, len(data)), bytes.TrimSuffix(data[:end], []byte("\r")), nil
	}
}

// next returns a line, or [io.EOF].
func (l *lineReader) next() (string, error) {
	more := l.scanner.Scan()
	switch err := l.scanner.Err(); { // before the line, which a failure has cut short
	case errors.Is(err, bufio.ErrTooLong):
		return "", tooLong(l.scanned + 1)
	case err != nil:
		return "", err
	case !more:
		return "", io.EOF
	}
	l.scanned++
	line := l.scanner.Text()
	if isASCII(line) {
		return line, nil
	}
	return l.decode(line)
}

// decode takes a line that is not UTF-8 for Windows-1252, unless the file has
// UTF-8 too, or the line has more accents in a row than any Western word.
func (l *lineReader) decode(line string) (string, error) {
	const remedy = `Save the file as UTF-8, or name its encoding, as in encoding = "windows-1252"`
	if utf8.ValidString(line) {
		l.modern = cmp.Or(l.modern, l.scanned)
	} else {
		if l.legacy == 0 && !isASCII(strings.ToValidUTF8(line, "")) {
			return "", &Fault{Line: l.scanned, Reason: "only a part of this line is UTF-8", Remedy: remedy}
		}
		l.encoding, l.legacy = windows, cmp.Or(l.legacy, l.scanned)
		line, _ = charmap.Windows1252.NewDecoder().String(line) // every byte has a letter
		if foreign.MatchString(line) {
			return "", &Fault{Line: l.scanned, Reason: "this is neither UTF-8 nor, by its look, Windows-1252", Remedy: remedy}
		}
	}
	if l.modern > 0 && l.legacy > 0 {
		return "", &Fault{Line: l.legacy, Reason: fmt.Sprintf("this is not UTF-8, though line %d is", l.modern), Remedy: remedy}
	}
	return strings.TrimPrefix(line, "\ufeff"), nil
}

var foreign = regexp.MustCompile(`[^[:ascii:]\x{a0}–—]{5}`)

func tooLong(line int) error {
	return &Fault{Line: line, Reason: fmt.Sprintf("the row is over %d MiB long, which is the limit", maxLine>>20),
		Remedy: "Check that this is a table with a row on each line, and that no quote is left open"}
}

func isASCII(s string) bool {
	var all byte
	for i := range len(s) {
		all |= s[i]
	}
	return all < utf8.RuneSelf
}

// A lineSource gives lines with their numbers: first those that were read ahead, then the rest.
type lineSource struct {
	ahead []string
	rest  *lineReader // may be nil
	line  int         // the number of the last one given
}

func (s *lineSource) next() (line string, err error) {
	s.line++
	switch {
	case len(s.ahead) > 0:
		line, s.ahead = s.ahead[0], s.ahead[1:]
		return line, nil
	case s.rest == nil:
		return "", io.EOF
	}
	return s.rest.next()
}

// readAhead reads enough lines to tell the dialect from.
func (s *lineSource) readAhead() error {
	for size := 0; len(s.ahead) < 2*headRecords && size < 1<<18; {
		line, err := s.rest.next()
		if err != nil {
			return ignoreEOF(err)
		}
		s.ahead, size = append(s.ahead, line), size+len(line)
	}
	return nil
}

func ignoreEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
