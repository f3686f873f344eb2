package draft

import (
	"fmt"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

var (
	// defaultMissing lists the cells that ingest takes for no value by default.
	defaultMissing = []string{"NA", "N/A", "n/a", "#N/A", "NULL"}
	// placeholders lists what people and spreadsheets also write for no value.
	placeholders = []string{
		"-", "--", "–", "—", "?", ".", `\N`,
		"null", "Null", "None", "none", "NaN", "nan", "NaT", "na", "unknown", "Unknown",
		"#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!",
		"#WERT!", "#NV", "#VALEUR!", "#¡DIV/0!", "#¡VALOR!",
	}
)

// A loadedLog is a readPlan and the results of running it.
type loadedLog struct {
	readPlan
	// ingested is the result of the ingest stage.
	ingested *pipeline.Result
	// rows is the table of the plan's last stage.
	rows *results.Table
}

// readLog finds the layout of a file, and reads the file by that layout.
func (r runner) readLog(path string) (*loadedLog, error) {
	survey, err := r.survey(path)
	if err != nil {
		return nil, err
	}
	found, err := layout.Find(survey.rows)
	if err != nil {
		return nil, err
	}
	plan := readPlan{path: path, layout: found, sheets: survey.sheets, skipBadRows: true}
	for _, g := range survey.guesses {
		// The columns' names depend on these two. The other guesses may be about columns that are no longer read.
		if g.argument == "header_line" || g.argument == "encoding" {
			plan.guesses = append(plan.guesses, g)
		}
	}
	return r.loadLeniently(plan)
}

// survey reads every column of a file. If it can, it reads all the sheets that have the same columns.
func (r runner) survey(path string) (*loadedLog, error) {
	first, err := r.load(readPlan{path: path, missing: placeholders, skipBadRows: true})
	if err != nil {
		return nil, err
	}
	unread := list[string](first.ingested, "sheets_unread")
	if unread == nil {
		return first, nil
	}
	read := first.sheetsRead()
	similar := append([]string{read[0]}, unread...)

	// A pattern is better than a list, because it also takes in a sheet that is added later.
	plan := first.readPlan
	plan.sheets = []string{"*"}
	all, err := r.load(plan)
	if isFault(err) || err == nil && sheetsInFirstWorkbook(all.sheetsRead(), read) > len(similar) {
		plan.sheets = numberedSheetsPattern(similar)
		all, err = r.load(plan)
	}
	if isFault(err) {
		return first, nil
	}
	return all, err
}

// sheetsRead returns the name of each sheet that was read, in any of the files.
func (l *loadedLog) sheetsRead() []string {
	files, _ := l.ingested.Table("files") // every ingest stage has it
	sheets, _ := files.Column("sheet")
	names := make([]string, sheets.Len())
	for row := range names {
		names[row] = sheets.Text(row)
	}
	return names
}

// sheetsInFirstWorkbook counts the sheets that belong to the first workbook, given every sheet of some workbooks
// and the first sheet of each.
func sheetsInFirstWorkbook(all, firsts []string) int {
	if len(firsts) == 1 {
		return len(all)
	}
	return 1 + slices.Index(all[1:], firsts[1])
}

// numberedSheetsPattern returns a pattern for names that differ only in a final number, or else the names.
func numberedSheetsPattern(names []string) []string {
	const digits = "0123456789"
	prefix := strings.TrimRight(names[0], digits)
	for _, name := range names {
		if strings.TrimRight(name, digits) != prefix {
			return names
		}
	}
	return []string{prefix + "[0-9]*"}
}

// load runs the stages of a plan. If the file could be read in several ways, it takes the likeliest.
func (r runner) load(plan readPlan) (*loadedLog, error) {
	ingested, err := r.run(ingestStage, plan.hcl())
	if err != nil {
		return r.loadLikeliest(plan, err)
	}
	last := ingested
	if plan.lastStage() != ingestStage {
		last, err = r.run(plan.lastStage(), plan.hcl())
		if err != nil {
			return nil, err
		}
	}
	rows, err := last.Table("rows")
	if err != nil {
		return nil, err
	}
	return &loadedLog{readPlan: plan, ingested: ingested, rows: rows}, nil
}

// loadLeniently reads the columns that have a role, with no more leniency than the file needs.
func (r runner) loadLeniently(plan readPlan) (*loadedLog, error) {
	log, err := r.load(plan)
	if err != nil {
		return nil, err
	}
	emptied, err := log.ingested.Table("emptied")
	if err != nil {
		return nil, err
	}
	if plan.missing == nil {
		plan.missing, plan.missingColumns = findPlaceholders(emptied)
		if plan.missing != nil {
			return r.loadLeniently(plan)
		}
	}
	if emptied.Len() > 0 {
		log.emptiedNote = fmt.Sprintf(
			`%s cannot be read, and counted as empty. %s. After a run "plumb show log.emptied" lists them.`,
			text.Count(emptied.Len(), "cell"), describeFirstFault(emptied))
	}

	skipped, err := log.ingested.Table("skipped")
	if err != nil {
		return nil, err
	}
	log.skipBadRows = skipped.Len() > 0
	if !log.skipBadRows {
		return log, nil
	}
	rowsRead := int(number(log.ingested, "rows_read"))
	summary := fmt.Sprintf("%s of %s cannot be read. %s",
		text.Int(skipped.Len()), text.Count(rowsRead, "row"), describeFirstFault(skipped))
	if 2*skipped.Len() > rowsRead {
		return nil, Fault(summary + ". That is too many to skip; correct them in the file")
	}
	log.skippedNote = summary +
		`. Such rows are skipped, unless you correct them. After a run "plumb show log.skipped" lists them.`
	return log, nil
}

// describeFirstFault describes the first row of an ingest stage's table of skipped rows or emptied cells.
func describeFirstFault(faults *results.Table) string {
	lines, _ := faults.Column("line")
	reasons, _ := faults.Column("reason")
	return fmt.Sprintf("The first is on line %s: %s", lines.Text(0), text.Printable(reasons.Text(0)))
}

// findPlaceholders returns the placeholders among the cells that could not be read, and the columns that hold them.
func findPlaceholders(emptied *results.Table) (cells, inColumns []string) {
	texts, _ := emptied.Column("cell")
	names, _ := emptied.Column("column")
	for row := range texts.Len() {
		cell := texts.Text(row)
		if slices.Contains(placeholders, cell) {
			cells = appendIfAbsent(cells, cell)
			inColumns = appendIfAbsent(inColumns, names.Text(row))
		}
	}
	return cells, inColumns
}

func appendIfAbsent[T comparable](items []T, item T) []T {
	if slices.Contains(items, item) {
		return items
	}
	return append(items, item)
}
