package draft

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

// usualMissing is what ingest takes for no value by default. placeholders is what people and spreadsheets also write.
var (
	usualMissing = []string{"NA", "N/A", "n/a", "#N/A", "NULL"}
	placeholders = []string{
		"-", "--", "–", "—", "?", ".", `\N`, "null", "Null", "None", "none", "NaN", "nan", "NaT", "na", "unknown", "Unknown",
		"#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!", "#WERT!", "#NV", "#VALEUR!", "#¡DIV/0!", "#¡VALOR!",
	}
)

// A log is a reading and what came of it.
type log struct {
	reading
	// result is that of the ingest stage, and rows those of the last stage.
	result *pipeline.Result
	rows   *results.Table
}

// readLog surveys a file, finds its layout, and reads it by that.
func (t trial) readLog(path string) (*log, error) {
	survey, err := t.read(reading{path: path, missing: placeholders, skip: true})
	if err != nil {
		return nil, err
	}
	if sheets := sheetsAlike(survey); sheets != nil {
		survey.sheets = sheets
		if all, err := t.read(survey.reading); err == nil {
			survey = all
		} else if survey.sheets = nil; !isFault(err) {
			return nil, err
		}
	}
	found, err := layout.Find(survey.rows)
	if err != nil {
		return nil, err
	}
	r := reading{path: path, layout: found, sheets: survey.sheets, skip: true}
	for _, c := range survey.choices {
		if c.name() == "header_line" || c.name() == "encoding" { // on which the columns' names rest; the others may no longer be needed
			r.choices = append(r.choices, c)
		}
	}
	return t.readLeniently(r)
}

// sheetsAlike returns the sheets that have the columns of the one that a survey read, or nil if there are no others.
// Where it can, it returns a pattern, which also takes in a sheet that is added later.
func sheetsAlike(survey *log) []string {
	unread, _ := survey.result.Values.Get("sheets_unread").([]any)
	files, err := survey.result.Table("files")
	if len(unread) == 0 || err != nil {
		return nil
	}
	read, _ := files.Column("sheet")
	names := []string{read.Text(0)}
	for _, name := range unread {
		names = append(names, fmt.Sprint(name))
	}
	prefix := strings.TrimRight(names[0], "0123456789")
	numbered := func(name string) bool { return strings.TrimRight(name, "0123456789") == prefix }
	switch {
	case strings.Contains(survey.result.Finding, fmt.Sprintf("%q, of %d", names[0], len(names))):
		return []string{"*"}
	case !slices.ContainsFunc(names, func(name string) bool { return !numbered(name) }):
		return []string{prefix + "[0-9]*"}
	}
	return names
}

// offer matches the arguments that ingest names when a file could mean two things.
var offer = regexp.MustCompile(`date_order = "[dmy]{3}"|decimal = "[.,]"|header_line = \d+`)

// encodings are the commonest of those that ingest does not guess.
var encodings = []string{`encoding = "windows-1251"`, `encoding = "gbk"`, `encoding = "shift_jis"`, `encoding = "euc-kr"`}

// read runs the stages of a reading. Where ingest offers several, it tries each and takes the likeliest.
func (t trial) read(r reading) (*log, error) {
	result, err := t.run("log", r.page())
	if err == nil {
		return t.withRows(&log{reading: r, result: result})
	}
	offers := offer.FindAllString(err.Error(), -1)
	if strings.Contains(err.Error(), "name its encoding") {
		offers = encodings
	}
	tried := func(c choice) bool { return strings.HasPrefix(offers[0], c.name()) }
	if !isFault(err) || len(offers) < 2 || slices.ContainsFunc(r.choices, tried) {
		return nil, err
	}
	var logs []*log
	for i, argument := range offers {
		other := r
		other.choices = append(slices.Clone(r.choices), choice{argument: argument, others: slices.Delete(slices.Clone(offers), i, i+1)})
		if l, err := t.read(other); err == nil {
			logs = append(logs, l)
		} else if !isFault(err) {
			return nil, err
		}
	}
	if logs == nil {
		return nil, err
	}
	name := choice{argument: offers[0]}.name()
	return slices.MinFunc(logs, func(a, b *log) int { return slices.Compare(a.oddness(name), b.oddness(name)) }), nil
}

// withRows gives a log the rows of its last stage.
func (t trial) withRows(l *log) (_ *log, err error) {
	last := l.result
	if l.last() != "log" {
		if last, err = t.run(l.last(), l.page()); err != nil {
			return nil, err
		}
	}
	l.rows, err = last.Table("rows")
	return l, err
}

// garbled matches what a name has when it is read in the wrong encoding: odd signs, or a capital inside a foreign word.
var garbled = regexp.MustCompile(`[^\x00-\x7f\pL]|[^\x00-\x7f\P{Ll}]\p{Lu}|[\x{ff61}-\x{ff9f}]`)

// oddness ranks the readings that differ in an argument, first by the rows and cells that they lose. Dates in the wrong order
// spread a week over months. 1,250 is on the scale of the numbers around it, and if all are like it, more likely a fraction.
func (l *log) oddness(argument string) []float64 {
	var spread, size float64
	for _, column := range l.rows.Columns() {
		values := positive(column.Floats())
		switch dates := column.Kind() == results.Datetime; {
		case argument == "encoding":
			size += float64(len(garbled.FindAllString(column.Name(), -1)))
		case len(values) < 2:
		case argument == "date_order" && dates:
			size += slices.Max(values) - slices.Min(values)
		case argument == "decimal" && !dates:
			for i, x := range values {
				values[i] = math.Log(x)
			}
			logs := stat.Describe(values)
			spread, size = spread+logs.Variance, size+logs.Mean
		}
	}
	lost := number(l.result, "rows_skipped") + number(l.result, "cells_emptied")
	return []float64{lost, math.Round(spread * 1e6), size}
}

// readLeniently reads the columns that have a role, with no more leniency than the file needs.
func (t trial) readLeniently(r reading) (*log, error) {
	l, err := t.read(r)
	if err != nil {
		return nil, err
	}
	emptied, err := l.result.Table("emptied")
	if err != nil {
		return nil, err
	}
	if r.missing == nil {
		r.missing, r.missingIn = placeholdersIn(emptied)
		if r.missing != nil {
			return t.readLeniently(r)
		}
	}
	if emptied.Len() > 0 {
		l.emptied = fmt.Sprintf(`%s cannot be read, and counted as empty. %s. After a run "plumb show log.emptied" lists them.`,
			text.Count(emptied.Len(), "cell"), firstFault(emptied))
	}

	skipped, err := l.result.Table("skipped")
	if err != nil {
		return nil, err
	}
	l.skip = skipped.Len() > 0
	if !l.skip {
		return l, nil
	}
	read := int(number(l.result, "rows_read"))
	which := fmt.Sprintf("%s of %s cannot be read. %s", text.Int(skipped.Len()), text.Count(read, "row"), firstFault(skipped))
	if 2*skipped.Len() > read {
		return nil, Fault(which + ". That is too many to skip; mend them in the file")
	}
	l.skipped = which + `. Such rows are skipped, unless you mend them. After a run "plumb show log.skipped" lists them.`
	return l, nil
}

// firstFault describes the first row of a table of faults.
func firstFault(faults *results.Table) string {
	lines, _ := faults.Column("line")
	reasons, _ := faults.Column("reason")
	return fmt.Sprintf("The first is on line %s: %s", lines.Text(0), text.Printable(reasons.Text(0)))
}

// placeholdersIn returns the placeholders among the cells that could not be read, and their columns. A reason starts with its cell.
func placeholdersIn(emptied *results.Table) (cells, columns []string) {
	reasons, _ := emptied.Column("reason")
	names, _ := emptied.Column("column")
	for row := range reasons.Len() {
		prefix, _ := strconv.QuotedPrefix(reasons.Text(row))
		cell, _ := strconv.Unquote(prefix)
		if !slices.Contains(placeholders, cell) {
			continue
		}
		if !slices.Contains(cells, cell) {
			cells = append(cells, cell)
		}
		if column := strconv.Quote(names.Text(row)); !slices.Contains(columns, column) {
			columns = append(columns, column)
		}
	}
	return cells, columns
}
