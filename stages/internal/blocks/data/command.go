package data

import (
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/internal/transient"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
)

// Command is the command stage.
var Command = pipeline.Stage[commandArgs, commandResult]{
	Name:    "command",
	Help:    "Runs any program as a cached step, in a folder that holds only the files declared for it.",
	Version: 1,
	Check:   checkCommand,
	Run:     runCommand,
}

type commandArgs struct {
	Command pipeline.Command           `plumb:"command,required" help:"The program and its arguments, which are run without a shell. Any file that they name counts as one of the sources."`
	Sources pipeline.Files             `plumb:"sources" help:"Any other files that the program reads."`
	Tables  map[string]pipeline.Tables `plumb:"tables" help:"Tables of other stages for the program to read, as { \"replications.csv\" = stage.base }. Each file is named after its table, and ends in .csv, .json or .parquet."`
	Outputs []string                   `plumb:"outputs" help:"The files that the program writes. They are kept among the results."`
	Table   string                     `plumb:"table" help:"A data file that the program writes, whose rows later stages can take as their data. Only an empty cell or NA counts as missing; for other ways to read the file, list it in outputs and give it to an ingest stage."`
	Timeout timearg.Timeout            `plumb:"timeout" help:"The longest time that the program may run. By default there is no limit."`
}

type commandResult struct {
	Files map[string]pipeline.Artifact `plumb:"files" help:"The files that the program wrote, by name. Another stage can take one in place of a path."`
	Data  dataset.Dataset              `plumb:",inline"`
}

// outputNames returns the sorted names of all the files that the program must write.
func (a *commandArgs) outputNames() []string {
	names := append(slices.Clone(a.Outputs), a.Table)
	names = slices.DeleteFunc(names, func(name string) bool { return name == "" })
	return sortedUnique(names)
}

// isPlainPath reports whether a path stays within its folder, is in its shortest form, and has only forward slashes.
func isPlainPath(name string) bool {
	return filepath.IsLocal(name) && path.Clean(name) == name && name != "." && !strings.Contains(name, `\`)
}

func checkCommand(c *pipeline.Checker, a *commandArgs) commandResult {
	a.checkOutputs(c)
	a.chooseTables(c)
	var outline commandResult
	if c.Known("outputs", "table") {
		outline.Files = tabulate.ZeroMap[pipeline.Artifact](a.outputNames())
	}
	if !c.Given("table") {
		outline.Data.Declared = map[string]results.Kind{}
	}
	return outline
}

func (a *commandArgs) checkOutputs(c *pipeline.Checker) {
	if !c.Given("outputs") && !c.Given("table") {
		c.Errorf("", "A command must write something. Name its files in outputs, or in table")
	}
	for _, name := range a.outputNames() {
		argument := "outputs"
		if name == a.Table {
			argument = "table"
		}
		if !isPlainPath(name) {
			c.Errorf(argument,
				`%q must be a plain path within the command's own folder, such as "plots/wait.png"`, name)
		} else if slices.Contains([]string{"result.json", "rows.parquet"}, strings.ToLower(name)) {
			c.Errorf(argument, "plumb needs the name %s for a file of its own; choose another", name)
		}
	}
}

// chosenTable is the name under which [commandArgs.chooseTables] keeps the one table that a file is to hold.
const chosenTable = ""

// chooseTables narrows each entry of tables to the table that its file is named after, so that the other tables of
// that stage are not in the cache key.
func (a *commandArgs) chooseTables(c *pipeline.Checker) {
	chosen := map[string]pipeline.Tables{}
	for _, file := range slices.Sorted(maps.Keys(a.Tables)) {
		name := strings.TrimSuffix(path.Base(file), path.Ext(file))
		tables := a.Tables[file]
		table, found := tables[name]
		switch {
		case !isPlainPath(file) || tableWriters[path.Ext(file)] == nil:
			c.Errorf("tables",
				`%q must be a plain path that ends in .csv, .json or .parquet, such as "base/replications.csv"`, file)
		case !found && tables != nil:
			choices := text.Choices(name, "tables", slices.Sorted(maps.Keys(tables)))
			c.Errorf("tables", "The name %q asks for a table %s, and that stage has none.%s", file, name, choices)
		case table == nil && c.Known("tables"):
			c.Errorf("tables", `That stage has left out its table %s; "plumb help" says when it does`, name)
		default:
			chosen[file] = pipeline.Tables{chosenTable: table}
		}
	}
	a.Tables = chosen
}

func runCommand(c *pipeline.Context, a *commandArgs) (commandResult, error) {
	files, err := a.runInTempDir(c)
	if err != nil {
		return commandResult{}, transient.Mark(err) // it may be the machine's fault
	}
	r := commandResult{Files: files}
	finding := "Wrote " + text.List(a.outputNames(), "and")
	if a.Table != "" {
		tableFile := pipeline.Glob{Files: []pipeline.File{files[a.Table].File()}}
		ingested, err := runIngest(c, &ingestArgs{Path: tableFile, Missing: []string{"NA"}})
		if err != nil {
			return r, c.Errorf("table", "%w. Any argument for reading it belongs to an ingest stage: "+
				"put the file in outputs, and give it to one as its path", err)
		}
		r.Data = ingested.Data
		finding += "; the table has " + text.Count(ingested.Kept, "row")
	}
	c.Findf("%s", finding)
	return r, nil
}
