package ingest

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
)

// delimiters are tried in this order, and a tie goes to the first. The comma is
// last since it is the likeliest to stand in names and numbers.
var delimiters = []string{"\t", ";", "|", ","}

var (
	sepLine = regexp.MustCompile(`^"?(?i:sep)=(.)"?[,;\t ]*$`)
	// A comment is no JSON, but it should be that line's fault.
	jsonStart = regexp.MustCompile(`^(?:\s|(?:#|//|\x60).*\n)*(\[\s*)?\{\s*["}]`)
)

func (s *Sheet) readText(r *bufio.Reader) error {
	reader, err := newLineReader(r, s.options.Encoding)
	if err != nil {
		return err
	}
	defer func() { s.Encoding = reader.encoding }()
	lines := &lineSource{rest: reader}
	for s.options.HeaderLine != nil && lines.line+1 < *s.options.HeaderLine {
		if _, err := lines.next(); err != nil {
			return ignoreEOF(err)
		}
	}
	if err := lines.readAhead(); err != nil || lines.ahead == nil {
		return err
	}
	s.Format, s.Delimiter = "text", s.options.Delimiter
	if stated := sepLine.FindStringSubmatch(lines.ahead[0]); stated != nil {
		lines.ahead[0] = ""
		if s.Delimiter == "" {
			s.Delimiter = stated[1]
		}
	}
	if s.Delimiter == "" {
		if start := jsonStart.FindStringSubmatch(strings.Join(lines.ahead, "\n")); start != nil && start[1] != "" {
			return errors.New("it is a JSON array; write one object on each line, as jq -c '.[]' does")
		} else if start != nil {
			return s.readJSON(lines)
		}
		s.Delimiter = s.guessDelimiter(*lines)
	}
	s.Continental = s.Delimiter == ";"
	return s.readGrid((&splitter{lines: lines, delimiter: s.Delimiter}).next)
}

// guessDelimiter returns the delimiter under which the first lines have the best
// header, and of equally good ones the widest. If they have none, it is one that
// splits the rows evenly, so that a table below a title is not taken for one column.
func (s *Sheet) guessDelimiter(lines lineSource) string {
	best, most, widest := delimiters[0], merit{}, 0
	even, values := "", false
	for _, delimiter := range delimiters {
		split := splitter{lines: &lineSource{ahead: lines.ahead, line: lines.line}, delimiter: delimiter}
		head, err := readHead(split.next) // a fault comes up again, if this is the delimiter
		if errors.Is(err, errTooWide) {
			return delimiter
		}
		if at, m := s.options.findHeader(head); head != nil && (m.exceeds(most) || m == most && len(head[at].cells) > widest) {
			best, most, widest = delimiter, m, len(head[at].cells)
		}
		values = values || s.options.loneHeader(head) >= 0
		if even == "" && isWide(head) {
			even = delimiter
		}
	}
	if most == (merit{}) && widest == 1 && even != "" && !values && s.options.HeaderLine == nil {
		return even
	}
	return best
}

var errTooWide = fmt.Errorf("it has over %s, which is the limit; save only those that you need", text.Count(maxColumns, "column"))

// A splitter cuts lines into records. Unlike encoding/csv it allows padding
// around quotes, and takes a quote in the middle of a value as it stands.
type splitter struct {
	lines     *lineSource
	delimiter string
	cells     []string
}

// next returns a record, whose cells last until the next call.
func (s *splitter) next() (record, error) {
	rest, err := s.lines.next()
	r := record{line: s.lines.line, cells: s.cells[:0]}
	quotes := strings.Contains(rest, `"`)
	r.unmarked = !quotes && (s.delimiter == Comma || !strings.Contains(rest, Comma)) && strings.Count(rest, Point) < 2
	for more := true; more && err == nil; {
		var cell string
		if quotes && strings.HasPrefix(s.unpad(rest), `"`) {
			cell, rest, more, err = s.quoted(&r, s.unpad(rest)[1:])
		} else {
			cell, rest, more = s.cut(rest)
		}
		r.cells = append(r.cells, cell)
		if len(r.cells) > maxColumns {
			err = errTooWide
		}
	}
	s.cells = r.cells
	return r, err
}

// cut is [strings.Cut] at the delimiter. Most cells are too short to repay a call to that.
func (s *splitter) cut(line string) (cell, rest string, more bool) {
	if len(s.delimiter) > 1 {
		return strings.Cut(line, s.delimiter)
	}
	for i, delimiter := 0, s.delimiter[0]; i < len(line); i++ {
		if line[i] == delimiter {
			return line[:i], line[i+1:], true
		}
	}
	return line, "", false
}

func (s *splitter) unpad(line string) string {
	for line != "" && (line[0] == ' ' || line[0] == '\t') && line[0] != s.delimiter[0] {
		line = line[1:]
	}
	return line
}

const (
	strayQuote  = "there is a stray or unclosed quote"
	quoteRemedy = `Put quotes around the whole value, with "" for a quote inside it`
)

// quoted is cut for a cell whose opening quote has been read. If the quotes are
// wrong and the record has run over lines, there is no telling where rows start.
func (s *splitter) quoted(r *record, line string) (cell, rest string, more bool, err error) {
	var pieces []string
	for size := 0; ; {
		piece, after, closed := strings.Cut(line, `"`)
		if closed && !strings.HasPrefix(after, `"`) {
			cell, line = piece, after
			if pieces != nil {
				cell = strings.Join(append(pieces, piece), "")
			}
			break
		}
		size += len(piece) + 1
		if size > maxLine {
			return "", "", false, tooLong(r.line)
		}
		if closed {
			pieces, line = append(pieces, line[:len(piece)+1]), after[1:]
			continue
		}
		pieces = append(pieces, piece+"\n")
		line, err = s.lines.next()
		if errors.Is(err, io.EOF) {
			return "", "", false, &Fault{Line: r.line, Reason: strayQuote, Remedy: quoteRemedy}
		} else if err != nil {
			return "", "", false, err
		}
	}
	junk, rest, more := s.cut(line)
	r.stray = r.stray || trim(junk) != ""
	if r.stray && s.lines.line > r.line {
		err = &Fault{Line: r.line, Reason: strayQuote, Remedy: quoteRemedy}
	}
	r.swallows = r.swallows || s.delimiter == "\t" && s.lines.line > r.line && strings.Contains(cell, "\t")
	return cell, rest, more, err
}
