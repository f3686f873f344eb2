package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/pipeline"
)

func (a *app) replayCommand() *cobra.Command {
	format, at := "text", pipeline.Place{}
	command := &cobra.Command{
		Use:   "replay NAME [PATH]",
		Short: "Run one replication, or one repeat of a study, again and show all of it",
		Example: "  plumb replay base --replication 17 --format csv\n  plumb replay power --case 2 --repeat 40\n" +
			"  plumb replay power.base.replications --case 2 --repeat 40",
		Args: cobra.MaximumNArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("name the stage or the study, as in: plumb replay base --replication 17")
			}
			if a.json {
				format = "json"
			}
			if err := checkFormat(format, tableFormatNames); err != nil {
				return err
			}
			e, err := a.load(args[1:])
			if err != nil {
				return err
			}
			names := append(strings.SplitN(strings.TrimPrefix(strings.TrimPrefix(args[0], "stage."), "study."), ".", 3), "", "")
			at.Name, at.Inner = names[0], names[1]
			all, failed := e.Replay(command.Context(), at, a.options)
			if at.Replication != 0 && format != "text" && format != "json" {
				names[2] = "trace"
			}
			if len(all) > 0 && (len(all) > 1 || all[0].Values != nil) {
				err = a.printReplay(all, names[2], format, at.Replication != 0)
			}
			err = cmp.Or(err, failed)
			if err == nil || errors.As(err, new(failure)) {
				return err
			}
			return readFailure(err)
		},
	}
	a.experimentFlags(command)
	flags := command.Flags()
	flags.IntVar(&at.Replication, "replication", 0, "of a nominal run: its number `N`, from 1")
	flags.IntVar(&at.Case, "case", 0, "of a study that has several: its number `N`, from 1")
	flags.IntVar(&at.Repeat, "repeat", 0, "of that case: its number `N`, from 1")
	flags.StringVar(&format, "format", format, "print as `text` or json, or a table alone as csv, markdown or latex")
	return command
}

// printReplay prints one table if it is named, and otherwise everything.
func (a *app) printReplay(all []*pipeline.Result, table, format string, traced bool) error {
	switch {
	case table != "":
		rows, err := all[0].Table(table)
		if err != nil {
			return err
		}
		return tableFormats[format](rows, a.stdout)
	case format == "json":
		return a.printReplayJSON(all)
	case format != "text":
		return failure{exitMistake, errors.New("name a table to print as " + format + ", as STUDY.STAGE.TABLE")}
	}
	for i, r := range all {
		heading := strings.Repeat("\n", min(i, 1)) + r.Name + ": "
		shown := *r
		if traced {
			shown.Tables = nil
		}
		if err := cmp.Or(a.print(heading), a.showValues(&shown, format)); err != nil {
			return err
		}
	}
	if !traced {
		return nil
	}
	return cmp.Or(a.print("\n"), a.printReplay(all, "trace", format, true))
}

func (a *app) printReplayJSON(all []*pipeline.Result) error {
	var whole pipeline.Object
	for _, r := range all {
		tables := pipeline.Object{}
		for _, name := range r.Tables {
			var rows bytes.Buffer
			table, err := r.Table(name)
			if err == nil {
				err = table.WriteJSON(&rows)
			}
			if err != nil {
				return err
			}
			tables = append(tables, pipeline.Member{Name: name, Value: json.RawMessage(rows.Bytes())})
		}
		whole = append(whole, pipeline.Member{Name: r.Name, Value: pipeline.Object{
			{Name: "finding", Value: r.Finding}, {Name: "warnings", Value: r.Warnings}, {Name: "values", Value: r.Values}, {Name: "tables", Value: tables},
		}})
	}
	return a.printJSON(whole)
}
