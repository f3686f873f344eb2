// Package tabulate builds slices, maps and the columns of result tables from a function of an index.
package tabulate

import (
	"math"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/results"
)

// Numbers returns a column with value(i) in each of n rows.
func Numbers(name string, n int, value func(i int) float64) results.Column {
	return results.Numbers(name, Slice(n, value))
}

// Integers returns a column of integers with value(i) in each of n rows.
func Integers(name string, n int, value func(i int) int) results.Column {
	return results.Integers(name, Slice(n, func(i int) int64 { return int64(value(i)) }))
}

// Sequence returns a column that counts n rows from first.
func Sequence(name string, first, n int) results.Column {
	return Integers(name, n, func(i int) int { return first + i })
}

// Parameters returns a table with the estimate and standard error of each parameter of a fitted input.
func Parameters(input models.Input) *results.Table {
	return results.NewTable(
		results.Strings("parameter", input.Names()),
		results.Numbers("estimate", input.Parameters),
		results.Numbers("se", StandardErrors(input)),
	)
}

// StandardErrors returns the standard error of each parameter of a fitted input.
func StandardErrors(input models.Input) []float64 {
	return Slice(len(input.Covariance), func(i int) float64 { return math.Sqrt(input.Covariance[i][i]) })
}

// Slice returns value(0) to value(n-1).
func Slice[T any](n int, value func(i int) T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

// Map returns a map from names[i] to value(i), or nil if there are no names.
func Map[T any](names []string, value func(i int) T) map[string]T {
	if len(names) == 0 {
		return nil
	}
	m := make(map[string]T, len(names))
	for i, name := range names {
		m[name] = value(i)
	}
	return m
}

// ZeroMap returns a map from each name to the zero value, for the outline of a result.
func ZeroMap[T any](names []string) map[string]T {
	return Map(names, func(int) (zero T) { return zero })
}

// ReplicationColumn is the name of the column that numbers replications. No response may have that name.
const ReplicationColumn = "replication"
