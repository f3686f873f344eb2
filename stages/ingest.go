package stages

import (
	"errors"
	"io"
	"maps"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

var ingestStage = pipeline.Stage[ingestArgs, ingestResult]{
	Name:    "ingest",
	Help:    "Reads a comma- or tab-separated file into a table.",
	Version: 1,
	Check:   checkIngest,
	Run:     runIngest,
}

type ingestArgs struct {
	Path      pipeline.File         `plumb:"path,required" help:"The file. Its first line names the columns."`
	Columns   map[string]columnArgs `plumb:"columns" help:"The columns to keep, by their new names. By default all are kept, and their types inferred."`
	Where     pipeline.Filter       `plumb:"where" help:"The rows to keep. It may also use columns of the file that are not kept."`
	Missing   []string              `plumb:"missing" help:"Values that mean no value, such as \"NA\", and are read as an empty cell is."`
	Delimiter string                `plumb:"delimiter" help:"The character between columns. By default a tab if the first line has one, and otherwise a comma."`
}

type columnArgs struct {
	From   []string `plumb:"from" help:"The file's column, or several to join with spaces. By default the one of the same name."`
	Type   string   `plumb:"type" oneof:"string number integer bool datetime duration" help:"By default it is inferred from all the rows that are kept."`
	Format string   `plumb:"format" help:"For a datetime: its layout, as for strptime. By default ISO 8601."`
	Unit   string   `plumb:"unit" oneof:"ms s m h d" help:"For a duration: the unit of plain numbers, and of the last field in 3:25."`
}

type ingestResult struct {
	Read     int     `plumb:"rows_read" help:"The rows in the file."`
	Filtered int     `plumb:"rows_filtered" help:"Those that where left out."`
	Kept     int     `plumb:"rows_kept" help:"Those that are left."`
	Data     dataset `plumb:",inline"`
}

func checkIngest(c *pipeline.Checker, a *ingestArgs) ingestResult {
	if d := []rune(a.Delimiter); c.Given("delimiter") && (len(d) != 1 || slices.Contains([]rune("\"\r\n\x00\uFFFD"), d[0])) {
		c.Errorf("delimiter", `delimiter must be one character, such as "," or "\t"`)
	}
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
		if column.Format == "" {
			continue
		}
		if _, err := clock.NewFormat(column.Format); column.Type != string(results.Datetime) {
			c.Errorf("columns."+name+".format", `A format needs type = "datetime"`)
		} else if err != nil {
			c.Errorf("columns."+name+".format", "%v", err)
		}
	}
	a.Missing = slices.Compact(slices.Sorted(slices.Values(a.Missing)))
	var outline ingestResult
	if names := a.declared(); c.Known("columns") {
		outline.Data.Declared = byName(names, func(i int) results.Kind { return results.Kind(a.Columns[names[i]].Type) })
	}
	return outline
}

func runIngest(c *pipeline.Context, a *ingestArgs) (r ingestResult, err error) {
	sheet, err := a.read(c)
	if err != nil {
		return r, err
	}
	// The filter comes first, so that a row it drops cannot fail the others or change their types.
	tested, err := a.parse(c, sheet, a.Where.Columns(), nil)
	if err != nil {
		return r, err
	}
	rows, err := selection{dataset: newDataset(tested, sheet.Lines), file: sheet.File}.filter(a.Where)
	if err != nil {
		return r, c.Errorf("where", "%w", err)
	}
	names := sheet.Header
	if len(a.Columns) > 0 {
		names = a.declared()
	}
	columns, err := a.parse(c, sheet, names, rows)
	if err != nil {
		return r, err
	}

	lines := tabulate(len(rows), func(i int) int64 { return sheet.Lines[rows[i]] })
	r = ingestResult{len(sheet.Lines), len(sheet.Lines) - len(rows), len(rows), newDataset(columns, lines)}
	c.Findf("Read %s, filtered out %s and kept %s", text.Count(r.Read, "row"), text.Int(r.Filtered), text.Int(r.Kept))
	if sheet.Swallowed > 0 {
		c.Warnf("quoted_rows", "A quoted value on line %d holds tabs and line ends. If a stray quote has made several rows into one, remove it", sheet.Swallowed)
	}
	return r, nil
}

func (a *ingestArgs) declared() []string { return slices.Sorted(maps.Keys(a.Columns)) }

// spec returns how to make a column, whether or not it is declared.
func (a *ingestArgs) spec(name string) ingest.Spec {
	column, declared := a.Columns[name]
	if !declared {
		column.From = []string{name}
	}
	return ingest.Spec{Name: name, From: column.From, Kind: results.Kind(column.Type), Format: column.Format, Unit: column.Unit}
}

// blame returns the argument that asks for a column.
func (a *ingestArgs) blame(name string) string {
	if _, declared := a.Columns[name]; declared {
		return "columns." + name
	}
	if slices.Contains(a.Where.Columns(), name) {
		return "where"
	}
	return "path"
}

func (a *ingestArgs) read(c *pipeline.Context) (sheet *ingest.Sheet, err error) {
	options := ingest.Options{Delimiter: append([]rune(a.Delimiter), 0)[0], Missing: a.Missing, All: len(a.Columns) == 0}
	names := slices.Concat(a.declared(), a.Where.Columns())
	for _, name := range names {
		options.Wanted = append(options.Wanted, a.spec(name).From...)
	}
	err = a.Path.Read(func(r io.Reader) (err error) {
		sheet, err = ingest.Read(r, a.Path.Name(), options)
		return err
	})
	var missing *ingest.MissingError
	switch {
	case errors.As(err, &missing):
		i := slices.IndexFunc(names, func(name string) bool { return slices.Contains(a.spec(name).From, missing.Names[0]) })
		return nil, c.Errorf(a.blame(names[i]), "%w", err)
	case err != nil:
		return nil, c.Errorf("path", "%w", err)
	}
	return sheet, nil
}

// parse makes columns of the given rows, or of all for the filter.
func (a *ingestArgs) parse(c *pipeline.Context, sheet *ingest.Sheet, names []string, rows []int) ([]results.Column, error) {
	remedy := "Mend it, list it in missing if it means no value, or leave the row out with a where on other columns"
	if rows == nil {
		remedy = "Mend it, or list it in missing if it means no value"
	}
	columns := make([]results.Column, len(names))
	for i, name := range names {
		var err error
		if columns[i], err = sheet.Column(a.spec(name), rows); err != nil {
			return nil, c.Errorf(a.blame(name), "%w. %s", err, remedy)
		}
	}
	return columns, nil
}
