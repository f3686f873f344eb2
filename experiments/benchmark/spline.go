package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
)

// benchmarkSpline charges plumb for a whole process that finds the counts in its cache, and mgcv for its fit alone.
func benchmarkSpline(scratch string) error {
	data := os.Getenv("PLUMB_REAL_DATA")
	if hasMGCV := exec.Command("Rscript", "-e", "library(mgcv)").Run() == nil; data == "" || !hasMGCV {
		fmt.Println("spline: skipped, since it needs the bank's log in PLUMB_REAL_DATA, and R with mgcv (Debian's r-cran-mgcv)")
		return nil
	}
	var ours, theirs []float64
	for round := range rounds {
		dir := filepath.Join(scratch, "spline", strconv.Itoa(round))
		var steps [3]usage
		for i, command := range [][]string{{"run", "--target", "workdays"}, {"run", "--target", "rate"}, {"show", "workdays.counts", "--format", "csv"}} {
			var err error
			if steps[i], err = run(plumb, append(command, filepath.Join(examples, "calls-spline.hcl"), "--cache", dir, "--out", filepath.Join(dir, "out"),
				"--var", "log="+filepath.Join(data, "anonymous_bank_1999_02.txt"))...); err != nil {
				return err
			}
		}
		counts := filepath.Join(dir, "counts.csv")
		if err := os.WriteFile(counts, steps[2].stdout, 0o666); err != nil {
			return err
		}
		u, err := run("Rscript", "experiments/benchmark/baselines/spline_mgcv.R", counts)
		if err != nil {
			return err
		}
		var mgcv struct{ Seconds, Arrivals float64 }
		if err := json.Unmarshal(u.stdout, &mgcv); err != nil || math.Abs(mgcv.Arrivals-24_907) > 1 {
			return fmt.Errorf("mgcv did not fit the 24,907 arrivals, but printed %q", u.stdout)
		}
		ours, theirs = append(ours, steps[1].cpu.Seconds()), append(theirs, mgcv.Seconds)
	}
	fmt.Println("spline: 48 spans with the penalty search, on the bank's 24,907 arrivals")
	fmt.Printf("  plumb, from their times  %6.2f CPU seconds (%s)\n", median(ours), verdict(median(ours) < 1, "1"))
	fmt.Printf("  mgcv, from 1,920 counts  %6.2f CPU seconds   plumb is %.1fx as fast\n", median(theirs), median(theirs)/median(ours))
	return nil
}
