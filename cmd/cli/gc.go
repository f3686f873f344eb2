package cli

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/cmd/cli/internal/view"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

type gcFlags struct {
	olderThan, maxSize string
	dryRun             bool
}

func (a *app) gcCommand() *cobra.Command {
	var f gcFlags
	command := &cobra.Command{
		Use:               "gc [PATH]",
		Short:             "Trim the cache, keeping the results that the experiment now uses",
		Example:           "  plumb gc --older-than 7d --dry-run\n  plumb gc --max-size 500MB",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: byPosition(completePath),
		RunE: func(command *cobra.Command, args []string) error {
			return a.gc(command.Context(), args, f)
		},
	}
	a.addExperimentFlags(command, pathFirst)
	flags := command.Flags()
	flags.StringVar(&f.olderThan, "older-than", "",
		"remove results not used for `TIME`, such as 12h or 7d (default 30d, unless --max-size is given)")
	flags.StringVar(&f.maxSize, "max-size", "",
		"remove the least recently used results until the cache fits in `SIZE`, such as 500MB")
	flags.BoolVar(&f.dryRun, "dry-run", false, "remove nothing, and print how much would be removed")
	completeFlags(command, cobra.NoFileCompletions, "older-than", "max-size")
	return command
}

func (a *app) gc(ctx context.Context, args []string, f gcFlags) error {
	if f.olderThan == "" && f.maxSize == "" {
		f.olderThan = "30d"
	}
	age, err := parseAge(f.olderThan)
	if err != nil {
		return err
	}
	size, err := parseSize(f.maxSize)
	if err != nil {
		return err
	}
	experiment, err := a.load(args)
	if err != nil {
		return err
	}
	trimmed, err := experiment.Trim(ctx, pipeline.Trim{Age: age, Size: size, DryRun: f.dryRun}, a.options)
	if err != nil {
		return pipelineError(err)
	}
	if a.json {
		return a.printJSON(trimmed)
	}
	format := "Removed %s, of %s. %s is left, and the experiment now uses %s of that.\n"
	if f.dryRun {
		format = "Would remove %s, of %s. %s would be left, and the experiment now uses %s of that.\n"
	}
	files := text.Count(trimmed.Files, "file")
	message := fmt.Sprintf(format, files, view.Size(trimmed.Removed), view.Size(trimmed.Left), view.Size(trimmed.InUse))
	return a.print(message)
}

// parseAge reads a time such as 12h or 7d. It returns nil for an empty string.
func parseAge(typed string) (*time.Duration, error) {
	const maxMinutes = 1e8 // about 190 years, which a time.Duration can hold
	switch typed {
	case "":
		return nil, nil
	case "0":
		return new(time.Duration), nil
	}
	minutes, err := clock.ParseDuration(typed)
	if err != nil || minutes < 0 || minutes > maxMinutes {
		return nil, fmt.Errorf("--older-than takes a time with its unit, such as 12h or 7d, and not %q", typed)
	}
	return new(time.Duration(minutes * float64(time.Minute))), nil
}

var sizePattern = regexp.MustCompile(`^(\d{1,18}(?:\.\d+)?) ?(?:([KMGT])(I)?)?B?$`)

// parseSize reads a number of bytes, taking MB as a million and MiB as 2^20. It returns nil for an empty string.
func parseSize(typed string) (*int64, error) {
	if typed == "" {
		return nil, nil
	}
	match := sizePattern.FindStringSubmatch(strings.ToUpper(typed))
	if match == nil {
		return nil, fmt.Errorf("--max-size takes a size such as 500MB or 2GB, and not %q", typed)
	}
	number, prefix, binary := match[1], match[2], match[3]
	size, _ := strconv.ParseFloat(number, 64) // the pattern admits only valid numbers
	base := 1000.0
	if binary != "" {
		base = 1024
	}
	if prefix != "" {
		size *= math.Pow(base, float64(1+strings.Index("KMGT", prefix)))
	}
	return new(int64(min(size, 1e18))), nil
}
