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

// report says how the files were read. A result holds no
// names of files, since its key does not, so it numbers them from 1.
func (in *ingestRun) report(data dataset.Dataset, parts []filePart) (ingestResult, error) {
	r := ingestResult{Data: data, Files: in.filesTable(), Columns: columnsTable(in.sources)}
	for i, part := range parts {
		r.Read, r.Skipped = r.Read+in.layouts[i].Rows, r.Skipped+len(part.Skipped)
	}
	r.Kept = r.Data.Rows.Len()
	r.Filtered = r.Read - r.Skipped - r.Kept
	if r.Kept == 0 {
		return r, in.nothingLeft(r, parts)
	}
	from, skipped := "", ""
	if files := len(in.args.Path.Files); len(parts) > files {
		from = " from " + text.Count(len(parts), "sheet")
	} else if files > 1 {
		from = " from " + text.Count(files, "file")
	}
	if in.args.BadRows == "skip" {
		r.BadRows = faultsTable(parts, func(p filePart) []ingest.Fault { return p.Skipped })
	}
	if in.args.BadCells == "empty" {
		r.BadCells = faultsTable(parts, func(p filePart) []ingest.Fault { return p.Emptied })
		r.Emptied = r.BadCells.Len()
		in.warnOfEmptied(r.BadCells)
	}
	r.Unread = in.warnOfUnread()
	if r.Skipped > 0 {
		skipped = ", skipped " + text.Int(r.Skipped)
		in.Warnf("skipped_rows", "%s could not be read. The table skipped says where and why; check that the rest are still a fair sample", text.Count(r.Skipped, "row"))
	}
	in.Findf("Read %s%s%s, filtered out %s and kept %s%s", text.Count(r.Read, "row"), from, skipped, text.Int(r.Filtered), text.Int(r.Kept), in.guesses())
	if i := slices.IndexFunc(in.layouts, func(l ingest.Layout) bool { return l.Swallowed > 0 }); i >= 0 {
		place := fmt.Sprintf("line %d", in.layouts[i].Swallowed)
		if len(parts) > 1 {
			place += fmt.Sprintf(" of file %d", i+1)
		}
		in.Warnf("quoted_rows", "A quoted value on %s holds tabs and line ends. If a stray quote has made several rows into one, remove it", place)
	}
	return r, nil
}

// warnOfEmptied says how many cells were taken as empty, and in which columns.
func (in *ingestRun) warnOfEmptied(cells *results.Table) {
	column, _ := cells.Column("column")
	names := slices.Compact(slices.Sorted(slices.Values(tabulate.Slice(cells.Len(), column.Text))))
	if len(names) > 0 {
		in.Warnf("emptied_cells", "%s of %s could not be read, and counted as empty. The table emptied says where and why",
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
		`Set sheet to those that you want, as a list or as a pattern such as "*"`, layout.Sheet, text.List(layout.Alike, "and"))
	return layout.Alike
}

func (in *ingestRun) nothingLeft(r ingestResult, parts []filePart) error {
	if i := slices.IndexFunc(parts, func(p filePart) bool { return len(p.Skipped) > 0 }); r.Filtered == 0 {
		first := parts[i].Skipped[0]
		first.Remedy = ""
		return in.Errorf("bad_rows", "no rows are left, since none can be read. The first is %s %w", in.name(in.sources[i]), &first)
	}
	examples := parts[slices.IndexFunc(in.layouts, func(l ingest.Layout) bool { return l.Rows > 0 })].Examples
	return in.Errorf("where", "%w", dataset.NoRowsKeptError(r.Filtered, in.args.Path.Name(), examples))
}

// guesses words what was found out about the files, where it is not the plain case.
func (in *ingestRun) guesses() string {
	var found []string
	note := func(applies bool, format string, args ...any) {
		if guess := fmt.Sprintf(format, args...); applies && !slices.Contains(found, guess) {
			found = append(found, guess)
		}
	}
	a := in.args
	for _, l := range in.layouts {
		note(a.Encoding == "" && l.Encoding != "" && l.Encoding != ingest.UTF8, "the encoding %s", l.Encoding)
		note(a.Delimiter == "" && !slices.Contains([]string{"", ",", "\t"}, l.Delimiter), "the delimiter %q", l.Delimiter)
		note(l.Sheets > 1, "the sheet %q, of %d", l.Sheet, l.Sheets)
		note(a.HeaderLine == nil && l.HeaderLine > 1, "the header on line %d", l.HeaderLine)
		note(l.Index, "an index column")
	}
	for _, f := range in.sources {
		for _, r := range f.readings() {
			note(r.Habit() != "", "%s in %s", r.Habit(), text.Printable(r.Spec.Name))
		}
	}
	if found == nil {
		return ""
	}
	return ". Found " + text.List(found, "and")
}

func (in *ingestRun) joinParts(parts []filePart) dataset.Dataset {
	stack := func(table func(i int, p filePart) *results.Table) *results.Table {
		return results.Stack(tabulate.Slice(len(parts), func(i int) *results.Table { return table(i, parts[i]) })...)
	}
	d := dataset.Dataset{Rows: stack(func(_ int, p filePart) *results.Table { return p.Rows }), Lines: parts[0].Lines}
	if len(parts) > 1 {
		d.Lines = stack(func(i int, p filePart) *results.Table {
			rows := p.Lines.Len()
			origin := []results.Column{p.Lines.Columns()[0], tabulate.Integers("file", rows, func(int) int { return in.sources[i].number })}
			if len(parts) > len(in.args.Path.Files) {
				origin = append(origin, results.Strings("sheet", slices.Repeat([]string{in.layouts[i].Sheet}, rows)))
			}
			return results.NewTable(origin...)
		})
	}
	zoned := slices.DeleteFunc(d.Rows.Names(), func(name string) bool {
		return !slices.ContainsFunc(parts, func(p filePart) bool { _, ok := p.Offsets.Column(name); return ok })
	})
	if len(zoned) > 0 {
		d.Offsets = stack(func(_ int, p filePart) *results.Table {
			return results.NewTable(tabulate.Slice(len(zoned), func(j int) results.Column {
				if offsets, ok := p.Offsets.Column(zoned[j]); ok {
					return offsets
				}
				return results.Integers(zoned[j], make([]int64, p.Rows.Len())).WithNulls(slices.Repeat([]bool{true}, p.Rows.Len()))
			})...)
		})
	}
	return d
}

// words returns a column of text, in which "" is null.
func words(name string, n int, value func(i int) string) results.Column {
	return results.Strings(name, tabulate.Slice(n, value)).WithNulls(tabulate.Slice(n, func(i int) bool { return value(i) == "" }))
}

func (in *ingestRun) filesTable() *results.Table {
	l := in.layouts
	return results.NewTable(tabulate.Sequence("file", 1, len(l)),
		words("format", len(l), func(i int) string { return l[i].Format }),
		words("encoding", len(l), func(i int) string { return l[i].Encoding }),
		words("delimiter", len(l), func(i int) string { return l[i].Delimiter }),
		words("sheet", len(l), func(i int) string { return l[i].Sheet }),
		tabulate.Integers("header_line", len(l), func(i int) int { return l[i].HeaderLine }),
		tabulate.Integers("rows", len(l), func(i int) int { return l[i].Rows }))
}

func columnsTable(sources []*source) *results.Table {
	var files []int64
	var r []ingest.Reading
	for i, f := range sources {
		for _, reading := range f.readings() {
			files, r = append(files, int64(i+1)), append(r, reading)
		}
	}
	style := func(ofDates bool) func(int) string {
		return func(i int) string {
			if (r[i].Kind == results.Datetime) != ofDates {
				return ""
			}
			return r[i].Style
		}
	}
	return results.NewTable(results.Integers("file", files),
		words("column", len(r), func(i int) string { return r[i].Spec.Name }),
		words("type", len(r), func(i int) string { return string(r[i].Kind) }),
		words("decimal", len(r), style(false)), words("date_order", len(r), style(true)))
}

func faultsTable(parts []filePart, of func(filePart) []ingest.Fault) *results.Table {
	var files []int64
	var faults []ingest.Fault
	for i, part := range parts {
		files = append(files, slices.Repeat([]int64{int64(i + 1)}, len(of(part)))...)
		faults = append(faults, of(part)...)
	}
	return results.NewTable(results.Integers("file", files),
		tabulate.Integers("line", len(faults), func(i int) int { return faults[i].Line }),
		words("column", len(faults), func(i int) string { return faults[i].From }),
		words("reason", len(faults), func(i int) string { return faults[i].Reason }))
}
