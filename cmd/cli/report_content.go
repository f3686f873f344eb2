package cli

import (
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results/report"
)

// Bounds on what a report shows.
const (
	maxFactLines  = 16
	maxFactLength = 400
)

// newReport puts an overview into words. withData includes rows of the data.
func (a *app) newReport(o *pipeline.Overview, blocks []pipeline.Block, withData bool) (*report.Report, error) {
	path, _ := filepath.Abs(a.source.Path) // without it, only the title is lost
	r := &report.Report{
		Title:   strings.TrimSuffix(filepath.Base(path), ".hcl"),
		Outputs: facts(figure{value: withoutBlanks(o.Outputs), se: o.StandardErrors, digits: 4}),
		Remarks: remarks(o),
		Command: a.runLine(false), Version: fmt.Sprintf("%s on %s/%s", version(), runtime.GOOS, runtime.GOARCH), Seed: "not known yet",
	}
	if r.Title == "main" {
		r.Title = filepath.Base(filepath.Dir(path))
	}
	if o.Seed != nil {
		r.Seed = fmt.Sprint(*o.Seed)
	}
	for _, m := range o.Variables {
		r.Variables = append(r.Variables, report.Fact{Name: m.Name, Lines: factLines(figure{value: m.Value, digits: 15})})
	}
	for _, m := range o.Files {
		r.Files = append(r.Files, report.Fact{Name: m.Name, Lines: []string{fmt.Sprint(m.Value)}})
	}
	for _, b := range blocks {
		r.Graph = append(r.Graph, report.Block{Name: b.Kind + "." + b.Name, Type: b.Type, Needs: b.Needs})
		if b.Kind == "check" {
			r.Checks = append(r.Checks, reportCheck(b.Name, o.Checks))
		}
	}
	for _, p := range o.Problems {
		r.Problems = append(r.Problems, p.Summary+": "+p.Detail)
	}
	for _, result := range o.Results {
		s, err := reportStage(result, withData)
		if err == nil && result.Type == "study" && result.Values != nil {
			s.Figures, err = drawStudy(result, checksOf("study."+result.Name, o.Checks, blocks))
		}
		if err != nil {
			return nil, err
		}
		r.Stages = append(r.Stages, s)
	}
	return r, nil
}

func reportStage(r *pipeline.Result, withData bool) (report.Stage, error) {
	s := report.Stage{
		Name: r.Name, Type: r.Type, Finding: r.Finding, Conclusion: r.Conclusion, Warnings: r.Warnings,
		Values: facts(figure{value: r.Values, digits: 4}), Figures: r.Figures,
	}
	reasons := text.Sentence(strings.Join(r.Reasons, "; "))
	switch {
	case r.Status == pipeline.Cached:
	case r.Status == pipeline.Failed:
		s.State, s.Reason = report.Failed, reasons
	case r.Status == pipeline.WillFail && r.Values != nil:
		s.State, s.Reason = report.OutOfDate, "This is its last result. It cannot run again until the error at the top is mended."
	case r.Values != nil:
		s.State, s.Reason = report.OutOfDate, "This is its last result. Why it is out of date: "+reasons
	default:
		s.State = report.NotRun
	}
	err := addTables(&s, r, withData)
	return s, err
}

func reportCheck(name string, made []pipeline.CheckReport) report.Check {
	i := slices.IndexFunc(made, func(c pipeline.CheckReport) bool { return c.Name == name })
	if i < 0 {
		return report.Check{Name: name, Waiting: true, Summary: "It needs a result that is not current."}
	}
	c := made[i]
	check := report.Check{Name: c.Name, OK: c.OK}
	for _, item := range c.Items {
		if !item.OK {
			check.Failures = append(check.Failures, item.Label+": "+item.Message)
		}
	}
	switch {
	case c.Reason != "":
		check.Summary = "Not evaluated. " + c.Reason
	case len(c.Items) == 1 && c.Items[0].Label == "":
		check.Summary, check.Failures = c.Items[0].Message, nil
	default:
		check.Summary = fmt.Sprintf("%s of %s hold.", text.Int(len(c.Items)-len(check.Failures)), text.Int(len(c.Items)))
	}
	check.Failures = fewLines(check.Failures)
	return check
}

// checksOf returns the checks that refer to a block.
func checksOf(address string, checks []pipeline.CheckReport, blocks []pipeline.Block) []pipeline.CheckReport {
	return slices.DeleteFunc(slices.Clone(checks), func(c pipeline.CheckReport) bool {
		return !slices.ContainsFunc(blocks, func(b pipeline.Block) bool {
			return b.Kind == "check" && b.Name == c.Name && slices.Contains(b.Needs, address)
		})
	})
}

// facts returns an object's members, each with its standard error.
func facts(object figure) (all []report.Fact) {
	for _, f := range object.members() {
		all = append(all, report.Fact{Name: f.name, Lines: factLines(f)})
	}
	return all
}

// factLines gives a line to each member of an object, and to each object in a list.
func factLines(f figure) (lines []string) {
	bare := func(f figure) string {
		s := f.String()
		if len(f.members()) > 0 {
			return s[1 : len(s)-1] // without its braces
		}
		return s
	}
	for _, m := range f.members() {
		lines = append(lines, m.name+": "+bare(m))
	}
	if list, ok := f.value.([]any); ok && len(list) > 0 && len(figure{value: list[0]}.members()) > 0 {
		for _, item := range list {
			lines = append(lines, bare(figure{value: item, digits: f.digits}))
		}
	}
	if lines == nil {
		lines = []string{f.String()}
	}
	return fewLines(lines)
}

func fewLines(lines []string) []string {
	if more := len(lines) - maxFactLines; more > 1 {
		lines = append(lines[:maxFactLines], "and "+text.Int(more)+" more")
	}
	for i, line := range lines {
		if runes := []rune(line); len(runes) > maxFactLength {
			lines[i] = string(runes[:maxFactLength]) + "…"
		}
	}
	return lines
}

// remarks returns the outputs that are sentences, unless a stage says the same.
func remarks(o *pipeline.Overview) (all []string) {
	for _, output := range o.Outputs {
		sentence, _ := output.Value.(string)
		if strings.HasSuffix(sentence, ".") && !slices.ContainsFunc(o.Stages, func(s pipeline.StageReport) bool { return s.Conclusion == sentence }) {
			all = append(all, sentence)
		}
	}
	return all
}
