// Package draft writes a first experiment for a user's log.
//
// It reads nothing itself. It runs an ingest stage to see the columns, and package layout
// says what they mean. Then it runs each part of the draft that touches the data, and
// writes the next from the result.
package draft

import (
	"context"
	"errors"
	"os"

	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
)

// A Draft is an experiment, and the notes that its comments state.
type Draft struct {
	Source []byte
	Notes  []Note
}

// A Note says what was found, and why.
type Note = layout.Note

// A Fault is a reason why a file cannot be drafted from, which its owner can mend.
type Fault = layout.Fault

// From drafts an experiment from the file or pattern at an absolute path, which the draft spells as written.
func From(ctx context.Context, path, written string) (_ *Draft, err error) {
	dir, err := os.MkdirTemp("", "plumb-init-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	t := trial{ctx: ctx, dir: dir}

	log, err := t.readLog(path)
	if err != nil {
		return nil, err
	}
	sample := newSample(log)
	if err := sample.check(); err != nil {
		return nil, err
	}
	demand, err := t.demand(log, sample)
	if err != nil {
		return nil, err
	}
	work, err := t.work(log, demand)
	if err != nil {
		return nil, err
	}

	log.path = written
	p := newExperiment(log, demand, work).page()
	return &Draft{Source: hclwrite.Format([]byte(p.source)), Notes: p.notes}, nil
}
