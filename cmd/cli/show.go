package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

var tableFormatNames = []string{"text", "csv", "json", "markdown", "latex"}

var tableFormats = map[string]func(*results.Table, io.Writer) error{
	"text":     (*results.Table).WriteText,
	"csv":      (*results.Table).WriteCSV,
	"json":     (*results.Table).WriteJSON,
	"markdown": (*results.Table).WriteMarkdown,
	"latex":    (*results.Table).WriteLaTeX,
}

func (a *app) showCommand() *cobra.Command {
	format, shape := "text", shaping{}
	command := &cobra.Command{
		Use:     "show NAME[.TABLE] [PATH]",
		Short:   "Print a stage's values, or one of its tables",
		Example: "  plumb show base calls.hcl\n  plumb show rate.intervals calls.hcl --format csv",
		Args:    cobra.MaximumNArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("name the stage to show, as in: plumb show base")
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
			stage, table, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(args[0], "stage."), "study."), ".")
			result, err := e.Result(command.Context(), stage, a.options)
			if err != nil {
				return readFailure(err)
			}
			if table == "" && result.Type == "study" && (format != "json" || shape.asked()) {
				table = "cases"
			}
			if table == "" && (format == "text" || format == "json") && !shape.asked() {
				return a.showValues(result, format)
			}
			var rows *results.Table
			if table == "" {
				rows = results.NewTable(flatten("", result.Values)...)
			} else if rows, err = result.Table(table); err != nil {
				return readFailure(err)
			}
			if rows, err = shape.apply(rows, format != "csv" && format != "json"); err != nil {
				return failure{exitMistake, err}
			}
			return writeFailure(tableFormats[format](rows, a.stdout))
		},
	}
	a.experimentFlags(command)
	command.Flags().StringVar(&format, "format", format, "print as `text`, csv, json, markdown or latex")
	command.Flags().StringSliceVar(&shape.columns, "columns", nil, "print only these `COLUMNS`, in this order, separated by commas")
	command.Flags().StringVar(&shape.pivot, "pivot", "", "as `KEY=COLUMNS`, give those columns once for each value of the column KEY")
	return command
}

func readFailure(err error) error {
	if problemsIn(err) != nil {
		return err
	}
	return failure{exitFailed, err}
}

func (a *app) showValues(r *pipeline.Result, format string) error {
	if format == "json" {
		return a.printJSON(r.Values)
	}
	var b strings.Builder
	b.WriteString(r.Finding + "\n\n")
	writeMembers(&b, figure{value: r.Values, digits: 7}, "")
	if len(r.Tables) > 0 {
		tables := make([]string, len(r.Tables))
		for i, table := range r.Tables {
			tables[i] = r.Name + "." + table
		}
		b.WriteString("\nTables: " + strings.Join(tables, ", ") + "\n")
	}
	writeWarnings(&b, []pipeline.StageReport{r.StageReport})
	return a.print(b.String())
}

// flatten returns a value as one row, with a column for each number, text or truth value in it.
func flatten(name string, value any) (columns []results.Column) {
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
