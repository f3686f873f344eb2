package main

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"strconv"
)

// A dayResult is one program's result for benchmark-day.hcl.
type dayResult struct {
	Microseconds float64 `json:"cpu_us_per_day"`
	MeanWait     float64 `json:"mean_wait"`
}

// benchmarkDay simulates the same day with plumb, Numba and SimPy. It measures plumb's whole process, but only the
// baselines' loops.
func benchmarkDay(scratch string) error {
	python, err := findPython("numba, simpy", "python3-numba and python3-simpy3")
	if err != nil {
		return err
	}
	baseline := func(script string) func(days, round int) (dayResult, error) {
		return func(days, _ int) (result dayResult, err error) {
			u, err := run(python, filepath.Join(baselines, script), strconv.Itoa(days))
			if err == nil {
				err = json.Unmarshal(u.stdout, &result)
			}
			return result, err
		}
	}
	withPlumb := func(days, round int) (dayResult, error) {
		dir := filepath.Join(scratch, "day", strconv.Itoa(round))
		u, err := runExperiment(filepath.Join(examples, "benchmark-day.hcl"), dir, "days="+strconv.Itoa(days))
		if err != nil {
			return dayResult{}, err
		}
		var report struct {
			Outputs struct{ Wait struct{ Mean float64 } }
		}
		err = json.Unmarshal(u.stdout, &report)
		perDay := float64(u.cpu.Microseconds()) / float64(days)
		return dayResult{Microseconds: perDay, MeanWait: report.Outputs.Wait.Mean}, err
	}
	programs := []struct {
		name   string
		days   int
		target float64 // how many times as fast plumb should be
		run    func(days, round int) (dayResult, error)
	}{
		{name: "plumb", days: 100_000, run: withPlumb},
		{name: "Numba", days: 20_000, target: 3, run: baseline("day_numba.py")},
		{name: "SimPy", days: 200, target: 250, run: baseline("day_simpy.py")},
	}

	times := make([][]float64, len(programs))
	waits := make([]float64, len(programs))
	for round := range rounds {
		for i, p := range programs {
			result, err := p.run(p.days, round)
			if err != nil {
				return err
			}
			// One day's mean wait has a standard deviation of 0.38.
			if math.Abs(result.MeanWait-0.410) > 4*math.Hypot(0.38/math.Sqrt(float64(p.days)), 0.0012) {
				return fmt.Errorf("%s gives a mean wait of %.3f and not 0.410, so it does not simulate the same day",
					p.name, result.MeanWait)
			}
			times[i] = append(times[i], result.Microseconds)
			waits[i] = result.MeanWait
		}
	}
	fmt.Println("benchmark-day.hcl: CPU time for a day of about 2,057 calls")
	for i, p := range programs {
		fmt.Printf("  %s  %8.1f µs   mean wait %.3f over %6d days", p.name, median(times[i]), waits[i], p.days)
		if p.target > 0 {
			ratio := median(times[i]) / median(times[0])
			fmt.Printf("   plumb is %.1fx as fast (%s)", ratio, verdictSpeedup(ratio, p.target))
		}
		fmt.Println()
	}
	return nil
}
