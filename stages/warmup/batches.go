package warmup

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	gonumstat "gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/stat"
)

// One long run is cut into 20 batches (Schmeiser 1982), and each into 8 parts for a check.
const (
	batches = 20
	partsOf = 8
)

// Groups returns how many group means [BatchMeans] wants of a series of that length.
func Groups(length int) int {
	if length < batches {
		return length
	}
	return batches * min(partsOf, length/batches)
}

// Batches are the means of successive parts of one long run, taken as independent.
type Batches struct {
	N int
	// SE is the standard error of the run's mean, on N - 1 degrees of freedom. It is NaN for one batch.
	SE float64
	// Short says that they are too short to be independent, so that SE is too small.
	Short bool
}

// BatchMeans returns the batches of a run, from as many group means as [Groups] asked for.
// Neighboring eighths of a batch that have a correlation of 0.6 leave SE about 3% too small.
func BatchMeans(groups []float64) Batches {
	var means []float64
	each := max(1, len(groups)/batches)
	for batch := range slices.Chunk(groups, each) {
		means = append(means, floats.Sum(batch)/float64(each))
	}
	b := Batches{N: len(means), SE: stat.Describe(means).SE()}
	if n := len(groups); n > 3 {
		b.Short = gonumstat.Correlation(groups[1:], groups[:n-1], nil) > 0.6 || each < partsOf && gonumstat.Correlation(means[1:], means[:b.N-1], nil) > 0.4
	}
	return b
}
