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
	"slices"
	"strings"
	"sync/atomic"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/cmd/cli/internal/ballast"
	"github.com/plumbsim/plumb/internal/child"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages"
)

// The exit statuses.
const (
	exitOK          = 0
	exitFailed      = 1 // a stage did
	exitMistake     = 2 // in the experiment or on the command line
	exitFalse       = 3 // a check was, or could not be made
	exitHangup      = 129
	exitInterrupted = 130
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
	context.AfterFunc(ctx, a.exitSoon)
	status := a.execute(ctx, os.Args[1:])
	runtime.KeepAlive(ballast.Weight)
	os.Exit(status)
}

// exitOnHangup ends the workers when the terminal closes, which their process groups
// keep them from hearing of. Unlike an interruption, it leaves jobs on a cluster to go on.
func exitOnHangup() {
	if signal.Ignored(syscall.SIGHUP) { // as under nohup
		return
	}
	hangup := make(chan os.Signal, 1)
	signal.Notify(hangup, syscall.SIGHUP)
	go func() {
		<-hangup
		child.KillAll()
		os.Exit(exitHangup)
	}()
}

// An app is one invocation of the command.
type app struct {
	name           string // of the program, if it has types that plumb lacks
	types          []pipeline.Type
	stdout, stderr io.Writer
	hasJobs        atomic.Bool // whether any may be out on a cluster

	// From the flags:
	source        pipeline.Source
	options       pipeline.Options
	json, verbose bool
	junit         string
	logFormat     string
}

// A failure is an error with an exit status. Its cause may be nil, if it has been shown.
type failure struct {
	status int
	cause  error
}

func (f failure) Error() string { return fmt.Sprint(f.cause) }

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "plumb",
		Short: "Measure the error that a simulation inherits from its data",
		Long: "plumb runs a simulation experiment that is declared in HCL. It measures the error that comes\n" +
			"from fitting the inputs to limited data, and reruns only what has changed.",
		Example:       "  plumb init\n  plumb run\n  plumb report",
		Version:       version(),
		SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: func(*cobra.Command, []string) error { return checkFormat(a.logFormat, logFormats) },
	}
	a.logFlag(root)
	root.SetVersionTemplate("plumb {{.Version}}\n")
	root.AddCommand(a.initCommand(), a.runCommand(), a.planCommand(), a.reportCommand(), a.showCommand(), a.replayCommand(), a.validateCommand(),
		a.fmtCommand(), a.graphCommand(), a.verifyCommand(), a.gcCommand(), a.taskCommand(), a.versionCommand())
	root.AddCommand(a.completionCommand())
	root.SetHelpCommand(a.helpCommand())
	root.InitDefaultHelpCmd()
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	a.addCompletions(root)
	return root
}

// checkExtraTypes is for the commands that load no experiment, which would check them.
func (a *app) checkExtraTypes() error {
	if len(a.types) == len(stages.All()) {
		return nil
	}
	return pipeline.CheckTypes(a.types)
}

func (a *app) execute(ctx context.Context, args []string) int {
	if err := a.checkExtraTypes(); err != nil {
		a.findLogFormat(args)
		a.complainOf(problemsIn(err))
		return exitMistake
	}
	root := a.rootCommand()
	root.SetArgs(args)
	command, err := root.ExecuteContextC(ctx)
	var f failure
	var problems pipeline.Problems
	switch {
	case err == nil:
		return exitOK
	case ctx.Err() != nil:
		a.complain(interrupted)
		return exitInterrupted
	case errors.As(err, &problems):
		a.complainOf(problems)
		return exitMistake
	case errors.As(err, &f):
		if f.cause != nil {
			a.complain("Error: " + f.Error())
		}
		return f.status
	}
	a.findLogFormat(args)
	a.complain(fmt.Sprintf("Error: %v\nSee \"%s --help\".", err, command.CommandPath()))
	return exitMistake
}

// checkFormat refuses a format that is not one of those known.
func checkFormat(format string, known []string) error {
	if !slices.Contains(known, format) {
		return fmt.Errorf("there is no format %q.%s", format, text.Choices(format, "formats", known))
	}
	return nil
}

// print writes a result. If that fails, so does the command.
func (a *app) print(result string) error {
	_, err := io.WriteString(a.stdout, result)
	return writeFailure(err)
}

func writeFailure(err error) error {
	if err != nil {
		return failure{exitFailed, fmt.Errorf("cannot write the output: %w", err)}
	}
	return nil
}

func (a *app) printJSON(value any) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return writeFailure(encoder.Encode(value))
}

// experimentFlags adds the flags of every command that reads an experiment.
func (a *app) experimentFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.StringArrayVar(&a.source.Vars, "var", nil, "set a variable, as `NAME=VALUE`; may be repeated")
	flags.StringArrayVar(&a.source.VarFiles, "var-file", nil, "set variables from a `FILE` of NAME = VALUE lines; may be repeated")
	flags.StringVar(&a.options.Cache, "cache", "", "keep the cache in `DIR` (default .plumb beside the experiment)")
	flags.StringVar(&a.options.Out, "out", "", "write the results to `DIR` (default results beside the experiment)")
	flags.BoolVar(&a.json, "json", false, "print JSON")
	flags.BoolVarP(&a.verbose, "verbose", "v", false, "log more")
}

// load reads the experiment at the path in args, or in the working directory.
func (a *app) load(args []string) (*pipeline.Experiment, error) {
	if len(args) > 0 {
		a.source.Path = args[0]
	}
	a.options.Log = a.newLogger(a.stderr)
	return pipeline.Load(a.source, a.types)
}

// problemsIn returns the problems that err holds, if it holds any.
func problemsIn(err error) (problems pipeline.Problems) {
	errors.As(err, &problems)
	return problems
}
