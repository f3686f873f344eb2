// Package dispersion tests whether the days of a log differ more than a Poisson
// process allows, and gives the remedies if they do. A day here is one period.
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
	// ones the statistic is far from chi-square.
	Pooled Test
}

// Check tests each bin, and the daily totals. What a day is expected to bring
// follows from how much of it was observed.
func Check(log models.Log) Result {
	counts, exposure := log.Pooled()
	r := Result{Bins: make([]Test, len(counts))}
	for _, day := range log.Days() {
		total := 0.0
		for j, time := range log.Exposure(day.Windows) {
			if time > 0 {
				expected := counts[j] * time / exposure[j]
				r.Bins[j].add(day.Counts[j], expected)
				total += expected
			}
		}
		r.Totals.add(floats.Sum(day.Counts), total)
	}
	r.Totals.finish()
	for j := range r.Bins {
		bin := &r.Bins[j]
		if bin.finish(); counts[j] > float64(bin.Freedom) {
			r.Pooled.Statistic, r.Pooled.Freedom = r.Pooled.Statistic+bin.Statistic, r.Pooled.Freedom+bin.Freedom
		}
	}
	return r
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
