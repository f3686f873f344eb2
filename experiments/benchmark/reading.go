package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

// readingExperiment is the ingest stage of calls.hcl.
const readingExperiment = `
stage "ingest" "calls" {
  path = "log.txt"
  columns = {
    arrived = { from = ["date", "vru_entry"], type = "datetime", format = "%y%m%d %H:%M:%S" }
    handle  = { from = "ser_time", type = "duration", unit = "s" }
    outcome = { type = "string" }
  }
  where = row.outcome == "AGENT"
}

output "rows" { value = stage.calls.rows_kept }
`

// benchmarkReading reads the bank's log repeated ten and a hundred times. It measures plumb's whole
// process, which also hashes the file and stores the table, but only pandas' reading.
func benchmarkReading(scratch string) error {
	bank, ok := bankLog("reading")
	if !ok {
		return nil
	}
	python, err := findPython("pandas", "python3-pandas")
	if err != nil {
		return err
	}
	small := filepath.Join(scratch, "reading-10")
	large := filepath.Join(scratch, "reading-100")
	if err := errors.Join(repeatLog(bank, small, 10), repeatLog(bank, large, 100)); err != nil {
		return err
	}
	var tenth, whole, megabytes, pandas []float64
	for round := range rounds {
		few, fewErr := runExperiment(small, filepath.Join(small, strconv.Itoa(round)))
		many, manyErr := runExperiment(large, filepath.Join(large, strconv.Itoa(round)))
		script := filepath.Join(baselines, "read_pandas.py")
		baseline, baselineErr := run(python, script, filepath.Join(large, "log.txt"))
		if err := errors.Join(fewErr, manyErr, baselineErr); err != nil {
			return err
		}
		var ours struct{ Outputs struct{ Rows int } }
		var theirs struct {
			Rows    int
			Seconds float64 `json:"cpu_seconds"`
		}
		err := errors.Join(json.Unmarshal(many.stdout, &ours), json.Unmarshal(baseline.stdout, &theirs))
		if err != nil {
			return err
		}
		if ours.Outputs.Rows != theirs.Rows {
			return fmt.Errorf("plumb keeps %d rows and pandas %d, so they do not read the same table",
				ours.Outputs.Rows, theirs.Rows)
		}
		tenth = append(tenth, few.cpu.Seconds())
		whole = append(whole, many.cpu.Seconds())
		megabytes = append(megabytes, many.megabytes)
		pandas = append(pandas, theirs.Seconds)
	}
	ratio := median(pandas) / median(whole)
	growth := median(whole) / median(tenth)
	fmt.Println("reading: the bank's log a hundred times, 3.3 million rows")
	fmt.Printf("  plumb   %6.2f CPU seconds, %.1f times those for a tenth of the rows (%s)\n",
		median(whole), growth, verdictBelow(growth, 12))
	fmt.Printf("  pandas  %6.2f CPU seconds; plumb is %.1fx as fast (%s)\n",
		median(pandas), ratio, verdictSpeedup(ratio, 1))
	fmt.Printf("  memory  %6.0f MB (%s)\n", median(megabytes), verdictBelow(median(megabytes), 500))
	return nil
}

// repeatLog writes the experiment to dir, with the log's rows repeated. It holds
// only one copy, since a child's peak memory starts from its parent's.
func repeatLog(path, dir string, times int) error {
	log, err := os.ReadFile(path)
	if err := errors.Join(err, os.MkdirAll(dir, 0o777)); err != nil {
		return err
	}
	file, err := os.Create(filepath.Join(dir, "log.txt"))
	if err != nil {
		return err
	}
	_, rows, _ := bytes.Cut(log, []byte("\n"))
	_, err = file.Write(log)
	for i := 1; i < times && err == nil; i++ {
		_, err = file.Write(rows)
	}
	experiment := filepath.Join(dir, "main.hcl")
	return errors.Join(err, file.Close(), os.WriteFile(experiment, []byte(readingExperiment), 0o666))
}
