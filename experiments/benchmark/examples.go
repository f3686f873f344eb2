package main

import (
	"fmt"
	"path/filepath"
	"strconv"
)

// benchmarkCalls runs calls.hcl on the bank's log, with an empty cache and then with a full one.
func benchmarkCalls(scratch string) error {
	bank, ok := bankLog("calls.hcl")
	if !ok {
		return nil
	}
	var cpu, megabytes, cachedSeconds []float64
	for round := range rounds {
		dir := filepath.Join(scratch, "calls", strconv.Itoa(round))
		cold, cached, err := runColdAndCached(filepath.Join(examples, "calls.hcl"), dir, "log="+bank)
		if err != nil {
			return err
		}
		cpu = append(cpu, cold.cpu.Seconds())
		megabytes = append(megabytes, cold.megabytes)
		cachedSeconds = append(cachedSeconds, cached.wall.Seconds())
	}
	fmt.Println("calls.hcl: the whole chain on the bank's log")
	fmt.Printf("  cold    %6.2f CPU seconds (%s)\n", median(cpu), verdictBelow(median(cpu), 6))
	fmt.Printf("  memory  %6.0f MB (%s)\n", median(megabytes), verdictBelow(median(megabytes), 200))
	fmt.Printf("  cached  %6.2f seconds (%s)\n", median(cachedSeconds), verdictBelow(median(cachedSeconds), 0.2))
	return nil
}

// runColdAndCached calls [runExperiment] twice with one cache.
func runColdAndCached(path, dir string, variables ...string) (cold, cached usage, err error) {
	cold, err = runExperiment(path, dir, variables...)
	if err == nil {
		cached, err = runExperiment(path, dir, variables...)
	}
	return cold, cached, err
}

func benchmarkStudies(scratch string) error {
	fmt.Println("studies: CPU time with an empty cache")
	for _, study := range []struct {
		path, variable string
		target         float64
	}{
		{path: filepath.Join(examples, "power.hcl"), variable: "repeat=1000", target: 2},
		{path: "experiments/papers/thesis-4-4-2.hcl", variable: "seed=1", target: 30},
	} {
		name := filepath.Base(study.path)
		var cpu []float64
		for round := range rounds {
			u, err := runExperiment(study.path, filepath.Join(scratch, name, strconv.Itoa(round)), study.variable)
			if err != nil {
				return err
			}
			cpu = append(cpu, u.cpu.Seconds())
		}
		fmt.Printf("  %-17s %6.2f seconds (%s)\n", name, median(cpu), verdictBelow(median(cpu), study.target))
	}
	return nil
}
