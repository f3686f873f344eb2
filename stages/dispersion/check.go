// Package dispersion tests whether the days of a log differ more than a Poisson
// process allows, and gives the remedies if they do.
package dispersion

import (
	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
)

// A Test is Pearson's test of dispersion (Morgan 2018, section 2.1.1).
type Test struct {
	// Statistic is the sum over days of (observed - expected)^2 / expected.
	Statistic float64
	Freedom   int
}

// Dispersion returns the variance between days over Poisson's, or NaN if there is nothing to compare.
func (t Test) Dispersion() float64 { return t.Statistic / float64(t.Freedom) }

// PValue returns the chance of so much dispersion in a Poisson process, or NaN likewise.
func (t Test) PValue() float64 { return stat.ChiSquareTail(t.Statistic, t.Freedom) }

// A Result holds the tests of one log.
type Result struct {
	Totals Test
	Bins   []Test
	// Pooled adds up the bins that average at least one arrival a day. In emptier
	// ones the statistic is far from chi-square.
	Pooled Test
}

// Check tests each bin, and the daily totals.
func Check(log models.Log) Result {
	counts, exposure := log.Pooled()
	r := Result{Bins: make([]Test, len(counts))}
	for _, period := range log.Periods() {
		for j, time := range log.Exposure(period.Windows) {
			if time > 0 {
				r.Bins[j].add(period.Counts[j], counts[j]*time/exposure[j])
			}
		}
	}
	for j := range r.Bins {
		bin := &r.Bins[j]
		if bin.finish(); counts[j] > float64(bin.Freedom) {
			r.Pooled.join(*bin)
		}
	}
	for _, days := range totals(log) {
		var weekday Test
		for _, day := range days {
			weekday.add(day.observed, day.expected)
		}
		weekday.finish()
		r.Totals.join(weekday)
	}
	return r
}

// A total is that of one day, with what the other days make of the part that was observed.
type total struct {
	period             int
	observed, expected float64
}

// totals returns those of the days, and if the period is a week apart for each of its
// seven. They leave out bins that only one period saw, which have nothing to differ from.
func totals(log models.Log) [][]total {
	counts, exposure := log.Pooled()
	days, seen := models.Log{Edges: log.DayEdges()}, repeats(log)
	all := make([][]total, len(days.Edges)-1)
	for i, period := range log.Periods() {
		own := make([]total, len(all))
		for j, time := range log.Exposure(period.Windows) {
			if time > 0 && seen[j] > 1 {
				day := &own[days.Bin((log.Edges[j]+log.Edges[j+1])/2)]
				*day = total{i, day.observed + period.Counts[j], day.expected + counts[j]*time/exposure[j]}
			}
		}
		for d, day := range own {
			if day.expected > 0 {
				all[d] = append(all[d], day)
			}
		}
	}
	return all
}

// repeats returns the number of periods that saw each bin.
func repeats(log models.Log) []int {
	seen := make([]int, len(log.Edges)-1)
	for _, period := range log.Periods() {
		for j, time := range log.Exposure(period.Windows) {
			if time > 0 {
				seen[j]++
			}
		}
	}
	return seen
}

func (t *Test) join(other Test) {
	t.Statistic, t.Freedom = t.Statistic+other.Statistic, t.Freedom+other.Freedom
}

func (t *Test) add(observed, expected float64) {
	if expected > 0 {
		t.Statistic, t.Freedom = t.Statistic+(observed-expected)*(observed-expected)/expected, t.Freedom+1
	}
}

// finish takes off the degree of freedom that went into the mean.
func (t *Test) finish() {
	if t.Freedom--; t.Freedom < 1 {
		*t = Test{}
	}
}

// Worst returns whichever of the totals and the pooled bins speaks more against
// Poisson, and the p-value of both together, by Bonferroni's bound.
func (r Result) Worst() (worst Test, pValue float64) {
	if r.Pooled.Freedom == 0 {
		return r.Totals, r.Totals.PValue()
	}
	// Both p-values can be too small to hold, and the totals matter more to a queue.
	if worst = r.Totals; r.Pooled.PValue() < worst.PValue() && worst.PValue() > 1e-6 {
		worst = r.Pooled
	}
	return worst, min(1, 2*r.Totals.PValue(), 2*r.Pooled.PValue())
}
