// Package celltext reads the text of one cell as a number, a boolean, a duration or a time stamp.
package celltext

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// TypedPrefix starts a cell that its file holds as a number or a time, and not as text. The rest of the cell is
// written as Go would write it, whatever the conventions of the text around it. No text starts with the prefix,
// because all text is in UTF-8, which has no such byte.
const TypedPrefix = "\xff"

// IsTyped reports whether a cell starts with [TypedPrefix].
func IsTyped(cell string) bool { return cell != "" && cell[0] == TypedPrefix[0] }

// Bare returns a cell without its [TypedPrefix], if it has one.
func Bare(cell string) string {
	if IsTyped(cell) {
		return cell[len(TypedPrefix):]
	}
	return cell
}

// Trim removes the padding around a cell.
func Trim(cell string) string {
	if MayHavePadding(cell) {
		return strings.TrimFunc(cell, isPadding)
	}
	return cell
}

// MayHavePadding reports whether [Trim] might change a cell. Unlike Trim, it is inlined.
func MayHavePadding(cell string) bool {
	return cell != "" && (!isVisibleASCII(cell[0]) || !isVisibleASCII(cell[len(cell)-1]))
}

func isVisibleASCII(c byte) bool { return c > ' ' && c < utf8.RuneSelf }

// isPadding reports whether r is a space, the NUL that fills fixed-width fields, the end-of-file mark of DOS,
// a byte order mark or a zero-width space.
func isPadding(r rune) bool {
	return unicode.IsSpace(r) || strings.ContainsRune("\x00\x1a\ufeff\u200b", r)
}

// IsDigit reports whether c is an ASCII digit.
func IsDigit(c byte) bool { return c-'0' <= 9 }

// IsDigits reports whether s consists of one or more ASCII digits.
func IsDigits(s string) bool { return s != "" && LeadingDigits(s) == len(s) }

// LeadingDigits returns the number of ASCII digits at the start of s.
func LeadingDigits(s string) int {
	n := 0
	for n < len(s) && IsDigit(s[n]) {
		n++
	}
	return n
}
