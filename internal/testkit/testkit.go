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

// Root returns a path in the repository.
func Root(path ...string) string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(append([]string{filepath.Dir(file), "..", ".."}, path...)...)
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

// BankLog returns the path of the real call log, and skips the test without it.
func BankLog(t testing.TB) string {
	t.Helper()
	dir := os.Getenv("PLUMB_REAL_DATA")
	if dir == "" {
		t.Skip("PLUMB_REAL_DATA is not set; docs/development.md says where the bank's log is published")
	}
	return filepath.Join(dir, "anonymous_bank_1999_02.txt")
}

// A Row is one line of a file of reference values.
type Row map[string]string

// Number returns a cell as a number, or NaN if it is none.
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
	rows := make([]Row, len(records)-1)
	for i := range rows {
		rows[i] = Row{}
		for j, column := range records[0] {
			rows[i][column] = records[i+1][j]
		}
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

// Sigmas is the tolerance of a Monte Carlo figure, in standard errors. A right
// program passes one such check 99.994% of the time, so a few hundred of them
// would fail it for about one seed in fifty.
const Sigmas = 4

// Mean checks a sample's mean against its expectation, within [Sigmas].
func Mean(t testing.TB, what string, sample []float64, want float64) {
	t.Helper()
	n, mean, squares := float64(len(sample)), 0.0, 0.0
	for _, x := range sample {
		mean += x / n
	}
	for _, x := range sample {
		squares += (x - mean) * (x - mean)
	}
	Near(t, what, mean, want, Sigmas*math.Sqrt(squares/(n*(n-1))))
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
