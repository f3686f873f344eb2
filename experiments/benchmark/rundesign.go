package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

// designExperiment is a format that takes the autocorrelation and the offset of an AR(1) process.
const designExperiment = `
stage "run_design" "plan" {
  budget          = 1e7
  variance        = 1
  autocorrelation = %g
  offset          = %g
}
`

// benchmarkRunDesign times run_design for ten million observations, with autocorrelations from weak to very strong.
func benchmarkRunDesign(scratch string) error {
	processes := []struct{ autocorrelation, offset float64 }{{0.78, -0.7}, {0.99, -1}, {0.99999, 0.03}, {-0.9999, 1}}
	var worst []float64
	for round := range rounds {
		var seconds []float64
		for i, process := range processes {
			file := filepath.Join(scratch, fmt.Sprint("design", round, "-", i, ".hcl"))
			source := fmt.Sprintf(designExperiment, process.autocorrelation, process.offset)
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
	fmt.Printf("run_design for 10 million observations: %.2f CPU seconds for the slowest of four processes (%s)\n",
		median(worst), verdictBelow(median(worst), 1))
	return nil
}
