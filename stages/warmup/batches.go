package warmup

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	gonumstat "gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/stat"
)

// One long run is cut into 20 batches (Schmeiser 1982), and each batch into 8 groups for a check.
const (
	batches        = 20
	groupsPerBatch = 8
)

// Groups returns how many group means [BatchMeans] needs from a series of the given length.
func Groups(length int) int {
	if length < batches {
		return length
	}
	return batches * min(groupsPerBatch, length/batches)
}

// Batches are the means of successive parts of one long run, taken as independent.
type Batches struct {
	// N is the number of batches.
	N int
	// SE is the standard error of the run's mean, on N - 1 degrees of freedom. It is NaN for one batch.
	SE float64
	// Short says that the batches are too short to be independent, so that SE is too small.
	Short bool
}

// BatchMeans applies the method of batch means (Schmeiser 1982) to as many group means as
// [Groups] asked for. SE is the standard deviation of the N batch means over sqrt(N). A run
// of fewer than 20 observations has a batch for each, and one of fewer than four is never Short.
//
// The batches are Short if neighboring groups have a correlation above 0.6, which for eighths of a
// batch leaves SE about 3% too small. With fewer groups, a correlation of 0.4 between batches counts too.
func BatchMeans(groups []float64) Batches {
	var means []float64
	perBatch := max(1, len(groups)/batches)
	for batch := range slices.Chunk(groups, perBatch) {
		means = append(means, floats.Sum(batch)/float64(perBatch))
	}
	b := Batches{N: len(means), SE: stat.Describe(means).SE()}
	if len(groups) > 3 {
		b.Short = lagOneCorrelation(groups) > 0.6 || perBatch < groupsPerBatch && lagOneCorrelation(means) > 0.4
	}
	return b
}

func lagOneCorrelation(series []float64) float64 {
	return gonumstat.Correlation(series[1:], series[:len(series)-1], nil)
}
