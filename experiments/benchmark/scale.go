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
			err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, source, 0o666))
			if err != nil {
				return usage{}, err
			}
			return run(plumb, "run", path, "-j", "1")
		}
	}
	snakemake := func(round string) (usage, error) {
		return run("snakemake", "--cores", "1", "--quiet", "--snakefile", filepath.Join(baselines, "Snakefile"),
			"--directory", filepath.Join(dir, round, "snakemake"))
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
	targets := []float64{30, 15}
	for j, state := range []string{"cold", "cached"} {
		thousand := median(seconds[0][j])
		baseline := median(seconds[1][j])
		tenThousand := median(seconds[2][j])
		speedup := baseline / thousand
		growth := tenThousand / thousand
		fmt.Printf("  %-6s  %5.2f s, and Snakemake %5.2f: %.1fx as fast (%s); 10,000 take %.1f times as long (%s)\n",
			state, thousand, baseline, speedup, verdictSpeedup(speedup, targets[j]),
			growth, verdict(growth <= 12, "12"))
	}
	return nil
}

// benchmarkThreads compares one run on two threads with two runs side by side, which share the processor's caches and
// memory in the same way.
func benchmarkThreads(scratch string) error {
	for _, c := range []struct{ example, variable string }{
		{example: "benchmark-day.hcl", variable: "days=100000"},
		{example: "power.hcl", variable: "repeat=12000"},
	} {
		var ratios []float64
		for round := range 3 * rounds { // a ratio of two short runs varies by a tenth
			dir := filepath.Join(scratch, "threads", c.example, strconv.Itoa(round))
			threaded, threadedErr := timeSideBySide(c.example, c.variable, 2, dir+"-both")
			separate, separateErr := timeSideBySide(c.example, c.variable, 1, dir+"-left", dir+"-right")
			if err := errors.Join(threadedErr, separateErr); err != nil {
				return err
			}
			ratios = append(ratios, separate/2/threaded)
		}
		fmt.Printf("%s: -j 2 has %.0f%% of the throughput of two -j 1 runs side by side (%s)\n",
			c.example, 100*median(ratios), verdict(median(ratios) >= 0.9, "90%"))
	}
	return nil
}

// timeSideBySide runs an example once for each folder, all at the same time, and returns the seconds until all end.
func timeSideBySide(example, variable string, threads int, dirs ...string) (seconds float64, err error) {
	done := make(chan error)
	start := time.Now()
	for _, dir := range dirs {
		command := exec.Command(plumb, "run", filepath.Join(examples, example), "--var", variable,
			"-j", strconv.Itoa(threads), "--cache", dir+"-cache", "--out", dir)
		command.Env = append(os.Environ(), "GOMAXPROCS="+strconv.Itoa(threads))
		go func() { done <- command.Run() }()
	}
	for range dirs {
		err = errors.Join(err, <-done)
	}
	return time.Since(start).Seconds(), err
}

func benchmarkMillion(scratch string) error {
	cold, cached, err := runColdAndCached("experiments/benchmark/million.hcl", filepath.Join(scratch, "million"))
	if err != nil {
		return err
	}
	fmt.Printf("a study of a million repeats: %.0f CPU seconds and %.0f MB (%s); cached, %.2f seconds and %.0f MB\n",
		cold.cpu.Seconds(), cold.megabytes, verdictBelow(cold.megabytes, 500), cached.wall.Seconds(), cached.megabytes)
	return nil
}
