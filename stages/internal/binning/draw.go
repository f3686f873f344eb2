package binning

import (
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/changepoint"
)

// Draw returns the arrivals of a piecewise-constant process on n days: the day
// of each, counted from 1, and its time within the day. More days extend fewer.
func Draw(process models.Input, n int, stream models.Stream) (days []int64, times []float64, err error) {
	expected := 0.0
	for i, rate := range process.Parameters {
		expected += float64(n) * rate * (process.Edges[i+1] - process.Edges[i])
	}
	if expected > 5*maxCells {
		return nil, nil, fmt.Errorf("that would be about %.3g arrivals, and the limit is %s; draw fewer days", expected, text.Int(5*maxCells))
	}
	for day := range n {
		for i, rate := range process.Parameters {
			gaps := stream.Sub(day).Sub(i)
			for k, now := 0, process.Edges[i]; ; k++ {
				if now -= math.Log(gaps.Uniform(k)) / rate; now >= process.Edges[i+1] {
					break
				}
				days, times = append(days, int64(day+1)), append(times, now)
			}
		}
	}
	return days, times, nil
}

// Pool counts times of n days in bins of the given length, or if that is 0 in the process's own intervals.
func Pool(process models.Input, n int, times []float64, length float64) (changepoint.Bins, error) {
	bins := changepoint.Bins{Edges: process.Edges, Unit: process.Unit}
	if period := process.Edges[len(process.Edges)-1]; length > 0 {
		if period/length > maxCells {
			return bins, fmt.Errorf("that would be over %s; use wider ones", text.Count(maxCells, "bin"))
		}
		bins.Edges = nil
		for i := 0.0; i*length < period*(1-1e-12); i++ {
			bins.Edges = append(bins.Edges, i*length)
		}
		bins.Edges = append(bins.Edges, period)
	}
	bins.Counts = make([]float64, len(bins.Edges)-1)
	for _, t := range times {
		i, onEdge := slices.BinarySearch(bins.Edges, t)
		if !onEdge {
			i--
		}
		bins.Counts[i]++
	}
	for i := range bins.Counts {
		bins.Exposure = append(bins.Exposure, float64(n)*(bins.Edges[i+1]-bins.Edges[i]))
	}
	return bins, nil
}
