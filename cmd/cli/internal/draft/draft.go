// Package draft writes a first experiment for a user's log.
//
// It reads nothing itself. It runs an ingest stage to see the columns, and package layout
// says what they mean. Then it runs each part of the draft that touches the data, and
// writes the next part from the result.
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

// A Fault is a reason why no draft can be made from a file, and which the file's owner can fix.
type Fault = layout.Fault

// From drafts an experiment from the file or pattern at an absolute path.
// The draft itself refers to the file as pathInDraft.
func From(ctx context.Context, path, pathInDraft string) (_ *Draft, err error) {
	dir, err := os.MkdirTemp("", "plumb-init-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	r := runner{ctx: ctx, dir: dir}

	log, err := r.readLog(path)
	if err != nil {
		return nil, err
	}
	sample := newSample(log)
	if err := sample.checkServiceLength(); err != nil {
		return nil, err
	}
	arrivals, err := r.draftArrivals(log, sample)
	if err != nil {
		return nil, err
	}
	customers, err := r.draftCustomers(log, arrivals)
	if err != nil {
		return nil, err
	}

	log.path = pathInDraft
	whole := newExperiment(log, arrivals, customers).hcl()
	return &Draft{Source: hclwrite.Format([]byte(whole.source)), Notes: whole.notes}, nil
}
