package data

import (
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

// resultColumns returns the names of the files' columns that the result keeps. They are the declared columns, or else
// the columns of the first file with rows, which the other files must share.
func (in *ingestRun) resultColumns() ([]string, error) {
	first := slices.IndexFunc(in.layouts, hasRows)
	if first < 0 {
		return nil, in.Errorf("path", "%s has no rows; it needs a line of column names and then a line for each row",
			in.args.Path.Name())
	}
	if len(in.args.Columns) > 0 {
		return in.args.declaredNames(), nil
	}
	names := in.layouts[first].Columns
	firstSource := in.sourceName(in.sources[first])
	if len(names) == 0 {
		return nil, in.Errorf("path", "%s has no column that can be read", firstSource)
	}
	for i, layout := range in.layouts {
		lacks := func(name string) bool { return ingest.Find(layout.Columns, name) < 0 }
		differs := len(layout.Columns) != len(names) || slices.ContainsFunc(names, lacks)
		if hasRows(layout) && differs {
			return nil, in.Errorf("path", "%s has the columns %s, but %s has %s. List those that you need in columns",
				in.sourceName(in.sources[i]), text.List(layout.Columns, "and"), firstSource, text.List(names, "and"))
		}
	}
	return names, nil
}

func hasRows(layout ingest.Layout) bool { return layout.Rows > 0 }

// A filePart is the rows of one source, with example values to help fix a filter that has kept none.
type filePart struct {
	ingest.Part `plumb:",inline"`
	Examples    string
}

// readRows returns the rows of each source that the early filter keeps. They have the named columns, and any others
// that are needed once the files are read.
func (in *ingestRun) readRows(names []string) ([]filePart, error) {
	// The filter comes first, so that a row that it drops cannot fail the other columns or change their types.
	tested, err := in.decideReadings(in.args.earlyFilter().Columns())
	if err != nil {
		return nil, err
	}
	for i, s := range in.sources {
		s.Tested = tested[i]
	}
	in.filtering = true

	needed := slices.Clone(names)
	for _, name := range in.args.lateInputs() {
		if ingest.Find(needed, name) < 0 {
			needed = append(needed, name)
		}
	}
	kept, err := in.decideReadings(needed)
	if err != nil {
		return nil, err
	}
	for i, s := range in.sources {
		s.Kept = kept[i]
	}
	return eachSource(in, []string{"rows"}, func(s *source) (filePart, error) {
		part, err := s.sheet.Convert(s.Kept)
		return filePart{Part: part, Examples: s.examples}, err
	})
}

// decideReadings surveys the named columns in all sources, and returns for each source how to read them.
func (in *ingestRun) decideReadings(names []string) ([][]ingest.Reading, error) {
	specs := tabulate.Slice(len(names), func(i int) ingest.Spec { return in.args.spec(names[i]) })
	step := append([]string{"survey"}, names...)
	surveys, err := eachSource(in, step, func(s *source) ([]ingest.Survey, error) { return s.sheet.Survey(specs) })
	if err != nil {
		return nil, err
	}
	bySource := make([][]ingest.Reading, len(in.sources))
	for column, spec := range specs {
		columnSurveys := tabulate.Slice(len(surveys), func(i int) ingest.Survey { return surveys[i][column] })
		readings, faulty, err := ingest.Decide(spec, in.layouts, columnSurveys)
		if err != nil {
			return nil, in.locateError(in.sources[faulty], err)
		}
		for i := range bySource {
			bySource[i] = append(bySource[i], readings[i])
		}
	}
	return bySource, nil
}

// joinParts stacks the rows of all sources into one dataset.
func (in *ingestRun) joinParts(parts []filePart) dataset.Dataset {
	rows := results.Stack(tabulate.Slice(len(parts), func(i int) *results.Table { return parts[i].Rows })...)
	return dataset.Dataset{Rows: rows, Lines: in.joinLines(parts), Offsets: joinOffsets(parts, rows.Names())}
}

// joinLines returns the table [dataset.Dataset.Lines] for the rows of all sources.
func (in *ingestRun) joinLines(parts []filePart) *results.Table {
	if len(parts) == 1 {
		return parts[0].Lines
	}
	tables := make([]*results.Table, len(parts))
	for i, part := range parts {
		rows := part.Lines.Len()
		files := tabulate.Integers("file", rows, func(int) int { return in.sources[i].fileNumber })
		columns := []results.Column{part.Lines.Columns()[0], files}
		if len(parts) > len(in.args.Path.Files) {
			columns = append(columns, results.Strings("sheet", slices.Repeat([]string{in.layouts[i].Sheet}, rows)))
		}
		tables[i] = results.NewTable(columns...)
	}
	return results.Stack(tables...)
}

// joinOffsets returns the table [dataset.Dataset.Offsets] for the named columns of all sources.
func joinOffsets(parts []filePart, names []string) *results.Table {
	zoned := slices.DeleteFunc(names, func(name string) bool {
		return !slices.ContainsFunc(parts, func(part filePart) bool {
			_, found := part.Offsets.Column(name)
			return found
		})
	})
	if len(zoned) == 0 {
		return nil
	}
	tables := make([]*results.Table, len(parts))
	for i, part := range parts {
		columns := tabulate.Slice(len(zoned), func(j int) results.Column { return part.offsetsOrNulls(zoned[j]) })
		tables[i] = results.NewTable(columns...)
	}
	return results.Stack(tables...)
}

// offsetsOrNulls returns the UTC offsets of a column's time stamps, which are null if this part states none.
func (p filePart) offsetsOrNulls(name string) results.Column {
	if offsets, found := p.Offsets.Column(name); found {
		return offsets
	}
	rows := p.Rows.Len()
	return results.Integers(name, make([]int64, rows)).WithNulls(slices.Repeat([]bool{true}, rows))
}
