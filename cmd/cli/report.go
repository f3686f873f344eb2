package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/internal/child"
	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results/report"
)

var figureFormats = []string{"svg", "pdf", "png"}

// reportFlags say where a report goes, and whether it has rows of the data.
type reportFlags struct {
	page, figures, format string
	rows                  bool
}

func (a *app) reportCommand() *cobra.Command {
	var to reportFlags
	command := &cobra.Command{
		Use:     "report [PATH]",
		Short:   "Write the results as one HTML page, without computing anything",
		Example: "  plumb report calls.hcl\n  plumb report calls.hcl --figures paper --format pdf",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := to.check(command); err != nil {
				return err
			}
			e, err := a.load(args)
			if err != nil {
				return err
			}
			o, err := e.Overview(command.Context(), a.options)
			if err != nil {
				return readFailure(err)
			}
			if !slices.ContainsFunc(o.Results, func(r *pipeline.Result) bool { return r.Values != nil || r.Status == pipeline.Failed }) && len(o.Results) > 0 {
				return failure{exitFailed, fmt.Errorf("there are no results to report. Run the experiment first, with the same cache:\n  %s", a.runLine(true))}
			}
			r, err := a.newReport(o, e.Blocks(), to.rows)
			if err != nil {
				return readFailure(err)
			}
			if i := slices.IndexFunc(o.Results, func(r *pipeline.Result) bool { return r.Status == pipeline.Cached && r.Reasons != nil }); i >= 0 {
				a.options.Log.Warn().Msgf("this report is not of the last run, but of an earlier one (%s: %s). For the last, give the same --var as to that",
					o.Results[i].Name, strings.Join(o.Results[i].Reasons, "; "))
			}
			to.page = cmp.Or(to.page, filepath.Join(o.Out, "report.html"))
			return a.writeReport(r, to)
		},
	}
	a.experimentFlags(command)
	flags := command.Flags()
	flags.StringVarP(&to.page, "output", "o", "", "write the page to `FILE` (default report.html among the results)")
	flags.StringVar(&to.figures, "figures", "", "also save each figure in `DIR`")
	flags.StringVar(&to.format, "format", "svg", "save the figures as `svg`, pdf or png")
	flags.BoolVar(&to.rows, "rows", false, "include the first rows of the data, which a page that is passed on may be better without")
	return command
}

func (f reportFlags) check(command *cobra.Command) error {
	switch extension := strings.ToLower(filepath.Ext(f.page)); {
	case !slices.Contains(figureFormats, f.format):
		return fmt.Errorf("there is no format %q.%s", f.format, text.Choices(f.format, "formats", figureFormats))
	case command.Flags().Changed("format") && f.figures == "":
		return errors.New("--format is that of the figures, and needs --figures DIR. For a PDF of the whole report, print it from a browser")
	case f.page != "" && extension != ".html" && extension != ".htm": // so a slip cannot replace the experiment or its data
		return fmt.Errorf("-o needs a file whose name ends in .html, and not %s", f.page)
	}
	return nil
}

// writeReport writes the files, and prints their paths.
func (a *app) writeReport(r *report.Report, to reportFlags) error {
	page, err := r.HTML()
	if err == nil {
		err = disk.Write(to.page, page)
	}
	if err != nil {
		return failure{exitFailed, fmt.Errorf("cannot write the report: %w; choose another file with -o", err)}
	}
	var files []report.File
	if to.figures != "" {
		if files, err = r.Figures(to.format); err != nil {
			return failure{exitFailed, err}
		}
	}
	paths := []string{}
	for _, file := range files {
		path := filepath.Join(to.figures, file.Name)
		if err := disk.Write(path, file.Data); err != nil {
			return failure{exitFailed, fmt.Errorf("cannot save a figure: %w; choose another folder with --figures", err)}
		}
		paths = append(paths, path)
		if file.Lacking {
			a.options.Log.Warn().Msgf("%s has boxes for characters that plumb's font lacks; --format svg keeps them", path)
		}
	}
	var behind []string
	for _, s := range r.Stages {
		if s.State != "" {
			behind = append(behind, fmt.Sprintf("%s (%s)", s.Name, s.State))
		}
	}
	if behind != nil {
		a.options.Log.Warn().Msgf("the report has no current result for %s", text.List(behind, "and"))
	}
	if a.json {
		return a.printJSON(pipeline.Object{{Name: "report", Value: to.page}, {Name: "figures", Value: paths}, {Name: "current", Value: behind == nil}})
	}
	return a.print(strings.Join(append([]string{to.page}, paths...), "\n") + "\n")
}

// runLine returns a line for a POSIX shell that runs the experiment. Its folders change no result.
func (a *app) runLine(withFolders bool) string {
	words := []string{cmp.Or(a.name, "plumb"), "run"}
	if path := a.source.Path; strings.HasPrefix(path, "-") {
		words = append(words, "./"+path)
	} else if path != "" {
		words = append(words, path)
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
