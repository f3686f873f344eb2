package view

import (
	"fmt"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/pipeline"
)

// TypeList lists types of block, each with its help text.
func TypeList(types []pipeline.Description) string {
	width := 0
	for _, t := range types {
		width = max(width, len(t.Name))
	}
	var b strings.Builder
	b.WriteString("Types of block (see \"plumb help TYPE\"):\n")
	for _, t := range types {
		b.WriteString(Wrap(fmt.Sprintf("  %-*s ", width, t.Name), t.Help))
	}
	return b.String()
}

// TypeHelp documents one type of block: its purpose, example, arguments, values and tables.
func TypeHelp(t pipeline.Description) string {
	var b strings.Builder
	if t.Block == t.Name {
		fmt.Fprintf(&b, "%s \"NAME\"\n\n", t.Block)
	} else {
		fmt.Fprintf(&b, "%s %q \"NAME\"\n\n", t.Block, t.Name)
	}
	b.WriteString(Wrap("", t.Help))
	if t.Example != "" {
		b.WriteString("\nExample\n")
		for line := range strings.SplitSeq(t.Example, "\n") {
			b.WriteString(strings.TrimRight("  "+line, " ") + "\n")
		}
	}
	for _, section := range Sections(t) {
		b.WriteString("\n" + section.Title + "\n")
		for _, entry := range section.Entries {
			fmt.Fprintf(&b, "  %s (%s)\n", entry.Name, TypeAndDefault(entry))
			b.WriteString(Wrap("      ", entry.Help))
		}
	}
	return b.String()
}

// A Section is one list in the documentation of a type: its arguments, values or tables.
type Section struct {
	Title   string
	Entries []pipeline.Entry
}

// Sections returns the sections of a type's documentation that have entries.
func Sections(t pipeline.Description) []Section {
	all := []Section{
		{Title: "Arguments", Entries: t.Arguments},
		{Title: "Values", Entries: t.Values},
		{Title: "Tables", Entries: t.Tables},
	}
	return slices.DeleteFunc(all, func(s Section) bool { return len(s.Entries) == 0 })
}

// TypeAndDefault returns text such as "number; default 0.05" or "string; required".
func TypeAndDefault(e pipeline.Entry) string {
	switch {
	case e.Required:
		return e.Type + "; required"
	case e.Default != "":
		return e.Type + "; default " + e.Default
	}
	return e.Type
}
