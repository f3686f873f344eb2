package fileformat

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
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

// appendUTF8 appends the current line to dst in UTF-8. It takes a line that is not UTF-8
// for Windows-1252, unless the file has UTF-8 too or the result does not look Western.
func (d *decoder) appendUTF8(dst, line []byte) ([]byte, error) {
	switch {
	case isASCII(line):
		return append(dst, line...), nil
	case utf8.Valid(line):
		d.firstUTF8 = cmp.Or(d.firstUTF8, d.line)
		dst = append(dst, bytes.TrimPrefix(line, []byte("\ufeff"))...)
	case d.firstNotUTF8 == 0 && !isASCII(bytes.ToValidUTF8(line, nil)):
		return nil, encodingFault(d.line, "only a part of this line is UTF-8")
	default:
		d.encoding = windows1252
		d.firstNotUTF8 = cmp.Or(d.firstNotUTF8, d.line)
		var western bool
		dst, western = appendWindows1252(dst, line)
		if !western {
			return nil, encodingFault(d.line, "this is neither UTF-8 nor, by its look, Windows-1252")
		}
	}
	if d.firstUTF8 > 0 && d.firstNotUTF8 > 0 {
		return nil, encodingFault(d.firstNotUTF8, fmt.Sprintf("this is not UTF-8, though line %d is", d.firstUTF8))
	}
	return dst, nil
}

// appendWindows1252 appends a line to dst in UTF-8, unless it has more accented letters in a row than any Western word.
func appendWindows1252(dst, line []byte) (extended []byte, western bool) {
	const maxAccented = 4
	accented := 0
	for _, c := range line {
		if c < utf8.RuneSelf {
			dst = append(dst, c)
			accented = 0
			continue
		}
		r := charmap.Windows1252.DecodeByte(c)
		dst = utf8.AppendRune(dst, r)
		accented++
		if r == '\u00a0' || r == '–' || r == '—' {
			accented = 0
		}
		if accented > maxAccented {
			return nil, false
		}
	}
	return dst, true
}

func encodingFault(line int, reason string) error {
	const remedy = `Save the file as UTF-8, or name its encoding, as in encoding = "windows-1252"`
	return &ambiguity.Error{Err: &Fault{Line: line, Reason: reason, Remedy: remedy}, Argument: "encoding"}
}

func isASCII(data []byte) bool {
	var all uint64
	for ; len(data) >= 16; data = data[16:] {
		all |= binary.LittleEndian.Uint64(data) | binary.LittleEndian.Uint64(data[8:])
	}
	for _, c := range data {
		all |= uint64(c)
	}
	return all&highBits == 0
}
