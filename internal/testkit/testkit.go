// Package testkit holds what the tests of several packages share.
package testkit

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"
)

// Root returns the absolute path of a file or folder, given its path from the root of the repository.
func Root(path ...string) string {
	_, thisFile, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(thisFile), "..", "..", filepath.Join(path...))
}

// Missing skips a test that needs a tool which is not installed. Where
// PLUMB_NO_SKIP is set, as in CI, it fails the test instead.
func Missing(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("PLUMB_NO_SKIP") != "" {
		t.Fatal(why)
	}
	t.Skip(why)
}

// BankLog returns the path of the real call log, in the folder that PLUMB_REAL_DATA names.
// It skips the test if that variable is not set, and fails the test if the log is not in that folder.
func BankLog(t testing.TB) string {
	t.Helper()
	dir := os.Getenv("PLUMB_REAL_DATA")
	if dir == "" {
		t.Skip("PLUMB_REAL_DATA is not set; docs/architecture.md says where the bank's log is published")
	}
	path := filepath.Join(dir, "anonymous_bank_1999_02.txt")
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("PLUMB_REAL_DATA is set, but the bank's log is not there: %v", err)
	}
	return path
}

// A Row is one line of a file of reference values, with its cells by the names of their columns.
type Row map[string]string

// Number returns a cell as a number, or NaN if the cell is missing or holds no number.
func (r Row) Number(column string) float64 {
	x, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

// Reference reads a CSV file under experiments/reference.
func Reference(t testing.TB, name string) []Row {
	t.Helper()
	f, err := os.Open(Root("experiments", "reference", name))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	records, err := csv.NewReader(f).ReadAll()
	if err != nil || len(records) < 2 {
		t.Fatalf("%s has no rows: %v", name, err)
	}
	header := records[0]
	var rows []Row
	for _, record := range records[1:] {
		row := Row{}
		for i, column := range header {
			row[column] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// Near fails the test unless got is within tolerance of want. NaN is near nothing.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.10g, want %.10g ± %.3g", what, got, want, tolerance)
	}
}

// Relative is [Near] with a tolerance relative to want.
func Relative(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	Near(t, what, got, want, tolerance*math.Abs(want))
}

// Sigmas is the tolerance of a Monte Carlo figure, in standard errors. A correct
// program passes one such check 99.994% of the time, so it would fail one of a
// few hundred checks for about one seed in fifty.
const Sigmas = 4

// Mean checks a sample's mean against its expectation, within [Sigmas] standard errors.
func Mean(t testing.TB, what string, sample []float64, want float64) {
	t.Helper()
	n := float64(len(sample))
	var mean, sumOfSquares float64
	for _, x := range sample {
		mean += x / n
	}
	for _, x := range sample {
		sumOfSquares += Square(x - mean)
	}
	standardError := math.Sqrt(sumOfSquares / (n * (n - 1)))
	Near(t, what, mean, want, Sigmas*standardError)
}

// Square returns x times x.
func Square(x float64) float64 { return x * x }

// Must returns a value, and panics if it came with an error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
