// Package data declares the stages that produce rows of data: ingest, cases, command and sample.
package data

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

// ingestVersion is the version of the stage. It is also in the cache key of each step on a single file.
const ingestVersion = 2

// Ingest is the ingest stage.
var Ingest = pipeline.Stage[ingestArgs, ingestResult]{
	Name:    "ingest",
	Help:    "Reads delimited text, JSON lines, xlsx or Parquet into a table, from one file or many.",
	Version: ingestVersion,
	Check:   checkIngest,
	Run:     runIngest,
}

type ingestArgs struct {
	Path         pipeline.Glob           `plumb:"path,required" help:"The file to read, or a pattern such as \"logs/*.csv\". Files may be gzipped."`
	Columns      map[string]columnArgs   `plumb:"columns" help:"The columns to keep, by their new names. By default all columns are kept, and their types are inferred."`
	Derived      pipeline.RowExpressions `plumb:"derived" help:"More columns, each an expression over the row, as { service = row.end - row.start }. An expression may use earlier derived columns and columns that are not kept, and it replaces any column of the same name."`
	SourceColumn string                  `plumb:"source_column" help:"The name of an added column that numbers each row's file or sheet from 1."`
	Where        pipeline.Filter         `plumb:"where" help:"The condition that a row must meet to be kept. It may also use derived columns, and columns of the file that are not kept."`
	BadCells     string                  `plumb:"bad_cells" oneof:"row empty" default:"\"row\"" help:"What to do with a cell that cannot be read. \"row\" makes its row a bad row, and \"empty\" reads the cell as empty and lists it in the table emptied."`
	BadRows      string                  `plumb:"bad_rows" oneof:"stop skip" default:"\"stop\"" help:"What to do with a row that cannot be read. \"stop\" fails the stage, and \"skip\" leaves the row out and lists it in the table skipped."`
	Missing      []string                `plumb:"missing" default:"[\"NA\", \"N/A\", \"n/a\", \"#N/A\", \"NULL\"]" help:"The cell values that mean no value, and are read as empty cells."`
	Totals       []string                `plumb:"totals" default:"[\"total\", \"totals\", \"grand total\", \"sum\"]" help:"The words that start a line of totals at the end of a file. Such a line counts as a bad row."`
	Sheet        []string                `plumb:"sheet" help:"The worksheet to read, a pattern such as \"Day *\", or a list of names and patterns. The default is the first visible sheet that holds a table with the wanted columns."`
	Encoding     string                  `plumb:"encoding" help:"The character encoding of a text file, such as \"windows-1250\". By default UTF-8, UTF-16 or Windows-1252 is detected from the file."`
	Delimiter    string                  `plumb:"delimiter" help:"The character between columns. By default a comma, semicolon, tab or bar is detected from the file."`
	HeaderLine   *int                    `plumb:"header_line" min:"0" help:"The number of the line that names the columns, or 0 if the file has no header. By default the header is found below any title."`
	Decimal      string                  `plumb:"decimal" oneof:". ," help:"The decimal mark of numbers. By default it is detected in each column."`
	DateOrder    string                  `plumb:"date_order" oneof:"dmy mdy ymd" help:"The order of day, month and year in a date such as 03/04/2026. By default it is detected in each column."`
}

type columnArgs struct {
	From     []string `plumb:"from" help:"The column of the file to read, or several columns to join with spaces. The default is the column of the same name."`
	Type     string   `plumb:"type" oneof:"string number integer bool datetime duration" help:"The type of the column's values. By default it is inferred from all the rows that are kept."`
	Format   string   `plumb:"format" help:"The layout of a datetime, as for strptime, or of a duration, such as \"%H.%M\". By default any common layout is recognized."`
	FillDown bool     `plumb:"fill_down" help:"Whether an empty cell takes the value above it, as when a date is written only in the first row of its day."`
	Unit     string   `plumb:"unit" oneof:"ms s m h d" help:"The unit of a duration that is written as a plain number, and of the last field in a duration such as 3:25."`
	Decimal  string   `plumb:"decimal" oneof:". ," help:"The decimal mark of this column, if it differs from the other columns."`
}

type ingestResult struct {
	Read     int             `plumb:"rows_read" help:"The number of rows in the files."`
	Filtered int             `plumb:"rows_filtered" help:"The number of rows that the where condition left out."`
	Skipped  int             `plumb:"rows_skipped" help:"The number of rows that were skipped because they could not be read."`
	Kept     int             `plumb:"rows_kept" help:"The number of rows kept."`
	Emptied  int             `plumb:"cells_emptied,omitzero" help:"The number of cells that could not be read, and were taken as empty."`
	Unread   []string        `plumb:"sheets_unread,omitzero" help:"The worksheets that have the same columns as the data but were not read, because sheet was not set."`
	Data     dataset.Dataset `plumb:",inline"`
	Files    *results.Table  `plumb:"files" help:"How each file was read: file, format, encoding, delimiter, sheet, header_line and rows. Files are numbered in the order of their names, and then of their sheets."`
	Columns  *results.Table  `plumb:"columns" help:"How each column of each file was read: file, column, type, decimal and date_order."`
	BadRows  *results.Table  `plumb:"skipped" help:"The rows that could not be read, if bad_rows = \"skip\": file, line, column and reason."`
	BadCells *results.Table  `plumb:"emptied,omitzero" help:"The cells that could not be read, if bad_cells = \"empty\": file, line, column, reason and cell."`
}

func checkIngest(c *pipeline.Checker, a *ingestArgs) ingestResult {
	if c.Given("delimiter") && !isDelimiter(a.Delimiter) {
		c.Errorf("delimiter", `delimiter must be one character, such as "," or "\t"`)
	}
	if c.Given("encoding") && !ingest.IsEncoding(a.Encoding) {
		c.Errorf("encoding", "There is no encoding %q. "+
			`Name it as a web page would, such as "utf-8", "utf-16le", "windows-1250" or "shift_jis"`, a.Encoding)
	}
	a.checkColumns(c)
	a.Missing = sortedUnique(a.Missing)
	a.Totals = sortedUnique(a.Totals)

	var outline ingestResult
	names := a.declaredNames()
	if c.Known("columns", "derived", "source_column") && len(names) > 0 {
		kind := func(i int) results.Kind { return results.Kind(a.Columns[names[i]].Type) }
		outline.Data.Declared = tabulate.Map(names, kind)
		for _, name := range a.derivedNames() {
			outline.Data.Declared[name] = ""
		}
	}
	return outline
}

// isDelimiter reports whether s is one character that can separate columns.
func isDelimiter(s string) bool {
	runes := []rune(s)
	return len(runes) == 1 && !strings.ContainsRune("\"\r\n\x00\uFFFD", runes[0])
}

func sortedUnique(words []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(words)))
}

// checkColumns checks the argument columns, and fills in each column's default for from.
func (a *ingestArgs) checkColumns(c *pipeline.Checker) {
	if c.Given("columns") && len(a.Columns) == 0 {
		c.Errorf("columns", "columns is empty. Leave it out to keep them all")
	}
	a.Columns = maps.Clone(a.Columns)
	for name, column := range a.Columns {
		if len(column.From) == 0 {
			column.From = []string{name}
			a.Columns[name] = column
		}
		if column.Unit != "" && column.Type != string(results.Duration) {
			c.Errorf("columns."+name+".unit", `A unit needs type = "duration"`)
		}
		if err := column.checkFormat(); err != nil {
			c.Errorf("columns."+name+".format", "%v", err)
		}
	}
}

func (c columnArgs) checkFormat() (err error) {
	switch {
	case c.Format == "":
	case c.Type == string(results.Datetime):
		_, err = clock.NewFormat(c.Format)
	case c.Type == string(results.Duration):
		_, err = clock.NewDurationFormat(c.Format)
	default:
		err = errors.New(`a format needs type = "datetime" or "duration"`)
	}
	return err
}

func runIngest(c *pipeline.Context, a *ingestArgs) (ingestResult, error) {
	in, err := newIngestRun(c, a)
	if err != nil {
		return ingestResult{}, err
	}
	names, err := in.resultColumns()
	if err != nil {
		return ingestResult{}, err
	}
	parts, err := in.readRows(names)
	if err != nil {
		return ingestResult{}, err
	}
	data := in.joinParts(parts)
	if len(a.lateNames()) > 0 {
		data, err = in.derive(data, parts, names)
		if err != nil {
			return ingestResult{}, err
		}
	}
	return in.report(data, parts)
}

// declaredNames returns the sorted names in the argument columns.
func (a *ingestArgs) declaredNames() []string { return slices.Sorted(maps.Keys(a.Columns)) }

func (a *ingestArgs) options() ingest.Options {
	o := ingest.Options{
		Encoding:   a.Encoding,
		Delimiter:  a.Delimiter,
		HeaderLine: a.HeaderLine,
		All:        len(a.Columns) == 0,
		Missing:    a.Missing,
		Totals:     a.Totals,
		Skip:       a.BadRows == "skip",
		Empty:      a.BadCells == "empty",
	}
	if len(a.Sheet) > 0 && !a.severalSheets() {
		o.Sheet = a.Sheet[0]
	}
	for _, name := range slices.Concat(a.declaredNames(), a.earlyFilter().Columns(), a.lateInputs()) {
		o.Wanted = append(o.Wanted, a.spec(name).From...)
	}
	return o
}

// severalSheets reports whether the argument sheet may match more than one worksheet.
func (a *ingestArgs) severalSheets() bool {
	return len(a.Sheet) > 1 || slices.ContainsFunc(a.Sheet, ingest.IsSheetPattern)
}

// spec returns how to make a column, whether or not it is declared.
func (a *ingestArgs) spec(name string) ingest.Spec {
	column := columnArgs{From: []string{name}}
	declared := a.declaredNames()
	if i := ingest.Find(declared, name); i >= 0 {
		column = a.Columns[declared[i]]
	}
	return ingest.Spec{
		Name:    name,
		From:    column.From,
		Kind:    results.Kind(column.Type),
		Format:  column.Format,
		Unit:    column.Unit,
		Decimal: cmp.Or(column.Decimal, a.Decimal),
		Order:   a.DateOrder,
	}
}

// argumentFor returns the argument that asks for a column, which is given by its new name or by its name in the file.
func (a *ingestArgs) argumentFor(name string) string {
	if _, declared := a.Columns[name]; declared {
		return "columns." + name
	}
	for _, declared := range a.declaredNames() {
		if slices.Contains(a.Columns[declared].From, name) {
			return "columns." + declared
		}
	}
	if slices.Contains(a.Where.Columns(), name) {
		return "where"
	}
	if slices.Contains(a.lateInputs(), name) {
		return "derived"
	}
	return "path"
}
