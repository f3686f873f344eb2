package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

// taskCommand is what a node of a cluster runs. It is no promise to users, since only the same binary calls it.
func (a *app) taskCommand() *cobra.Command {
	return &cobra.Command{
		Use: "task BINARY DIR INDEX", Hidden: true, Args: cobra.ExactArgs(3),
		RunE: func(command *cobra.Command, args []string) error {
			if err := pipeline.RunTask(command.Context(), args[0], args[1], args[2], a.types, a.newLogger(a.stderr)); err != nil {
				return failure{exitFailed, err}
			}
			return nil
		},
	}
}

// ownOptions are those of sbatch that plumb sets itself, or cannot work under.
var ownOptions = []string{"--array", "-a", "--job-name", "-J", "--chdir", "-D", "--output", "-o", "--error", "-e", "--wrap", "--wait", "-W", "--test-only", "--cluster", "--clusters", "-M"}

// executorFlags adds the flags that choose where work is done. The function that it returns reads them.
func (a *app) executorFlags(flags *pflag.FlagSet) func() error {
	s := pipeline.Slurm{Command: []string{"task"}}
	executor := flags.String("executor", "local", "do costly work on `local` threads, or on slurm")
	passed := [][2]string{{"partition", "partition"}, {"account", "account"}, {"time", "time"}, {"memory", "mem"}}
	flags.String("slurm-partition", "", "the partition's `NAME`")
	flags.String("slurm-account", "", "the account's `NAME`")
	flags.String("slurm-time", "", "the `LIMIT` on a task's time, as sbatch takes it, such as 30:00")
	flags.String("slurm-memory", "", "the memory of a task, as a `SIZE` such as 2G")
	flags.IntVar(&s.CPUs, "slurm-cpus", 1, "give each task `N` CPUs")
	flags.IntVar(&s.MaxTasks, "slurm-max-tasks", 0, "run at most `N` tasks at once")
	flags.DurationVar(&s.TaskTime, "slurm-task-time", time.Minute, "make tasks of about this `DURATION`; less work than that stays here")
	flags.IntVar(&s.Retries, "slurm-retries", 2, "send the work of killed tasks out again at most `N` times")
	flags.StringArrayVar(&s.Arguments, "slurm-arg", nil, "pass one more `ARGUMENT` to sbatch, as in --slurm-arg=--qos=low; may be repeated")
	return func() (err error) {
		if executors := []string{"local", "slurm"}; !slices.Contains(executors, *executor) {
			return fmt.Errorf("there is no executor %q.%s", *executor, text.Choices(*executor, "executors", executors))
		}
		if *executor == "local" {
			flags.Visit(func(f *pflag.Flag) {
				if strings.HasPrefix(f.Name, "slurm-") {
					err = cmp.Or(err, fmt.Errorf("--%s needs --executor slurm", f.Name))
				}
			})
			return err
		}
		if s.CPUs < 1 || s.CPUs > maxThreads || s.MaxTasks < 0 || s.TaskTime <= 0 || s.Retries < 0 {
			return errors.New("--slurm-cpus must be between 1 and 4096, --slurm-task-time above 0, and no other setting negative")
		}
		for _, argument := range s.Arguments {
			if name, _, _ := strings.Cut(argument, "="); !strings.HasPrefix(argument, "-") {
				return fmt.Errorf("sbatch would take %q for a script; join an option and its value, as in --slurm-arg=--qos=low", argument)
			} else if slices.Contains(ownOptions, name) || slices.Contains(ownOptions, name[:min(2, len(name))]) {
				return fmt.Errorf("plumb cannot pass %s to sbatch, since it must name, find and watch its own jobs", name)
			}
		}
		for _, names := range passed {
			if value := flags.Lookup("slurm-" + names[0]).Value.String(); value != "" {
				s.Arguments = append(s.Arguments, "--"+names[1]+"="+value)
			}
		}
		a.options.Slurm = &s
		return nil
	}
}
