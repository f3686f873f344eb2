package fileformat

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

	"github.com/plumbsim/plumb/internal/ambiguity"
)

// The encodings that are detected, by their names on the web.
const (
	UTF8        = "utf-8"
	utf16Little = "utf-16le"
	utf16Big    = "utf-16be"
	windows1252 = "windows-1252"
)

// IsEncoding reports whether [NewLines] knows an encoding by this name.
func IsEncoding(name string) bool {
	_, err := htmlindex.Get(name)
	return err == nil
}

// A lineDecoder gives the lines of a text in UTF-8, whatever its encoding and its line ends.
type lineDecoder struct {
	scanner  *bufio.Scanner
	encoding string
	line     int // the number of the last line scanned

	firstUTF8    int // the first line in UTF-8 that is not all ASCII, or 0
	firstNotUTF8 int // the first line that is not UTF-8, or 0
}

func newLineDecoder(r *bufio.Reader, encoding string) (*lineDecoder, error) {
	if encoding == "" {
		start, _ := r.Peek(512) // a short file ends early, and other errors come up again
		encoding = detectUTF16(start)
	}
	var decoded io.Reader = r
	if encoding != "" {
		charset, err := htmlindex.Get(encoding)
		if err != nil {
			return nil, err
		}
		decoded = charset.NewDecoder().Reader(r)
	}
	scanner := bufio.NewScanner(decoded)
	scanner.Buffer(make([]byte, 1<<16), MaxRowBytes)
	scanner.Split(splitLines)
	return &lineDecoder{scanner: scanner, encoding: cmp.Or(encoding, UTF8)}, nil
}

// detectUTF16 returns the kind of UTF-16 that a text starts in, or "". It goes by the
// byte order mark, or by the zero in every other byte of digits and delimiters.
func detectUTF16(start []byte) string {
	var zeros [2]int // at even and at odd offsets
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		}
	}
	few := len(start) / 16
	switch {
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
	cr := bytes.IndexByte(data[:end], '\r')
	switch {
	case cr >= 0 && cr+1 < end:
		return cr + 1, data[:cr], nil
	case end == len(data) && (!atEOF || end == 0):
		return 0, nil, nil
	default:
		return min(end+1, len(data)), bytes.TrimSuffix(data[:end], []byte("\r")), nil
	}
}

// next returns a line, or [io.EOF].
func (d *lineDecoder) next() (string, error) {
	more := d.scanner.Scan()
	err := d.scanner.Err() // checked before the line is used, since a failure cuts the line short
	switch {
	case errors.Is(err, bufio.ErrTooLong):
		return "", rowTooLong(d.line + 1)
	case err != nil:
		return "", err
	case !more:
		return "", io.EOF
	}
	d.line++
	line := d.scanner.Text()
	if isASCII(line) {
		return line, nil
	}
	return d.decode(line)
}

// nonWestern matches more accented letters in a row than any Western word has.
var nonWestern = regexp.MustCompile(`[^[:ascii:]\x{a0}–—]{5}`)

// decode returns a line that is not all ASCII in UTF-8. It takes a line that is not UTF-8
// for Windows-1252, unless the file has UTF-8 too or the result matches nonWestern.
func (d *lineDecoder) decode(line string) (string, error) {
	if utf8.ValidString(line) {
		d.firstUTF8 = cmp.Or(d.firstUTF8, d.line)
	} else {
		if d.firstNotUTF8 == 0 && !isASCII(strings.ToValidUTF8(line, "")) {
			return "", encodingFault(d.line, "only a part of this line is UTF-8")
		}
		d.encoding = windows1252
		d.firstNotUTF8 = cmp.Or(d.firstNotUTF8, d.line)
		line, _ = charmap.Windows1252.NewDecoder().String(line) // every byte has a letter
		if nonWestern.MatchString(line) {
			return "", encodingFault(d.line, "this is neither UTF-8 nor, by its look, Windows-1252")
		}
	}
	if d.firstUTF8 > 0 && d.firstNotUTF8 > 0 {
		return "", encodingFault(d.firstNotUTF8, fmt.Sprintf("this is not UTF-8, though line %d is", d.firstUTF8))
	}
	return strings.TrimPrefix(line, "\ufeff"), nil
}

func encodingFault(line int, reason string) error {
	const remedy = `Save the file as UTF-8, or name its encoding, as in encoding = "windows-1252"`
	return &ambiguity.Error{Err: &Fault{Line: line, Reason: reason, Remedy: remedy}, Argument: "encoding"}
}

func rowTooLong(line int) error {
	return &Fault{
		Line:   line,
		Reason: fmt.Sprintf("the row is over %d MiB long, which is the limit", MaxRowBytes>>20),
		Remedy: "Check that this is a table with a row on each line, and that no quote is left open",
	}
}

func isASCII(s string) bool {
	var all byte
	for i := range len(s) {
		all |= s[i]
	}
	return all < utf8.RuneSelf
}
