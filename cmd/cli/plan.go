package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/cmd/cli/internal/view"
	"github.com/plumbsim/plumb/pipeline"
)

func (a *app) planCommand() *cobra.Command {
	command := &cobra.Command{
		Use:               "plan [PATH]",
		Short:             "Say what would run and why, without writing anything",
		Example:           "  plumb plan calls.hcl --var servers=7",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: byPosition(completePath),
		PreRunE:           a.checkJobs,
		RunE: func(command *cobra.Command, args []string) error {
			report, err := a.plan(command.Context(), args)
			return a.printOutcome(command.Context(), report, err, view.Plan)
		},
	}
	a.addForceFlag(command)
	a.addStageFlags(command)
	return command
}

func (a *app) plan(ctx context.Context, args []string) (*pipeline.Report, error) {
	experiment, err := a.load(args)
	if err != nil {
		return nil, err
	}
	return experiment.Plan(ctx, a.options)
}
