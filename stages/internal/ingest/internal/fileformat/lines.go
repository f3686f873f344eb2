package fileformat

import (
	"bufio"
	"errors"
	"io"
)

// maxAheadBytes is the size of text at which reading ahead stops.
const maxAheadBytes = 1 << 18

// Lines gives the numbered lines of a text in UTF-8: first the lines that were read ahead, then the rest.
type Lines struct {
	ahead  []string
	rest   *lineDecoder // nil in a preview
	number int
}

// NewLines returns the lines of a text in the given encoding. If that is "", the encoding is detected.
func NewLines(r *bufio.Reader, encoding string) (*Lines, error) {
	decoder, err := newLineDecoder(r, encoding)
	if err != nil {
		return nil, err
	}
	return &Lines{rest: decoder}, nil
}

// Encoding returns the encoding of the text, as far as it has been read.
func (l *Lines) Encoding() string { return l.rest.encoding }

// Number returns the number of the last line that Next gave, counted from 1.
func (l *Lines) Number() int { return l.number }

// Next returns a line, or [io.EOF].
func (l *Lines) Next() (string, error) {
	l.number++
	switch {
	case len(l.ahead) > 0:
		line := l.ahead[0]
		l.ahead = l.ahead[1:]
		return line, nil
	case l.rest == nil:
		return "", io.EOF
	}
	return l.rest.next()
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
func (l *Lines) ReadAhead(limit int) (int, error) {
	size := 0
	for len(l.ahead) < limit && size < maxAheadBytes {
		line, err := l.rest.next()
		if err != nil {
			return len(l.ahead), IgnoreEOF(err)
		}
		l.ahead = append(l.ahead, line)
		size += len(line)
	}
	return len(l.ahead), nil
}

// Preview returns only the lines that were read ahead. Reading the preview does not consume them.
func (l *Lines) Preview() *Lines { return &Lines{ahead: l.ahead, number: l.number} }

// IgnoreEOF returns err, or nil if err is [io.EOF].
func IgnoreEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
