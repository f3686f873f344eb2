package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"sync"
	"time"
)

// benchmarkExternal runs external.hcl, which lies beside this file, and its model in plain loops.
// It compares whole processes by the clock, since some of what plumb adds is waiting.
func benchmarkExternal(scratch string) error {
	const shop, replications = "experiments/benchmark/baselines/shop.py", 1000
	python, err := findPython("random", "python3")
	if err != nil {
		return err
	}
	withPlumb := func(workers int, milliseconds, chatter string) (usage, error) {
		dir, err := os.MkdirTemp(scratch, "external")
		if err != nil {
			return usage{}, err
		}
		return run(plumb, "run", "experiments/benchmark/external.hcl", "--json", "-j", strconv.Itoa(workers), "--cache", dir, "--out", dir+"-out",
			"--var", "python="+python, "--var", "milliseconds="+milliseconds, "--var", "chatter="+chatter, "--var", "replications="+strconv.Itoa(replications))
	}
	loops := func(n int) (time.Duration, error) {
		var all sync.WaitGroup
		start, errs := time.Now(), make([]error, n)
		for i := range n {
			all.Go(func() { _, errs[i] = run(python, shop, "10", strconv.Itoa(replications/n)) })
		}
		all.Wait()
		return time.Since(start), errors.Join(errs...)
	}

	fmt.Printf("external.hcl: %d replications of 10 ms in Python, by the clock\n", replications)
	for i, target := range []float64{5, 10} {
		var ours, theirs []float64
		for range rounds {
			plain, err := loops(i + 1)
			if err != nil {
				return err
			}
			u, err := withPlumb(i+1, "10", "0")
			if err != nil {
				return err
			}
			// It is an M/M/1 queue at a load of 0.5, with a mean wait of 1.
			var report struct{ Outputs struct{ Wait float64 } }
			if err := json.Unmarshal(u.stdout, &report); err != nil || math.Abs(report.Outputs.Wait-1) > 0.02 {
				return fmt.Errorf("plumb did not find a mean wait of 1, but printed %q", u.stdout)
			}
			ours, theirs = append(ours, u.wall.Seconds()), append(theirs, plain.Seconds())
		}
		added := 100 * (median(ours)/median(theirs) - 1)
		fmt.Printf("  -j %d     %6.2f seconds, and %.2f in as many plain loops: %+.1f%% (%s)\n", i+1, median(ours), median(theirs), added, verdict(added < target, fmt.Sprintf("%g%%", target)))
	}

	var megabytes [2][]float64
	for range rounds {
		for i, kilobytes := range []string{"20", "200"} {
			u, err := withPlumb(1, "0", kilobytes)
			if err != nil {
				return err
			}
			megabytes[i] = append(megabytes[i], u.megabytes)
		}
	}
	less, more := median(megabytes[0]), median(megabytes[1])
	fmt.Printf("  memory   %6.0f MB when the worker prints 20 MB, and %.0f when it prints 200 (%s)\n", less, more, verdict(more < less+5, "under 5 more"))
	return nil
}
