package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

func (a *app) helpCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "help [COMMAND | TYPE]",
		Short:   "Explain a command, or a type of stage or model",
		Example: "  plumb help run\n  plumb help fit",
		Args:    cobra.MaximumNArgs(1),
		RunE:    a.help,
	}
	command.Flags().BoolVar(&a.json, "json", false, "describe the type, or all types, in JSON")
	return command
}

func (a *app) help(command *cobra.Command, args []string) error {
	types := describe(a.types)
	if len(args) == 0 && a.json {
		return a.printJSON(types)
	}
	if len(args) == 0 {
		if err := command.Root().Help(); err != nil {
			return err
		}
		return a.print(listTypes(types))
	}
	for _, other := range command.Root().Commands() {
		if other.Name() == args[0] {
			other.InitDefaultHelpFlag()
			return other.Help()
		}
	}
	for _, t := range types {
		if t.Name == args[0] && a.json {
			return a.printJSON(t)
		} else if t.Name == args[0] {
			return a.print(describeType(t))
		}
	}
	if ofBlock := slices.DeleteFunc(types, func(t pipeline.Description) bool { return t.Block != args[0] }); len(ofBlock) > 0 {
		return a.print(strings.TrimPrefix(listTypes(ofBlock), "\n"))
	}
	return failure{exitMistake, fmt.Errorf(`there is no command or type %q.%s For a list, run "plumb help"`, args[0], text.DidYouMean(args[0], a.topics(command.Root())))}
}

// topics lists all that help explains.
func (a *app) topics(root *cobra.Command) (topics []string) {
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

func listTypes(types []pipeline.Description) string {
	var b strings.Builder
	b.WriteString("\nTypes of block (see \"plumb help TYPE\"):\n")
	width := 0
	for _, t := range types {
		width = max(width, len(t.Name))
	}
	for _, t := range types {
		writeWrapped(&b, fmt.Sprintf("  %-*s ", width, t.Name), t.Help)
	}
	return b.String()
}

// header returns the line that opens a block of the type.
func header(t pipeline.Description) string {
	if t.Block == t.Name {
		return t.Block + ` "NAME"`
	}
	return fmt.Sprintf(`%s %q "NAME"`, t.Block, t.Name)
}

// A section is one list in the description of a type.
type section struct {
	title   string
	entries []pipeline.Entry
}

func sections(t pipeline.Description) []section {
	all := []section{{"Arguments", t.Arguments}, {"Values", t.Values}, {"Tables", t.Tables}}
	return slices.DeleteFunc(all, func(s section) bool { return len(s.entries) == 0 })
}

// typeAndDefault returns "number, default 0.05".
func typeAndDefault(e pipeline.Entry) string {
	switch {
	case e.Required:
		return e.Type + "; required"
	case e.Default != "":
		return e.Type + "; default " + e.Default
	}
	return e.Type
}

func describeType(t pipeline.Description) string {
	var b strings.Builder
	b.WriteString(header(t) + "\n\n")
	writeWrapped(&b, "", t.Help)
	if t.Example != "" {
		b.WriteString("\nExample\n")
		for line := range strings.SplitSeq(t.Example, "\n") {
			b.WriteString(strings.TrimRight("  "+line, " ") + "\n")
		}
	}
	for _, s := range sections(t) {
		b.WriteString("\n" + s.title + "\n")
		for _, e := range s.entries {
			fmt.Fprintf(&b, "  %s (%s)\n", e.Name, typeAndDefault(e))
			writeWrapped(&b, "      ", e.Help)
		}
	}
	return b.String()
}
