package celltext

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// The decimal marks. Whichever is not in use may mark thousands.
const (
	Point = "."
	Comma = ","
)

// exactDigits is the number of digits up to which a float64 holds every integer exactly.
const exactDigits = 15

var thousandsMarks = []string{Point, Comma, " ", "'", "\u00a0", "\u202f", "\u2009", "\u2019"}

// ParseNumber reads a finite number with the given decimal mark. Its thousands
// may be marked, if all are and by the same mark.
func ParseNumber(cell, decimal string) (Value, bool) {
	if IsTyped(cell) {
		cell = Bare(cell)
		decimal = Point
	}
	// Most numbers have so few digits that they and a power of ten are exact, and one division rounds correctly.
	n, whole := accumulateDigits(0, cell)
	switch {
	case whole == len(cell) && whole > 0 && whole <= exactDigits:
		return Value{Float: float64(n), Int: n, IsInteger: true}, true
	case whole < len(cell) && cell[whole] == decimal[0]:
		n, places := accumulateDigits(n, cell[whole+1:])
		if digits := whole + places; digits+1 == len(cell) && digits > 0 && digits <= exactDigits {
			return Value{Float: float64(n) / math.Pow10(places)}, true
		}
	case whole < len(cell) && !mayFollow(cell[whole:], whole):
		return Value{}, false
	}
	return parseAnyNumber(cell, decimal)
}

// accumulateDigits appends the digits at the start of s to those of n, and returns the number of digits too.
func accumulateDigits(n int64, s string) (extended int64, digits int) {
	for ; digits < len(s) && IsDigit(s[digits]); digits++ {
		n = 10*n + int64(s[digits]-'0')
	}
	return n, digits
}

// mayFollow reports whether some text that is no fraction may follow the digits at the start of a number, if any.
func mayFollow(rest string, digits int) bool {
	switch rest[0] {
	case '+', '-':
		return digits == 0
	case '.', ',', ' ', '\'':
		return digits > 0 && LeadingDigits(rest[1:]) == 3 // a group of thousands
	case 'e', 'E':
		return digits > 0
	}
	return rest[0] >= utf8.RuneSelf
}

// parseAnyNumber is [ParseNumber] for a cell without a [TypedPrefix], of any length and in any notation.
func parseAnyNumber(cell, decimal string) (Value, bool) {
	plain, ok := appendPlainNumber(make([]byte, 0, 32), cell, decimal)
	if !ok {
		return Value{}, false
	}
	x, err := strconv.ParseFloat(string(plain), 64)
	if err != nil {
		return Value{}, false
	}
	v := Value{Float: x}
	if IsDigits(strings.TrimPrefix(string(plain), "-")) {
		v.Int, err = strconv.ParseInt(string(plain), 10, 64)
		v.IsInteger = err == nil
	}
	return v, true
}

// appendPlainNumber appends the number in a cell to dst, in Go's syntax. It refuses
// the other forms that Go reads, such as NaN, 0x10 and 1_000.
func appendPlainNumber(dst []byte, cell, decimal string) (plain []byte, ok bool) {
	skip := func(prefix string) (found bool) {
		cell, found = strings.CutPrefix(cell, prefix)
		return found
	}
	copyDigits := func() int {
		n := LeadingDigits(cell)
		dst = append(dst, cell[:n]...)
		cell = cell[n:]
		return n
	}
	negative := !skip("+") && (skip("-") || skip("\u2212"))
	if negative {
		dst = append(dst, '-')
	}
	leadingZero := strings.HasPrefix(cell, "0")
	digits := copyDigits()
	mayGroup := !leadingZero && digits >= 1 && digits <= 3
	for i := 0; mayGroup && i < len(thousandsMarks); i++ {
		for thousandsMarks[i] != decimal && skip(thousandsMarks[i]) {
			mayGroup = false // with any other mark
			groupSize := copyDigits()
			if groupSize != 3 {
				return nil, false
			}
		}
	}
	hasFraction := skip(decimal)
	if hasFraction {
		dst = append(dst, '.')
		digits += copyDigits()
	}
	hasExponent := skip("e") || skip("E")
	if hasExponent {
		dst = append(dst, 'e')
		negativeExponent := !skip("+") && skip("-")
		if negativeExponent {
			dst = append(dst, '-')
		}
		digits = min(digits, copyDigits()) // both parts need a digit
	}
	return dst, digits > 0 && cell == ""
}

// ParseInteger reads an integer. It accepts 12.0, which is how programs write the integers of a column that has gaps.
func ParseInteger(cell, decimal string) (Value, bool) {
	v, ok := ParseNumber(cell, decimal)
	if !v.IsInteger && v.Float == math.Trunc(v.Float) && math.Abs(v.Float) < 1<<53 {
		v.Int = int64(v.Float)
		v.IsInteger = true
	}
	return v, ok && v.IsInteger
}

// NeedsDecimalComma reports whether a cell is a number only if the decimal mark is a comma, as 1,5 and 1.234.567 are.
func NeedsDecimalComma(cell string) bool {
	cell = Trim(cell)
	n := len(cell)
	endsInTwoGroups := n >= len("1.234.567") && cell[n-4] == '.' && cell[n-8] == '.'
	if !endsInTwoGroups && !strings.Contains(cell, Comma) {
		return false
	}
	if _, ok := ParseNumber(cell, Point); ok {
		return false
	}
	_, ok := ParseNumber(cell, Comma)
	return ok
}

// IsIdentifier reports whether a cell would lose its leading zeros or its last digits if it were read as a number.
func IsIdentifier(cell string) bool {
	digits := cell
	if cell != "" && !IsDigit(cell[0]) {
		digits = strings.TrimLeft(cell, "+-")
	}
	leadingZero := len(digits) > 1 && digits[0] == '0' && IsDigit(digits[1])
	return leadingZero || len(digits) > exactDigits && IsDigits(digits)
}
