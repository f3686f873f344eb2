package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/cmd/cli/internal/view"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

func (a *app) helpCommand() *cobra.Command {
	command := &cobra.Command{
		Use:               "help [COMMAND | TYPE]",
		Short:             "Explain a command, or a type of stage or model",
		Example:           "  plumb help run\n  plumb help fit",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: byPosition(a.completeTopic),
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return a.printOverallHelp(command.Root())
			}
			return a.printHelp(command.Root(), args[0])
		},
	}
	command.Flags().BoolVar(&a.json, "json", false, "describe the type, or all types, in JSON")
	return command
}

func (a *app) printOverallHelp(root *cobra.Command) error {
	types := describeTypes(a.types)
	if a.json {
		return a.printJSON(types)
	}
	if err := root.Help(); err != nil {
		return err
	}
	return a.print("\n" + view.TypeList(types))
}

// printHelp explains a command, a type, or a kind of block such as "model", looking for the topic in that order.
func (a *app) printHelp(root *cobra.Command, topic string) error {
	for _, command := range root.Commands() {
		if command.Name() == topic {
			command.InitDefaultHelpFlag()
			return command.Help()
		}
	}
	var ofKind []pipeline.Description
	for _, t := range describeTypes(a.types) {
		switch {
		case t.Name == topic && a.json:
			return a.printJSON(t)
		case t.Name == topic:
			return a.print(view.TypeHelp(t))
		case t.Block == topic:
			ofKind = append(ofKind, t)
		}
	}
	if len(ofKind) > 0 {
		return a.print(view.TypeList(ofKind))
	}
	hint := text.DidYouMean(topic, a.topics(root))
	return exitErrorf(exitInvalid, `there is no command or type %q.%s For a list, run "plumb help"`, topic, hint)
}

// topics lists everything that help explains, in sorted order.
func (a *app) topics(root *cobra.Command) []string {
	var topics []string
	for _, command := range root.Commands() {
		if !command.Hidden {
			topics = append(topics, command.Name())
		}
	}
	for _, t := range pipeline.Describe(a.types) {
		topics = append(topics, t.Block, t.Name)
	}
	slices.Sort(topics)
	return slices.Compact(topics)
}

func (a *app) completeTopic(command *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	return withPrefix(a.topics(command.Root()), typed), cobra.ShellCompDirectiveNoFileComp
}
