package args

import (
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/results"
)

// Tables is an argument that refers to a stage or a study, and holds its tables
// by name. A table is nil if the stage has not run, or has left it out.
type Tables map[string]*results.Table

func (*Tables) typeName() string { return "stage or study" }

func (t *Tables) decode(s slot, v cty.Value) {
	r := eval.ReferenceIn(v)
	if r == nil || !r.IsBlock || !r.Origin.IsStep() {
		s.reject("must refer to a stage or a study, not %s", eval.Show(v))
		return
	}
	s.noteReference(r)
	*t = Tables{}
	for _, f := range decl.Fields(r.Value.Type()) {
		if f.IsTable() && !f.Hidden {
			(*t)[f.Name] = r.Value.FieldByIndex(f.Index).Interface().(*results.Table)
		}
	}
}
