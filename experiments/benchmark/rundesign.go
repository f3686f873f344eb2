package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

// benchmarkRunDesign times the whole process for ten million observations, with memories from short to very long.
func benchmarkRunDesign(scratch string) error {
	var worst []float64
	for round := range rounds {
		var seconds []float64
		for i, process := range [][2]float64{{0.78, -0.7}, {0.99, -1}, {0.99999, 0.03}, {-0.9999, 1}} {
			file := filepath.Join(scratch, fmt.Sprint("design", round, "-", i, ".hcl"))
			source := fmt.Sprintf("stage \"run_design\" \"plan\" {\nbudget = 1e7\nvariance = 1\nautocorrelation = %g\noffset = %g\n}\n", process[0], process[1])
			if err := os.WriteFile(file, []byte(source), 0o666); err != nil {
				return err
			}
			u, err := run(plumb, "run", file, "--force")
			if err != nil {
				return err
			}
			seconds = append(seconds, u.cpu.Seconds())
		}
		worst = append(worst, slices.Max(seconds))
	}
	fmt.Printf("run_design for 10 million observations: %.2f CPU seconds for the slowest of four processes (%s)\n", median(worst), verdict(median(worst) < 1, "1"))
	return nil
}
