package view

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

// Run summarizes a run: a sentence for each stage, then the outputs, checks and warnings, and the conclusions last.
func Run(r *pipeline.Report) string {
	var b strings.Builder
	writeFindings(&b, r.Stages)
	if outputs := Outputs(r); len(outputs.Members()) > 0 {
		b.WriteString("\nOutputs\n")
		writeMembers(&b, outputs, "  ")
	}
	writeChecks(&b, r.Checks)
	b.WriteString("\n" + tally(r.Stages, pipeline.Ran, pipeline.Cached, pipeline.Failed, pipeline.Skipped))
	if CountStages(r.Stages, pipeline.Ran, pipeline.Cached) > 0 {
		b.WriteString(" Results are in " + r.Out)
	}
	b.WriteString("\n")
	writeWarnings(&b, r.Stages)
	writeConclusions(&b, r.Stages)
	return strings.TrimLeft(b.String(), "\n")
}

// Plan lists what each stage would do in a run, and why.
func Plan(r *pipeline.Report) string {
	var b strings.Builder
	for _, s := range r.Stages {
		fmt.Fprintf(&b, "%-9s  %s", s.Status, s.Name)
		if len(s.Reasons) > 0 {
			b.WriteString(": " + strings.Join(s.Reasons, "; "))
		}
		b.WriteString("\n")
	}
	counts := tally(r.Stages, pipeline.WillRun, pipeline.MayRun, pipeline.Cached, pipeline.WillFail, pipeline.Skipped)
	b.WriteString("\n" + counts + "\n")
	return strings.TrimLeft(b.String(), "\n")
}

// Verification lists whether each stage, computed again, gave the result that the cache holds.
func Verification(r *pipeline.Report) string {
	const notCached = pipeline.Status("not cached")
	var b strings.Builder
	stages := slices.Clone(r.Stages)
	for i, s := range stages {
		if s.Status == pipeline.WillRun || s.Status == pipeline.MayRun {
			stages[i].Status = notCached
		}
		fmt.Fprintf(&b, "%-10s  %s", stages[i].Status, s.Name)
		if s.Status == pipeline.Differs {
			b.WriteString(": in " + text.List(s.Reasons, "and"))
		}
		b.WriteString("\n")
	}
	counts := tally(stages, pipeline.Same, pipeline.Differs, notCached, pipeline.Failed, pipeline.Skipped)
	b.WriteString("\n" + counts + "\n")
	return strings.TrimLeft(b.String(), "\n")
}

// Result shows one stage's finding, values and warnings, and names its tables.
func Result(r *pipeline.Result) string {
	var b strings.Builder
	b.WriteString(r.Finding + "\n\n")
	writeMembers(&b, Value{Data: r.Values, Digits: 7}, "")
	if len(r.Tables) > 0 {
		tables := make([]string, len(r.Tables))
		for i, table := range r.Tables {
			tables[i] = r.Name + "." + table
		}
		b.WriteString("\nTables: " + strings.Join(tables, ", ") + "\n")
	}
	writeWarnings(&b, []pipeline.StageReport{r.StageReport})
	return b.String()
}

// Outputs returns a run's outputs with their standard errors. It leaves out any output that is an empty string,
// which is how an experiment withdraws a notice that no longer applies.
func Outputs(r *pipeline.Report) Value {
	outputs := slices.DeleteFunc(slices.Clone(r.Outputs), func(output pipeline.Member) bool {
		return output.Value == ""
	})
	return Value{Data: outputs, SE: r.StandardErrors, Digits: 4}
}

// CheckSummary returns a sentence on how a check came out, and a line for each failed item that the sentence
// does not already describe.
func CheckSummary(c pipeline.CheckReport) (summary string, failures []string) {
	for _, item := range c.Items {
		if !item.OK {
			failures = append(failures, item.Label+": "+item.Message)
		}
	}
	switch {
	case c.Reason != "":
		return notEvaluated(c), failures
	case len(c.Items) == 1 && c.Items[0].Label == "":
		return c.Items[0].Message, nil
	}
	return fmt.Sprintf("%s of %s hold.", text.Int(len(c.Items)-len(failures)), text.Int(len(c.Items))), failures
}

func notEvaluated(c pipeline.CheckReport) string { return "Not evaluated. " + c.Reason }

// CountStages returns the number of stages that have any of the statuses.
func CountStages(stages []pipeline.StageReport, statuses ...pipeline.Status) int {
	n := 0
	for _, s := range stages {
		if slices.Contains(statuses, s.Status) {
			n++
		}
	}
	return n
}

// tally returns a sentence such as "9 stages: 2 ran, 7 cached."
func tally(stages []pipeline.StageReport, statuses ...pipeline.Status) string {
	var counts []string
	for _, status := range statuses {
		if n := CountStages(stages, status); n > 0 {
			counts = append(counts, text.Int(n)+" "+string(status))
		}
	}
	if counts == nil {
		return "The experiment has no stages."
	}
	return text.Count(len(stages), "stage") + ": " + strings.Join(counts, ", ") + "."
}

// writeFindings writes each stage's finding, or the reason that it has none.
func writeFindings(b *strings.Builder, stages []pipeline.StageReport) {
	width := 0
	for _, s := range stages {
		width = max(width, utf8.RuneCountInString(s.Name))
	}
	for _, s := range stages {
		sentence := s.Finding
		switch s.Status {
		case pipeline.Failed:
			sentence = strings.Join(append([]string{"Failed"}, s.Reasons...), ": ") + "."
		case pipeline.Skipped:
			sentence = "Skipped: " + strings.Join(s.Reasons, "; ") + "."
		}
		b.WriteString(Wrap(fmt.Sprintf("%-*s  ", width, s.Name), sentence))
	}
}

// writeChecks writes a line for each check, and one for each of its items that failed.
func writeChecks(b *strings.Builder, checks []pipeline.CheckReport) {
	if len(checks) > 0 {
		b.WriteString("\nChecks\n")
	}
	for _, c := range checks {
		summary, failures := CheckSummary(c)
		if c.OK {
			b.WriteString(Wrap("  ok      ", c.Name+": "+summary))
		} else {
			b.WriteString(Wrap("  FAILED  ", fmt.Sprintf("%s (%s line %d): %s", c.Name, c.File, c.Line, summary)))
		}
		for _, failure := range failures {
			b.WriteString(Wrap("          - ", failure))
		}
	}
}

// writeWarnings writes each warning once, after the names of the stages that gave it.
func writeWarnings(b *strings.Builder, stages []pipeline.StageReport) {
	var warnings text.Warnings
	for _, s := range stages {
		warnings.Add(s.Name, s.Warnings)
	}
	if len(warnings.Texts) > 0 {
		b.WriteString("\nWarnings\n")
	}
	for _, warning := range warnings.Texts {
		b.WriteString(Wrap("  - ", strings.Join(warnings.Stages[warning], ", ")+": "+warning))
	}
}

// writeConclusions writes the stages' conclusions. If there are several, each follows its stage's name.
func writeConclusions(b *strings.Builder, stages []pipeline.StageReport) {
	concluding := slices.DeleteFunc(slices.Clone(stages), func(s pipeline.StageReport) bool {
		return s.Conclusion == ""
	})
	for _, s := range concluding {
		label := ""
		if len(concluding) > 1 {
			label = s.Name + ": "
		}
		b.WriteString("\n" + Wrap(label, s.Conclusion))
	}
}
