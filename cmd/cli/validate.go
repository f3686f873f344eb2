package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/pipeline"
)

func (a *app) validateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:               "validate [PATH]",
		Short:             "Check an experiment, without reading its data or running it",
		Example:           "  plumb validate calls.hcl",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: byPosition(completePath),
		RunE:              func(_ *cobra.Command, args []string) error { return a.validate(args) },
	}
	a.addExperimentFlags(command, pathFirst)
	return command
}

func (a *app) validate(args []string) error {
	_, err := a.load(args)
	if a.json {
		verdict := pipeline.Object{{Name: "valid", Value: err == nil}, {Name: "errors", Value: problemsForJSON(err)}}
		return errors.Join(err, a.printJSON(verdict))
	}
	if err != nil {
		return err
	}
	return a.print("The experiment is valid.\n")
}
