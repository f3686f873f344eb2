package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"
)

// externalReplications is the number of replications in each run of the external model.
const externalReplications = 1000

// benchmarkExternal runs external.hcl, which lies beside this file, and its model in plain loops.
// It compares whole processes by the clock, since some of what plumb adds is waiting.
func benchmarkExternal(scratch string) error {
	python, err := findPython("random", "python3")
	if err != nil {
		return err
	}
	fmt.Printf("external.hcl: %d replications of 10 ms in Python, by the clock\n", externalReplications)
	if err := compareWithLoops(scratch, python, 1, 5); err != nil {
		return err
	}
	if err := compareWithLoops(scratch, python, 2, 10); err != nil {
		return err
	}

	var quiet, loud []float64 // plumb's megabytes
	for range rounds {
		little, littleErr := runExternal(scratch, python, 1, "0", "20")
		much, muchErr := runExternal(scratch, python, 1, "0", "200")
		if err := errors.Join(littleErr, muchErr); err != nil {
			return err
		}
		quiet = append(quiet, little.megabytes)
		loud = append(loud, much.megabytes)
	}
	fmt.Printf("  memory   %6.0f MB when the worker prints 20 MB, and %.0f when it prints 200 (%s)\n",
		median(quiet), median(loud), verdict(median(loud) < median(quiet)+5, "under 5 more"))
	return nil
}

// compareWithLoops prints how much longer plumb takes than as many plain loops as it has workers.
func compareWithLoops(scratch, python string, workers int, targetPercent float64) error {
	var plumbSeconds, loopSeconds []float64
	for range rounds {
		plain, err := timeLoops(python, workers)
		if err != nil {
			return err
		}
		u, err := runExternal(scratch, python, workers, "10", "0")
		if err != nil {
			return err
		}
		// The model is an M/M/1 queue at a load of 0.5, with a mean wait of 1.
		var report struct{ Outputs struct{ Wait float64 } }
		if err := json.Unmarshal(u.stdout, &report); err != nil || math.Abs(report.Outputs.Wait-1) > 0.02 {
			return fmt.Errorf("plumb did not find a mean wait of 1, but printed %q", u.stdout)
		}
		plumbSeconds = append(plumbSeconds, u.wall.Seconds())
		loopSeconds = append(loopSeconds, plain.Seconds())
	}
	added := 100 * (median(plumbSeconds)/median(loopSeconds) - 1)
	fmt.Printf("  -j %d     %6.2f seconds, and %.2f in as many plain loops: %+.1f%% (%s)\n",
		workers, median(plumbSeconds), median(loopSeconds), added,
		verdict(added < targetPercent, fmt.Sprintf("%g%%", targetPercent)))
	return nil
}

// runExternal runs external.hcl with an empty cache. Each replication takes the milliseconds and prints the kilobytes.
func runExternal(scratch, python string, workers int, milliseconds, kilobytes string) (usage, error) {
	dir, err := os.MkdirTemp(scratch, "external")
	if err != nil {
		return usage{}, err
	}
	return run(plumb, runArguments("experiments/benchmark/external.hcl", dir, workers,
		"python="+python, "milliseconds="+milliseconds, "chatter="+kilobytes,
		"replications="+strconv.Itoa(externalReplications))...)
}

// timeLoops shares the replications among n Python processes that run side by side.
func timeLoops(python string, n int) (time.Duration, error) {
	var all sync.WaitGroup
	errs := make([]error, n)
	start := time.Now()
	for i := range n {
		all.Go(func() {
			_, errs[i] = run(python, filepath.Join(baselines, "shop.py"), "10", strconv.Itoa(externalReplications/n))
		})
	}
	all.Wait()
	return time.Since(start), errors.Join(errs...)
}
