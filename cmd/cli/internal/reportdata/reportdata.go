// Package reportdata gathers the content of the HTML report from what is known of an experiment.
package reportdata

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/view"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results/report"
)

// Limits on the text of one value or check.
const (
	maxLines      = 16
	maxLineLength = 400
)

// Options are the parts of a report that come from the command line.
type Options struct {
	// Path is the experiment's file or folder, which gives the report its title.
	Path string
	// Command is a shell command that runs the experiment again.
	Command string
	// Version names the program's version and platform.
	Version string
	// DataRows includes the first rows of the user's data.
	DataRows bool
}

// Gather returns the report of an experiment, given its overview and its blocks.
func Gather(overview *pipeline.Overview, blocks []pipeline.Block, options Options) (*report.Report, error) {
	r := &report.Report{
		Title:   title(options.Path),
		Outputs: facts(view.Outputs(overview.Report)),
		Remarks: remarks(overview),
		Command: options.Command,
		Version: options.Version,
		Seed:    "not known yet",
	}
	if overview.Seed != nil {
		r.Seed = fmt.Sprint(*overview.Seed)
	}
	for _, variable := range overview.Variables {
		lines := factLines(view.Value{Data: variable.Value, Digits: 15})
		r.Variables = append(r.Variables, report.Fact{Name: variable.Name, Lines: lines})
	}
	for _, file := range overview.Files {
		r.Files = append(r.Files, report.Fact{Name: file.Name, Lines: []string{fmt.Sprint(file.Value)}})
	}
	for _, b := range blocks {
		r.Graph = append(r.Graph, report.Block{Name: view.Address(b), Type: b.Type, Needs: b.Needs})
		if b.Kind == "check" {
			r.Checks = append(r.Checks, newCheck(b.Name, overview.Checks))
		}
	}
	for _, p := range overview.Problems {
		r.Problems = append(r.Problems, p.Summary+": "+p.Detail)
	}
	for _, result := range overview.Results {
		stage := newStage(result)
		err := addTables(&stage, result, options.DataRows)
		if err == nil && result.Type == "study" && result.Values != nil {
			stage.Figures, err = drawStudy(result, checksOf(result.Name, overview.Checks, blocks))
		}
		if err != nil {
			return nil, err
		}
		r.Stages = append(r.Stages, stage)
	}
	return r, nil
}

// title returns the name of the experiment's file or folder. For main.hcl, it returns the folder's name.
func title(path string) string {
	path, _ = filepath.Abs(path) // an error costs only the title
	name := strings.TrimSuffix(filepath.Base(path), ".hcl")
	if name == "main" {
		return filepath.Base(filepath.Dir(path))
	}
	return name
}

// newStage returns a stage's section of the report, without its tables.
func newStage(r *pipeline.Result) report.Stage {
	s := report.Stage{
		Name:       r.Name,
		Type:       r.Type,
		Finding:    r.Finding,
		Conclusion: r.Conclusion,
		Warnings:   r.Warnings,
		Values:     facts(view.Value{Data: r.Values, Digits: 4}),
		Figures:    r.Figures,
	}
	if lines := r.ConclusionList; lines != nil {
		s.Conclusion = lines[0] + ":\n" + strings.Join(lines[1:], ";\n") + "."
	}
	reasons := text.Sentence(strings.Join(r.Reasons, "; "))
	switch {
	case r.Status == pipeline.Cached:
	case r.Status == pipeline.Failed:
		s.State = report.Failed
		s.Reason = reasons
	case r.Values == nil:
		s.State = report.NotRun
	case r.Status == pipeline.WillFail:
		s.State = report.OutOfDate
		s.Reason = "This is its last result. It cannot run again until the error at the top is fixed."
	default:
		s.State = report.OutOfDate
		s.Reason = "This is its last result. Why it is out of date: " + reasons
	}
	return s
}

// newCheck returns the outcome of the named check. A check that is not among those evaluated is waiting.
func newCheck(name string, evaluated []pipeline.CheckReport) report.Check {
	for _, c := range evaluated {
		if c.Name == name {
			summary, failures := view.CheckSummary(c)
			return report.Check{Name: name, OK: c.OK, Summary: summary, Failures: truncate(failures)}
		}
	}
	return report.Check{Name: name, Waiting: true, Summary: "It needs a result that is not current."}
}

// checksOf returns the checks that refer to the named study.
func checksOf(study string, checks []pipeline.CheckReport, blocks []pipeline.Block) []pipeline.CheckReport {
	var address string
	refers := map[string]bool{}
	for _, b := range blocks { // a study comes before its checks
		if b.Kind == "study" && b.Name == study {
			address = view.Address(b)
		}
		if b.Kind == "check" {
			refers[b.Name] = slices.Contains(b.Needs, address)
		}
	}
	return slices.DeleteFunc(slices.Clone(checks), func(c pipeline.CheckReport) bool { return !refers[c.Name] })
}

// facts returns an object's members, each with its standard error.
func facts(object view.Value) []report.Fact {
	var all []report.Fact
	for _, member := range object.Members() {
		all = append(all, report.Fact{Name: member.Name, Lines: factLines(member)})
	}
	return all
}

// factLines gives a line to each member of an object, or to each object in a list. Any other value has one line.
func factLines(v view.Value) []string {
	var lines []string
	for _, member := range v.Members() {
		lines = append(lines, member.Name+": "+member.Unbraced())
	}
	for _, item := range v.Objects() {
		lines = append(lines, item.Unbraced())
	}
	if lines == nil {
		lines = []string{v.String()}
	}
	return truncate(lines)
}

// truncate cuts lines, in place, to maxLines and maxLineLength.
func truncate(lines []string) []string {
	if more := len(lines) - maxLines; more > 1 {
		lines = append(lines[:maxLines], "and "+text.Int(more)+" more")
	}
	for i, line := range lines {
		if runes := []rune(line); len(runes) > maxLineLength {
			lines[i] = string(runes[:maxLineLength]) + "…"
		}
	}
	return lines
}

// remarks returns the outputs that are strings ending in a period, except any that repeats a stage's conclusion.
func remarks(overview *pipeline.Overview) []string {
	var all []string
	for _, output := range overview.Outputs {
		sentence, _ := output.Value.(string)
		concludes := func(s pipeline.StageReport) bool { return s.Conclusion == sentence }
		if strings.HasSuffix(sentence, ".") && !slices.ContainsFunc(overview.Stages, concludes) {
			all = append(all, sentence)
		}
	}
	return all
}
