package ingest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/plumbsim/plumb/internal/text"
)

// Find returns the index of a name among others, or -1. If none is spelled just
// so, it takes the only one that differs in letter case alone.
func Find(names []string, name string) int {
	if i := slices.Index(names, name); i >= 0 {
		return i
	}
	alike := func(other string) bool { return strings.EqualFold(other, name) }
	if i := slices.IndexFunc(names, alike); i >= 0 && !slices.ContainsFunc(names[i+1:], alike) {
		return i
	}
	return -1
}

// cleanName returns a column's name as an experiment would spell it: on one line, and with its accents composed.
func cleanName(cell string) string {
	return norm.NFC.String(strings.Join(strings.Fields(bare(trim(cell))), " "))
}

func (o Options) wants(name string) bool {
	return slices.ContainsFunc(o.Wanted, func(wanted string) bool { return strings.EqualFold(wanted, name) })
}

// checkHeader reports a wanted column that is absent, or a kept one that is there twice.
// The fault's Column is the name that was wanted.
func (s *Sheet) checkHeader() error {
	line, seen := max(1, s.HeaderLine), map[string]bool{}
	for _, c := range s.columns {
		name := s.header[c.index]
		if seen[name] {
			return &Fault{Line: line, Reason: fmt.Sprintf("two columns are called %q", name), Remedy: "Rename one, or list the others that you need in columns"}
		}
		seen[name] = true
	}
	var absent, quoted []string
	for _, name := range s.options.Wanted {
		if Find(s.header, name) < 0 && !slices.Contains(absent, name) {
			absent, quoted = append(absent, name), append(quoted, strconv.Quote(name))
		}
	}
	if absent == nil {
		return nil
	}
	return &Fault{Line: line, Column: absent[0], Reason: "there is no column " + text.List(quoted, "or"),
		Remedy: strings.TrimSpace(text.Choices(absent[0], "columns", s.header))}
}
