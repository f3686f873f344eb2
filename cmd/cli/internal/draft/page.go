package draft

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const commentWidth = 96 // and 100 once indented

// A page is some HCL, not yet formatted, with the notes among its comments.
type page struct {
	source string
	notes  []Note
}

// line adds code. Any text from the user must go through [layout.Quote].
func (p *page) line(format string, args ...any) { p.source += fmt.Sprintf(format, args...) + "\n" }

// open starts a block, and close ends it.
func (p *page) open(header string) { p.line("%s {", header) }

func (p *page) close() { p.line("}\n") }

// object adds an argument that is an object, unless that has no entries.
func (p *page) object(argument string, entries *page) {
	if entries.source != "" {
		p.line("%s = {", argument)
		p.add(entries)
		p.line("}")
	}
}

// variable declares one that is null until it is set.
func (p *page) variable(name, kind string) {
	p.open(fmt.Sprintf("variable %q", name))
	p.line("type = %s", kind)
	p.line("default = null")
	p.close()
}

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

// note adds a note, unless it is empty.
func (p *page) note(n Note) {
	n.Text = strings.TrimSpace(n.Text)
	if n.Text == "" {
		return
	}
	p.notes = append(p.notes, n)
	if n.Confirm {
		n.Text = "CONFIRM: " + n.Text
	}
	p.comment(n.Text)
}

func (p *page) found(format string, args ...any) { p.note(Note{Text: fmt.Sprintf(format, args...)}) }

func (p *page) confirm(format string, args ...any) {
	p.note(Note{Text: fmt.Sprintf(format, args...), Confirm: true})
}

// plain returns x to four digits, with no exponent.
func plain(x float64) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 4, 64), 64) // which reads all that FormatFloat writes
	return strconv.FormatFloat(x, 'f', -1, 64)
}
