package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"
)

// benchmarkStages measures what a stage costs besides its own work, by the clock and on one core.
func benchmarkStages(scratch string) error {
	if _, err := exec.LookPath("snakemake"); err != nil {
		return errors.New("the benchmark needs Snakemake; on Debian, install snakemake")
	}
	dir := filepath.Join(scratch, "stages")
	trivial := func(n int) func(round string) (usage, error) {
		source := []byte("input \"x\" {\n  family = \"exponential\"\n  rate   = 1\n}\n")
		for i := range n {
			source = fmt.Appendf(source, "stage \"sample\" \"s%d\" {\n  from = input.x\n  size = 1\n}\n", i)
		}
		return func(round string) (usage, error) {
			path := filepath.Join(dir, round, strconv.Itoa(n), "main.hcl")
			if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, source, 0o666)); err != nil {
				return usage{}, err
			}
			return run(plumb, "run", path, "-j", "1")
		}
	}
	snakemake := func(round string) (usage, error) {
		return run("snakemake", "--cores", "1", "--quiet", "--snakefile", "experiments/benchmark/baselines/Snakefile", "--directory", filepath.Join(dir, round, "snakemake"))
	}
	var seconds [3][2][]float64 // by program, then cold or cached
	for round := range rounds {
		for i, program := range []func(string) (usage, error){trivial(1000), snakemake, trivial(10_000)} {
			for j := range 2 {
				u, err := program(strconv.Itoa(round))
				if err != nil {
					return err
				}
				seconds[i][j] = append(seconds[i][j], u.wall.Seconds())
			}
		}
	}
	fmt.Println("1,000 trivial stages, each of which writes a table")
	for j, state := range []string{"cold", "cached"} {
		own, other, more, target := median(seconds[0][j]), median(seconds[1][j]), median(seconds[2][j]), []float64{30, 5}[j]
		fmt.Printf("  %-6s  %5.2f s, and Snakemake %5.2f: %.1fx as fast (%s); 10,000 take %.1f times as long (%s)\n",
			state, own, other, other/own, verdict(other/own >= target, fmt.Sprint(target, "x")), more/own, verdict(more/own <= 12, "12"))
	}
	return nil
}

// benchmarkThreads compares one run on two threads with two runs side by side, which share the same caches and memory.
func benchmarkThreads(scratch string) error {
	for _, c := range [][2]string{{"benchmark-day.hcl", "days=100000"}, {"power.hcl", "repeat=12000"}} {
		var ratios []float64
		for round := range 3 * rounds { // a ratio of two short runs swings by a tenth
			timed := func(threads int, names ...string) (seconds float64, err error) {
				start, done := time.Now(), make(chan error)
				for _, name := range names {
					dir := filepath.Join(scratch, "threads", c[0], strconv.Itoa(round), name)
					command := exec.Command(plumb, "run", filepath.Join(examples, c[0]), "--var", c[1], "-j", strconv.Itoa(threads), "--cache", dir+"-cache", "--out", dir)
					command.Env = append(os.Environ(), "GOMAXPROCS="+strconv.Itoa(threads))
					go func() { done <- command.Run() }()
				}
				for range names {
					err = errors.Join(err, <-done)
				}
				return time.Since(start).Seconds(), err
			}
			together, err := timed(2, "both")
			apart, other := timed(1, "left", "right")
			if err = errors.Join(err, other); err != nil {
				return err
			}
			ratios = append(ratios, apart/2/together)
		}
		fmt.Printf("%s: -j 2 has %.0f%% of the throughput of two -j 1 runs side by side (%s)\n", c[0], 100*median(ratios), verdict(median(ratios) >= 0.9, "90%"))
	}
	return nil
}

func benchmarkMillion(scratch string) error {
	var usages [2]usage
	for i := range usages {
		var err error
		dir := filepath.Join(scratch, "million")
		if usages[i], err = run(plumb, "run", "experiments/benchmark/million.hcl", "-j", "1", "--cache", dir+"-cache", "--out", dir); err != nil {
			return err
		}
	}
	fmt.Printf("a study of a million repeats: %.0f CPU seconds and %.0f MB (%s); cached, %.2f seconds and %.0f MB\n",
		usages[0].cpu.Seconds(), usages[0].megabytes, verdict(usages[0].megabytes < 500, "500"), usages[1].wall.Seconds(), usages[1].megabytes)
	return nil
}
