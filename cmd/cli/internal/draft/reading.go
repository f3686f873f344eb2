package draft

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/internal/text"
)

// A reading is the stages that make a row for each customer, or each interval, from a file.
type reading struct {
	path string
	// layout is nil for a survey, which reads every column.
	layout  *layout.Layout
	sheets  []string
	choices []choice
	// missing has the values that stand for none, besides the usual ones, and missingIn the columns where they were seen.
	missing, missingIn []string
	// skip sets aside rows that cannot be read. skipped and emptied say which rows and which cells cannot be.
	skip             bool
	skipped, emptied string
}

// A choice is an argument that settles what the file leaves open.
type choice struct {
	argument string
	others   []string
}

func (c choice) name() string { return strings.Fields(c.argument)[0] }

var openQuestions = map[string]string{
	"date_order":  "the order of day, month and year",
	"decimal":     "the decimal mark",
	"encoding":    "the encoding, which only the names and the labels depend on",
	"header_line": "which line names the columns",
}

// last returns the name of the stage that gives the rows.
func (r reading) last() string {
	if r.layout != nil && r.layout.Cases != nil {
		return "customers"
	}
	return "log"
}

func (r reading) page() *page {
	var p page
	p.open(`stage "ingest" "log"`)
	p.line("path = %s", layout.Quote(r.path))
	if r.sheets != nil {
		p.found("Several sheets have the same columns, and all of them are read.")
		p.line("sheet = %s", layout.QuoteAll(r.sheets))
	}
	if r.layout == nil {
		p.line("source_column = %q", layout.Source)
	} else {
		writeFileReading(&p, r.layout.File)
	}
	for _, c := range r.choices {
		p.confirm("Nothing in the file settles %s. This takes %s, but %s reads it too.", openQuestions[c.name()], c.argument, text.List(c.others, "or"))
		p.line("%s", c.argument)
	}
	r.writeLeniency(&p)
	p.close()
	if r.layout != nil && r.layout.Cases != nil {
		writeCases(&p, r.layout.Cases)
	}
	return &p
}

// writeLeniency says what becomes of cells and rows that cannot be read.
func (r reading) writeLeniency(p *page) {
	if r.missingIn != nil {
		p.found("A cell of %s that holds %s is taken as empty.", text.List(r.missingIn, "or"), text.List(quoted(r.missing), "or"))
	}
	if r.missing != nil {
		p.line("missing = %s", layout.QuoteAll(slices.Concat(r.missing, usualMissing)))
	}
	if r.emptied != "" {
		p.found("%s", r.emptied)
	}
	p.line(`bad_cells = "empty"`)
	if r.skipped != "" {
		p.confirm("%s", r.skipped)
	}
	if r.skip {
		p.line(`bad_rows = "skip"`)
	}
}

func quoted(items []string) (all []string) {
	for _, item := range items {
		all = append(all, strconv.Quote(item))
	}
	return all
}

// writeFileReading writes the arguments columns, derived and where.
func writeFileReading(p *page, reading layout.Reading) {
	names := nameColumns(reading)
	var columns page
	writeColumns(&columns, reading, names, func(*layout.Column) bool { return true })
	derived := derivedOf(reading, names)
	if strings.Contains(derived.source, "row."+layout.Source) {
		p.line("source_column = %q", layout.Source)
	}
	p.object("columns", &columns)
	p.object("derived", derived)
	writeWhere(p, reading, names)
}

// writeCases writes the stage that makes one row of a customer's several.
func writeCases(p *page, cases *layout.Cases) {
	p.note(cases.Note)
	p.open(`stage "cases" "customers"`)
	p.line("data = stage.log")
	p.line("by = %s", layout.QuoteAll(cases.By))
	p.line("order = %q", cases.Order)
	names := nameColumns(cases.Events)
	var first, last, sum page
	for _, role := range cases.First {
		first.line("%s = row.%[1]s", role)
	}
	for _, role := range cases.Sum {
		sum.line("%s = row.%[1]s", role)
	}
	writeColumns(&first, cases.Events, names, func(c *layout.Column) bool { return !c.Last })
	writeColumns(&last, cases.Events, names, func(c *layout.Column) bool { return c.Last })
	p.object("first", &first)
	p.object("last", &last)
	p.object("sum", &sum)
	p.object("derived", derivedOf(cases.Events, names))
	p.close()
}

// columnsOf returns every column that a reading needs, in the order of first use.
func columnsOf(reading layout.Reading) (columns []*layout.Column) {
	var terms []layout.Term
	for _, role := range reading.Roles {
		terms = append(terms, role.Term)
	}
	for _, condition := range reading.Keep {
		terms = append(terms, condition.Term)
	}
	for _, term := range terms {
		for _, column := range term.Columns() {
			if !slices.Contains(columns, column) {
				columns = append(columns, column)
			}
		}
	}
	return columns
}

// reserved has the names that only a role may have.
var reserved = []string{
	layout.Day, layout.Arrived, layout.Count, layout.Gap, layout.Wait, layout.Service, layout.Abandoned,
	layout.Agent, layout.Staff, layout.Case, layout.Event, layout.Time, layout.Source, layout.Left,
}

// nameColumns names a column that is a role after that, and any other after the file's column.
func nameColumns(reading layout.Reading) map[*layout.Column]string {
	names := map[*layout.Column]string{}
	for _, role := range reading.Roles {
		if column := role.Term.Lone(); column != nil && names[column] == "" {
			names[column] = role.Name
		}
	}
	taken := slices.Clone(reserved)
	for _, role := range reading.Roles {
		taken = append(taken, role.Name)
	}
	for _, column := range columnsOf(reading) {
		if names[column] != "" {
			continue
		}
		base := identifier(column.From[0])
		name := base
		if slices.Contains(reserved, name) {
			name = "logged_" + base
		}
		for n := 2; slices.Contains(taken, name); n++ {
			name = fmt.Sprintf("%s_%d", base, n)
		}
		names[column], taken = name, append(taken, name)
	}
	return names
}

// identifier returns a short name, of plain letters, for a column of the file.
func identifier(name string) string {
	const longest = 30
	plain := strings.Map(func(r rune) rune {
		if r < 'a' || r > 'z' {
			return ' '
		}
		return r
	}, layout.Words(name))
	joined := strings.Join(strings.Fields(plain), "_")
	if joined == "" || slices.Contains([]string{"for", "null", "true", "false"}, joined) {
		return "column"
	}
	return strings.TrimSuffix(joined[:min(len(joined), longest)], "_")
}

// writeColumns declares some of a reading's columns. One that is a role has that role's note.
func writeColumns(p *page, reading layout.Reading, names map[*layout.Column]string, wanted func(*layout.Column) bool) {
	for _, column := range columnsOf(reading) {
		if !wanted(column) {
			continue
		}
		if i := slices.IndexFunc(reading.Roles, func(role layout.Role) bool { return role.Name == names[column] }); i >= 0 {
			p.note(reading.Roles[i].Note)
		}
		p.line("%s = %s", names[column], declaration(column))
	}
}

func declaration(c *layout.Column) string {
	if c.Pick != "" {
		return c.Pick
	}
	from := layout.Quote(c.From[0])
	if len(c.From) > 1 {
		from = layout.QuoteAll(c.From)
	}
	arguments := "from = " + from + ", type = " + layout.Quote(string(c.Kind))
	if c.Format != "" {
		arguments += ", format = " + layout.Quote(c.Format)
	}
	if c.Unit != "" {
		arguments += ", unit = " + layout.Quote(c.Unit)
	}
	if c.FillDown {
		arguments += ", fill_down = true"
	}
	return "{ " + arguments + " }"
}

// derivedOf returns the entries for the roles that are expressions.
func derivedOf(reading layout.Reading, names map[*layout.Column]string) *page {
	var p page
	for _, role := range reading.Roles {
		if column := role.Term.Lone(); column == nil || names[column] != role.Name {
			p.note(role.Note)
			p.line("%s = %s", role.Name, role.Term.Code(names))
		}
	}
	return &p
}

// writeWhere writes the conditions of a reading, and any further ones, as one filter.
func writeWhere(p *page, reading layout.Reading, names map[*layout.Column]string, further ...string) {
	for _, note := range reading.Notes {
		p.note(note)
	}
	var conditions []string
	for _, condition := range reading.Keep {
		p.note(condition.Note)
		conditions = append(conditions, condition.Term.Code(names))
	}
	conditions = append(conditions, further...)
	if len(conditions) > 0 {
		p.line("where = %s", strings.Join(conditions, " && "))
	}
}
