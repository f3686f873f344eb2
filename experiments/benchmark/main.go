// Benchmark measures plumb beside its baselines, in one run and on one thread.
// "make bench" runs it from the root of the repository. Its arguments, if any, name the only ones to run.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"
)

const (
	plumb    = "bin/plumb"
	examples = "experiments/examples"
	rounds   = 3 // each figure is the median of these, taken in turns
)

var benchmarks = []struct {
	name string
	run  func(scratch string) error
}{
	{"day", benchmarkDay}, {"calls", benchmarkCalls}, {"drafts", benchmarkDrafts},
	{"reading", benchmarkReading}, {"spline", benchmarkSpline}, {"budget", benchmarkBudget},
	{"studies", benchmarkStudies}, {"design", benchmarkRunDesign}, {"external", benchmarkExternal}, {"report", benchmarkReport},
	{"stages", benchmarkStages}, {"threads", benchmarkThreads}, {"million", benchmarkMillion},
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
	if err = errors.Join(err, os.RemoveAll(scratch)); err != nil {
		log.Fatal(err)
	}
}

// A usage is what one process cost, and what it printed.
type usage struct {
	cpu, wall time.Duration
	megabytes float64
	stdout    []byte
}

func run(name string, args ...string) (usage, error) {
	command := exec.Command(name, args...)
	command.Env = append(os.Environ(), "GOMAXPROCS=1", "OMP_NUM_THREADS=1", "PYTHONDONTWRITEBYTECODE=1")
	start := time.Now()
	stdout, err := command.Output()
	if exit := (*exec.ExitError)(nil); errors.As(err, &exit) {
		return usage{}, fmt.Errorf("%s: %w\n%s", command, err, exit.Stderr)
	} else if err != nil {
		return usage{}, err
	}
	state := command.ProcessState
	return usage{state.UserTime() + state.SystemTime(), time.Since(start), peakMegabytes(state), stdout}, nil
}

// runPlumb runs an example with its cache and results in dir.
func runPlumb(example, dir, variable string) (usage, error) {
	return run(plumb, "run", filepath.Join(examples, example), "--json", "-j", "1", "--var", variable,
		"--cache", filepath.Join(dir, "cache"), "--out", filepath.Join(dir, "out"))
}

// A day is one program's result for the benchmark day.
type day struct {
	Microseconds float64 `json:"cpu_us_per_day"`
	MeanWait     float64 `json:"mean_wait"`
}

func benchmarkDay(scratch string) error {
	python, err := findPython("numba, simpy", "python3-numba and python3-simpy3")
	if err != nil {
		return err
	}
	baseline := func(script string) func(days, round int) (day, error) {
		return func(days, _ int) (d day, err error) {
			u, err := run(python, filepath.Join("experiments/benchmark/baselines", script), strconv.Itoa(days))
			if err != nil {
				return d, err
			}
			return d, json.Unmarshal(u.stdout, &d)
		}
	}
	// plumb is charged for its whole process, and the baselines for their loops alone.
	whole := func(days, round int) (day, error) {
		u, err := runPlumb("benchmark-day.hcl", filepath.Join(scratch, "day", strconv.Itoa(round)), "days="+strconv.Itoa(days))
		if err != nil {
			return day{}, err
		}
		var report struct {
			Outputs struct{ Wait struct{ Mean float64 } }
		}
		err = json.Unmarshal(u.stdout, &report)
		return day{float64(u.cpu.Microseconds()) / float64(days), report.Outputs.Wait.Mean}, err
	}
	programs := []struct {
		name   string
		days   int
		target float64
		run    func(days, round int) (day, error)
	}{{"plumb", 100_000, 0, whole}, {"Numba", 20_000, 3, baseline("day_numba.py")}, {"SimPy", 200, 250, baseline("day_simpy.py")}}

	times, waits := make([][]float64, len(programs)), make([]float64, len(programs))
	for round := range rounds {
		for i, p := range programs {
			d, err := p.run(p.days, round)
			if err != nil {
				return err
			}
			// One day's mean wait has a standard deviation of 0.38.
			if math.Abs(d.MeanWait-0.410) > 4*math.Hypot(0.38/math.Sqrt(float64(p.days)), 0.0012) {
				return fmt.Errorf("%s gives a mean wait of %.3f and not 0.410, so it does not simulate the same day", p.name, d.MeanWait)
			}
			times[i], waits[i] = append(times[i], d.Microseconds), d.MeanWait
		}
	}
	fmt.Println("benchmark-day.hcl: CPU time for a day of about 2,057 calls")
	for i, p := range programs {
		fmt.Printf("  %s  %8.1f µs   mean wait %.3f over %6d days", p.name, median(times[i]), waits[i], p.days)
		if ratio := median(times[i]) / median(times[0]); p.target > 0 {
			fmt.Printf("   plumb is %.1fx as fast (%s)", ratio, verdict(ratio >= p.target, fmt.Sprintf("%gx", p.target)))
		}
		fmt.Println()
	}
	return nil
}

func benchmarkCalls(scratch string) error {
	data := os.Getenv("PLUMB_REAL_DATA")
	if data == "" {
		fmt.Println("calls.hcl: skipped, since PLUMB_REAL_DATA does not name a folder with the bank's log (see docs/development.md)")
		return nil
	}
	var cpu, megabytes, cached []float64
	for round := range rounds {
		var runs [2]usage // cold, then cached
		for i := range runs {
			var err error
			runs[i], err = runPlumb("calls.hcl", filepath.Join(scratch, "calls", strconv.Itoa(round)), "log="+filepath.Join(data, "anonymous_bank_1999_02.txt"))
			if err != nil {
				return err
			}
		}
		cpu, megabytes, cached = append(cpu, runs[0].cpu.Seconds()), append(megabytes, runs[0].megabytes), append(cached, runs[1].wall.Seconds())
	}
	fmt.Println("calls.hcl: the whole chain on the bank's log")
	fmt.Printf("  cold    %6.2f CPU seconds (%s)\n", median(cpu), verdict(median(cpu) < 6, "6"))
	fmt.Printf("  memory  %6.0f MB (%s)\n", median(megabytes), verdict(median(megabytes) < 200, "200"))
	fmt.Printf("  cached  %6.2f seconds (%s)\n", median(cached), verdict(median(cached) < 0.2, "0.2"))
	return nil
}

func benchmarkStudies(scratch string) error {
	fmt.Println("studies: CPU time with an empty cache")
	for _, study := range []struct {
		file, variable string
		target         float64
	}{{"power.hcl", "repeat=1000", 2}, {"../papers/thesis-4-4-2.hcl", "seed=1", 30}} {
		var cpu []float64
		for round := range rounds {
			u, err := runPlumb(study.file, filepath.Join(scratch, filepath.Base(study.file), strconv.Itoa(round)), study.variable)
			if err != nil {
				return err
			}
			cpu = append(cpu, u.cpu.Seconds())
		}
		fmt.Printf("  %-17s %6.2f seconds (%s)\n", filepath.Base(study.file), median(cpu), verdict(median(cpu) < study.target, fmt.Sprint(study.target)))
	}
	return nil
}

// findPython returns one that has the modules. It looks past a private Python on the path, to the system's.
func findPython(modules, debianPackages string) (string, error) {
	for _, python := range []string{os.Getenv("PYTHON"), "python3", "/usr/bin/python3"} {
		if python != "" && exec.Command(python, "-c", "import "+modules).Run() == nil {
			return python, nil
		}
	}
	return "", fmt.Errorf("the baselines need a Python with %s; on Debian, install %s, or name one in PYTHON", modules, debianPackages)
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func verdict(met bool, target string) string {
	if met {
		return "target " + target + ": met"
	}
	return "target " + target + ": MISSED"
}
