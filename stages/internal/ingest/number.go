package ingest

import (
	"strconv"
	"strings"
)

// The decimal marks. Whichever is not in use may mark thousands.
const (
	Point = "."
	Comma = ","
)

var thousandsMarks = []string{Point, Comma, " ", "'", "\u00a0", "\u202f", "\u2009", "\u2019"}

// parseNumber reads a finite number with the given decimal mark. Its thousands
// may be marked, if all are and by the same mark.
func parseNumber(cell, decimal string) (v value, ok bool) {
	if strings.HasPrefix(cell, typed) {
		cell, decimal = bare(cell), Point
	}
	if len(cell) <= 15 && isDigits(cell) { // the common case, which is exact
		for i := range len(cell) {
			v.whole = 10*v.whole + int64(cell[i]-'0')
		}
		return value{number: float64(v.whole), whole: v.whole, integral: true}, true
	}
	plain, ok := plainNumber(make([]byte, 0, 32), cell, decimal)
	if !ok {
		return v, false
	}
	var err error
	if v.number, err = strconv.ParseFloat(string(plain), 64); err != nil {
		return value{}, false
	}
	if isDigits(strings.TrimPrefix(string(plain), "-")) {
		v.whole, err = strconv.ParseInt(string(plain), 10, 64)
		v.integral = err == nil
	}
	return v, true
}

// plainNumber appends a number to dst as Go writes them. It leaves out what
// else Go reads, such as NaN, 0x10 and 1_000.
func plainNumber(dst []byte, cell, decimal string) (plain []byte, ok bool) {
	skip := func(prefix string) (found bool) {
		cell, found = strings.CutPrefix(cell, prefix)
		return found
	}
	digits := func() int {
		n := countDigits(cell)
		dst, cell = append(dst, cell[:n]...), cell[n:]
		return n
	}
	if !skip("+") && (skip("-") || skip("\u2212")) {
		dst = append(dst, '-')
	}
	mayGroup := !strings.HasPrefix(cell, "0")
	n := digits()
	for i := 0; mayGroup && n >= 1 && n <= 3 && i < len(thousandsMarks); i++ {
		for thousandsMarks[i] != decimal && skip(thousandsMarks[i]) {
			mayGroup = false
			if digits() != 3 {
				return nil, false
			}
		}
	}
	if skip(decimal) {
		dst = append(dst, '.')
		n += digits()
	}
	if skip("e") || skip("E") {
		dst = append(dst, 'e')
		if !skip("+") && skip("-") {
			dst = append(dst, '-')
		}
		n = min(n, digits())
	}
	return dst, n > 0 && cell == ""
}

// needsDecimalComma reports whether a cell is a number only with that mark, as 1,5 and 1.234.567 are.
func needsDecimalComma(cell string) bool {
	cell = trim(cell)
	if n := len(cell); !strings.Contains(cell, Comma) && (n < len("1.234.567") || cell[n-4] != '.' || cell[n-8] != '.') {
		return false
	}
	if _, withPoint := parseNumber(cell, Point); withPoint {
		return false
	}
	_, withComma := parseNumber(cell, Comma)
	return withComma
}

// isCode reports whether a number's digits are an identifier's, which would
// lose its leading zeros or its last digits if it were read as a number.
func isCode(cell string) bool {
	digits := strings.TrimLeft(cell, "+-")
	return len(digits) > 1 && digits[0] == '0' && isDigit(digits[1]) || len(digits) > 15 && isDigits(digits)
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func isDigits(s string) bool { return s != "" && countDigits(s) == len(s) }

func countDigits(s string) (n int) {
	for n < len(s) && isDigit(s[n]) {
		n++
	}
	return n
}
