package main

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strconv"
)

// benchmarkBudget runs budget.hcl, which lies beside this file, on the bank's log.
func benchmarkBudget(scratch string) error {
	bank, ok := bankLog("error budget")
	if !ok {
		return nil
	}
	var ratios []float64
	for round := range rounds {
		_, outputs, err := runAfterFits(scratch, bank, round, "steps", "bias", "test")
		if err != nil {
			return err
		}
		ratios = append(ratios, outputs.CCD.varianceTimesRuns()/outputs.Bias.varianceTimesRuns())
	}
	fmt.Printf("bias on the model of calls.hcl: variance times runs is %.0fx less than with ccd and bias_test (%s)\n",
		median(ratios), verdictSpeedup(median(ratios), 1000))

	fmt.Println("nominal, iu, bias and error_budget at their defaults, on the bank's log")
	for _, rate := range []string{"steps", "spline", "hours", "quarters"} {
		var cpu []float64
		var axes float64
		for round := range rounds {
			u, outputs, err := runAfterFits(scratch, bank, round, rate, "total")
			if err != nil {
				return err
			}
			cpu = append(cpu, u.cpu.Seconds())
			axes = outputs.Bias.Axes
		}
		fmt.Printf("  %-8s %3.0f axes  %5.2f CPU seconds, %3.0f ms an axis (%s)\n",
			rate, axes, median(cpu), 1000*median(cpu)/axes, verdictBelow(median(cpu), 3))
	}
	return nil
}

// budgetOutputs holds the outputs of budget.hcl.
type budgetOutputs struct{ Bias, CCD biasEstimate }

type biasEstimate struct{ SE, Runs, Axes float64 }

func (e biasEstimate) varianceTimesRuns() float64 { return e.SE * e.SE * e.Runs }

// runAfterFits puts the fitted inputs of budget.hcl in a new cache, and then measures a run of the targets.
func runAfterFits(scratch, bank string, round int, rate string, targets ...string) (usage, budgetOutputs, error) {
	dir := filepath.Join(scratch, "budget", rate, targets[0], strconv.Itoa(round))
	runTargets := func(stages ...string) (usage, error) {
		args := runArguments("experiments/benchmark/budget.hcl", dir, 1,
			"log="+bank, "rate="+rate, "seed="+strconv.Itoa(round))
		for _, stage := range stages {
			args = append(args, "--target", stage)
		}
		return run(plumb, args...)
	}
	if _, err := runTargets("handle", "steps", "hours", "quarters", "spline"); err != nil {
		return usage{}, budgetOutputs{}, err
	}
	var report struct{ Outputs budgetOutputs }
	u, err := runTargets(targets...)
	if err == nil {
		err = json.Unmarshal(u.stdout, &report)
	}
	return u, report.Outputs, err
}
