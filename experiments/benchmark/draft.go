package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

// benchmarkDrafts times the draft for a synthetic center's log, and for the bank's.
func benchmarkDrafts(scratch string) error {
	fmt.Println("drafts: CPU time of plumb run with an empty cache, beside that of plumb init")
	python, err := findPython("numba", "python3-numba")
	if err != nil {
		return err
	}
	const program = `import sys; sys.path.insert(0, "experiments/worlds"); from worlds import *
sys.stdout.write(log(WORLDS["abandon"], generator("abandon", 0)))`
	generated, err := run(python, "-c", program)
	if err != nil {
		return err
	}
	world := filepath.Join(scratch, "abandon.csv")
	if err := os.WriteFile(world, generated.stdout, 0o600); err != nil {
		return err
	}
	if err := timeDraft(world, filepath.Join(scratch, "world"), 1.5); err != nil {
		return err
	}
	bank, ok := bankLog("  the bank's log")
	if !ok {
		return nil
	}
	return timeDraft(bank, filepath.Join(scratch, "bank"), 5)
}

// timeDraft drafts from a log and runs the draft, in folders under dir. target is for the run, in CPU seconds.
func timeDraft(log, dir string, target float64) error {
	var drafting, running []float64
	for round := range rounds {
		folder := filepath.Join(dir, strconv.Itoa(round))
		drafted, err := run(plumb, "init", "--from", log, folder)
		if err != nil {
			return err
		}
		ran, err := run(plumb, "run", folder, "-j", "1")
		if err != nil {
			return err
		}
		drafting = append(drafting, drafted.cpu.Seconds())
		running = append(running, ran.cpu.Seconds())
	}
	fmt.Printf("  %-28s %5.2f CPU seconds (%s), %.1f times the %.2f of drafting it\n",
		filepath.Base(log), median(running), verdictBelow(median(running), target),
		median(running)/median(drafting), median(drafting))
	return nil
}
