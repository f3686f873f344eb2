package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/pipeline"
)

// maxThreads is far more than any machine has, and keeps a slip from starting millions of goroutines.
const maxThreads = 4096

func (a *app) runCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "run [PATH]",
		Short:   "Run what is out of date, and print the outputs",
		Example: "  plumb run calls.hcl --var servers=7",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			return a.walk(command.Context(), args, a.run, summarize)
		},
	}
	command.Flags().StringVar(&a.junit, "junit", "", "write the checks and errors to `FILE` as JUnit XML")
	a.forceFlag(command)
	a.walkFlags(command)
	checkJobs, chooseExecutor := command.PreRunE, a.executorFlags(command.Flags())
	command.PreRunE = func(command *cobra.Command, args []string) error {
		return cmp.Or(checkJobs(command, args), chooseExecutor())
	}
	return command
}

func (a *app) planCommand() *cobra.Command {
	plan := func(ctx context.Context, e *pipeline.Experiment) (*pipeline.Report, error) {
		return e.Plan(ctx, a.options)
	}
	command := &cobra.Command{
		Use:     "plan [PATH]",
		Short:   "Say what would run and why, without writing anything",
		Example: "  plumb plan calls.hcl --var servers=7",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			return a.walk(command.Context(), args, plan, describePlan)
		},
	}
	a.forceFlag(command)
	a.walkFlags(command)
	return command
}

func (a *app) forceFlag(command *cobra.Command) {
	command.Flags().BoolVar(&a.options.Force, "force", false, "compute every stage, whatever the cache holds")
}

func (a *app) walkFlags(command *cobra.Command) {
	a.experimentFlags(command)
	flags := command.Flags()
	flags.StringArrayVar(&a.options.Targets, "target", nil, "take only the stage `NAME` and those that it needs; may be repeated")
	flags.IntVarP(&a.options.Threads, "jobs", "j", 0, "use `N` threads, which changes no result (default one for each processor)")
	command.PreRunE = func(*cobra.Command, []string) error {
		if flags.Changed("jobs") && (a.options.Threads < 1 || a.options.Threads > maxThreads) {
			return errors.New("-j must be between 1 and 4096")
		}
		return nil
	}
}

func (a *app) run(ctx context.Context, e *pipeline.Experiment) (*pipeline.Report, error) {
	defer a.showProgress()()
	a.hasJobs.Store(a.options.Slurm != nil)
	return e.Run(ctx, a.options)
}

func (a *app) showProgress() (stop func()) {
	display := a.newProgress()
	a.options.Observer, a.options.Log = display, display.log
	return display.close
}

// walk is what run and plan share: load, do, and report whatever came of it.
func (a *app) walk(ctx context.Context, args []string,
	do func(context.Context, *pipeline.Experiment) (*pipeline.Report, error), describe func(*pipeline.Report) string,
) error {
	var report *pipeline.Report
	e, err := a.load(args)
	if err == nil {
		report, err = do(ctx, e)
	}
	if err != nil {
		report = &pipeline.Report{Outputs: pipeline.Object{}, Stages: []pipeline.StageReport{}, Checks: []pipeline.CheckReport{}, Problems: problemsIn(err)}
		if report.Problems == nil {
			report.Problems, err = pipeline.Problems{{Summary: "Cannot run", Detail: err.Error()}}, failure{exitFailed, err}
		}
	}
	if a.json {
		err = errors.Join(err, a.printJSON(report))
	} else if err == nil {
		err = a.print(describe(report))
	}
	if a.junit != "" {
		err = errors.Join(err, writeJUnit(a.junit, a.source.Path, report))
	}
	switch {
	case err != nil:
		return err
	case len(report.Problems) > 0:
		if !a.logsJSON() {
			a.complain("")
		}
		a.complainOf(report.Problems)
		return failure{status: exitFailed}
	case ctx.Err() == nil && slices.ContainsFunc(report.Checks, func(c pipeline.CheckReport) bool { return !c.OK }):
		return failure{status: exitFalse}
	}
	return ctx.Err()
}

func (a *app) validateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "validate [PATH]",
		Short:   "Check an experiment, without reading its data or running it",
		Example: "  plumb validate calls.hcl",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			_, err := a.load(args)
			if a.json {
				return errors.Join(err, a.printJSON(pipeline.Object{
					{Name: "valid", Value: err == nil}, {Name: "errors", Value: append(pipeline.Problems{}, problemsIn(err)...)},
				}))
			}
			if err != nil {
				return err
			}
			return a.print("The experiment is valid.\n")
		},
	}
	a.experimentFlags(command)
	return command
}
