package pipeline

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/plumbsim/plumb/internal/text"
)

// A Problem is a mistake in an experiment, or the failure of a stage.
type Problem struct {
	Summary string `json:"summary"`
	Detail  string `json:"detail"`
	// File, Line and Column say where in the experiment, if anywhere.
	File   string `json:"file,omitempty"`
	Line   int    `json:"line,omitempty"`
	Column int    `json:"column,omitempty"`

	text string
	// cause is a pointer so that problems can be compared, which not every error can.
	cause *error
}

// Cause returns the error with which a stage failed, or nil if the problem is of another kind.
func (p Problem) Cause() error {
	if p.cause == nil {
		return nil
	}
	return *p.cause
}

// String returns the problem for people, with the lines of source in question.
func (p Problem) String() string { return p.text }

// Problems is an error that holds all the problems found, in the order of the source.
type Problems []Problem

func (ps Problems) Error() string {
	texts := make([]string, len(ps))
	for i, p := range ps {
		texts[i] = p.text
	}
	return strings.Join(texts, "\n\n")
}

func (e *Experiment) problems(diags hcl.Diagnostics) Problems {
	var ps Problems
	for _, d := range diags {
		var rendered strings.Builder
		_ = hcl.NewDiagnosticTextWriter(&rendered, e.files, 0, false).WriteDiagnostic(d) // a Builder cannot fail
		p := Problem{Summary: d.Summary, Detail: d.Detail, text: strings.TrimSpace(rendered.String())}
		p.cause, _ = d.Extra.(*error)
		if d.Subject != nil {
			p.File, p.Line, p.Column = d.Subject.Filename, d.Subject.Start.Line, d.Subject.Start.Column
		}
		ps = append(ps, p)
	}
	slices.SortStableFunc(ps, func(a, b Problem) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	return slices.Compact(ps)
}

// mistake returns an error at a place, or at none if the range is empty.
func mistake(at hcl.Range, summary, format string, args ...any) *hcl.Diagnostic {
	d := &hcl.Diagnostic{Severity: hcl.DiagError, Summary: summary, Detail: text.Sentence(fmt.Sprintf(format, args...))}
	if at.Filename != "" {
		d.Subject = &at
	}
	return d
}
