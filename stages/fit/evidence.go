package fit

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// leastInStretch is the number of observations that a stretch of the day needs for a mean of its own.
const leastInStretch = 50

const hoursADay = 24

// HourEdges divides a day of the given length into hours, and joins each to the next
// until it has enough observations. What is left over joins the last stretch.
func HourEdges(e *models.Evidence, day float64) []float64 {
	var counts [hoursADay]int
	for _, t := range e.Time {
		counts[min(int(math.Mod(t, day)/day*hoursADay), hoursADay-1)]++
	}
	edges := []float64{0}
	inStretch, left := 0, len(e.Time)
	for hour, count := range counts {
		inStretch += count
		left -= count
		if inStretch >= leastInStretch && left >= leastInStretch {
			edges = append(edges, day*float64(hour+1)/hoursADay)
			inStretch = 0
		}
	}
	return append(edges, day)
}

// Observations returns the complete and the censored values of the days that omit, which may be nil, does not name.
// With edges, it also returns the profile of their means between those, and frees the values of its factors.
func Observations(e *models.Evidence, edges []float64, omit map[string]bool) (complete, censored []float64, profile *models.Profile) {
	omitted := make([]bool, len(e.Days))
	for day, name := range e.Days {
		omitted[day] = omit[name]
	}
	kept := func(i int) bool { return !omitted[int(e.Day[i])] }
	if edges != nil {
		profile = meanProfile(e, edges, kept)
	}
	for i, value := range e.Value {
		if !kept(i) {
			continue
		}
		if profile != nil && value != 0 {
			value /= profile.At(e.Time[i])
		}
		if i < len(e.Value)-e.Censored {
			complete = append(complete, value)
		} else {
			censored = append(censored, value)
		}
	}
	return complete, censored, profile
}

// meanProfile gives each stretch its mean over that of the whole day. A stretch without a positive mean gets 1.
func meanProfile(e *models.Evidence, edges []float64, kept func(i int) bool) *models.Profile {
	stretches := models.Log{Edges: edges}
	sums, counts := make([]float64, len(edges)-1), make([]float64, len(edges)-1)
	var sum, count float64
	for i, value := range e.Value {
		if kept(i) {
			stretch := stretches.Bin(math.Mod(e.Time[i], edges[len(edges)-1]))
			sums[stretch] += value
			counts[stretch]++
			sum += value
			count++
		}
	}
	factors := slices.Repeat([]float64{1}, len(sums))
	for stretch := range factors {
		if sums[stretch] > 0 {
			factors[stretch] = sums[stretch] / counts[stretch] / (sum / count)
		}
	}
	return &models.Profile{Edges: edges, Factors: factors}
}
