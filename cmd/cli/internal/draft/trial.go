package draft

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages"
)

// A trial runs parts of a draft in a scratch folder, whose cache they share.
type trial struct {
	ctx context.Context
	dir string
}

// run returns the result of one stage of the pages. If a stage fails, the error is a [Fault] in its words.
func (t trial) run(stage string, pages ...*page) (*pipeline.Result, error) {
	var all page
	all.add(pages...)
	if err := os.WriteFile(filepath.Join(t.dir, "main.hcl"), []byte(all.source), 0o600); err != nil {
		return nil, err
	}
	e, err := pipeline.Load(pipeline.Source{Path: t.dir}, stages.All())
	if problems := (pipeline.Problems)(nil); errors.As(err, &problems) {
		return nil, faultOf(problems)
	} else if err != nil {
		return nil, err
	}
	options := pipeline.Options{Targets: []string{stage}}
	report, err := e.Run(t.ctx, options)
	if err = errors.Join(err, t.ctx.Err()); err != nil {
		return nil, err
	}
	if len(report.Problems) > 0 {
		return nil, faultOf(report.Problems)
	}
	return e.Result(t.ctx, stage, options)
}

// faultOf leaves out the place, which is in a file that the user never sees.
func faultOf(problems pipeline.Problems) Fault {
	return Fault(strings.TrimSuffix(problems[0].Detail, "."))
}

func isFault(err error) bool { return errors.As(err, new(Fault)) }

func number(r *pipeline.Result, name string) float64 {
	x, _ := r.Values.Get(name).(float64)
	return x
}

func numbers(r *pipeline.Result, name string) (values []float64) {
	items, _ := r.Values.Get(name).([]any)
	for _, item := range items {
		x, _ := item.(float64)
		values = append(values, x)
	}
	return values
}
