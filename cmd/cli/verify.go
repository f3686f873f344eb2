package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/cmd/cli/internal/view"
	"github.com/plumbsim/plumb/pipeline"
)

func (a *app) verifyCommand() *cobra.Command {
	var share float64
	command := &cobra.Command{
		Use:               "verify [PATH]",
		Short:             "Compute the results again, and compare them with the cache",
		Example:           "  plumb verify\n  plumb verify power.hcl --sample 0.05",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: byPosition(completePath),
		PreRunE:           a.checkJobs,
		RunE: func(command *cobra.Command, args []string) error {
			if !(share > 0 && share <= 1) { // also refuses NaN
				return errors.New("--sample must be a share above 0 and at most 1")
			}
			report, err := a.verify(command.Context(), args, share)
			if err := a.printOutcome(command.Context(), report, err, view.Verification); err != nil {
				return err
			}
			return verificationError(report)
		},
	}
	command.Flags().Float64Var(&share, "sample", 1,
		"compute only this `SHARE` of the stored repeats and costly replications, chosen at random")
	completeFlags(command, cobra.NoFileCompletions, "sample")
	a.addStageFlags(command)
	return command
}

func (a *app) verify(ctx context.Context, args []string, share float64) (*pipeline.Report, error) {
	experiment, err := a.load(args)
	if err != nil {
		return nil, err
	}
	stop := a.showProgress()
	defer stop()
	return experiment.Verify(ctx, share, a.options)
}

// verificationError returns an error if a stage differed from the cache, or had no result to compare with.
func verificationError(report *pipeline.Report) error {
	switch {
	case view.CountStages(report.Stages, pipeline.Differs) > 0:
		return exitErrorf(exitCheckFailed, "the cache differs from a fresh run. "+
			"A program of yours may ignore its seed or read a file that is not declared, "+
			`or the cache comes from another kind of machine. "plumb run --force" replaces it`)
	case view.CountStages(report.Stages, pipeline.WillRun, pipeline.MayRun) > 0:
		return exitErrorf(exitFailed,
			`some stages have no current result to verify; use "plumb run" first, with the same variables`)
	}
	return nil
}
