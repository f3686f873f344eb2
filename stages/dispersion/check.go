// Package dispersion tests whether the days of a log differ more than a Poisson
// process allows, and gives the remedies if they do.
package dispersion

import (
	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
)

// A Test is Pearson's test of dispersion (Morgan 2018, section 2.1.1). With fewer than
// two days to compare, or without arrivals, it is the zero Test.
type Test struct {
	// Statistic is the sum over days of (observed - expected)^2 / expected.
	Statistic float64
	// Freedom is the number of degrees of freedom: the counts compared minus the means estimated.
	Freedom int
}

// Dispersion returns Statistic / Freedom, the variance between days over a Poisson
// process's. It is NaN if there is nothing to compare.
func (t Test) Dispersion() float64 { return t.Statistic / float64(t.Freedom) }

// PValue returns the probability of at least this much dispersion in a Poisson process,
// from the chi-square distribution. It is NaN if there is nothing to compare.
func (t Test) PValue() float64 { return stat.ChiSquareTail(t.Statistic, t.Freedom) }

// addCount adds one day's count to the test.
func (t *Test) addCount(observed, expected float64) {
	if expected > 0 {
		t.Statistic += (observed - expected) * (observed - expected) / expected
		t.Freedom++
	}
}

// finish takes off the degree of freedom that went into the mean.
func (t *Test) finish() {
	t.Freedom--
	if t.Freedom < 1 {
		*t = Test{}
	}
}

// pool adds an independent, finished test.
func (t *Test) pool(other Test) {
	t.Statistic += other.Statistic
	t.Freedom += other.Freedom
}

// A Result holds the tests of one log.
type Result struct {
	// Totals tests the daily totals, and Bins each bin.
	Totals Test
	Bins   []Test
	// Pooled adds up the bins that average at least one arrival a day. In emptier
	// bins the statistic is far from chi-square. If most arrivals lie in such
	// bins, neighbors are first merged.
	Pooled Test
}

// Worst returns Totals or Pooled, whichever is the stronger evidence against a Poisson process,
// and the p-value of both together: twice the smaller one, by Bonferroni's bound.
func (r Result) Worst() (worst Test, pValue float64) {
	if r.Pooled.Freedom == 0 {
		return r.Totals, r.Totals.PValue()
	}
	// Both p-values can underflow, and the totals matter more to a queue.
	worst = r.Totals
	if r.Pooled.PValue() < worst.PValue() && worst.PValue() > 1e-6 {
		worst = r.Pooled
	}
	return worst, min(1, 2*r.Totals.PValue(), 2*r.Pooled.PValue())
}

// Check tests each bin of a log, and its daily totals.
func Check(log models.Log) Result {
	bins, pooled, share := checkBins(log)
	if share < 0.5 {
		_, pooled, _ = checkBins(log.Rebin(mergeSparseBins(log)))
	}
	r := Result{Bins: bins, Pooled: pooled}
	for _, days := range dailyTotals(log) {
		var weekday Test
		for _, day := range days {
			weekday.addCount(day.observed, day.expected)
		}
		weekday.finish()
		r.Totals.pool(weekday)
	}
	return r
}

// checkBins tests each bin, and pools the bins that average at least one arrival a day.
// It also returns the pooled bins' share of the arrivals.
func checkBins(log models.Log) (bins []Test, pooled Test, share float64) {
	counts, exposure := log.Pooled()
	bins = make([]Test, len(counts))
	for _, period := range log.Periods() {
		for j, time := range log.Exposure(period.Windows) {
			if time > 0 {
				bins[j].addCount(period.Counts[j], counts[j]*time/exposure[j])
			}
		}
	}
	total := floats.Sum(counts)
	for j := range bins {
		bins[j].finish()
		if counts[j] > float64(bins[j].Freedom) {
			pooled.pool(bins[j])
			share += counts[j] / total
		}
	}
	return bins, pooled, share
}

// mergeSparseBins returns the edges that merge each bin with the next until it averages an arrival
// in each period. Bins that were observed in different periods stay apart, since their rates may differ.
func mergeSparseBins(log models.Log) []float64 {
	counts, _ := log.Pooled()
	periods := periodsObserved(log)
	edges := []float64{0}
	count := 0.0
	for j := range counts {
		count += counts[j]
		full := count >= float64(periods[j]) && count > 0
		if full || j == len(counts)-1 || periods[j+1] != periods[j] {
			edges = append(edges, log.Edges[j+1])
			count = 0
		}
	}
	return edges
}

// A dailyTotal is one day's arrivals, and the number that the pooled rates predict for its observed part.
type dailyTotal struct {
	period             int
	observed, expected float64
}

// dailyTotals returns the totals in one group for each day of the period: seven groups for a
// week. The totals leave out bins that only one period observed, which have nothing to differ from.
func dailyTotals(log models.Log) [][]dailyTotal {
	counts, exposure := log.Pooled()
	periods := periodsObserved(log)
	days := models.Log{Edges: log.DayEdges()}
	groups := make([][]dailyTotal, len(days.Edges)-1)
	for i, period := range log.Periods() {
		totals := make([]dailyTotal, len(groups))
		for j, time := range log.Exposure(period.Windows) {
			if time > 0 && periods[j] > 1 {
				total := &totals[days.Bin((log.Edges[j]+log.Edges[j+1])/2)]
				total.period = i
				total.observed += period.Counts[j]
				total.expected += counts[j] * time / exposure[j]
			}
		}
		for day, total := range totals {
			if total.expected > 0 {
				groups[day] = append(groups[day], total)
			}
		}
	}
	return groups
}

// periodsObserved returns the number of periods that observed each bin.
func periodsObserved(log models.Log) []int {
	periods := make([]int, len(log.Edges)-1)
	for _, period := range log.Periods() {
		for j, time := range log.Exposure(period.Windows) {
			if time > 0 {
				periods[j]++
			}
		}
	}
	return periods
}
