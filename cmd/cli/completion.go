package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/cmd/cli/internal/view"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

var shells = choices{noun: "shell", values: []string{"bash", "zsh", "fish", "powershell"}}

func (a *app) completionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "completion SHELL",
		Short: "Print a script that completes commands and names in " + shells.String(),
		Example: "  source <(plumb completion bash)\n" +
			"  source <(plumb completion zsh)\n" +
			"  plumb completion fish | source\n" +
			"  plumb completion powershell | Out-String | Invoke-Expression",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: byPosition(shells.complete),
		RunE:              a.printCompletionScript,
	}
}

func (a *app) printCompletionScript(command *cobra.Command, args []string) error {
	if len(args) == 0 {
		return errors.New("name the shell: " + shells.String())
	}
	root := command.Root()
	switch args[0] {
	case "bash":
		return outputError(root.GenBashCompletionV2(a.stdout, true))
	case "zsh":
		return outputError(root.GenZshCompletion(a.stdout))
	case "fish":
		return outputError(root.GenFishCompletion(a.stdout, true))
	case "powershell":
		return outputError(root.GenPowerShellCompletionWithDesc(a.stdout))
	}
	return fmt.Errorf("there is no script for %q.%s", args[0], text.Choices(args[0], "shells", shells.values))
}

// completeFlags sets how the values of the named flags are completed. By default a flag completes to file names.
// It panics if the command has no such flag.
func completeFlags(command *cobra.Command, complete cobra.CompletionFunc, names ...string) {
	for _, name := range names {
		if err := command.RegisterFlagCompletionFunc(name, complete); err != nil {
			panic(err)
		}
	}
}

// byPosition completes a command's first argument with the first function, and so on. After the last it offers nothing.
func byPosition(functions ...cobra.CompletionFunc) cobra.CompletionFunc {
	return func(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) >= len(functions) {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return functions[len(args)](command, args, typed)
	}
}

var (
	completePath      = cobra.FixedCompletions([]string{"hcl"}, cobra.ShellCompDirectiveFilterFileExt)
	completeDirectory = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
)

// completeStage completes the name of a stage or study.
func (a *app) completeStage(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	stages, _ := a.skim(args, pathFirst)
	var names []string
	for _, stage := range stages {
		names = append(names, cobra.CompletionWithDesc(nameAsTyped(stage, typed), view.Caption(stage)))
	}
	return withPrefix(names, typed), cobra.ShellCompDirectiveNoFileComp
}

// completeTable completes NAME[.TABLE]. It offers tables once the name is followed by a dot.
func (a *app) completeTable(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	if !strings.Contains(trimKind(typed), ".") {
		return a.completeStage(command, args, typed)
	}
	stages, _ := a.skim(args, pathAfterName)
	var names []string
	for _, t := range pipeline.Describe(a.types) {
		for _, stage := range stages {
			if t.Block != stage.Kind || t.Name != cmp.Or(stage.Type, stage.Kind) {
				continue
			}
			for _, table := range t.Tables {
				names = append(names, cobra.CompletionWithDesc(nameAsTyped(stage, typed)+"."+table.Name, table.Help))
			}
		}
	}
	return withPrefix(names, typed), cobra.ShellCompDirectiveNoFileComp
}

// trimKind removes "stage." or "study." from the start of an address.
func trimKind(address string) string {
	return strings.TrimPrefix(strings.TrimPrefix(address, "stage."), "study.")
}

// completeVariable returns a function that completes NAME=VALUE.
func (a *app) completeVariable(pathPosition int) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if strings.Contains(typed, "=") {
			return nil, cobra.ShellCompDirectiveDefault // the value may be a path
		}
		_, names := a.skim(args, pathPosition)
		for i := range names {
			names[i] += "="
		}
		return withPrefix(names, typed), cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
	}
}

// skim lists the stages, studies and variables of the experiment at args[pathPosition].
// If no path has been typed yet, it reads the working directory.
func (a *app) skim(args []string, pathPosition int) (stages []pipeline.Block, variables []string) {
	path := ""
	if pathPosition < len(args) {
		path = args[pathPosition]
	}
	blocks, variables := pipeline.Skim(path, a.types)
	stages = slices.DeleteFunc(blocks, func(b pipeline.Block) bool { return b.Kind != "stage" && b.Kind != "study" })
	return stages, variables
}

// nameAsTyped returns "stage.base" if the user has begun to type an address, and otherwise "base".
func nameAsTyped(stage pipeline.Block, typed string) string {
	if strings.HasPrefix(typed, stage.Kind+".") {
		return view.Address(stage)
	}
	return stage.Name
}

// withPrefix returns the words that start with prefix.
func withPrefix(words []string, prefix string) []string {
	return slices.DeleteFunc(slices.Clone(words), func(word string) bool { return !strings.HasPrefix(word, prefix) })
}
