package main

import (
	"fmt"
	"os"
	"path/filepath"
)

// benchmarkReport times the report of the sample with a million replications, which it runs first.
func benchmarkReport(scratch string) error {
	log, err := filepath.Abs("experiments/call-center/synthetic-calls.csv")
	if err != nil {
		return err
	}
	page := filepath.Join(scratch, "report", "report.html")
	args := []string{"cmd/cli/testdata/small.hcl", "--var", "replications=1000000", "--var", "log=" + log,
		"--cache", filepath.Join(scratch, "report", "cache"), "--out", filepath.Dir(page)}
	if _, err := run(plumb, append([]string{"run"}, args...)...); err != nil {
		return err
	}
	var seconds []float64
	for range rounds {
		u, err := run(plumb, append([]string{"report"}, args...)...)
		if err != nil {
			return err
		}
		seconds = append(seconds, u.cpu.Seconds())
	}
	info, err := os.Stat(page)
	if err != nil {
		return err
	}
	megabytes := float64(info.Size()) / 1e6
	fmt.Printf("report of a million replications: %.2f CPU seconds (%s), %.2f MB (%s)\n",
		median(seconds), verdictBelow(median(seconds), 2), megabytes, verdictBelow(megabytes, 2))
	return nil
}
