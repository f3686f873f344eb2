// Package cli is plumb's command line. It is a package of its own so that a
// program can offer the same commands with more types of block.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/cmd/cli/internal/ballast"
	"github.com/plumbsim/plumb/cmd/cli/internal/console"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages"
)

// Main runs the command in os.Args, with any extra types beside the built-in ones, and exits.
func Main(extra ...pipeline.Type) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second signal kills at once
	exitOnHangup()
	a := &app{types: append(stages.All(), extra...), stdout: os.Stdout, stderr: os.Stderr}
	if extra != nil {
		a.name = strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe")
	}
	context.AfterFunc(ctx, a.exitAfterGrace)
	status := a.execute(ctx, os.Args[1:])
	runtime.KeepAlive(ballast.Weight)
	os.Exit(status)
}

// An app is one invocation of the command.
type app struct {
	name           string // the program's name if it has extra types, and otherwise empty
	types          []pipeline.Type
	stdout, stderr io.Writer
	usesCluster    atomic.Bool // whether jobs may have been submitted to a cluster

	// The fields below are set from flags and arguments.
	source        pipeline.Source
	options       pipeline.Options
	json, verbose bool
	junitPath     string
	logFormat     string
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "plumb",
		Short: "Measure the error that a simulation inherits from its data",
		Long: "plumb runs a simulation experiment that is declared in HCL. It measures the error that comes\n" +
			"from fitting the inputs to limited data, and reruns only what has changed.",
		Example:           "  plumb init\n  plumb run\n  plumb report",
		Version:           version(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: func(*cobra.Command, []string) error { return logFormats.check(a.logFormat) },
	}
	a.addLogFormatFlag(root)
	root.SetVersionTemplate("plumb {{.Version}}\n")
	root.AddCommand(
		a.completionCommand(),
		a.fmtCommand(),
		a.gcCommand(),
		a.graphCommand(),
		a.initCommand(),
		a.planCommand(),
		a.replayCommand(),
		a.reportCommand(),
		a.runCommand(),
		a.showCommand(),
		a.taskCommand(),
		a.validateCommand(),
		a.verifyCommand(),
		a.versionCommand(),
	)
	root.SetHelpCommand(a.helpCommand())
	root.InitDefaultHelpCmd()
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	return root
}

// execute runs a command line, prints any error, and returns the exit status.
func (a *app) execute(ctx context.Context, args []string) int {
	if err := a.checkExtraTypes(); err != nil {
		a.findLogFormat(args)
		a.console().PrintProblems(problemsIn(err))
		return exitInvalid
	}
	root := a.rootCommand()
	args = withTwoHyphens(root, args)
	root.SetArgs(args)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitOK
	}
	if ctx.Err() != nil {
		a.console().Print(interruptedMessage)
		return exitInterrupted
	}
	if problems, ok := errors.AsType[pipeline.Problems](err); ok {
		a.console().PrintProblems(problems)
		return exitInvalid
	}
	if exit, ok := errors.AsType[exitError](err); ok {
		if exit.cause != nil {
			a.console().PrintError(exit.Error())
		}
		return exit.status
	}
	// Any other error is a mistake on the command line.
	a.findLogFormat(args)
	a.console().PrintError(fmt.Sprintf("%v\nSee \"%s --help\".", err, command.CommandPath()))
	return exitInvalid
}

// checkExtraTypes checks the declarations of a program's own types. Loading an experiment checks them too,
// but not every command loads one.
func (a *app) checkExtraTypes() error {
	if len(a.types) == len(stages.All()) {
		return nil
	}
	return pipeline.CheckTypes(a.types)
}

// load reads the experiment at the path in args, or in the working directory if args is empty.
func (a *app) load(args []string) (*pipeline.Experiment, error) {
	if len(args) > 0 {
		a.source.Path = args[0]
	}
	a.options.Log = a.console().Logger()
	return pipeline.Load(a.source, a.types)
}

func (a *app) console() console.Console {
	return console.Console{Out: a.stderr, JSON: a.logFormat == "json", Verbose: a.verbose}
}

// print writes text to standard output.
func (a *app) print(text string) error {
	_, err := io.WriteString(a.stdout, text)
	return outputError(err)
}

// printJSON writes a value to standard output as indented JSON.
func (a *app) printJSON(value any) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return outputError(encoder.Encode(value))
}
