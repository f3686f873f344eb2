package fit

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// minPerStretch is the number of observations that a stretch of the day needs for a mean of its own.
const minPerStretch = 50

const hoursPerDay = 24

// HourEdges divides a day of the given length into hours, and joins each to the next
// until it has 50 observations. What is left over joins the last stretch.
func HourEdges(e *models.Evidence, day float64) []float64 {
	var counts [hoursPerDay]int
	for _, t := range e.Time {
		counts[min(int(math.Mod(t, day)/day*hoursPerDay), hoursPerDay-1)]++
	}
	edges := []float64{0}
	inStretch := 0
	left := len(e.Time)
	for hour, count := range counts {
		inStretch += count
		left -= count
		if inStretch >= minPerStretch && left >= minPerStretch {
			edges = append(edges, day*float64(hour+1)/hoursPerDay)
			inStretch = 0
		}
	}
	return append(edges, day)
}

// Observations returns the complete and the censored values, except those of the days
// named in omit, which may be nil. If edges is not nil, it also returns the profile of the
// values' means between the edges, and divides each value by the profile's factor at its time.
func Observations(
	e *models.Evidence, edges []float64, omit map[string]bool,
) (complete, censored []float64, profile *models.Profile) {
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

// meanProfile gives each stretch the factor: its mean / the whole day's mean. A stretch
// without a positive mean gets 1.
func meanProfile(e *models.Evidence, edges []float64, kept func(i int) bool) *models.Profile {
	stretches := models.Log{Edges: edges}
	sums := make([]float64, len(edges)-1)
	counts := make([]float64, len(edges)-1)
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
