package fileformat

import (
	"errors"
	"io"
	"strings"
)

// maxAheadBytes is the size of text at which reading ahead stops.
const maxAheadBytes = 1 << 18

// Lines gives the numbered lines of a text in UTF-8, or of a part of that text.
type Lines struct {
	// text holds the lines that have been decoded and not yet given. They end in LF or CRLF, except the file's last.
	text   string
	number int
	// end is what follows text: [io.EOF], another error, or nil if more lines do.
	end error
	// source is nil in a part, and once the last part has been taken.
	source *decoder
	// ahead is the number of bytes of text that were read ahead.
	ahead int
}

// Number returns the number of the last line that Next gave, counted from 1.
func (l *Lines) Number() int { return l.number }

// Next returns a line, or [io.EOF] at the end of the text or of the part.
func (l *Lines) Next() (string, error) {
	for l.text == "" {
		if err := l.extend(); err != nil {
			return "", err
		}
	}
	l.number++
	line, rest := cutLine(l.text)
	l.text = rest
	return line, nil
}

func cutLine(text string) (line, rest string) {
	line = text
	if end := strings.IndexByte(text, '\n'); end >= 0 {
		line = text[:end]
		rest = text[end+1:]
	}
	return strings.TrimSuffix(line, "\r"), rest
}

// extend decodes more of the text, into memory that is never reused.
func (l *Lines) extend() error {
	switch {
	case l.end != nil:
		return l.end
	case l.source == nil:
		return io.EOF
	}
	var more string
	more, l.end = l.source.next(new(Buffer))
	l.text += more
	return nil
}

// SkipTo discards the lines before the one with the given number, or all lines if there are too few.
func (l *Lines) SkipTo(number int) error {
	for l.number+1 < number {
		if _, err := l.Next(); err != nil {
			return IgnoreEOF(err)
		}
	}
	return nil
}

// ReadAhead buffers up to limit lines from which to tell the dialect, and returns their number.
func (l *Lines) ReadAhead(limit int) (n int, err error) {
	size := 0
	for ; n < limit && size < maxAheadBytes; n++ {
		for l.ahead == len(l.text) {
			if err := l.extend(); err != nil {
				return n, IgnoreEOF(err)
			}
		}
		line, rest := cutLine(l.text[l.ahead:])
		l.ahead = len(l.text) - len(rest)
		size += len(line)
	}
	return n, nil
}

// Preview returns only the lines that were read ahead, none of which
// may have been given yet. Reading the preview does not consume them.
func (l *Lines) Preview() *Lines {
	return &Lines{text: l.text[:l.ahead], number: l.number, end: io.EOF}
}

// TakePart removes the next lines and returns them, or reports that the last part has been taken. Any error in
// reading the text comes at the end of the last part. A part and its cells are valid until the buffer is used again.
func (l *Lines) TakePart(buffer *Buffer) (part Lines, ok bool) {
	if l.source == nil {
		return Lines{}, false
	}
	if l.text == "" && l.end == nil {
		l.text, l.end = l.source.next(buffer)
	}
	part = Lines{text: l.text, number: l.number, end: l.end}
	l.text = ""
	l.number = l.source.line
	if l.end != nil {
		l.source = nil
	}
	return part, true
}

// Rest returns a copy of the lines of a part that have not been given, and reports whether there are any.
func (l *Lines) Rest() (rest Lines, ok bool) {
	return Lines{text: strings.Clone(l.text), number: l.number}, l.text != ""
}

// Join returns the lines of a part that have not been given, followed by the next part.
func (l *Lines) Join(next Lines) Lines {
	return Lines{text: l.text + next.text, number: l.number, end: next.end}
}

// IgnoreEOF returns err, or nil if err is [io.EOF].
func IgnoreEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
