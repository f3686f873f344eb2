package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"
)

// A usage is what one process cost, and what it printed.
type usage struct {
	cpu, wall time.Duration
	megabytes float64 // peak memory
	stdout    []byte
}

// run runs a program on one thread and measures it.
func run(name string, args ...string) (usage, error) { return runWith(nil, name, args...) }

// runWith is run with more environment variables, each as "NAME=value".
func runWith(environment []string, name string, args ...string) (usage, error) {
	command := exec.Command(name, args...)
	command.Env = append(os.Environ(), "GOMAXPROCS=1", "OMP_NUM_THREADS=1", "PYTHONDONTWRITEBYTECODE=1")
	command.Env = append(command.Env, environment...)
	start := time.Now()
	stdout, err := command.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return usage{}, fmt.Errorf("%s: %w\n%s", command, err, exit.Stderr)
	}
	if err != nil {
		return usage{}, err
	}
	state := command.ProcessState
	return usage{
		cpu:       state.UserTime() + state.SystemTime(),
		wall:      time.Since(start),
		megabytes: peakMegabytes(state),
		stdout:    stdout,
	}, nil
}

// runExperiment runs an experiment on one thread, with its cache and results in dir. A variable is "name=value".
func runExperiment(path, dir string, variables ...string) (usage, error) {
	return run(plumb, runArguments(path, dir, 1, variables...)...)
}

// runArguments returns the arguments with which plumb runs an experiment and prints JSON.
func runArguments(path, dir string, threads int, variables ...string) []string {
	args := []string{
		"run", path, "--json", "-j", strconv.Itoa(threads),
		"--cache", filepath.Join(dir, "cache"), "--out", filepath.Join(dir, "out"),
	}
	for _, variable := range variables {
		args = append(args, "--var", variable)
	}
	return args
}

// bankLog returns the path of the bank's log. Without the log, it prints that the named benchmark is skipped.
func bankLog(benchmark string) (path string, ok bool) {
	dir := os.Getenv("PLUMB_REAL_DATA")
	if dir == "" {
		fmt.Println(benchmark + ": skipped, since PLUMB_REAL_DATA does not name a folder with the bank's log " +
			"(see docs/architecture.md)")
		return "", false
	}
	return filepath.Join(dir, "anonymous_bank_1999_02.txt"), true
}

// findPython returns a Python that has the modules. It also tries the system's Python, which a private
// one on the path may hide.
func findPython(modules, debianPackages string) (string, error) {
	for _, python := range []string{os.Getenv("PYTHON"), "python3", "/usr/bin/python3"} {
		if python != "" && exec.Command(python, "-c", "import "+modules).Run() == nil {
			return python, nil
		}
	}
	return "", fmt.Errorf("the baselines need a Python with %s; on Debian, install %s, or name one in PYTHON",
		modules, debianPackages)
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// verdict says whether a target was met.
func verdict(met bool, target string) string {
	if met {
		return "target " + target + ": met"
	}
	return "target " + target + ": MISSED"
}

// verdictBelow says whether a value is below its target.
func verdictBelow(value, target float64) string { return verdict(value < target, fmt.Sprint(target)) }

// verdictSpeedup says whether a ratio reaches its target.
func verdictSpeedup(ratio, target float64) string {
	return verdict(ratio >= target, fmt.Sprint(target, "x"))
}
