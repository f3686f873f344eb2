package cli

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

var shells = []string{"bash", "zsh", "fish", "powershell"}

func (a *app) completionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "completion SHELL",
		Short: "Print a script that completes commands and names in " + text.List(shells, "or"),
		Example: "  source <(plumb completion bash)\n  source <(plumb completion zsh)\n  plumb completion fish | source\n" +
			"  plumb completion powershell | Out-String | Invoke-Expression",
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("name the shell: " + text.List(shells, "or"))
			}
			switch root := command.Root(); args[0] {
			case "bash":
				return writeFailure(root.GenBashCompletionV2(a.stdout, true))
			case "zsh":
				return writeFailure(root.GenZshCompletion(a.stdout))
			case "fish":
				return writeFailure(root.GenFishCompletion(a.stdout, true))
			case "powershell":
				return writeFailure(root.GenPowerShellCompletionWithDesc(a.stdout))
			}
			return fmt.Errorf("there is no script for %q.%s", args[0], text.Choices(args[0], "shells", shells))
		},
	}
}

// addCompletions says how to complete every command's arguments, by their
// names in its usage line, and its flags. Other flags complete to files.
func (a *app) addCompletions(root *cobra.Command) {
	_ = root.RegisterFlagCompletionFunc("log-format", listedBy("log-format")) // these fail only for a flag that is absent
	for _, command := range root.Commands() {
		for flag, complete := range map[string]cobra.CompletionFunc{
			"var": a.completeVariable, "target": a.completeStage, "format": listedBy("format"), "template": listedBy("template"),
			"executor": cobra.FixedCompletions([]string{"local", "slurm"}, cobra.ShellCompDirectiveNoFileComp),
			"cache":    directories, "out": directories, "figures": directories,
		} {
			_ = command.RegisterFlagCompletionFunc(flag, complete)
		}
		for _, flag := range []string{"jobs", "columns", "pivot", "replication", "case", "repeat", "older-than", "max-size", "sample"} {
			_ = command.RegisterFlagCompletionFunc(flag, cobra.NoFileCompletions)
		}
		if command.ValidArgsFunction == nil {
			command.ValidArgsFunction = a.completeArgument
		}
	}
}

// argumentNames returns NAME[.TABLE and PATH for "show NAME[.TABLE] [PATH]".
func argumentNames(command *cobra.Command) []string {
	names := strings.Fields(strings.ReplaceAll(command.Use, " | ", "|"))[1:]
	for i, name := range names {
		names[i] = strings.Trim(name, "[]")
	}
	return names
}

func (a *app) completeArgument(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	names, name := argumentNames(command), ""
	if len(args) < len(names) {
		name = names[len(args)]
	} else if slices.Contains(names, "PATH...") {
		name = "PATH..."
	}
	switch name {
	case "PATH", "PATH...":
		return []string{"hcl"}, cobra.ShellCompDirectiveFilterFileExt
	case "DIR":
		return directories(command, args, typed)
	case "NAME":
		return a.completeStage(command, args, typed)
	case "NAME[.TABLE":
		if strings.Contains(strings.TrimPrefix(strings.TrimPrefix(typed, "stage."), "study."), ".") {
			return a.completeTable(command, args, typed)
		}
		return a.completeStage(command, args, typed)
	case "COMMAND|TYPE":
		return matching(a.topics(command.Root()), typed)
	case "SHELL":
		return matching(shells, typed)
	}
	return nil, cobra.ShellCompDirectiveNoFileComp
}

// skim reads the experiment that the arguments so far name, or else that in the working directory.
func (a *app) skim(command *cobra.Command, args []string) (stages []pipeline.Block, variables []string) {
	path := ""
	if i := slices.Index(argumentNames(command), "PATH"); i >= 0 && i < len(args) {
		path = args[i]
	}
	blocks, variables := pipeline.Skim(path, a.types)
	return slices.DeleteFunc(blocks, func(b pipeline.Block) bool { return b.Kind != "stage" && b.Kind != "study" }), variables
}

// nameLike returns a stage's name, after its kind if what is typed begins with that.
func nameLike(typed string, stage pipeline.Block) string {
	if strings.HasPrefix(typed, stage.Kind+".") {
		return stage.Kind + "." + stage.Name
	}
	return stage.Name
}

func (a *app) completeStage(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	stages, _ := a.skim(command, args)
	var names []string
	for _, s := range stages {
		names = append(names, cobra.CompletionWithDesc(nameLike(typed, s), blockCaption(s)))
	}
	return matching(names, typed)
}

func (a *app) completeTable(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	stages, _ := a.skim(command, args)
	var names []string
	for _, t := range pipeline.Describe(a.types) {
		for _, s := range stages {
			if t.Block == s.Kind && t.Name == blockCaption(s) {
				for _, table := range t.Tables {
					names = append(names, cobra.CompletionWithDesc(nameLike(typed, s)+"."+table.Name, table.Help))
				}
			}
		}
	}
	return matching(names, typed)
}

func (a *app) completeVariable(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	if strings.Contains(typed, "=") {
		return nil, cobra.ShellCompDirectiveDefault // the value may be a path
	}
	_, names := a.skim(command, args)
	for i := range names {
		names[i] += "="
	}
	names, directive := matching(names, typed)
	return names, directive | cobra.ShellCompDirectiveNoSpace
}

func directories(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return nil, cobra.ShellCompDirectiveFilterDirs
}

var alternatives = regexp.MustCompile(`([\w-]+, )*[\w-]+ or [\w-]+`)

// listedBy completes a flag whose help lists its values, as in "print as dot or mermaid".
func listedBy(flag string) cobra.CompletionFunc {
	return func(command *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		list := strings.Join(alternatives.FindAllString(strings.ReplaceAll(command.Flag(flag).Usage, "`", ""), -1), " ")
		return matching(strings.Fields(strings.NewReplacer(",", "", " or ", " ").Replace(list)), typed)
	}
}

func matching(words []string, typed string) ([]string, cobra.ShellCompDirective) {
	other := func(word string) bool { return !strings.HasPrefix(word, typed) }
	return slices.DeleteFunc(slices.Clone(words), other), cobra.ShellCompDirectiveNoFileComp
}
