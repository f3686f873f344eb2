package stages

import (
	"math"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/results"
)

// numbers returns a column with value(i) in each of n rows.
func numbers(name string, n int, value func(i int) float64) results.Column {
	return results.Numbers(name, tabulate(n, value))
}

func integers(name string, n int, value func(i int) int) results.Column {
	return results.Integers(name, tabulate(n, func(i int) int64 { return int64(value(i)) }))
}

// serial returns a column that counts n rows from first.
func serial(name string, first, n int) results.Column {
	return integers(name, n, func(i int) int { return first + i })
}

// parameterColumns returns a column for each label, with point(i) in row i.
func parameterColumns(labels []string, n int, point func(i int) []float64) []results.Column {
	return tabulate(len(labels), func(j int) results.Column {
		return numbers(labels[j], n, func(i int) float64 { return point(i)[j] })
	})
}

// parameterTable returns a row for each parameter of a fitted input.
func parameterTable(input models.Input) *results.Table {
	return results.NewTable(results.Strings("parameter", input.Names()), results.Numbers("estimate", input.Parameters), results.Numbers("se", standardErrors(input)))
}

func standardErrors(input models.Input) []float64 {
	return tabulate(len(input.Covariance), func(i int) float64 { return math.Sqrt(input.Covariance[i][i]) })
}

func tabulate[T any](n int, value func(i int) T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

// byName returns a map with the given keys, or nil if there are none.
func byName[T any](names []string, value func(i int) T) map[string]T {
	if len(names) == 0 {
		return nil
	}
	m := make(map[string]T, len(names))
	for i, name := range names {
		m[name] = value(i)
	}
	return m
}

// outlineOf returns a map with the given keys, and values that are yet to come.
func outlineOf[T any](names []string) map[string]T {
	return byName(names, func(int) (zero T) { return zero })
}
