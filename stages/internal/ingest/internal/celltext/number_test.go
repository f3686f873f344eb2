package celltext

import (
	"strconv"
	"strings"
	"testing"
)

// FuzzNumber checks ParseNumber against strconv.ParseFloat of the cell without its thousands marks.
func FuzzNumber(f *testing.F) {
	seeds := []string{"1,234.5", "-1.234,5e-3", "1 234 567", "9223372036854775808", "1e999", ".", "1,23", "+.5"}
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		for _, decimal := range []string{Point, Comma} {
			v, ok := ParseNumber(cell, decimal)
			if !ok || IsTyped(cell) {
				continue
			}
			plain := cell
			for _, mark := range thousandsMarks {
				if mark != decimal {
					plain = strings.ReplaceAll(plain, mark, "")
				}
			}
			plain = strings.NewReplacer(decimal, ".", "\u2212", "-").Replace(plain)
			want, err := strconv.ParseFloat(plain, 64)
			if err != nil || v.Float != want || v.IsInteger && float64(v.Int) != want {
				t.Errorf("%q with the mark %q is read as %v", cell, decimal, v)
			}
		}
	})
}
