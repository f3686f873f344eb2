// Package view formats results as the text that plumb's commands print. It does no input or output.
package view

import (
	"math"
	"strings"
	"unicode/utf8"

	"github.com/plumbsim/plumb/internal/text"
)

// lineWidth is the column at which sentences are wrapped.
const lineWidth = 100

// Wrap returns a sentence after a label, with later lines indented to the end of the label.
// A number stays on one line with its standard error.
func Wrap(label, sentence string) string {
	const plusMinus, placeholder = " ± ", "\x00"
	var b strings.Builder
	b.WriteString(label)
	indent := utf8.RuneCountInString(label)
	column := indent
	for i, word := range strings.Fields(strings.ReplaceAll(sentence, plusMinus, placeholder)) {
		word = strings.ReplaceAll(word, placeholder, plusMinus)
		length := utf8.RuneCountInString(word)
		switch {
		case i > 0 && column+1+length > lineWidth:
			b.WriteString("\n" + strings.Repeat(" ", indent))
			column = indent
		case i > 0:
			b.WriteString(" ")
			column++
		}
		b.WriteString(word)
		column += length
	}
	return b.String() + "\n"
}

// Size returns a number of bytes in decimal units, such as "1.23 kB".
func Size(bytes int64) string {
	if bytes < 1000 {
		return text.Count(int(bytes), "byte")
	}
	units := []string{"B", "kB", "MB", "GB", "TB"}
	exponent := int(math.Log10(float64(bytes) / 0.9995)) // a size that rounds to 1000 takes the next unit
	power := min(len(units)-1, exponent/3)
	return text.Digits(float64(bytes)/math.Pow10(3*power), 3) + " " + units[power]
}
