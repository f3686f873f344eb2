package draft

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/internal/text"
)

// The names of the stages that read a log.
const (
	ingestStage = "log"
	casesStage  = "customers"
)

// A readPlan describes the stages that make a row for each customer, or each interval, from a file.
type readPlan struct {
	path string
	// layout is nil for a survey, which reads every column.
	layout  *layout.Layout
	sheets  []string
	guesses []guess
	// missing has the cells that stand for no value, besides defaultMissing.
	// missingColumns has the columns in which they were seen.
	missing, missingColumns []string
	skipBadRows             bool
	// skippedNote and emptiedNote, if not empty, say which rows and which cells cannot be read.
	skippedNote, emptiedNote string
}

// lastStage returns the name of the stage that gives the final rows.
func (p readPlan) lastStage() string {
	if p.layout != nil && p.layout.Cases != nil {
		return casesStage
	}
	return ingestStage
}

func (p readPlan) hcl() *fragment {
	f := &fragment{}
	f.openBlock(fmt.Sprintf(`stage "ingest" %q`, ingestStage))
	f.line("path = %s", columns.Quote(p.path))
	if p.sheets != nil {
		f.notef("Several sheets have the same columns, and all of them are read.")
		f.line("sheet = %s", columns.QuoteAll(p.sheets))
	}
	if p.layout == nil {
		f.line("source_column = %q", columns.Source)
	} else {
		writeFileMapping(f, nameColumns(p.layout.File))
	}
	for _, g := range p.guesses {
		g.write(f)
	}
	p.writeLeniency(f)
	f.closeBlock()
	if p.lastStage() == casesStage {
		writeCases(f, p.layout.Cases)
	}
	return f
}

// writeLeniency says what becomes of cells and rows that cannot be read.
func (p readPlan) writeLeniency(f *fragment) {
	if p.missingColumns != nil {
		f.notef("A cell of %s that holds %s is taken as empty.",
			quoteAlternatives(p.missingColumns), quoteAlternatives(p.missing))
	}
	if p.missing != nil {
		f.line("missing = %s", columns.QuoteAll(slices.Concat(p.missing, defaultMissing)))
	}
	f.note(Note{Text: p.emptiedNote})
	f.line(`bad_cells = "empty"`)
	f.note(Note{Text: p.skippedNote, Confirm: true})
	if p.skipBadRows {
		f.line(`bad_rows = "skip"`)
	}
}

func quoteAlternatives(items []string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = strconv.Quote(item)
	}
	return text.List(quoted, "or")
}

// writeFileMapping writes the arguments of the ingest stage that make the roles and choose the rows.
func writeFileMapping(f *fragment, m namedMapping) {
	var declared fragment
	for _, spec := range m.specs {
		m.declare(&declared, spec)
	}
	derived := m.derived()
	if strings.Contains(derived.source, "row."+columns.Source) {
		f.line("source_column = %q", columns.Source)
	}
	f.object("columns", &declared)
	f.object("derived", derived)
	m.writeWhere(f)
}

// writeCases writes the stage that makes one row from the several that a customer has.
func writeCases(f *fragment, cases *layout.Cases) {
	var first, last, sum fragment
	for _, role := range cases.First {
		first.line("%s = row.%[1]s", role)
	}
	for _, role := range cases.Sum {
		sum.line("%s = row.%[1]s", role)
	}
	events := nameColumns(cases.Events)
	for _, spec := range events.specs {
		if spec.Last {
			events.declare(&last, spec)
		} else {
			events.declare(&first, spec)
		}
	}

	f.note(cases.Note)
	f.openBlock(fmt.Sprintf(`stage "cases" %q`, casesStage))
	f.line("data = stage.%s", ingestStage)
	f.line("by = %s", columns.QuoteAll(cases.By))
	f.line("order = %q", cases.Order)
	f.object("first", &first)
	f.object("last", &last)
	f.object("sum", &sum)
	f.object("derived", events.derived())
	f.closeBlock()
}
