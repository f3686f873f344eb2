package text

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Int returns n with commas between its thousands.
func Int(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Number returns x to four significant digits.
func Number(x float64) string { return Digits(x, 4) }

// Digits returns x to n significant digits, but keeps all digits before the point.
// NaN reads "null".
func Digits(x float64, n int) string {
	size := math.Abs(x)
	switch {
	case math.IsNaN(x):
		return "null"
	case x == 0:
		return "0"
	case size < 1e-6 || size >= 1e15:
		return strconv.FormatFloat(x, 'g', n, 64)
	}
	s := strconv.FormatFloat(x, 'f', max(0, n-1-exponent(size)), 64)
	if strings.Contains(s, ".") {
		s = strings.TrimSuffix(strings.TrimRight(s, "0"), ".")
	}
	return s
}

// Estimate returns "0.578 ± 0.004": x and its standard error, rounded by [Round].
func Estimate(x, se float64) string {
	if !isUsableSE(x, se) {
		return Round(x, se)
	}
	return Round(x, se) + " ± " + Round(se, se)
}

// Round returns x to the place of the first digit of its standard error, or of
// the second if the first is a 1 or a 2, where one digit would say too little.
// Without a usable standard error it returns six digits.
func Round(x, se float64) string {
	if !isUsableSE(x, se) {
		return Digits(x, 6)
	}
	place := exponent(se / 2.95)
	unit := math.Pow10(place)
	x = math.Round(x/unit)*unit + 0 // adding 0 turns -0 into 0
	if x != 0 && (place < -8 || place > 12) {
		return strconv.FormatFloat(x, 'e', min(15, max(0, exponent(math.Abs(x))-place)), 64)
	}
	if place < -8 {
		return "0"
	}
	return strconv.FormatFloat(x, 'f', max(0, -place), 64)
}

// isUsableSE reports whether se is finite and more than rounding error. A difference whose noise has canceled is
// left with rounding error alone.
func isUsableSE(x, se float64) bool { return se > 1e-12*math.Abs(x) && !math.IsInf(se, 0) }

// Percent returns a share as a whole percentage.
func Percent(share float64) string {
	return fmt.Sprintf("%d%%", int(math.Round(100*share)))
}

// PValue returns "p = 0.23", or a bound where more digits would mean nothing.
func PValue(p float64) string {
	if p < 1e-4 {
		return "p < 0.0001"
	}
	return "p = " + Digits(p, 2)
}

// exponent returns the power of ten of a positive number's first digit.
func exponent(x float64) int { return int(math.Floor(math.Log10(x) + 1e-12)) }
