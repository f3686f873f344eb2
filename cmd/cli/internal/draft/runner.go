package draft

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/plumbsim/plumb/internal/ambiguity"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages"
)

// A runner runs parts of a draft in a scratch folder, whose cache they share.
type runner struct {
	ctx context.Context
	dir string
}

// run returns the result of one stage of the experiment that some fragments make up.
// If a stage fails, the error is a [Fault] with that stage's message.
func (r runner) run(stage string, fragments ...*fragment) (*pipeline.Result, error) {
	var all fragment
	all.add(fragments...)
	if err := os.WriteFile(filepath.Join(r.dir, "main.hcl"), []byte(all.source), 0o600); err != nil {
		return nil, err
	}
	e, err := pipeline.Load(pipeline.Source{Path: r.dir}, stages.All())
	if problems, ok := errors.AsType[pipeline.Problems](err); ok {
		return nil, newFault(problems)
	}
	if err != nil {
		return nil, err
	}
	options := pipeline.Options{Targets: []string{stage}}
	report, err := e.Run(r.ctx, options)
	if err := errors.Join(err, r.ctx.Err()); err != nil {
		return nil, err
	}
	if len(report.Problems) > 0 {
		return nil, newFault(report.Problems)
	}
	return e.Result(r.ctx, stage, options)
}

// newFault returns the first problem without its position, which is in a file that the user never sees.
// If the problem's cause is an [ambiguity.Error], the fault is wrapped in one too.
func newFault(problems pipeline.Problems) error {
	fault := Fault(strings.TrimSuffix(problems[0].Detail, "."))
	if open, ok := errors.AsType[*ambiguity.Error](problems[0].Cause()); ok {
		return &ambiguity.Error{Err: fault, Argument: open.Argument, Values: open.Values}
	}
	return fault
}

func isFault(err error) bool { return errors.As(err, new(Fault)) }

// number returns a value of a result, or 0 if it is no number.
func number(r *pipeline.Result, name string) float64 {
	x, _ := r.Values.Get(name).(float64)
	return x
}

// list returns a value of a result that is a list of T, or nil if it is no list.
func list[T any](r *pipeline.Result, name string) []T {
	items, _ := r.Values.Get(name).([]any)
	var values []T
	for _, item := range items {
		value, _ := item.(T)
		values = append(values, value)
	}
	return values
}
