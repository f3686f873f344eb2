package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/plumbsim/plumb/pipeline"
)

var executors = choices{noun: "executor", values: []string{"local", "slurm"}}

// reservedOptions are the options of sbatch that plumb sets itself, or cannot work with.
var reservedOptions = []string{
	"--array", "-a", "--job-name", "-J", "--chdir", "-D", "--output", "-o", "--error", "-e",
	"--wrap", "--wait", "-W", "--test-only", "--cluster", "--clusters", "-M",
}

// forwardedFlags are the flags whose values go to sbatch unchanged, each as one option.
var forwardedFlags = []struct{ name, option, usage string }{
	{name: "slurm-partition", option: "--partition", usage: "submit tasks to the partition `NAME`"},
	{name: "slurm-account", option: "--account", usage: "charge tasks to the account `NAME`"},
	{name: "slurm-time", option: "--time", usage: "limit each task to `TIME`, in sbatch's format, such as 30:00"},
	{name: "slurm-memory", option: "--mem", usage: "give each task `SIZE` of memory, such as 2G"},
}

// executorFlags holds the flags that choose where work is done.
type executorFlags struct {
	executor string
	slurm    pipeline.Slurm
}

func (f *executorFlags) addTo(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&f.executor, "executor", "local", "run costly work on `EXECUTOR`: "+executors.String())
	completeFlags(command, executors.complete, "executor")
	for _, forwarded := range forwardedFlags {
		flags.String(forwarded.name, "", forwarded.usage)
	}
	flags.IntVar(&f.slurm.CPUs, "slurm-cpus", 1, "give each task `N` CPUs")
	flags.IntVar(&f.slurm.MaxTasks, "slurm-max-tasks", 0, "run at most `N` tasks at once")
	flags.DurationVar(&f.slurm.TaskTime, "slurm-task-time", time.Minute,
		"make each task last about `DURATION`; shorter work runs locally")
	flags.IntVar(&f.slurm.Retries, "slurm-retries", 2, "resubmit the work of killed tasks at most `N` times")
	flags.StringArrayVar(&f.slurm.Arguments, "slurm-arg", nil,
		"pass one more `ARGUMENT` to sbatch, as in --slurm-arg=--qos=low; may be repeated")
}

// slurmOptions checks the flags, and returns the options for Slurm. It returns nil if work is to be done locally.
func (f *executorFlags) slurmOptions(flags *pflag.FlagSet) (*pipeline.Slurm, error) {
	if err := executors.check(f.executor); err != nil {
		return nil, err
	}
	if f.executor == "local" {
		return nil, refuseSlurmFlags(flags)
	}
	s := f.slurm
	if s.CPUs < 1 || s.CPUs > maxThreads || s.MaxTasks < 0 || s.TaskTime <= 0 || s.Retries < 0 {
		return nil, fmt.Errorf("--slurm-cpus must be between 1 and %d, --slurm-task-time above 0, "+
			"and no other setting negative", maxThreads)
	}
	for _, argument := range s.Arguments {
		if err := checkSbatchArgument(argument); err != nil {
			return nil, err
		}
	}
	for _, forwarded := range forwardedFlags {
		if value := flags.Lookup(forwarded.name).Value.String(); value != "" {
			s.Arguments = append(s.Arguments, forwarded.option+"="+value)
		}
	}
	s.Command = []string{"task"}
	return &s, nil
}

// refuseSlurmFlags returns an error for the first --slurm-* flag that was given.
func refuseSlurmFlags(flags *pflag.FlagSet) error {
	var err error
	flags.Visit(func(f *pflag.Flag) {
		if strings.HasPrefix(f.Name, "slurm-") {
			err = cmp.Or(err, fmt.Errorf("--%s needs --executor slurm", f.Name))
		}
	})
	return err
}

func checkSbatchArgument(argument string) error {
	if !strings.HasPrefix(argument, "-") {
		return fmt.Errorf("sbatch would take %q for a script; join an option and its value, "+
			"as in --slurm-arg=--qos=low", argument)
	}
	name, _, _ := strings.Cut(argument, "=")
	shortName := name[:min(2, len(name))] // a short option may be joined to its value, as in -Jname
	if slices.Contains(reservedOptions, name) || slices.Contains(reservedOptions, shortName) {
		return fmt.Errorf("plumb cannot pass %s to sbatch, since it must name, find and watch its own jobs", name)
	}
	return nil
}
