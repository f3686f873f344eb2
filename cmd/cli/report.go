package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/cmd/cli/internal/reportdata"
	"github.com/plumbsim/plumb/internal/child"
	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results/report"
)

var figureFormats = formats("svg", "pdf", "png")

type reportFlags struct {
	pagePath, figureDir, figureFormat string
	dataRows                          bool
}

func (a *app) reportCommand() *cobra.Command {
	var f reportFlags
	command := &cobra.Command{
		Use:               "report [PATH]",
		Short:             "Write the results as one HTML page, without computing anything",
		Example:           "  plumb report calls.hcl\n  plumb report calls.hcl --figures paper --format pdf",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: byPosition(completePath),
		RunE:              func(command *cobra.Command, args []string) error { return a.report(command, args, f) },
	}
	a.addExperimentFlags(command, pathFirst)
	flags := command.Flags()
	flags.StringVarP(&f.pagePath, "output", "o", "",
		"write the page to `FILE` (default report.html in the --out folder)")
	flags.StringVar(&f.figureDir, "figures", "", "also save each figure in `DIR`")
	flags.StringVar(&f.figureFormat, "format", "svg", "save the figures in `FORMAT`: "+figureFormats.String())
	flags.BoolVar(&f.dataRows, "rows", false,
		"include the first rows of the data, which are left out by default so that the page can be shared")
	completeFlags(command, completeDirectory, "figures")
	completeFlags(command, figureFormats.complete, "format")
	return command
}

func (f reportFlags) check(command *cobra.Command) error {
	if err := figureFormats.check(f.figureFormat); err != nil {
		return err
	}
	if command.Flags().Changed("format") && f.figureDir == "" {
		return errors.New("--format applies to the figures, and needs --figures DIR. " +
			"For a PDF of the whole report, print it from a browser")
	}
	// Requiring the extension keeps a typing error from replacing the experiment or its data.
	extension := strings.ToLower(filepath.Ext(f.pagePath))
	if f.pagePath != "" && extension != ".html" && extension != ".htm" {
		return fmt.Errorf("-o needs a file whose name ends in .html, and not %s", f.pagePath)
	}
	return nil
}

func (a *app) report(command *cobra.Command, args []string, f reportFlags) error {
	if err := f.check(command); err != nil {
		return err
	}
	experiment, err := a.load(args)
	if err != nil {
		return err
	}
	overview, err := experiment.Overview(command.Context(), a.options)
	if err != nil {
		return pipelineError(err)
	}
	hasRun := func(r *pipeline.Result) bool { return r.Values != nil || r.Status == pipeline.Failed }
	if len(overview.Results) > 0 && !slices.ContainsFunc(overview.Results, hasRun) {
		return exitErrorf(exitFailed, "there are no results to report. "+
			"Run the experiment first, with the same cache:\n  %s", a.runCommandLine(true))
	}
	content, err := reportdata.Gather(overview, experiment.Blocks(), reportdata.Options{
		Path:     a.source.Path,
		Command:  a.runCommandLine(false),
		Version:  version() + " on " + platform,
		DataRows: f.dataRows,
	})
	if err != nil {
		return pipelineError(err)
	}
	a.warnIfNotLastRun(overview)
	f.pagePath = cmp.Or(f.pagePath, filepath.Join(overview.Out, "report.html"))
	return a.writeReport(content, f)
}

// warnIfNotLastRun warns if a result is current for these variables, but the last run gave another.
func (a *app) warnIfNotLastRun(overview *pipeline.Overview) {
	for _, r := range overview.Results {
		if r.Status == pipeline.Cached && r.Reasons != nil {
			a.options.Log.Warn().Msgf("this report is not of the last run, but of an earlier one (%s: %s). "+
				"To report the last run, give the same --var flags", r.Name, strings.Join(r.Reasons, "; "))
			return
		}
	}
}

// writeReport writes the page and any figures, and prints their paths.
func (a *app) writeReport(content *report.Report, f reportFlags) error {
	page, err := content.HTML()
	if err == nil {
		err = disk.Write(f.pagePath, page)
	}
	if err != nil {
		return exitErrorf(exitFailed, "cannot write the report: %w; choose another file with -o", err)
	}
	figurePaths, err := a.writeFigures(content, f)
	if err != nil {
		return err
	}
	var notCurrent []string
	for _, s := range content.Stages {
		if s.State != "" {
			notCurrent = append(notCurrent, fmt.Sprintf("%s (%s)", s.Name, s.State))
		}
	}
	if notCurrent != nil {
		a.options.Log.Warn().Msgf("the report has no current result for %s", text.List(notCurrent, "and"))
	}
	if a.json {
		return a.printJSON(pipeline.Object{
			{Name: "report", Value: f.pagePath},
			{Name: "figures", Value: figurePaths},
			{Name: "current", Value: notCurrent == nil},
		})
	}
	return a.print(strings.Join(append([]string{f.pagePath}, figurePaths...), "\n") + "\n")
}

// writeFigures saves each figure as a file, if the flags ask for that, and returns the paths.
func (a *app) writeFigures(content *report.Report, f reportFlags) ([]string, error) {
	paths := []string{} // never null in JSON
	if f.figureDir == "" {
		return paths, nil
	}
	files, err := content.Figures(f.figureFormat)
	if err != nil {
		return nil, withStatus(exitFailed, err)
	}
	for _, file := range files {
		path := filepath.Join(f.figureDir, file.Name)
		if err := disk.Write(path, file.Data); err != nil {
			return nil, exitErrorf(exitFailed, "cannot save a figure: %w; choose another folder with --figures", err)
		}
		paths = append(paths, path)
		if file.Lacking {
			a.options.Log.Warn().Msgf(
				"%s has boxes for characters that plumb's font lacks; --format svg keeps them", path)
		}
	}
	return paths, nil
}

// runCommandLine returns a command for a POSIX shell that runs the experiment.
// withFolders adds --cache and --out, which change no result.
func (a *app) runCommandLine(withFolders bool) string {
	words := []string{cmp.Or(a.name, "plumb"), "run"}
	if a.source.Path != "" {
		words = append(words, pathArgument(a.source.Path))
	}
	for _, file := range a.source.VarFiles {
		words = append(words, "--var-file", file)
	}
	for _, pair := range a.source.Vars {
		words = append(words, "--var", pair)
	}
	if withFolders && a.options.Cache != "" {
		words = append(words, "--cache", a.options.Cache)
	}
	if withFolders && a.options.Out != "" {
		words = append(words, "--out", a.options.Out)
	}
	return child.Shell(words...)
}

// pathArgument returns a path in a form that a command will not take for a flag.
func pathArgument(path string) string {
	if strings.HasPrefix(path, "-") {
		return "./" + path
	}
	return path
}
