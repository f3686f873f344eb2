package cli

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

func (a *app) gcCommand() *cobra.Command {
	var age, size string
	var trim pipeline.Trim
	command := &cobra.Command{
		Use:     "gc [PATH]",
		Short:   "Trim the cache, keeping what the experiment now uses",
		Example: "  plumb gc --older-than 7d --dry-run\n  plumb gc --max-size 500MB",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) (err error) {
			if age == "" && size == "" {
				age = "30d"
			}
			if trim.Age, err = parseAge(age); err != nil {
				return err
			}
			if trim.Size, err = parseSize(size); err != nil {
				return err
			}
			e, err := a.load(args)
			if err != nil {
				return err
			}
			found, err := e.Trim(command.Context(), trim, a.options)
			if err != nil {
				return readFailure(err)
			}
			if a.json {
				return a.printJSON(found)
			}
			verb, left := "Removed", "is"
			if trim.DryRun {
				verb, left = "Would remove", "would be"
			}
			return a.print(fmt.Sprintf("%s %s, of %s. %s %s left, and the experiment now uses %s of that.\n",
				verb, text.Count(found.Files, "file"), showSize(found.Removed), showSize(found.Left), left, showSize(found.InUse)))
		},
	}
	a.experimentFlags(command)
	flags := command.Flags()
	flags.StringVar(&age, "older-than", "", "remove what has not been used for this `TIME`, such as 12h or 7d (default 30d, unless a size is given)")
	flags.StringVar(&size, "max-size", "", "remove what was used longest ago, down to a `SIZE` such as 500MB")
	flags.BoolVar(&trim.DryRun, "dry-run", false, "only say how much would go")
	return command
}

func parseAge(typed string) (*time.Duration, error) {
	switch typed {
	case "":
		return nil, nil
	case "0":
		return new(time.Duration), nil
	}
	minutes, err := clock.ParseDuration(typed)
	if err != nil || minutes < 0 || minutes > 1e8 {
		return nil, fmt.Errorf("--older-than takes a time with its unit, such as 12h or 7d, and not %q", typed)
	}
	return new(time.Duration(minutes * float64(time.Minute))), nil
}

var sizePattern = regexp.MustCompile(`^(\d{1,18}(?:\.\d+)?) ?(?:([KMGT])(I)?)?B?$`)

// parseSize reads MB as a million bytes, and MiB as 2^20.
func parseSize(typed string) (*int64, error) {
	if typed == "" {
		return nil, nil
	}
	parts := sizePattern.FindStringSubmatch(strings.ToUpper(typed))
	if parts == nil {
		return nil, fmt.Errorf("--max-size takes a size such as 500MB or 2GB, and not %q", typed)
	}
	size, _ := strconv.ParseFloat(parts[1], 64) // it has matched
	if base := 1000 + 24*float64(len(parts[3])); parts[2] != "" {
		size *= math.Pow(base, float64(1+strings.Index("KMGT", parts[2])))
	}
	return new(int64(min(size, 1e18))), nil
}

func showSize(bytes int64) string {
	if bytes < 1000 {
		return text.Count(int(bytes), "byte")
	}
	power := min(4, int(math.Log10(float64(bytes)/0.9995))/3) // what rounds to 1000 takes the next unit
	return text.Digits(float64(bytes)/math.Pow10(3*power), 3) + " " + string(" kMGT"[power]) + "B"
}
