package cli

import (
	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/pipeline"
)

// taskCommand is what a node of a cluster runs. Only the same binary calls it, so it may change in any release.
func (a *app) taskCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "task BINARY DIR INDEX",
		Hidden: true,
		Args:   cobra.ExactArgs(3),
		RunE: func(command *cobra.Command, args []string) error {
			err := pipeline.RunTask(command.Context(), args[0], args[1], args[2], a.types, a.console().Logger())
			return withStatus(exitFailed, err)
		},
	}
}
