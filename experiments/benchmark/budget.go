package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

// benchmarkBudget runs budget.hcl, which lies beside this file, on the bank's log.
func benchmarkBudget(scratch string) error {
	data := os.Getenv("PLUMB_REAL_DATA")
	if data == "" {
		fmt.Println("error budget: skipped, since PLUMB_REAL_DATA does not name a folder with the bank's log")
		return nil
	}
	// afterFits returns what the targets cost once the inputs are in the cache.
	afterFits := func(round int, rate string, targets ...string) (u usage, err error) {
		dir := filepath.Join(scratch, "budget", rate, targets[0], strconv.Itoa(round))
		for _, stages := range [][]string{{"handle", "steps", "hours", "quarters", "spline"}, targets} {
			args := []string{
				"run", "experiments/benchmark/budget.hcl", "--json", "-j", "1", "--cache", dir, "--out", filepath.Join(dir, "out"),
				"--var", "log=" + filepath.Join(data, "anonymous_bank_1999_02.txt"), "--var", "rate=" + rate, "--var", "seed=" + strconv.Itoa(round),
			}
			for _, stage := range stages {
				args = append(args, "--target", stage)
			}
			if u, err = run(plumb, args...); err != nil {
				break
			}
		}
		return u, err
	}
	type figure struct{ SE, Runs, Axes float64 }
	var report struct{ Outputs struct{ Bias, CCD figure } }

	var ratios []float64
	for round := range rounds {
		u, err := afterFits(round, "steps", "bias", "test")
		if err == nil {
			err = json.Unmarshal(u.stdout, &report)
		}
		if err != nil {
			return err
		}
		ours, theirs := report.Outputs.Bias, report.Outputs.CCD
		ratios = append(ratios, theirs.SE*theirs.SE*theirs.Runs/(ours.SE*ours.SE*ours.Runs))
	}
	fmt.Printf("bias on the model of calls.hcl: variance times runs is %.0fx less than with ccd and bias_test (%s)\n", median(ratios), verdict(median(ratios) >= 1000, "1000x"))

	fmt.Println("nominal, iu, bias and error_budget at their defaults, on the bank's log")
	for _, rate := range []string{"steps", "spline", "hours", "quarters"} {
		var cpu []float64
		for round := range rounds {
			u, err := afterFits(round, rate, "total")
			if err == nil {
				err = json.Unmarshal(u.stdout, &report)
			}
			if err != nil {
				return err
			}
			cpu = append(cpu, u.cpu.Seconds())
		}
		axes := report.Outputs.Bias.Axes
		fmt.Printf("  %-8s %3.0f axes  %5.2f CPU seconds, %3.0f ms an axis (%s)\n", rate, axes, median(cpu), 1000*median(cpu)/axes, verdict(median(cpu) < 3, "3"))
	}
	return nil
}
