package data

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

// An ingestRun takes the files of an ingest stage through the steps of reading.
// Between steps it decides what depends on all the files together.
type ingestRun struct {
	*pipeline.Context
	args    *ingestArgs
	sources []*source
	layouts []ingest.Layout         // one for each source
	parsed  map[int][]*ingest.Sheet // by the number of their file
	// filtering says that the filter's columns are decided, so that steps see only the rows that the filter keeps.
	filtering bool
}

// A source is one file, or one of several sheets of a file. Its exported fields are all that a step on it depends
// on besides the arguments, and so are in the cache key of the step's result.
type source struct {
	File pipeline.File
	// Partition holds the values that folders such as year=2024 give to the file's rows.
	Partition map[string]string
	// Place is the source's index among the sheets of its file that are read.
	Place int
	// Tested says how to read the filter's columns, and Kept how to read the result's columns.
	Tested, Kept []ingest.Reading

	fileNumber int           // counted from 1
	sheet      *ingest.Sheet // nil until a step needs it
	examples   string        // sentences that show the first values that the filter saw
	usedCache  bool          // whether the result of any step came from the cache
	filtered   bool
}

// readings returns how each column is read, whether it is kept or only tested.
func (s *source) readings() []ingest.Reading {
	readings := slices.Clone(s.Kept)
	for _, tested := range s.Tested {
		sameColumn := func(kept ingest.Reading) bool { return kept.Spec.Name == tested.Spec.Name }
		if !slices.ContainsFunc(s.Kept, sameColumn) {
			readings = append(readings, tested)
		}
	}
	return readings
}

// newIngestRun returns an ingestRun that has a source and a layout for each file, or for each of the files' sheets.
func newIngestRun(c *pipeline.Context, a *ingestArgs) (in *ingestRun, err error) {
	in = &ingestRun{Context: c, args: a, parsed: map[int][]*ingest.Sheet{}}
	partitions := completePartitions(a.Path)
	for i, file := range a.Path.Files {
		in.sources = append(in.sources, &source{File: file, Partition: partitions[i], fileNumber: i + 1})
	}
	if a.severalSheets() {
		if err := in.splitIntoSheets(); err != nil {
			return nil, err
		}
	}
	in.layouts, err = eachSource(in, []string{"layout"}, func(s *source) (ingest.Layout, error) {
		return s.sheet.Layout, nil
	})
	return in, err
}

// completePartitions returns the values that the folders give to each file.
// A name that only other files' folders have is given an empty value, so that all files have the same columns.
func completePartitions(path pipeline.Glob) []map[string]string {
	empty := map[string]string{}
	for _, partition := range path.Partitions {
		for name := range partition {
			empty[name] = ""
		}
	}
	complete := make([]map[string]string, len(path.Files))
	for i, partition := range path.Partitions {
		complete[i] = maps.Clone(empty)
		maps.Copy(complete[i], partition)
	}
	return complete
}

// splitIntoSheets replaces the source of each file with a source for each of its sheets that is read.
func (in *ingestRun) splitIntoSheets() error {
	counts, err := eachSource(in, []string{"sheets"}, func(s *source) (int, error) {
		return len(in.parsed[s.fileNumber]), nil
	})
	if err != nil {
		return err
	}
	var sheets []*source
	for i, file := range in.sources {
		for place := range counts[i] {
			sheet := &source{File: file.File, Place: place, fileNumber: file.fileNumber, usedCache: file.usedCache}
			sheet.Partition = file.Partition
			sheets = append(sheets, sheet)
		}
	}
	in.sources = sheets
	return nil
}

// eachSource does a step on every source. If the path is a pattern, it caches each result, and parses a file only if
// its result is missing: because the file is new, or because a new file has changed what was decided.
// The words in step tell the step from others in the cache.
func eachSource[T any](in *ingestRun, step []string, do func(*source) (T, error)) (outcomes []T, err error) {
	outcomes = make([]T, len(in.sources))
	for i, s := range in.sources {
		computed := false
		compute := func() (outcome T, err error) {
			computed = true
			if err := in.prepare(s); err != nil {
				return outcome, in.locateError(s, err)
			}
			outcome, err = do(s)
			if err != nil {
				return outcome, in.locateError(s, err)
			}
			return outcome, nil
		}
		if in.args.Path.IsPattern() {
			outcomes[i], err = pipeline.Once(in.Context, in.stepKey(s, step), compute)
		} else {
			outcomes[i], err = compute()
		}
		if err != nil {
			return nil, err
		}
		s.usedCache = s.usedCache || !computed
	}
	return outcomes, nil
}

// stepKey returns all that a step on a source depends on.
func (in *ingestRun) stepKey(s *source, step []string) any {
	args := *in.args
	args.Path = pipeline.Glob{}
	return struct {
		Version   int
		Args      ingestArgs
		Source    *source
		Step      []string
		Filtering bool
	}{Version: ingestVersion, Args: args, Source: s, Step: step, Filtering: in.filtering}
}

// prepare parses a source, and filters it once the filter's columns are decided. It does neither twice.
func (in *ingestRun) prepare(s *source) error {
	if in.parsed[s.fileNumber] == nil {
		if err := in.parse(s); err != nil {
			return err
		}
	}
	s.sheet = in.parsed[s.fileNumber][s.Place]
	if !in.filtering || s.filtered {
		return nil
	}
	s.filtered = true
	where := in.args.earlyFilter()
	return s.sheet.Filter(s.Tested, func(p ingest.Part, first bool) (func(int) (bool, error), error) {
		data := dataset.Dataset{Rows: p.Rows, Lines: p.Lines, Offsets: p.Offsets}
		tested := dataset.Selection{Dataset: data, File: in.sourceName(s)}
		if first {
			s.examples = tested.ExampleValues(where.Columns())
		}
		keep, err := tested.Compile(where)
		if err != nil {
			return nil, filterError{err}
		}
		return keep, nil
	})
}

// parse reads the file of a source, with all its sheets that are wanted.
func (in *ingestRun) parse(s *source) error {
	digestBefore, _ := s.File.MarshalText() // cannot fail
	sheets := make([]*ingest.Sheet, 1)
	options := in.args.options().WithPartition(s.Partition)
	err := s.File.Read(func(r io.Reader) (err error) {
		if in.args.severalSheets() {
			sheets, err = ingest.ReadSheets(in, r, options, in.args.Sheet)
		} else {
			sheets[0], err = ingest.Read(in, r, options)
		}
		return err
	})
	if err != nil {
		return err
	}
	digestAfter, _ := s.File.MarshalText()
	if s.usedCache && !slices.Equal(digestBefore, digestAfter) {
		return errors.New("it changed while it was being read; run again")
	}
	if in.args.Path.IsPattern() && !in.Repeated() {
		in.Logf("parsed %s", s.File.Name())
	}
	in.parsed[s.fileNumber] = sheets
	return nil
}

// sourceName returns the name of a source, for errors.
func (in *ingestRun) sourceName(s *source) string {
	i := slices.Index(in.sources, s)
	if in.args.severalSheets() && i < len(in.layouts) && in.layouts[i].Sheet != "" {
		return fmt.Sprintf("%s sheet %q", s.File.Name(), in.layouts[i].Sheet)
	}
	return s.File.Name()
}

// A filterError is a mistake in the argument where, and not in a file.
type filterError struct{ error }

// locateError gives an error the name of its source, and points it at the argument that it concerns.
func (in *ingestRun) locateError(s *source, err error) error {
	var fault *ingest.Fault
	switch {
	case errors.As(err, &filterError{}):
		return in.Errorf("where", "%w", err)
	case !errors.As(err, &fault):
		return in.Errorf("path", "%s: %w", in.sourceName(s), err)
	case fault.InFilter:
		return in.Errorf("where", "%s %w", in.sourceName(s), err)
	}
	return in.Errorf(in.args.argumentFor(fault.Column), "%s %w", in.sourceName(s), err)
}
