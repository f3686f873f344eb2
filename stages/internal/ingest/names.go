package ingest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// Find returns the index of a name among names, or -1. If none matches
// exactly, it takes the only one that differs in letter case alone.
func Find(names []string, name string) int {
	if i := slices.Index(names, name); i >= 0 {
		return i
	}
	matches := func(other string) bool { return strings.EqualFold(other, name) }
	i := slices.IndexFunc(names, matches)
	if i < 0 || slices.ContainsFunc(names[i+1:], matches) {
		return -1
	}
	return i
}

// cleanName returns a column's name as an experiment would spell it: on one line, and with its accents composed.
func cleanName(cell string) string {
	words := strings.Fields(celltext.Bare(celltext.Trim(cell)))
	return norm.NFC.String(strings.Join(words, " "))
}

func (o Options) wants(name string) bool {
	matches := func(wanted string) bool { return strings.EqualFold(wanted, name) }
	return slices.ContainsFunc(o.Wanted, matches) || o.inPartition(name)
}

// checkNames returns a fault if a kept column is there twice, or if a wanted
// column is absent. In the second case the fault's Column is the name that was wanted.
func (s *Sheet) checkNames() error {
	line := max(1, s.HeaderLine)
	seen := map[string]bool{}
	for _, c := range s.columns {
		name := s.header[c.index]
		if seen[name] {
			return &Fault{
				Line:   line,
				Reason: fmt.Sprintf("two columns are called %q", name),
				Remedy: "Rename one, or list the others that you need in columns",
			}
		}
		seen[name] = true
	}
	var absent, quoted []string
	for _, name := range s.options.Wanted {
		if Find(s.header, name) < 0 && !slices.Contains(absent, name) {
			absent = append(absent, name)
			quoted = append(quoted, strconv.Quote(name))
		}
	}
	if absent == nil {
		return nil
	}
	return &Fault{
		Line:   line,
		Column: absent[0],
		Reason: "there is no column " + text.List(quoted, "or"),
		Remedy: strings.TrimSpace(text.Choices(absent[0], "columns", s.header)),
	}
}
