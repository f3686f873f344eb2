package cli

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

// lineWidth is where sentences are wrapped.
const lineWidth = 100

// summarize words a run for people: a sentence for each stage, the outputs, the warnings, and conclusions last.
func summarize(r *pipeline.Report) string {
	var b strings.Builder
	width := 0
	for _, s := range r.Stages {
		width = max(width, utf8.RuneCountInString(s.Name))
	}
	for _, s := range r.Stages {
		sentence := s.Finding
		switch s.Status {
		case pipeline.Failed:
			sentence = strings.Join(append([]string{"Failed"}, s.Reasons...), ": ") + "."
		case pipeline.Skipped:
			sentence = "Skipped: " + strings.Join(s.Reasons, "; ") + "."
		}
		writeWrapped(&b, fmt.Sprintf("%-*s  ", width, s.Name), sentence)
	}
	if outputs := withoutBlanks(r.Outputs); len(outputs) > 0 {
		b.WriteString("\nOutputs\n")
		writeMembers(&b, figure{value: outputs, se: r.StandardErrors, digits: 4}, "  ")
	}
	writeChecks(&b, r.Checks)
	fmt.Fprintf(&b, "\n%s", tally(r.Stages, pipeline.Ran, pipeline.Cached, pipeline.Failed, pipeline.Skipped))
	if slices.ContainsFunc(r.Stages, func(s pipeline.StageReport) bool { return s.Status == pipeline.Ran || s.Status == pipeline.Cached }) {
		fmt.Fprintf(&b, " Results are in %s", r.Out)
	}
	b.WriteString("\n")
	writeWarnings(&b, r.Stages)
	writeConclusions(&b, r.Stages)
	return strings.TrimLeft(b.String(), "\n")
}

// withoutBlanks leaves out the outputs that are empty text, as a notice is once it no longer applies.
func withoutBlanks(outputs pipeline.Object) pipeline.Object {
	return slices.DeleteFunc(slices.Clone(outputs), func(output pipeline.Member) bool {
		sentence, isText := output.Value.(string)
		return isText && sentence == ""
	})
}

func describePlan(r *pipeline.Report) string {
	var b strings.Builder
	for _, s := range r.Stages {
		fmt.Fprintf(&b, "%-9s  %s", s.Status, s.Name)
		if len(s.Reasons) > 0 {
			b.WriteString(": " + strings.Join(s.Reasons, "; "))
		}
		b.WriteString("\n")
	}
	fmt.Fprintf(&b, "\n%s\n", tally(r.Stages, pipeline.WillRun, pipeline.MayRun, pipeline.Cached, pipeline.WillFail, pipeline.Skipped))
	return strings.TrimLeft(b.String(), "\n")
}

// tally returns "9 stages: 2 ran, 7 cached."
func tally(stages []pipeline.StageReport, statuses ...pipeline.Status) string {
	var counts []string
	for _, status := range statuses {
		others := func(s pipeline.StageReport) bool { return s.Status != status }
		if n := len(slices.DeleteFunc(slices.Clone(stages), others)); n > 0 {
			counts = append(counts, text.Int(n)+" "+string(status))
		}
	}
	if counts == nil {
		return "The experiment has no stages."
	}
	return text.Count(len(stages), "stage") + ": " + strings.Join(counts, ", ") + "."
}

// writeChecks writes a line for each check, and one for each of its items that failed.
func writeChecks(b *strings.Builder, checks []pipeline.CheckReport) {
	if len(checks) > 0 {
		b.WriteString("\nChecks\n")
	}
	for _, c := range checks {
		failed := slices.DeleteFunc(slices.Clone(c.Items), func(item pipeline.CheckItem) bool { return item.OK })
		verdict, name, detail := "  ok      ", c.Name, ""
		if !c.OK {
			verdict, name = "  FAILED  ", fmt.Sprintf("%s (%s line %d)", c.Name, c.File, c.Line)
		}
		switch {
		case c.Reason != "":
			detail = "Not evaluated. " + c.Reason
		case len(c.Items) == 1 && c.Items[0].Label == "":
			detail, failed = c.Items[0].Message, nil
		default:
			detail = fmt.Sprintf("%s of %s hold.", text.Int(len(c.Items)-len(failed)), text.Int(len(c.Items)))
		}
		writeWrapped(b, verdict, name+": "+detail)
		for _, item := range failed {
			writeWrapped(b, "          - ", item.Label+": "+item.Message)
		}
	}
}

// writeWarnings writes each warning once, after the names of the stages that gave it.
func writeWarnings(b *strings.Builder, stages []pipeline.StageReport) {
	var warnings []string
	givers := map[string][]string{}
	for _, s := range stages {
		for _, warning := range s.Warnings {
			givers[warning] = append(givers[warning], s.Name)
			if len(givers[warning]) == 1 {
				warnings = append(warnings, warning)
			}
		}
	}
	if warnings != nil {
		b.WriteString("\nWarnings\n")
	}
	for _, warning := range warnings {
		writeWrapped(b, "  - ", strings.Join(givers[warning], ", ")+": "+warning)
	}
}

// writeConclusions names the stage of each, if there are several.
func writeConclusions(b *strings.Builder, stages []pipeline.StageReport) {
	stages = slices.DeleteFunc(slices.Clone(stages), func(s pipeline.StageReport) bool { return s.Conclusion == "" })
	for _, s := range stages {
		b.WriteString("\n")
		if len(stages) > 1 {
			writeWrapped(b, s.Name+": ", s.Conclusion)
		} else {
			writeWrapped(b, "", s.Conclusion)
		}
	}
}

// writeWrapped writes a sentence after a label, with later lines indented to match.
func writeWrapped(b *strings.Builder, label, sentence string) {
	indent := utf8.RuneCountInString(label)
	b.WriteString(label)
	column := indent
	// A number stays on one line with its error.
	for i, word := range strings.Fields(strings.ReplaceAll(sentence, " ± ", "\x00")) {
		word = strings.ReplaceAll(word, "\x00", " ± ")
		length := utf8.RuneCountInString(word)
		switch {
		case i > 0 && column+1+length > lineWidth:
			b.WriteString("\n" + strings.Repeat(" ", indent))
			column = indent
		case i > 0:
			b.WriteString(" ")
			column++
		}
		b.WriteString(word)
		column += length
	}
	b.WriteString("\n")
}
