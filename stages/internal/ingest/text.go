package ingest

import (
	"bufio"
	"cmp"
	"errors"

	"github.com/plumbsim/plumb/stages/internal/ingest/internal/fileformat"
)

// delimiters are tried in this order, and a tie goes to the first. The comma is
// last since it is the likeliest to stand in names and numbers.
var delimiters = []string{"\t", ";", "|", ","}

// readText reads delimited text or JSON lines.
func (s *Sheet) readText(r *bufio.Reader) error {
	lines, encoding, err := fileformat.NewLines(r, s.options.Encoding, cmp.Or(s.options.partBytes, partBytes))
	if err != nil {
		return err
	}
	defer func() { s.Encoding = encoding() }() // which any line may change
	if err := lines.SkipTo(s.options.firstLine()); err != nil {
		return err
	}
	n, err := lines.ReadAhead(2 * maxHeadRecords)
	if err != nil || n == 0 {
		return err
	}
	s.Format = "text"
	stated := lines.TakeStatedDelimiter()
	s.Delimiter = cmp.Or(s.options.Delimiter, stated)
	if s.Delimiter == "" {
		isJSON, err := lines.IsJSON()
		if err != nil {
			return err
		}
		if isJSON {
			s.Format = "jsonl"
			return s.readParts(lines, (*Sheet).readJSON)
		}
		s.Delimiter = s.options.guessDelimiter(lines)
	}
	s.Continental = s.Delimiter == ";"
	delimiter := s.Delimiter // which the layout omits if there is only one column
	return s.readGrid(fileformat.NewSplitter(lines, delimiter).Next, func(g *gridReader) error {
		return s.readParts(lines, func(part *Sheet, lines *fileformat.Lines) error {
			return g.into(part).addRecords(fileformat.NewSplitter(lines, delimiter).Next)
		})
	})
}

// guessDelimiter returns the delimiter under which the first lines have the best header, and among equally good
// headers the widest. If the lines have no header, it returns a delimiter that splits the rows evenly,
// so that a table below a title is not taken for one column.
func (o Options) guessDelimiter(lines *fileformat.Lines) string {
	best := delimiters[0]
	var bestScore headerScore
	bestWidth := 0
	splitsEvenly := ""
	singleColumn := false
	for _, delimiter := range delimiters {
		// Any other fault comes up again if this is the delimiter.
		head, err := readHead(fileformat.NewSplitter(lines.Preview(), delimiter).Next)
		if errors.Is(err, fileformat.ErrTooWide) {
			return delimiter
		}
		if head == nil {
			continue
		}
		at, score := o.findHeader(head)
		width := len(head[at].Cells)
		if score.exceeds(bestScore) || score == bestScore && width > bestWidth {
			best = delimiter
			bestScore = score
			bestWidth = width
		}
		if o.singleColumnHeader(head) >= 0 {
			singleColumn = true
		}
		if splitsEvenly == "" && endsInEvenTable(head) {
			splitsEvenly = delimiter
		}
	}
	noHeader := bestScore == headerScore{} && bestWidth == 1
	if noHeader && splitsEvenly != "" && !singleColumn && o.HeaderLine == nil {
		return splitsEvenly
	}
	return best
}
