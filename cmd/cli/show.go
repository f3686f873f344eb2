package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/cmd/cli/internal/view"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

var tableFormats = formats("text", "csv", "json", "markdown", "latex")

var tableWriters = map[string]func(*results.Table, io.Writer) error{
	"text":     (*results.Table).WriteText,
	"csv":      (*results.Table).WriteCSV,
	"json":     (*results.Table).WriteJSON,
	"markdown": (*results.Table).WriteMarkdown,
	"latex":    (*results.Table).WriteLaTeX,
}

func (a *app) showCommand() *cobra.Command {
	var format string
	var reshape reshapeFlags
	command := &cobra.Command{
		Use:   "show NAME[.TABLE] [PATH]",
		Short: "Print a stage's values, or one of its tables",
		Example: "  plumb show base calls.hcl\n" +
			"  plumb show rate.intervals calls.hcl --format csv\n" +
			`  plumb show 'site["north"].base'`,
		Args:              cobra.MaximumNArgs(2),
		ValidArgsFunction: byPosition(a.completeTable, completePath),
		RunE: func(command *cobra.Command, args []string) error {
			return a.show(command.Context(), args, format, reshape)
		},
	}
	a.addExperimentFlags(command, pathAfterName)
	flags := command.Flags()
	flags.StringVar(&format, "format", "text", "print in `FORMAT`: "+tableFormats.String())
	flags.StringSliceVar(&reshape.columns, "columns", nil,
		"print only these `COLUMNS`, in this order, separated by commas")
	flags.StringVar(&reshape.pivot, "pivot", "",
		"pivot by `KEY=COLUMNS`: print COLUMNS side by side, once for each value of the column KEY")
	completeFlags(command, tableFormats.complete, "format")
	completeFlags(command, cobra.NoFileCompletions, "columns", "pivot")
	return command
}

func (a *app) show(ctx context.Context, args []string, format string, reshape reshapeFlags) error {
	if len(args) == 0 {
		return errors.New("name the stage to show, as in: plumb show base")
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
	tableName := strings.Join(names[1:], ".")
	result, err := experiment.Result(ctx, names[0], a.options)
	if err != nil {
		return pipelineError(err)
	}

	var table *results.Table
	switch {
	case tableName != "":
		table, err = result.Table(tableName)
	case format == "json" && !reshape.given():
		return a.printJSON(result.Values)
	case result.Type == "study":
		table, err = result.Table("cases")
	case format == "text" && !reshape.given():
		return a.print(view.Result(result))
	default:
		table = results.NewTable(flatten("", result.Values)...)
	}
	if err != nil {
		return pipelineError(err)
	}
	rounded := format != "csv" && format != "json"
	table, err = reshape.apply(table, rounded)
	if err != nil {
		return withStatus(exitInvalid, err)
	}
	return outputError(tableWriters[format](table, a.stdout))
}

// flatten returns a value as one row, with a column for each number, string or boolean in it.
func flatten(name string, value any) []results.Column {
	var columns []results.Column
	switch v := value.(type) {
	case pipeline.Object:
		for _, m := range v {
			columns = append(columns, flatten(strings.TrimPrefix(name+"."+m.Name, "."), m.Value)...)
		}
	case []any:
		for i, item := range v {
			columns = append(columns, flatten(fmt.Sprintf("%s[%d]", name, i), item)...)
		}
	case float64:
		columns = append(columns, results.Numbers(name, []float64{v}))
	case bool:
		columns = append(columns, results.Bools(name, []bool{v}))
	case string:
		columns = append(columns, results.Strings(name, []string{v}))
	default:
		columns = append(columns, results.Strings(name, []string{""}))
	}
	return columns
}
