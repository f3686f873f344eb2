package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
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

// benchmarkReading reads the bank's log repeated a hundred times. It measures the whole process of plumb, which also
// hashes the file and stores the table, and the whole process of DuckDB, but only pandas' reading.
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
	var tenth, whole, oneThread, twoThreads, megabytes, duckDB, pandas []float64
	for range rounds {
		few, _, fewErr := ingestLog(small, 1)
		one, rows, oneErr := ingestLog(large, 1)
		duckDBUsage, duckDBRows, duckDBErr := readWithDuckDB(large)
		two, _, twoErr := ingestLog(large, 2)
		pandasSeconds, pandasRows, pandasErr := readWithPandas(python, large)
		if err := errors.Join(fewErr, oneErr, duckDBErr, twoErr, pandasErr); err != nil {
			return err
		}
		if rows != duckDBRows || rows != pandasRows {
			return fmt.Errorf("plumb keeps %d rows, DuckDB %d and pandas %d, so they do not read the same table",
				rows, duckDBRows, pandasRows)
		}
		tenth = append(tenth, few.cpu.Seconds())
		whole = append(whole, one.cpu.Seconds())
		oneThread = append(oneThread, one.wall.Seconds())
		twoThreads = append(twoThreads, two.wall.Seconds())
		megabytes = append(megabytes, max(one.megabytes, two.megabytes))
		duckDB = append(duckDB, duckDBUsage.cpu.Seconds())
		pandas = append(pandas, pandasSeconds)
	}
	growth := median(whole) / median(tenth)
	ratio := median(duckDB) / median(whole)
	gain := median(oneThread) / median(twoThreads)
	fmt.Println("reading: the bank's log a hundred times, 3.3 million rows")
	fmt.Printf("  plumb   %6.2f CPU seconds, %.1f times those for a tenth of the rows (%s)\n",
		median(whole), growth, verdictBelow(growth, 12))
	fmt.Printf("  DuckDB  %6.2f CPU seconds; plumb is %.2fx as fast (%s)\n",
		median(duckDB), ratio, verdictSpeedup(ratio, 1))
	fmt.Printf("  pandas  %6.2f CPU seconds; plumb is %.1fx as fast\n", median(pandas), median(pandas)/median(whole))
	fmt.Printf("  memory  %6.0f MB (%s)\n", median(megabytes), verdictBelow(median(megabytes), 250))
	fmt.Printf("  threads %6.2f s elapsed on two and %.2f s on one, which is %.2fx as fast (%s)\n",
		median(twoThreads), median(oneThread), gain, verdictSpeedup(gain, 1.7))
	return nil
}

// ingestLog runs the experiment in dir with an empty cache, and returns the number of rows that it keeps.
func ingestLog(dir string, threads int) (cost usage, rows int, err error) {
	results := filepath.Join(dir, "results")
	processors := []string{"GOMAXPROCS=" + strconv.Itoa(threads)}
	cost, err = runWith(processors, plumb, runArguments(dir, results, threads)...)
	if err != nil {
		return cost, 0, err
	}
	var report struct{ Outputs struct{ Rows int } }
	err = errors.Join(json.Unmarshal(cost.stdout, &report), os.RemoveAll(results))
	return cost, report.Outputs.Rows, err
}

// readWithDuckDB runs the baseline on the log in dir, and returns the number of rows that it writes.
func readWithDuckDB(dir string) (cost usage, rows int, err error) {
	duckDB, err := exec.LookPath("duckdb")
	if err != nil {
		return cost, 0, fmt.Errorf("the baseline needs DuckDB's command, which is duckdb-cli on conda-forge: %w", err)
	}
	script, err := filepath.Abs(filepath.Join(baselines, "read_duckdb.sql"))
	if err != nil {
		return cost, 0, err
	}
	enterDir := ".cd '" + dir + "'"
	cost, err = run(duckDB, "-cmd", enterDir, "-f", script)
	if err != nil {
		return cost, 0, err
	}
	counted, err := run(duckDB, "-cmd", enterDir, "-csv", "-noheader", "-c", "select count(*) from 'rows.parquet'")
	if err != nil {
		return cost, 0, err
	}
	rows, err = strconv.Atoi(string(bytes.TrimSpace(counted.stdout)))
	return cost, rows, errors.Join(err, os.Remove(filepath.Join(dir, "rows.parquet")))
}

// readWithPandas runs the baseline on the log in dir, and returns its CPU time and the number of rows that it keeps.
func readWithPandas(python, dir string) (seconds float64, rows int, err error) {
	baseline, err := run(python, filepath.Join(baselines, "read_pandas.py"), filepath.Join(dir, "log.txt"))
	if err != nil {
		return 0, 0, err
	}
	var report struct {
		Rows    int
		Seconds float64 `json:"cpu_seconds"`
	}
	err = json.Unmarshal(baseline.stdout, &report)
	return report.Seconds, report.Rows, err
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
