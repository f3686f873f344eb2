package data

import (
	"testing"

	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

func TestOffsetsCoverTheRowsOfAllFiles(t *testing.T) {
	part := func(offsets ...results.Column) filePart {
		return filePart{Part: ingest.Part{Rows: results.NewTable(results.Datetimes("at", []int64{0})),
			Lines: results.NewTable(results.Integers("line", []int64{2})), Offsets: results.NewTable(offsets...)}}
	}
	in := &ingestRun{args: &ingestArgs{Path: pipeline.Glob{Files: make([]pipeline.File, 2)}}, sources: []*source{{number: 1}, {number: 2}}}
	if d := in.joinParts([]filePart{part(), part()}); d.Offsets != nil {
		t.Errorf("stamps without offsets have the offsets %v", d.Offsets)
	}
	offsets, _ := in.joinParts([]filePart{part(), part(results.Integers("at", []int64{3600}))}).Offsets.Column("at")
	if offsets.Len() != 2 || !offsets.IsNull(0) || offsets.Float(1) != 3600 {
		t.Errorf("the offsets are %v", offsets.Floats())
	}
}
