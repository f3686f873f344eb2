package data

import (
	"testing"

	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

func TestOffsetsCoverTheRowsOfAllFiles(t *testing.T) {
	oneRow := func(offsets ...results.Column) filePart {
		return filePart{Part: ingest.Part{
			Rows:    results.NewTable(results.Datetimes("at", []int64{0})),
			Lines:   results.NewTable(results.Integers("line", []int64{2})),
			Offsets: results.NewTable(offsets...),
		}}
	}
	withoutOffset := oneRow()
	withOffset := oneRow(results.Integers("at", []int64{3600}))
	in := &ingestRun{
		args:    &ingestArgs{Path: pipeline.Glob{Files: make([]pipeline.File, 2)}},
		sources: []*source{{fileNumber: 1}, {fileNumber: 2}},
	}

	joined := in.joinParts([]filePart{withoutOffset, withoutOffset})
	if joined.Offsets != nil {
		t.Errorf("stamps without offsets have the offsets %v", joined.Offsets)
	}

	joined = in.joinParts([]filePart{withoutOffset, withOffset})
	offsets, _ := joined.Offsets.Column("at")
	if offsets.Len() != 2 || !offsets.IsNull(0) || offsets.Float(1) != 3600 {
		t.Errorf("the offsets are %v, want null and 3600", offsets.Floats())
	}
}
