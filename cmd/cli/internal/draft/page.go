package draft

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
)

const commentWidth = 96 // and 100 once indented

// A page is some HCL, not yet formatted, with the notes among its comments.
type page struct {
	source string
	notes  []Note
}

// line adds code. Any text from the user must go through quote.
func (p *page) line(format string, args ...any) { p.source += fmt.Sprintf(format, args...) + "\n" }

func (p *page) add(others ...*page) {
	for _, other := range others {
		p.source, p.notes = p.source+other.source, append(p.notes, other.notes...)
	}
}

// comment adds wrapped text, in which nothing can end the comment.
func (p *page) comment(sentence string) {
	line := "#"
	for word := range strings.FieldsFuncSeq(sentence, func(r rune) bool { return r == ' ' || !unicode.IsGraphic(r) }) {
		if line != "#" && utf8.RuneCountInString(line+word) >= commentWidth {
			p.line("%s", line)
			line = "#"
		}
		line += " " + word
	}
	p.line("%s", line)
}

func (p *page) note(n Note) {
	if p.notes = append(p.notes, n); n.Confirm {
		n.Text = "CONFIRM: " + n.Text
	}
	p.comment(n.Text)
}

func (p *page) found(format string, args ...any) { p.note(Note{Text: fmt.Sprintf(format, args...)}) }

func (p *page) confirm(format string, args ...any) { p.note(Note{fmt.Sprintf(format, args...), true}) }

// quote returns s as an HCL string.
func quote(s string) string { return string(hclwrite.TokensForValue(cty.StringVal(s)).Bytes()) }

func quoteAll(items []string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = quote(item)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

var unitNames = map[string]string{"ms": "milliseconds", "s": "seconds", "m": "minutes", "h": "hours", "d": "days"}

// spoken returns some minutes in the unit that suits them.
func spoken(minutes float64) string {
	unit := "s"
	for _, longer := range []string{"m", "h", "d"} {
		if clock.Convert(minutes, clock.Minute, longer) >= 2 {
			unit = longer
		}
	}
	return fmt.Sprintf("%s %s", figure(clock.Convert(minutes, clock.Minute, unit)), unitNames[unit])
}

// figure returns x to three digits, without zeros at the end of a fraction.
func figure(x float64) string {
	s := text.Digits(x, 3)
	if strings.Contains(s, ".") && !strings.Contains(s, "e") {
		s = strings.TrimSuffix(strings.TrimRight(s, "0"), ".")
	}
	return s
}

// plain returns x to four digits, with no exponent.
func plain(x float64) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 4, 64), 64) // which reads all that FormatFloat writes
	return strconv.FormatFloat(x, 'f', -1, 64)
}
