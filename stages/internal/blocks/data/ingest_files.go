package data

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

// An ingestRun takes the files of an ingest stage through the steps of reading.
// Between steps it decides what depends on them all.
type ingestRun struct {
	*pipeline.Context
	args    *ingestArgs
	sources []*source
	layouts []ingest.Layout
	parsed  map[int][]*ingest.Sheet // by the number of their file
	// filtering says that the filter's columns are decided, so that steps see only the rows that it keeps.
	filtering bool
}

// A source is one file, or one of several sheets of a file. Its exported fields are all that a step on it depends
// on besides the arguments, and so are in the key of the step's result.
type source struct {
	File pipeline.File
	// Place is its index among the sheets of its file that are read.
	Place int
	// Tested says how to read the filter's columns, and Kept those of the result.
	Tested, Kept []ingest.Reading

	number             int           // of its file, from 1
	sheet              *ingest.Sheet // nil until a step needs it
	examples           string        // of the values that the filter saw first
	recalled, filtered bool
}

// readings returns how each column is read, whether it is kept or only tested.
func (f *source) readings() []ingest.Reading {
	return append(slices.Clone(f.Kept), slices.DeleteFunc(slices.Clone(f.Tested), func(tested ingest.Reading) bool {
		return slices.ContainsFunc(f.Kept, func(kept ingest.Reading) bool { return kept.Spec.Name == tested.Spec.Name })
	})...)
}

// newIngestRun returns an ingestRun that has a source for each file, or for each of their sheets.
func newIngestRun(c *pipeline.Context, a *ingestArgs) (*ingestRun, error) {
	in := &ingestRun{Context: c, args: a, parsed: map[int][]*ingest.Sheet{}}
	in.sources = tabulate.Slice(len(a.Path.Files), func(i int) *source { return &source{File: a.Path.Files[i], number: i + 1} })
	if !a.severalSheets() {
		return in, nil
	}
	counts, err := eachFile(in, []string{"sheets"}, func(f *source) (int, error) { return len(in.parsed[f.number]), nil })
	if err != nil {
		return nil, err
	}
	files := in.sources
	in.sources = nil
	for i, file := range files {
		for place := range counts[i] {
			in.sources = append(in.sources, &source{File: file.File, Place: place, number: file.number, recalled: file.recalled})
		}
	}
	return in, nil
}

// eachFile does a step on every file. For a pattern it stores each result, and
// parses a file only if one is lacking: because the file is new, or because a
// new one has changed what was decided. The words in step tell it from other steps.
func eachFile[T any](in *ingestRun, step []string, do func(*source) (T, error)) (outcomes []T, err error) {
	outcomes = make([]T, len(in.sources))
	for i, f := range in.sources {
		computed := false
		compute := func() (outcome T, err error) {
			computed, err = true, in.prepare(f)
			if err == nil {
				outcome, err = do(f)
			}
			if err != nil {
				err = in.explain(f, err)
			}
			return outcome, err
		}
		if in.args.Path.IsPattern() {
			outcomes[i], err = pipeline.Once(in.Context, in.key(f, step), compute)
		} else {
			outcomes[i], err = compute()
		}
		if err != nil {
			return nil, err
		}
		f.recalled = f.recalled || !computed
	}
	return outcomes, nil
}

// key returns all that a step on a file depends on.
func (in *ingestRun) key(f *source, step []string) any {
	args := *in.args
	args.Path = pipeline.Glob{}
	return struct {
		Version   int
		Args      ingestArgs
		Source    *source
		Step      []string
		Filtering bool
	}{ingestVersion, args, f, step, in.filtering}
}

// prepare parses and filters a file, as far as that is due and not yet done.
func (in *ingestRun) prepare(f *source) error {
	if in.parsed[f.number] == nil {
		if err := in.parse(f); err != nil {
			return err
		}
	}
	f.sheet = in.parsed[f.number][f.Place]
	if !in.filtering || f.filtered {
		return nil
	}
	f.filtered = true
	return f.sheet.Filter(f.Tested, func(p ingest.Part) (func(int) (bool, error), error) {
		tested := dataset.Selection{Dataset: dataset.Dataset{Rows: p.Rows, Lines: p.Lines}, File: in.name(f)}
		if f.examples == "" {
			f.examples = tested.ExampleValues(in.args.earlyFilter().Columns())
		}
		keep, err := tested.Compile(in.args.earlyFilter())
		if err != nil {
			return nil, filterError{err}
		}
		return keep, nil
	})
}

// parse reads the file of a source, with all its sheets that are wanted.
func (in *ingestRun) parse(f *source) error {
	before, _ := f.File.MarshalText() // cannot fail
	sheets := make([]*ingest.Sheet, 1)
	err := f.File.Read(func(r io.Reader) (err error) {
		if in.args.severalSheets() {
			sheets, err = ingest.ReadSheets(in, r, in.args.options(), in.args.Sheet)
		} else {
			sheets[0], err = ingest.Read(in, r, in.args.options())
		}
		return err
	})
	if err != nil {
		return err
	}
	if after, _ := f.File.MarshalText(); f.recalled && !slices.Equal(before, after) {
		return errors.New("it changed while it was being read; run again")
	}
	if in.args.Path.IsPattern() && !in.Repeated() {
		in.Logf("parsed %s", f.File.Name())
	}
	in.parsed[f.number] = sheets
	return nil
}

// name returns that of a source, for errors.
func (in *ingestRun) name(f *source) string {
	if i := slices.Index(in.sources, f); in.args.severalSheets() && i < len(in.layouts) && in.layouts[i].Sheet != "" {
		return fmt.Sprintf("%s sheet %q", f.File.Name(), in.layouts[i].Sheet)
	}
	return f.File.Name()
}

// A filePart is a file's rows, with what helps to mend a filter that has kept none.
type filePart struct {
	ingest.Part `plumb:",inline"`
	Examples    string
}

func (f *source) convert() (filePart, error) {
	part, err := f.sheet.Convert(f.Kept)
	return filePart{part, f.examples}, err
}

// A filterError is a mistake in where, and not in a file.
type filterError struct{ error }

// explain gives an error the file's name, and the argument that it bears on.
func (in *ingestRun) explain(f *source, err error) error {
	var fault *ingest.Fault
	switch {
	case errors.As(err, &filterError{}):
		return in.Errorf("where", "%w", err)
	case errors.As(err, &fault) && fault.Remedy == "": // the filter's own words on a row
		return in.Errorf("where", "%s %w", in.name(f), err)
	case fault != nil:
		return in.Errorf(in.args.blame(fault.Column), "%s %w", in.name(f), err)
	}
	return in.Errorf("path", "%s: %w", in.name(f), err)
}

// names returns the columns of the result: those declared, or else those of
// the first file with rows, which the others must share.
func (in *ingestRun) names() ([]string, error) {
	first := slices.IndexFunc(in.layouts, func(l ingest.Layout) bool { return l.Rows > 0 })
	if first < 0 {
		return nil, in.Errorf("path", "%s has no rows; it needs a line of column names and then a line for each row", in.args.Path.Name())
	}
	if len(in.args.Columns) > 0 {
		return in.args.declared(), nil
	}
	names := in.layouts[first].Columns
	if len(names) == 0 {
		return nil, in.Errorf("path", "%s has no column that can be read", in.name(in.sources[first]))
	}
	for i, layout := range in.layouts {
		lacks := func(name string) bool { return ingest.Find(layout.Columns, name) < 0 }
		if layout.Rows > 0 && (len(layout.Columns) != len(names) || slices.ContainsFunc(names, lacks)) {
			return nil, in.Errorf("path", "%s has the columns %s, but %s has %s. List those that you need in columns",
				in.name(in.sources[i]), text.List(layout.Columns, "and"), in.name(in.sources[first]), text.List(names, "and"))
		}
	}
	return names, nil
}

// decide surveys the named columns in all files, and adds how to read them to a list of each file's.
func (in *ingestRun) decide(names []string, list func(*source) *[]ingest.Reading) error {
	specs := tabulate.Slice(len(names), func(i int) ingest.Spec { return in.args.spec(names[i]) })
	surveys, err := eachFile(in, append([]string{"survey"}, names...), func(f *source) ([]ingest.Survey, error) { return f.sheet.Survey(specs), nil })
	if err != nil {
		return err
	}
	for j, spec := range specs {
		readings, file, err := ingest.Decide(spec, in.layouts, tabulate.Slice(len(surveys), func(i int) ingest.Survey { return surveys[i][j] }))
		if err != nil {
			return in.explain(in.sources[file], err)
		}
		for i, f := range in.sources {
			*list(f) = append(*list(f), readings[i])
		}
	}
	return nil
}
