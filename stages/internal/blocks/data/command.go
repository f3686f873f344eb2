package data

import (
	"encoding/json"
	"maps"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/internal/transient"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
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
	Command    pipeline.Command           `plumb:"command,required" help:"The program and its arguments, which are run without a shell. Any file that they name counts as one of the sources."`
	Sources    pipeline.Files             `plumb:"sources" help:"Any other files that the program reads."`
	Tables     map[string]pipeline.Tables `plumb:"tables" help:"Tables of other stages for the program to read, as { \"replications.csv\" = stage.base }. Each file is named after its table, and ends in .csv, .json or .parquet."`
	Outputs    []string                   `plumb:"outputs" help:"What the program writes: files, folders such as \"plots/\", or patterns such as \"**/*.png\". The files are kept among the results."`
	Table      string                     `plumb:"table" help:"A data file that the program writes, whose rows later stages can take as their data. It is read with the defaults of ingest; for other ways to read the file, list it in outputs and give it to an ingest stage."`
	Env        environment                `plumb:"env,omitzero" help:"Environment variables to set for the program, as { OMP_NUM_THREADS = 1 }."`
	InheritEnv []string                   `plumb:"inherit_env,omitzero" help:"The names of the variables in plumb's own environment that affect the outputs. The stage runs again when one changes. The program also sees all other variables, but the cache ignores those."`
	Timeout    timearg.Timeout            `plumb:"timeout" help:"The longest time that each attempt to run the program may take. By default there is no limit."`
	Retries    int                        `plumb:"retries,omitzero" min:"0" max:"100" help:"How many more times to run the program, each time in a new folder, if it fails, times out or leaves out an output. The default is 0."`

	// retries takes the value of Retries, to keep it out of the cache key.
	retries int `plumb:"-"`
}

type commandResult struct {
	Files map[string]pipeline.Artifact `plumb:"files" help:"The files that the program wrote, by name. Another stage can take one in place of a path, or all in place of a pattern."`
	Data  dataset.Dataset              `plumb:",inline"`
}

// outputNames returns the sorted files, folders and patterns that the program must write.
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
	a.checkEnv(c)
	if _, err := a.layOut(); err != nil {
		c.Errorf("sources", "%s", text.Sentence(err.Error()))
	}
	a.retries = a.Retries
	a.Retries = 0
	if a.Table != "" {
		c.DependOn("the version of ingest", strconv.Itoa(ingestVersion))
	}
	if a.namesFileByPath() {
		// Results that were stored while such files were used in place may rest on undeclared files beside them.
		c.DependOn("the isolation of scripts", "copied")
	}

	var outline commandResult
	if c.Known("outputs", "table") && !slices.ContainsFunc(a.Outputs, isFolderOrPattern) {
		outline.Files = map[string]pipeline.Artifact{}
		for _, name := range a.outputNames() {
			outline.Files[name] = pipeline.Artifact{Name: name}
		}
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
		plain := name
		if argument == "outputs" {
			plain = strings.TrimSuffix(name, "/")
		}
		switch {
		case argument == "table" && isFolderOrPattern(name):
			c.Errorf(argument, "table must name one file. To read several, list %q in outputs, "+
				"and give this stage's files to an ingest stage as its path", name)
		case !isPlainPath(plain):
			c.Errorf(argument,
				`%q must be a plain path within the command's own folder, such as "plots/wait.png"`, name)
		case isReserved(name):
			c.Errorf(argument, "plumb needs the name %s for a file of its own; choose another", name)
		}
	}
}

// checkEnv checks the names of environment variables, and puts the inherited values into the cache key.
func (a *commandArgs) checkEnv(c *pipeline.Checker) {
	checkName := func(argument, name string) {
		if name == "" || strings.ContainsAny(name, "=\x00") {
			c.Errorf(argument, `%q cannot be the name of a variable. To set one, write env = { NAME = "value" }`, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(a.Env.Values)) {
		checkName("env", name)
	}
	a.InheritEnv = sortedUnique(a.InheritEnv)
	for _, name := range a.InheritEnv {
		checkName("inherit_env", name)
		if _, isSet := a.Env.Values[name]; isSet {
			c.Errorf("inherit_env", "%s is also set in env; remove it from one of the two", name)
		}
		value, isSet := os.LookupEnv(name)
		c.DependOn("the environment variable "+name, strconv.FormatBool(isSet)+value)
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
	a.logUnwatched(c)
	files, err := a.runWithRetries(c)
	if err != nil {
		return commandResult{}, transient.Mark(err) // it may be the machine's fault
	}
	r := commandResult{Files: files}
	finding := "Wrote " + listFiles(slices.Sorted(maps.Keys(files)))
	if a.Table != "" {
		ingested, err := runIngest(c, defaultIngestArgs(files[a.Table].File()))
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

// logUnwatched names the files that the program could read, and whose edits would not rerun it.
// In its own folder it can reach those only by an absolute path.
func (a *commandArgs) logUnwatched(c *pipeline.Context) {
	if c.Repeated() {
		return
	}
	written := strings.Join(slices.Concat(a.Command.Words, a.envSettings()), " ")
	paths := slices.DeleteFunc(slices.Concat(a.Command.Unwatched, a.Env.Unwatched), func(name string) bool {
		return !filepath.IsAbs(name) || !strings.Contains(written, name)
	})
	for _, warning := range wording.Unwatched(paths, a.Sources, "stage") {
		c.Logf("%s", warning)
	}
}

// listFiles names the files that a command wrote, or only the first few of many.
func listFiles(names []string) string {
	const most, firstFew = 10, 3
	if len(names) > most {
		names = append(names[:firstFew:firstFew], text.Count(len(names)-firstFew, "more file"))
	}
	return text.List(names, "and")
}

// defaultIngestArgs returns the arguments of an ingest stage that sets only its path.
func defaultIngestArgs(file pipeline.File) *ingestArgs {
	a := &ingestArgs{Path: pipeline.Glob{Files: []pipeline.File{file}}}
	for field, value := range reflect.ValueOf(a).Elem().Fields() {
		source := field.Tag.Get("default")
		if source != "" && json.Unmarshal([]byte(source), value.Addr().Interface()) != nil {
			panic("the default of ingest's " + field.Name + " is not JSON")
		}
	}
	return a
}
