package cli

import (
	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/cmd/cli/internal/view"
	"github.com/plumbsim/plumb/pipeline"
)

var graphFormats = formats("dot", "mermaid")

func (a *app) graphCommand() *cobra.Command {
	var format string
	command := &cobra.Command{
		Use:               "graph [PATH]",
		Short:             "Print the graph of references between blocks, for Graphviz or Mermaid",
		Example:           "  plumb graph calls.hcl | dot -Tsvg > graph.svg\n  plumb graph calls.hcl --format mermaid",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: byPosition(completePath),
		RunE:              func(_ *cobra.Command, args []string) error { return a.graph(args, format) },
	}
	a.addExperimentFlags(command, pathFirst)
	command.Flags().StringVar(&format, "format", "dot", "print the graph in `FORMAT`: "+graphFormats.String())
	completeFlags(command, graphFormats.complete, "format")
	return command
}

func (a *app) graph(args []string, format string) error {
	if err := graphFormats.check(format); err != nil {
		return err
	}
	experiment, err := a.load(args)
	if err != nil {
		return err
	}
	blocks := append([]pipeline.Block{}, experiment.Blocks()...) // never null in JSON
	switch {
	case a.json:
		return a.printJSON(map[string]any{"blocks": blocks})
	case format == "mermaid":
		return a.print(view.Mermaid(blocks))
	}
	return a.print(view.DOT(blocks))
}
