package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// A dayResult is one program's result for a day of a call center.
type dayResult struct {
	Microseconds float64 `json:"cpu_us_per_day"`
	MeanWait     float64 `json:"mean_wait"`
}

// A dayProgram simulates a number of days.
type dayProgram struct {
	name   string
	days   int
	target float64 // how many times as fast plumb should be; 0 for plumb itself
	run    func(days int) (dayResult, error)
}

// A day is an experiment, with its baselines and the mean wait that all must find.
type day struct {
	file      string
	baselines []dayProgram
	// meanWait is known to a standard error of waitSE, and waitSD is the standard deviation of one day's.
	meanWait, waitSE, waitSD float64
}

// benchmarkDay simulates a day with constant staff.
func benchmarkDay(scratch string) error {
	return day{
		file: "benchmark-day.hcl",
		baselines: []dayProgram{
			{name: "Numba", days: 20_000, target: 10, run: pythonDay("day_numba.py")},
			{name: "SimPy", days: 200, target: 250, run: pythonDay("day_simpy.py")},
		},
		meanWait: 0.410,
		waitSE:   0.0012,
		waitSD:   0.38,
	}.compare(scratch)
}

// benchmarkShifts simulates a day with a schedule and impatient callers.
func benchmarkShifts(scratch string) error {
	return day{
		file:      "benchmark-shifts.hcl",
		baselines: []dayProgram{{name: "Numba", days: 20_000, target: 7, run: pythonDay("shifts_numba.py")}},
		meanWait:  0.2994,
		waitSE:    0.0005,
		waitSD:    0.053,
	}.compare(scratch)
}

// pythonDay returns a function that runs a baseline. The baseline reports the time of its own loop.
func pythonDay(script string) func(days int) (dayResult, error) {
	return func(days int) (result dayResult, err error) {
		python, err := findPython("numba, simpy", "python3-numba and python3-simpy3")
		if err != nil {
			return result, err
		}
		u, err := run(python, filepath.Join(baselines, script), strconv.Itoa(days))
		if err != nil {
			return result, err
		}
		err = json.Unmarshal(u.stdout, &result)
		return result, err
	}
}

// plumbDay returns a function that runs the day's experiment, and measures plumb's whole process.
// environment, if not empty, is a "NAME=value" for that process.
func (d day) plumbDay(scratch, environment string) func(days int) (dayResult, error) {
	return func(days int) (dayResult, error) {
		dir, err := os.MkdirTemp(scratch, "day")
		if err != nil {
			return dayResult{}, err
		}
		args := runArguments(filepath.Join(examples, d.file), dir, 1, "days="+strconv.Itoa(days))
		u, err := runWith(strings.Fields(environment), plumb, args...)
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
}

// compare times plumb with each set of instructions, and the baselines.
func (d day) compare(scratch string) error {
	programs := append([]dayProgram{
		{name: "plumb", days: 100_000, run: d.plumbDay(scratch, "")},
		{name: "plumb without AVX-512", days: 100_000, run: d.plumbDay(scratch, "GODEBUG=cpu.avx512f=off")},
		{name: "plumb's portable code", days: 100_000, run: d.plumbDay(scratch, "PLUMB_PORTABLE=1")},
	}, d.baselines...)
	times := make([][]float64, len(programs))
	waits := make([]float64, len(programs))
	for range rounds {
		for i, p := range programs {
			result, err := p.run(p.days)
			if err != nil {
				return err
			}
			if math.Abs(result.MeanWait-d.meanWait) > 4*math.Hypot(d.waitSD/math.Sqrt(float64(p.days)), d.waitSE) {
				return fmt.Errorf("%s gives a mean wait of %.3f and not %.3f, so it does not simulate the same day",
					p.name, result.MeanWait, d.meanWait)
			}
			times[i] = append(times[i], result.Microseconds)
			waits[i] = result.MeanWait
		}
	}
	fmt.Printf("%s: CPU time for a day of about 2,057 calls\n", d.file)
	for i, p := range programs {
		ratio := median(times[i]) / median(times[0])
		fmt.Printf("  %-22s %8.1f µs   mean wait %.3f over %6d days   %6.1f times plumb's time",
			p.name, median(times[i]), waits[i], p.days, ratio)
		if p.target > 0 {
			fmt.Printf(" (%s)", verdictSpeedup(ratio, p.target))
		}
		fmt.Println()
	}
	return nil
}
