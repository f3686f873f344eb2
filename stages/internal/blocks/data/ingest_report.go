package data

import (
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

// report returns the result of the stage, and records its finding and its warnings.
// The names of files are not in the result's cache key, so the result numbers the files from 1.
func (in *ingestRun) report(data dataset.Dataset, parts []filePart) (ingestResult, error) {
	r := ingestResult{Data: data, Files: filesTable(in.layouts), Columns: columnsTable(in.sources)}
	for i, part := range parts {
		r.Read += in.layouts[i].Rows
		r.Skipped += len(part.Skipped)
	}
	r.Kept = r.Data.Rows.Len()
	r.Filtered = r.Read - r.Skipped - r.Kept
	if r.Kept == 0 {
		return r, in.noRowsLeftError(r.Filtered, parts)
	}
	if in.args.BadRows == "skip" {
		r.BadRows = faultsTable(parts, func(p filePart) []ingest.Fault { return p.Skipped })
	}
	if in.args.BadCells == "empty" {
		r.BadCells = emptiedTable(parts)
		r.Emptied = r.BadCells.Len()
		in.warnOfEmptied(r.BadCells)
	}
	r.Unread = in.warnOfUnread()
	if r.Skipped > 0 {
		in.Warnf("skipped_rows", "%s could not be read. The table skipped says where and why; "+
			"check that the rest are still a fair sample", text.Count(r.Skipped, "row"))
	}
	in.warnOfQuotedRows()
	in.warnOfMergedNumbers()
	in.warnOfNested()
	in.Findf("%s%s", in.describeCounts(r), in.describeGuesses())
	return r, nil
}

// describeCounts returns the start of the finding: how many rows were read, skipped, filtered out and kept.
func (in *ingestRun) describeCounts(r ingestResult) string {
	finding := "Read " + text.Count(r.Read, "row")
	files := len(in.args.Path.Files)
	if len(in.sources) > files {
		finding += " from " + text.Count(len(in.sources), "sheet")
	} else if files > 1 {
		finding += " from " + text.Count(files, "file")
	}
	if r.Skipped > 0 {
		finding += ", skipped " + text.Int(r.Skipped)
	}
	return finding + ", filtered out " + text.Int(r.Filtered) + " and kept " + text.Int(r.Kept)
}

// warnOfQuotedRows names the first quoted value that seems to hold whole rows.
func (in *ingestRun) warnOfQuotedRows() {
	i := slices.IndexFunc(in.layouts, func(l ingest.Layout) bool { return l.Swallowed > 0 })
	if i < 0 {
		return
	}
	place := fmt.Sprintf("line %d", in.layouts[i].Swallowed)
	if len(in.sources) > 1 {
		place += fmt.Sprintf(" of file %d", i+1)
	}
	in.Warnf("quoted_rows", "A quoted value on %s holds tabs and line ends. "+
		"If a stray quote has made several rows into one, remove it", place)
}

// warnOfMergedNumbers names the first number that is merged over several rows, since it may be their total.
func (in *ingestRun) warnOfMergedNumbers() {
	i := slices.IndexFunc(in.layouts, func(l ingest.Layout) bool { return l.MergedNumber > 0 })
	if i < 0 {
		return
	}
	place := fmt.Sprintf("Line %d of the sheet %q", in.layouts[i].MergedNumber, in.layouts[i].Sheet)
	if len(in.sources) > 1 {
		place += fmt.Sprintf(" (file %d)", i+1)
	}
	in.Warnf("merged_numbers", "%s has a number that is merged over several rows, and it counts in each of them. "+
		"If it is their total, unmerge it and divide it among them", place)
}

// warnOfNested names the columns of Parquet files that were left out.
func (in *ingestRun) warnOfNested() {
	var names []string
	for _, layout := range in.layouts {
		names = append(names, layout.Nested...)
	}
	if len(names) > 0 {
		in.Warnf("nested_columns", "Left out %s, since lists, maps and structs cannot be read. "+
			"List the columns that you need in columns", text.Printable(text.List(sortedUnique(names), "and")))
	}
}

// warnOfEmptied says how many cells were taken as empty, and in which columns.
func (in *ingestRun) warnOfEmptied(cells *results.Table) {
	column, _ := cells.Column("column")
	names := sortedUnique(tabulate.Slice(cells.Len(), column.Text))
	if len(names) > 0 {
		in.Warnf("emptied_cells",
			"%s of %s could not be read, and counted as empty. The table emptied says where and why",
			text.Count(cells.Len(), "cell"), text.List(names, "and"))
	}
}

// warnOfUnread returns the sheets that look like more of the data, and says that they were not read.
func (in *ingestRun) warnOfUnread() []string {
	i := slices.IndexFunc(in.layouts, func(l ingest.Layout) bool { return len(l.Alike) > 0 })
	if i < 0 {
		return nil
	}
	layout := in.layouts[i]
	in.Warnf("unread_sheets", "Only the sheet %q was read, though %s had the same columns. "+
		`Set sheet to those that you want, as a list or as a pattern such as "*"`,
		layout.Sheet, text.List(layout.Alike, "and"))
	return layout.Alike
}

// noRowsLeftError explains why no row was kept. filtered is the number of rows that the filter left out.
func (in *ingestRun) noRowsLeftError(filtered int, parts []filePart) error {
	if filtered > 0 {
		examples := parts[slices.IndexFunc(in.layouts, hasRows)].Examples
		return in.Errorf("where", "%w", dataset.NoRowsKeptError(filtered, in.args.Path.Name(), examples))
	}
	i := slices.IndexFunc(parts, func(p filePart) bool { return len(p.Skipped) > 0 })
	first := parts[i].Skipped[0]
	first.Remedy = ""
	return in.Errorf("bad_rows", "no rows are left, since none can be read. The first is %s %w",
		in.sourceName(in.sources[i]), &first)
}

// describeGuesses returns the end of the finding: whatever was detected about the files that is not the usual case.
func (in *ingestRun) describeGuesses() string {
	var found []string
	note := func(applies bool, format string, args ...any) {
		guess := fmt.Sprintf(format, args...)
		if applies && !slices.Contains(found, guess) {
			found = append(found, guess)
		}
	}
	a := in.args
	hiddenRows := 0
	for _, l := range in.layouts {
		note(a.Encoding == "" && l.Encoding != "" && l.Encoding != ingest.UTF8, "the encoding %s", l.Encoding)
		usualDelimiter := slices.Contains([]string{"", ",", "\t"}, l.Delimiter)
		note(a.Delimiter == "" && !usualDelimiter, "the delimiter %q", l.Delimiter)
		note(l.Sheets > 1, "the sheet %q, of %d", l.Sheet, l.Sheets)
		note(a.HeaderLine == nil && l.HeaderLine > 1, "the header on line %d", l.HeaderLine)
		note(l.Index, "an index column")
		note(l.Merged, "merged cells (read in each of their rows)")
		hiddenRows += l.HiddenRows
	}
	note(hiddenRows > 0, "%s (read like the others)", text.Count(hiddenRows, "hidden row"))
	for _, s := range in.sources {
		for _, r := range s.readings() {
			note(r.Habit() != "", "%s in %s", r.Habit(), text.Printable(r.Spec.Name))
		}
	}
	if found == nil {
		return ""
	}
	return ". Found " + text.List(found, "and")
}

// textColumn returns a column of text, in which "" is null.
func textColumn(name string, n int, value func(i int) string) results.Column {
	nulls := tabulate.Slice(n, func(i int) bool { return value(i) == "" })
	return results.Strings(name, tabulate.Slice(n, value)).WithNulls(nulls)
}

func filesTable(layouts []ingest.Layout) *results.Table {
	n := len(layouts)
	return results.NewTable(
		tabulate.Sequence("file", 1, n),
		textColumn("format", n, func(i int) string { return layouts[i].Format }),
		textColumn("encoding", n, func(i int) string { return layouts[i].Encoding }),
		textColumn("delimiter", n, func(i int) string { return layouts[i].Delimiter }),
		textColumn("sheet", n, func(i int) string { return layouts[i].Sheet }),
		tabulate.Integers("header_line", n, func(i int) int { return layouts[i].HeaderLine }),
		tabulate.Integers("rows", n, func(i int) int { return layouts[i].Rows }),
	)
}

func columnsTable(sources []*source) *results.Table {
	var files []int64
	var readings []ingest.Reading
	for i, s := range sources {
		for _, reading := range s.readings() {
			files = append(files, int64(i+1))
			readings = append(readings, reading)
		}
	}
	n := len(readings)
	decimals := make([]string, n)
	dateOrders := make([]string, n)
	for i, reading := range readings {
		if reading.Kind == results.Datetime {
			dateOrders[i] = reading.Style
		} else {
			decimals[i] = reading.Style
		}
	}
	return results.NewTable(
		results.Integers("file", files),
		textColumn("column", n, func(i int) string { return readings[i].Spec.Name }),
		textColumn("type", n, func(i int) string { return string(readings[i].Kind) }),
		textColumn("decimal", n, func(i int) string { return decimals[i] }),
		textColumn("date_order", n, func(i int) string { return dateOrders[i] }),
	)
}

func faultsTable(parts []filePart, faultsOf func(filePart) []ingest.Fault) *results.Table {
	var files []int64
	var faults []ingest.Fault
	for i, part := range parts {
		for _, fault := range faultsOf(part) {
			files = append(files, int64(i+1))
			faults = append(faults, fault)
		}
	}
	n := len(faults)
	return results.NewTable(
		results.Integers("file", files),
		tabulate.Integers("line", n, func(i int) int { return faults[i].Line }),
		textColumn("column", n, func(i int) string { return faults[i].From }),
		textColumn("reason", n, func(i int) string { return faults[i].Reason }),
	)
}

// emptiedTable is the [faultsTable] of the cells that were taken as empty, with the text that each had.
func emptiedTable(parts []filePart) *results.Table {
	var cells []string
	for _, part := range parts {
		for _, fault := range part.Emptied {
			cells = append(cells, fault.Cell)
		}
	}
	faults := faultsTable(parts, func(p filePart) []ingest.Fault { return p.Emptied })
	return results.NewTable(append(faults.Columns(), results.Strings("cell", cells))...)
}
