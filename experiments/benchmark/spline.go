package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
)

// benchmarkSpline measures a whole process of plumb that finds the counts in its cache, but only the fit of mgcv.
func benchmarkSpline(scratch string) error {
	bank, ok := bankLog("spline")
	if !ok {
		return nil
	}
	hasMGCV := exec.Command("Rscript", "-e", "library(mgcv)").Run() == nil
	if !hasMGCV {
		fmt.Println("spline: skipped, since it needs R with mgcv (Debian's r-cran-mgcv)")
		return nil
	}
	var ours, theirs []float64
	for round := range rounds {
		dir := filepath.Join(scratch, "spline", strconv.Itoa(round))
		runPlumb := func(args ...string) (usage, error) {
			return run(plumb, append(args, filepath.Join(examples, "calls-spline.hcl"),
				"--cache", dir, "--out", filepath.Join(dir, "out"), "--var", "log="+bank)...)
		}
		_, countErr := runPlumb("run", "--target", "workdays")
		fit, fitErr := runPlumb("run", "--target", "rate")
		shown, showErr := runPlumb("show", "workdays.counts", "--format", "csv")
		if err := cmp.Or(countErr, fitErr, showErr); err != nil {
			return err
		}
		counts := filepath.Join(dir, "counts.csv")
		if err := os.WriteFile(counts, shown.stdout, 0o666); err != nil {
			return err
		}
		u, err := run("Rscript", filepath.Join(baselines, "spline_mgcv.R"), counts)
		if err != nil {
			return err
		}
		var mgcv struct{ Seconds, Arrivals float64 }
		if err := json.Unmarshal(u.stdout, &mgcv); err != nil || math.Abs(mgcv.Arrivals-24_907) > 1 {
			return fmt.Errorf("mgcv did not fit the 24,907 arrivals, but printed %q", u.stdout)
		}
		ours = append(ours, fit.cpu.Seconds())
		theirs = append(theirs, mgcv.Seconds)
	}
	fmt.Println("spline: 48 spans with the penalty search, on the bank's 24,907 arrivals")
	fmt.Printf("  plumb, from their times  %6.2f CPU seconds (%s)\n", median(ours), verdictBelow(median(ours), 1))
	fmt.Printf("  mgcv, from 1,920 counts  %6.2f CPU seconds   plumb is %.1fx as fast\n",
		median(theirs), median(theirs)/median(ours))
	return nil
}
