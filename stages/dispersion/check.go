// Package dispersion tests whether the days of a log differ more than a Poisson
// process allows, and gives the remedies if they do.
package dispersion

import (
	"gonum.org/v1/gonum/floats"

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
	// ones the statistic is far from chi-square. If most arrivals lie in such
	// bins, neighbors are first joined.
	Pooled Test
}

// Check tests each bin, and the daily totals.
func Check(log models.Log) Result {
	var r Result
	var share float64
	r.Bins, r.Pooled, share = checkBins(log)
	if share < 0.5 {
		_, r.Pooled, _ = checkBins(log.Rebin(fullerEdges(log)))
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

// checkBins tests each bin, and those together that are full enough. It also returns their share of the arrivals.
func checkBins(log models.Log) (bins []Test, pooled Test, share float64) {
	counts, exposure := log.Pooled()
	bins = make([]Test, len(counts))
	for _, period := range log.Periods() {
		for j, time := range log.Exposure(period.Windows) {
			if time > 0 {
				bins[j].add(period.Counts[j], counts[j]*time/exposure[j])
			}
		}
	}
	total := floats.Sum(counts)
	for j := range bins {
		bins[j].finish()
		if counts[j] > float64(bins[j].Freedom) {
			pooled.join(bins[j])
			share += counts[j] / total
		}
	}
	return bins, pooled, share
}

// fullerEdges joins each bin to the next until it averages an arrival in each period.
// Bins that were observed in different periods stay apart, since their rates may differ.
func fullerEdges(log models.Log) []float64 {
	counts, _ := log.Pooled()
	seen := repeats(log)
	edges, count := []float64{0}, 0.0
	for j := range counts {
		count += counts[j]
		if j == len(counts)-1 || count >= float64(seen[j]) && count > 0 || seen[j+1] != seen[j] {
			edges, count = append(edges, log.Edges[j+1]), 0
		}
	}
	return edges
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
	t.Freedom--
	if t.Freedom < 1 {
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
	worst = r.Totals
	if r.Pooled.PValue() < worst.PValue() && worst.PValue() > 1e-6 {
		worst = r.Pooled
	}
	return worst, min(1, 2*r.Totals.PValue(), 2*r.Pooled.PValue())
}
