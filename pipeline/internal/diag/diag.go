// Package diag makes error messages that point into an experiment's source, and renders them for people.
package diag

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/plumbsim/plumb/internal/text"
)

// MaxShown is the most problems that are shown for an experiment that does not load.
const MaxShown = 100

// Errorf returns an error at a place in the source, or at no place if the range is empty.
// summary is its heading, and the rest is its detail.
func Errorf(at hcl.Range, summary, format string, args ...any) hcl.Diagnostics {
	d := &hcl.Diagnostic{Severity: hcl.DiagError, Summary: summary, Detail: text.Sentence(fmt.Sprintf(format, args...))}
	if at.Filename != "" {
		d.Subject = &at
	}
	return hcl.Diagnostics{d}
}

// Failure is [Errorf] for the error with which a stage failed. It is the problem's [Problem.Cause].
func Failure(at hcl.Range, summary string, cause error) hcl.Diagnostics {
	diags := Errorf(at, summary, "%v", cause)
	diags[0].Extra = &cause
	return diags
}

// Nowhere is the range of an error that has no place in the source.
var Nowhere hcl.Range

// An instance is the address of a block in which an error arose, as the Extra of the diagnostic.
type instance string

// InInstance notes on errors which block they arose in. One block of source stands for many instances
// under for_each or in a module, so its place does not say. An earlier note stays.
func InInstance(diags hcl.Diagnostics, address fmt.Stringer) {
	for _, d := range diags {
		if _, noted := d.Extra.(instance); !noted {
			d.Extra = instance(address.String())
		}
	}
}

// Merge returns each error once. If an error arose in instances of a block, its detail then names them.
// Where many instances have errors of one kind at one place, it keeps the first few and counts the others.
func Merge(diags hcl.Diagnostics) hcl.Diagnostics {
	const maxPerPlace = 3
	type place struct {
		summary string
		at      hcl.Range
	}
	type identity struct {
		place
		detail string
	}
	var order []identity
	first := map[identity]*hcl.Diagnostic{}
	instances := map[identity][]string{}
	shown := map[place][]instance{}
	omitted := map[place][]instance{}
	last := map[place]identity{}
	for _, d := range diags {
		id := identity{place: place{summary: d.Summary, at: *cmp.Or(d.Subject, &Nowhere)}, detail: d.Detail}
		address, noted := d.Extra.(instance)
		if first[id] == nil && noted && !slices.Contains(shown[id.place], address) {
			if len(shown[id.place]) == maxPerPlace {
				omitted[id.place] = append(omitted[id.place], address)
				continue
			}
			shown[id.place] = append(shown[id.place], address)
		}
		if first[id] == nil {
			first[id] = d
			last[id.place] = id
			order = append(order, id)
		}
		if noted {
			instances[id] = append(instances[id], string(address))
		}
	}
	var merged hcl.Diagnostics
	for _, id := range order {
		d := *first[id]
		if addresses := slices.Compact(instances[id]); len(addresses) > 0 {
			d.Extra = nil
			d.Detail = text.Sentence(d.Detail) + " " + nameInstances(addresses)
		}
		if others := omitted[id.place]; len(others) > 0 && last[id.place] == id {
			count := text.Count(len(slices.Compact(others)), "other instance")
			d.Detail += " There is a mistake here in " + count + " too."
		}
		merged = append(merged, &d)
	}
	return merged
}

func nameInstances(addresses []string) string {
	if len(addresses) == 1 {
		return "This is in " + addresses[0] + "."
	}
	return "This is in " + addresses[0] + " and " + text.Count(len(addresses)-1, "other instance") + "."
}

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

// Error returns one problem that has no place in the source.
func Error(summary, format string, args ...any) Problems {
	return Render(Errorf(Nowhere, summary, format, args...), nil)
}

// Render turns errors into problems. files has the source, by the names that the errors use.
func Render(diags hcl.Diagnostics, files map[string]*hcl.File) Problems {
	var problems Problems
	for _, d := range Merge(diags) {
		var rendered strings.Builder
		writer := hcl.NewDiagnosticTextWriter(&rendered, sourceUpTo(d, files), 0, false)
		_ = writer.WriteDiagnostic(d) // a Builder cannot fail
		p := Problem{Summary: d.Summary, Detail: d.Detail, text: strings.TrimSpace(rendered.String())}
		p.cause, _ = d.Extra.(*error)
		if d.Subject != nil {
			p.File = d.Subject.Filename
			p.Line, p.Column = d.Subject.Start.Line, d.Subject.Start.Column
		}
		problems = append(problems, p)
	}
	slices.SortStableFunc(problems, func(a, b Problem) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	return problems
}

// sourceUpTo returns the file of an error without the lines after it, which HCL would scan for nothing.
func sourceUpTo(d *hcl.Diagnostic, files map[string]*hcl.File) map[string]*hcl.File {
	if d.Subject == nil || files[d.Subject.Filename] == nil {
		return files
	}
	file := *files[d.Subject.Filename]
	end := min(max(d.Subject.End.Byte, cmp.Or(d.Context, d.Subject).End.Byte)+1, len(file.Bytes))
	if rest := bytes.IndexByte(file.Bytes[end:], '\n'); rest >= 0 {
		file.Bytes = file.Bytes[:end+rest+1]
	}
	return map[string]*hcl.File{d.Subject.Filename: &file}
}

// RenderFirst is [Render] for at most limit errors. It also cuts very long lines short.
func RenderFirst(diags hcl.Diagnostics, files map[string]*hcl.File, limit int) Problems {
	diags = Merge(diags)
	problems := Render(diags[:min(limit, len(diags))], files)
	for i := range problems {
		problems[i].text = cutLongLines(problems[i].text)
	}
	if len(diags) > limit {
		problems = append(problems, Error("Too many mistakes", "Only the first %d are shown. Correct those", limit)...)
	}
	return problems
}

func cutLongLines(message string) string {
	const longestLine = 2000
	lines := strings.Split(message, "\n")
	for i, line := range lines {
		if len(line) > longestLine {
			lines[i] = strings.ToValidUTF8(line[:longestLine], "") + " ..."
		}
	}
	return strings.Join(lines, "\n")
}
