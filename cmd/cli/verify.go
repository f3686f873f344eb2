package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

func (a *app) verifyCommand() *cobra.Command {
	var share float64
	command := &cobra.Command{
		Use:     "verify [PATH]",
		Short:   "Compute the results again, and compare them with the cache",
		Example: "  plumb verify\n  plumb verify power.hcl --sample 0.05",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if !(share > 0 && share <= 1) {
				return errors.New("--sample must be a share above 0 and at most 1")
			}
			var report *pipeline.Report
			verify := func(ctx context.Context, e *pipeline.Experiment) (_ *pipeline.Report, err error) {
				defer a.showProgress()()
				report, err = e.Verify(ctx, share, a.options)
				return report, err
			}
			err := a.walk(command.Context(), args, verify, describeVerification)
			has := func(status pipeline.Status) bool {
				return slices.ContainsFunc(report.Stages, func(s pipeline.StageReport) bool { return s.Status == status })
			}
			switch {
			case err != nil:
				return err
			case has(pipeline.Differs):
				return failure{exitFalse, errors.New(`the cache differs from a fresh run. A program of yours may ignore its seed or read a file that is not declared, ` +
					`or the cache comes from another kind of machine. "plumb run --force" replaces it`)}
			case has(pipeline.WillRun) || has(pipeline.MayRun):
				return failure{exitFailed, errors.New(`some stages have no current result to verify; use "plumb run" first, with the same variables`)}
			}
			return nil
		},
	}
	command.Flags().Float64Var(&share, "sample", 1, "compute only this `SHARE` of the stored repeats and costly replications, chosen at random")
	a.walkFlags(command)
	return command
}

func describeVerification(r *pipeline.Report) string {
	const lacking = pipeline.Status("not cached")
	var b strings.Builder
	stages := slices.Clone(r.Stages)
	for i, s := range stages {
		if s.Status == pipeline.WillRun || s.Status == pipeline.MayRun {
			stages[i].Status = lacking
		}
		fmt.Fprintf(&b, "%-10s  %s", stages[i].Status, s.Name)
		if s.Status == pipeline.Differs {
			b.WriteString(": in " + text.List(s.Reasons, "and"))
		}
		b.WriteString("\n")
	}
	fmt.Fprintf(&b, "\n%s\n", tally(stages, pipeline.Same, pipeline.Differs, lacking, pipeline.Failed, pipeline.Skipped))
	return strings.TrimLeft(b.String(), "\n")
}
