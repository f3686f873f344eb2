package spline

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// minDaysForEDF is the number of days below which the spread of their scores says too
// little about the degrees of freedom. One day has no spread, so RIC would never smooth.
const minDaysForEDF = 10

// A candidate is the fit at one penalty. Its inverse and its influences have zeros for a coefficient at 0.
type candidate struct {
	Score
	coefficients []float64
	inverse      *mat.Dense // J^-1
	information  *mat.Dense
	dayInfluence mat.Dense // a row for each day: its penalized score times J^-1
}

// newCandidate fits the curve at one penalty. With g a day's penalized score,
// EDF is the sum over days of g'J^-1 g, and PoissonEDF is the trace of J^-1 times the information.
func (l *likelihood) newCandidate(penalty float64, start []float64) (*candidate, error) {
	c, err := l.maximize(penalty, start)
	if err != nil {
		return nil, err
	}
	_, information := l.derivatives(c)
	inverse, ok := invertSubset(l.curvature(information, penalty), positiveIndices(c))
	if !ok {
		return nil, errStalled
	}
	wc := l.roughnessTimes(c)
	scores := l.scores(c)
	for i := range l.days {
		floats.AddScaled(scores.RawRowView(i), -penalty/float64(len(l.days)), wc)
	}

	f := &candidate{coefficients: c, inverse: inverse, information: information}
	f.dayInfluence.Mul(scores, inverse)
	f.Score = Score{
		Penalty:       penalty,
		LogLikelihood: l.value(c),
		Roughness:     max(0, floats.Dot(c, wc)),
		EDF:           floats.Dot(f.dayInfluence.RawMatrix().Data, scores.RawMatrix().Data),
		PoissonEDF:    floats.Dot(inverse.RawMatrix().Data, information.RawMatrix().Data), // both are symmetric
	}
	if l.effectiveDays < minDaysForEDF {
		f.EDF = max(f.EDF, f.PoissonEDF)
	}
	return f, nil
}

// invertSubset returns the inverse of the rows and columns of J that are in free, with zeros in all others.
func invertSubset(j *mat.SymDense, free []int) (inverse *mat.Dense, ok bool) {
	factor, ok := factorSubset(j, free)
	if !ok {
		return nil, false
	}
	subset, _ := lapack64.Potri(factor) // the factor's diagonal is positive, so this cannot fail
	n := j.SymmetricDim()
	inverse = mat.NewDense(n, n, nil)
	for a, row := range free {
		for b, column := range free[:a+1] {
			entry := subset.Data[a*subset.Stride+b]
			inverse.Set(row, column, entry)
			inverse.Set(column, row, entry)
		}
	}
	return inverse, true
}

// covariance returns the coefficients' covariance for Poisson days.
func (f *candidate) covariance() [][]float64 {
	var hat, sandwich mat.Dense
	hat.Mul(f.inverse, f.information)
	sandwich.Mul(&hat, f.inverse)
	covariance := rowsOf(&sandwich)
	for i, row := range covariance {
		for j := range i { // symmetric to the last bit
			row[j] = covariance[j][i]
		}
		row[i] = max(0, row[i])
	}
	return covariance
}

// influence returns each day's part in the error of the coefficients.
func (f *candidate) influence() [][]float64 { return rowsOf(&f.dayInfluence) }

func rowsOf(m *mat.Dense) [][]float64 {
	rows := make([][]float64, m.RawMatrix().Rows)
	for i := range rows {
		rows[i] = slices.Clone(m.RawRowView(i))
	}
	return rows
}
