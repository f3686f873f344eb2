package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

// benchmarkStaffing times each stage of the staffing example, and then a week on two threads.
func benchmarkStaffing(scratch string) error {
	fmt.Println("staffing: CPU time of each stage with an empty cache")
	example := filepath.Join(examples, "staffing.hcl")
	for _, c := range []struct {
		stage  string
		fitted bool
		target float64 // in CPU seconds
	}{{"levels", false, 5}, {"roster", false, 5}, {"levels", true, 10}, {"roster", true, 10}} {
		var times []float64
		for range rounds {
			dir, err := os.MkdirTemp(scratch, "staffing")
			if err != nil {
				return err
			}
			args := runArguments(example, dir, 1, "fitted="+strconv.FormatBool(c.fitted))
			u, err := run(plumb, append(args, "--target", c.stage)...)
			if err != nil {
				return err
			}
			times = append(times, u.cpu.Seconds())
		}
		fmt.Printf("  %s, fitted = %-5t %5.2f CPU seconds (%s)\n",
			c.stage, c.fitted, median(times), verdictBelow(median(times), c.target))
	}
	args := runArguments("experiments/benchmark/week.hcl", filepath.Join(scratch, "week"), 2)
	u, err := runWith([]string{"GOMAXPROCS=2"}, plumb, args...)
	if err != nil {
		return err
	}
	fmt.Printf("  week.hcl, once: %.0f seconds on two threads (%s), %.0f CPU seconds, %.0f MB\n",
		u.wall.Seconds(), verdictBelow(u.wall.Seconds(), 120), u.cpu.Seconds(), u.megabytes)
	return nil
}
