package cli

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

// maxThreads is far more than any machine has, and keeps a typing error from starting millions of goroutines.
const maxThreads = 4096

// A choices is the fixed set of values that a flag takes. The flag's check, completion and help all come from it.
type choices struct {
	noun   string // what one value is called in an error, such as "format"
	values []string
}

func formats(values ...string) choices { return choices{noun: "format", values: values} }

// check returns an error if value is not one of the choices.
func (c choices) check(value string) error {
	if slices.Contains(c.values, value) {
		return nil
	}
	return fmt.Errorf("there is no %s %q.%s", c.noun, value, text.Choices(value, c.noun+"s", c.values))
}

func (c choices) complete(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	return withPrefix(c.values, typed), cobra.ShellCompDirectiveNoFileComp
}

// String returns text such as "svg, pdf or png".
func (c choices) String() string { return text.List(c.values, "or") }

var logFormats = formats("text", "json")

func (a *app) addLogFormatFlag(command *cobra.Command) {
	flags := command.PersistentFlags()
	flags.StringVar(&a.logFormat, "log-format", "text", "write logs and errors in `FORMAT`: "+logFormats.String())
	completeFlags(command, logFormats.complete, "log-format")
}

// findLogFormat reads --log-format from a command line whose parsing may have stopped before that flag.
func (a *app) findLogFormat(args []string) {
	lenient := &cobra.Command{FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true}}
	a.addLogFormatFlag(lenient)
	_ = lenient.ParseFlags(args) // the caller is about to report the first mistake
}

// withTwoHyphens returns a command line in which each long flag has two hyphens, where Terraform and Go take one.
// Otherwise -var would be read as the short flags -v, -a and -r.
func withTwoHyphens(root *cobra.Command, args []string) []string {
	command, _, _ := root.Find(args) // which is root if there is no such command
	command.InitDefaultHelpFlag()
	command.InitDefaultVersionFlag()
	args = slices.Clone(args)
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		if !strings.HasPrefix(args[i], "-") {
			continue
		}
		name, _, hasValue := strings.Cut(strings.TrimLeft(args[i], "-"), "=")
		flag := command.Flag(name)
		if len(name) == 1 {
			flag = command.Flags().ShorthandLookup(name)
		} else if flag != nil && !strings.HasPrefix(args[i], "--") {
			args[i] = "-" + args[i]
		}
		if flag != nil && flag.NoOptDefVal == "" && !hasValue {
			i++ // the next word is the flag's value
		}
	}
	return args
}

func (a *app) addJSONFlag(command *cobra.Command) {
	command.Flags().BoolVar(&a.json, "json", false, "print JSON")
}

// The positions that the experiment's path can have among a command's arguments.
const (
	pathFirst     = 0
	pathAfterName = 1
)

// addExperimentFlags adds the flags of every command that reads an experiment.
func (a *app) addExperimentFlags(command *cobra.Command, pathPosition int) {
	flags := command.Flags()
	flags.StringArrayVar(&a.source.Vars, "var", nil, "set a variable, as `NAME=VALUE`; may be repeated")
	flags.StringArrayVar(&a.source.VarFiles, "var-file", nil,
		"set variables from a `FILE` of NAME = VALUE lines or of JSON; may be repeated")
	flags.StringVar(&a.options.Cache, "cache", "", "keep the cache in `DIR` (default .plumb beside the experiment)")
	flags.StringVar(&a.options.Out, "out", "", "write the results to `DIR` (default results beside the experiment)")
	flags.BoolVarP(&a.verbose, "verbose", "v", false, "also log debug messages")
	a.addJSONFlag(command)
	completeFlags(command, a.completeVariable(pathPosition), "var")
	completeFlags(command, completeDirectory, "cache", "out")
}

// addStageFlags adds the flags that run, plan and verify share. The command must call checkJobs.
func (a *app) addStageFlags(command *cobra.Command) {
	a.addExperimentFlags(command, pathFirst)
	flags := command.Flags()
	flags.StringArrayVar(&a.options.Targets, "target", nil,
		"take only the stage `NAME` and the stages that it needs; may be repeated")
	flags.IntVarP(&a.options.Threads, "jobs", "j", 0,
		"use `N` threads; results do not depend on N (default one for each processor)")
	completeFlags(command, a.completeStage, "target")
	completeFlags(command, cobra.NoFileCompletions, "jobs")
}

func (a *app) checkJobs(command *cobra.Command, _ []string) error {
	inRange := a.options.Threads >= 1 && a.options.Threads <= maxThreads
	if command.Flags().Changed("jobs") && !inRange {
		return fmt.Errorf("-j must be between 1 and %d", maxThreads)
	}
	return nil
}

func (a *app) addForceFlag(command *cobra.Command) {
	const help = "compute every stage, even if its result is cached; --force=NAME does so for one stage (repeatable)"
	command.Flags().VarPF(forceFlag{&a.options}, "force", "", help).NoOptDefVal = "true"
	command.Args = cobra.MatchAll(command.Args, a.checkForce)
}

// checkForce explains "--force NAME", in which the name is taken for the path of an experiment.
func (a *app) checkForce(_ *cobra.Command, args []string) error {
	if !a.options.Force || len(args) == 0 {
		return nil
	}
	if _, err := os.Stat(args[0]); os.IsNotExist(err) {
		return fmt.Errorf("there is no experiment at %s. To force one stage, write --force=%[1]s", args[0])
	}
	return nil
}

// A forceFlag is --force, which takes a boolean or the name of a stage.
type forceFlag struct{ options *pipeline.Options }

func (f forceFlag) String() string { return strconv.FormatBool(f.options.Force) }
func (forceFlag) Type() string     { return "bool" } // so that the help shows no value
func (forceFlag) IsBoolFlag() bool { return true }

func (f forceFlag) Set(value string) error {
	if all, err := strconv.ParseBool(value); err == nil {
		f.options.Force = all
	} else {
		f.options.ForceStages = append(f.options.ForceStages, value)
	}
	return nil
}
