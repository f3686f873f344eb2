package cli

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/cmd/cli/internal/view"
	"github.com/plumbsim/plumb/pipeline"
)

func (a *app) runCommand() *cobra.Command {
	var executor executorFlags
	command := &cobra.Command{
		Use:               "run [PATH]",
		Short:             "Run the stages that are out of date, and print the outputs",
		Example:           "  plumb run calls.hcl --var servers=7",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: byPosition(completePath),
		PreRunE:           a.checkJobs,
		RunE: func(command *cobra.Command, args []string) error {
			slurm, err := executor.slurmOptions(command.Flags())
			if err != nil {
				return err
			}
			a.options.Slurm = slurm
			report, err := a.run(command.Context(), args)
			return a.printOutcome(command.Context(), report, err, view.Run)
		},
	}
	command.Flags().StringVar(&a.junitPath, "junit", "", "write the checks and errors to `FILE` as JUnit XML")
	a.addForceFlag(command)
	a.addStageFlags(command)
	executor.addTo(command)
	return command
}

func (a *app) run(ctx context.Context, args []string) (*pipeline.Report, error) {
	experiment, err := a.load(args)
	if err != nil {
		return nil, err
	}
	stop := a.showProgress()
	defer stop()
	a.usesCluster.Store(a.options.Slurm != nil)
	return experiment.Run(ctx, a.options)
}

// showProgress shows the progress of stages on standard error until stop is called.
func (a *app) showProgress() (stop func()) {
	progress := a.console().StartProgress()
	a.options.Observer = progress
	a.options.Log = progress.Log
	return progress.Close
}

// printOutcome ends run, plan and verify. It prints the report as JSON or with format, writes any JUnit file, and
// returns an error with the exit status. If err is not nil, the JSON and the JUnit file report that error instead.
func (a *app) printOutcome(
	ctx context.Context, report *pipeline.Report, err error, format func(*pipeline.Report) string,
) error {
	if err != nil {
		report = errorReport(err)
		err = pipelineError(err)
	}
	if a.json {
		err = errors.Join(err, a.printJSON(report))
	} else if err == nil {
		err = a.print(format(report))
	}
	if a.junitPath != "" {
		if junitErr := a.writeJUnit(report); junitErr != nil {
			err = errors.Join(err, exitErrorf(exitFailed, "cannot write the JUnit file: %w", junitErr))
		}
	}
	if err != nil {
		return err
	}

	if len(report.Problems) > 0 {
		stderr := a.console()
		if !stderr.JSON {
			stderr.Print("") // a blank line after the summary
		}
		stderr.PrintProblems(report.Problems)
		return exitError{status: exitFailed}
	}
	checkFailed := slices.ContainsFunc(report.Checks, func(c pipeline.CheckReport) bool { return !c.OK })
	if checkFailed && ctx.Err() == nil {
		return exitError{status: exitCheckFailed}
	}
	return ctx.Err()
}

// errorReport returns the report of an experiment that could not start. Its lists are empty, not null, in JSON.
func errorReport(err error) *pipeline.Report {
	problems := problemsIn(err)
	if problems == nil {
		problems = pipeline.Problems{{Summary: "Cannot run", Detail: err.Error()}}
	}
	return &pipeline.Report{
		Outputs:  pipeline.Object{},
		Stages:   []pipeline.StageReport{},
		Checks:   []pipeline.CheckReport{},
		Problems: problems,
	}
}

func (a *app) writeJUnit(report *pipeline.Report) error {
	data, err := view.JUnit(a.source.Path, report)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(a.junitPath), 0o777); err != nil {
		return err
	}
	return os.WriteFile(a.junitPath, data, 0o666)
}
