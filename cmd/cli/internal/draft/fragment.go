package draft

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const commentWidth = 96 // which is 100 once indented

// A fragment is some HCL, not yet formatted, with the notes that its comments state.
type fragment struct {
	source string
	notes  []Note
}

// line adds a line of code. Any text from the user must go through [columns.Quote].
func (f *fragment) line(format string, args ...any) { f.source += fmt.Sprintf(format, args...) + "\n" }

func (f *fragment) openBlock(header string) { f.line("%s {", header) }

func (f *fragment) closeBlock() { f.line("}\n") }

// object adds an argument whose value is an object, unless the object has no entries.
func (f *fragment) object(argument string, entries *fragment) {
	if entries.source != "" {
		f.line("%s = {", argument)
		f.add(entries)
		f.line("}")
	}
}

// variable declares a variable that is null until it is set.
func (f *fragment) variable(name, typ string) {
	f.openBlock(fmt.Sprintf("variable %q", name))
	f.line("type = %s", typ)
	f.line("default = null")
	f.closeBlock()
}

func (f *fragment) add(others ...*fragment) {
	for _, other := range others {
		f.source += other.source
		f.notes = append(f.notes, other.notes...)
	}
}

// comment adds wrapped text. It replaces control characters with spaces, so that nothing can end the comment.
func (f *fragment) comment(sentences string) {
	isSeparator := func(r rune) bool { return r == ' ' || !unicode.IsGraphic(r) }
	line := "#"
	for word := range strings.FieldsFuncSeq(sentences, isSeparator) {
		if line != "#" && utf8.RuneCountInString(line+word) >= commentWidth {
			f.line("%s", line)
			line = "#"
		}
		line += " " + word
	}
	f.line("%s", line)
}

// note adds a note and its comment, unless the note is empty.
func (f *fragment) note(n Note) {
	n.Text = strings.TrimSpace(n.Text)
	if n.Text == "" {
		return
	}
	f.notes = append(f.notes, n)
	if n.Confirm {
		n.Text = "CONFIRM: " + n.Text
	}
	f.comment(n.Text)
}

// notef adds a note about something that the log settles.
func (f *fragment) notef(format string, args ...any) {
	f.note(Note{Text: fmt.Sprintf(format, args...)})
}

// confirmf adds a note for the user to confirm.
func (f *fragment) confirmf(format string, args ...any) {
	f.note(Note{Text: fmt.Sprintf(format, args...), Confirm: true})
}

// fourDigits returns x to four significant digits, with no exponent.
func fourDigits(x float64) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 4, 64), 64) // it reads all that FormatFloat writes
	return strconv.FormatFloat(x, 'f', -1, 64)
}
