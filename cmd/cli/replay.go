package cli

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/cmd/cli/internal/view"
	"github.com/plumbsim/plumb/pipeline"
)

// traceTable names the table that lists the events of a replayed replication.
const traceTable = "trace"

func (a *app) replayCommand() *cobra.Command {
	var format string
	var place pipeline.Place
	command := &cobra.Command{
		Use:   "replay NAME [PATH]",
		Short: "Rerun one replication, or one repeat of a study, and show it in full",
		Example: "  plumb replay base --replication 17 --format csv\n" +
			"  plumb replay power --case 2 --repeat 40\n" +
			"  plumb replay power.base.replications --case 2 --repeat 40",
		Args:              cobra.MaximumNArgs(2),
		ValidArgsFunction: byPosition(a.completeStage, completePath),
		RunE: func(command *cobra.Command, args []string) error {
			return a.replay(command.Context(), args, place, format)
		},
	}
	a.addExperimentFlags(command, pathAfterName)
	flags := command.Flags()
	flags.IntVar(&place.Replication, "replication", 0, "replay replication `N` of a nominal stage, counting from 1")
	flags.IntVar(&place.Case, "case", 0, "replay case `N` of a study that has several cases, counting from 1")
	flags.IntVar(&place.Repeat, "repeat", 0, "replay repeat `N` of a study's case, counting from 1")
	flags.StringVar(&format, "format", "text",
		"print in `FORMAT`: "+tableFormats.String()+"; only text and json can show more than one table")
	completeFlags(command, tableFormats.complete, "format")
	completeFlags(command, cobra.NoFileCompletions, "replication", "case", "repeat")
	return command
}

func (a *app) replay(ctx context.Context, args []string, place pipeline.Place, format string) error {
	if len(args) == 0 {
		return errors.New("name the stage or the study, as in: plumb replay base --replication 17")
	}
	if a.json {
		format = "json"
	}
	if err := tableFormats.check(format); err != nil {
		return err
	}
	experiment, err := a.load(args[1:])
	if err != nil {
		return err
	}
	names, err := experiment.Split(args[0])
	if err != nil {
		return err
	}
	place.Name = names[0]
	var table string
	if len(names) > 1 {
		place.Inner = names[1]
		table = strings.Join(names[2:], ".")
	}

	// A replay that fails may still have results, which are printed before its error.
	replayed, replayErr := experiment.Replay(ctx, place, a.options)
	hasResults := len(replayed) > 1 || len(replayed) == 1 && replayed[0].Values != nil
	if hasResults {
		err = a.printReplay(replayed, table, format, place.Replication != 0)
	}
	return pipelineError(cmp.Or(err, replayErr))
}

// printReplay prints the named table, or everything if table is empty. hasTrace says that one replication was replayed.
func (a *app) printReplay(replayed []*pipeline.Result, table, format string, hasTrace bool) error {
	tablesOnly := format != "text" && format != "json"
	switch {
	case tablesOnly && hasTrace:
		return a.printTable(replayed[0], traceTable, format)
	case table != "":
		return a.printTable(replayed[0], table, format)
	case tablesOnly:
		return exitErrorf(exitInvalid, "name a table to print as %s, as STUDY.STAGE.TABLE", format)
	case format == "json":
		return a.printReplayJSON(replayed)
	}
	return a.printReplayText(replayed, hasTrace)
}

func (a *app) printTable(result *pipeline.Result, name, format string) error {
	table, err := result.Table(name)
	if err != nil {
		return err
	}
	return tableWriters[format](table, a.stdout)
}

func (a *app) printReplayText(replayed []*pipeline.Result, hasTrace bool) error {
	var sections []string
	for _, result := range replayed {
		shown := *result
		if hasTrace {
			shown.Tables = nil // the trace is printed in full, so it need not be named
		}
		sections = append(sections, result.Name+": "+view.Result(&shown))
	}
	values := strings.Join(sections, "\n")
	if !hasTrace {
		return a.print(values)
	}
	if err := a.print(values + "\n"); err != nil {
		return err
	}
	return a.printTable(replayed[0], traceTable, "text")
}

func (a *app) printReplayJSON(replayed []*pipeline.Result) error {
	var all pipeline.Object
	for _, result := range replayed {
		tables, err := tablesAsJSON(result)
		if err != nil {
			return err
		}
		all = append(all, pipeline.Member{Name: result.Name, Value: pipeline.Object{
			{Name: "finding", Value: result.Finding},
			{Name: "warnings", Value: result.Warnings},
			{Name: "values", Value: result.Values},
			{Name: "tables", Value: tables},
		}})
	}
	return a.printJSON(all)
}

func tablesAsJSON(result *pipeline.Result) (pipeline.Object, error) {
	tables := pipeline.Object{}
	for _, name := range result.Tables {
		table, err := result.Table(name)
		if err != nil {
			return nil, err
		}
		var rows bytes.Buffer
		if err := table.WriteJSON(&rows); err != nil {
			return nil, err
		}
		tables = append(tables, pipeline.Member{Name: name, Value: json.RawMessage(rows.Bytes())})
	}
	return tables, nil
}
