// Benchmark measures plumb beside its baselines, in one run and on one thread.
// "make bench" runs it from the root of the repository. Its arguments, if any, name the benchmarks to run.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"slices"
)

const (
	plumb     = "bin/plumb"
	examples  = "experiments/examples"
	baselines = "experiments/benchmark/baselines"
	rounds    = 3 // each figure is the median of this many measurements, in which the programs take turns
)

var benchmarks = []struct {
	name string
	run  func(scratch string) error
}{
	{"day", benchmarkDay},
	{"shifts", benchmarkShifts},
	{"calls", benchmarkCalls},
	{"drafts", benchmarkDrafts},
	{"reading", benchmarkReading},
	{"spline", benchmarkSpline},
	{"budget", benchmarkBudget},
	{"staffing", benchmarkStaffing},
	{"studies", benchmarkStudies},
	{"design", benchmarkRunDesign},
	{"external", benchmarkExternal},
	{"report", benchmarkReport},
	{"stages", benchmarkStages},
	{"threads", benchmarkThreads},
	{"million", benchmarkMillion},
}

func main() {
	log.SetFlags(0)
	scratch, err := os.MkdirTemp("", "plumb-bench")
	if err != nil {
		log.Fatal(err)
	}
	var names []string
	for _, b := range benchmarks {
		names = append(names, b.name)
		if len(os.Args) == 1 || slices.Contains(os.Args[1:], b.name) {
			err = errors.Join(err, b.run(scratch))
		}
	}
	if slices.ContainsFunc(os.Args[1:], func(name string) bool { return !slices.Contains(names, name) }) {
		err = errors.Join(err, fmt.Errorf("the benchmarks are %v", names))
	}
	err = errors.Join(err, os.RemoveAll(scratch))
	if err != nil {
		log.Fatal(err)
	}
}
