package stat

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Sorted returns a sorted copy of values. It deals them into buckets of equal width and sorts
// each bucket, which for a sample without far outliers is several times as fast as [slices.Sort].
func Sorted(values []float64) []float64 {
	const fewest, mostBuckets = 64, 1 << 16
	sorted := slices.Clone(values)
	if len(values) < fewest || floats.HasNaN(values) {
		slices.Sort(sorted)
		return sorted
	}
	buckets := min(len(values), mostBuckets)
	least := floats.Min(values)
	perWidth := float64(buckets-1) / (floats.Max(values) - least)
	if !(0 < perWidth && perWidth <= math.MaxFloat64) {
		slices.Sort(sorted)
		return sorted
	}
	bucketOf := func(x float64) int { return int((x - least) * perWidth) }

	next := make([]int, buckets+1) // where each bucket's next value goes
	for _, x := range values {
		next[bucketOf(x)+1]++
	}
	for i := range buckets {
		next[i+1] += next[i]
	}
	for _, x := range values {
		bucket := bucketOf(x)
		sorted[next[bucket]] = x
		next[bucket]++
	}
	start := 0
	for _, end := range next[:buckets] {
		if end-start > 1 {
			slices.Sort(sorted[start:end])
		}
		start = end
	}
	return sorted
}
