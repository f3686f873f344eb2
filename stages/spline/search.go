package spline

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/plumbsim/plumb/models"
)

// fewDays is the number below which the spread of their scores says too little.
// That of one day is 0, so that RIC would never smooth.
const fewDays = 10

// A candidate is the fit at one penalty. Its matrices have zeros for a coefficient at 0.
type candidate struct {
	Score
	coefficients []float64
	inverse      *mat.Dense // of J
	hat          mat.Dense  // J^-1 times the information
	parts        mat.Dense  // a row for each day: its penalized score times J^-1
}

func (l *likelihood) newCandidate(penalty float64, start []float64) (*candidate, error) {
	c, err := l.maximize(penalty, start)
	if err != nil {
		return nil, err
	}
	_, information := l.derivatives(c)
	free, bend := positive(c), l.bend(c)
	var part mat.SymDense
	var cholesky mat.Cholesky
	part.SubsetSym(l.curvature(information, penalty), free)
	if !cholesky.Factorize(&part) {
		return nil, errStalled
	}
	_ = cholesky.InverseTo(&part) // see solve
	f := &candidate{coefficients: c, inverse: mat.NewDense(len(c), len(c), nil)}
	for a, i := range free {
		for b, j := range free {
			f.inverse.Set(i, j, part.At(a, b))
		}
	}

	scores := l.scores(c)
	for i := range l.days {
		floats.AddScaled(scores.RawRowView(i), -penalty/float64(len(l.days)), bend)
	}
	f.hat.Mul(f.inverse, information)
	f.parts.Mul(scores, f.inverse)
	f.Score = Score{penalty, l.value(c), max(0, floats.Dot(c, bend)), floats.Dot(f.parts.RawMatrix().Data, scores.RawMatrix().Data), mat.Trace(&f.hat), false}
	if l.repeats < fewDays {
		f.EDF = max(f.EDF, f.PoissonEDF)
	}
	return f, nil
}

func (f *candidate) covariance() [][]float64 {
	var sandwich mat.Dense
	sandwich.Mul(&f.hat, f.inverse)
	covariance := rowsOf(&sandwich)
	for i, row := range covariance {
		for j := range i { // symmetric to the last bit
			row[j] = covariance[j][i]
		}
		row[i] = max(0, row[i])
	}
	return covariance
}

func (f *candidate) influence() [][]float64 { return rowsOf(&f.parts) }

func rowsOf(m *mat.Dense) [][]float64 {
	rows := make([][]float64, m.RawMatrix().Rows)
	for i := range rows {
		rows[i] = slices.Clone(m.RawRowView(i))
	}
	return rows
}

// A search looks for the penalty with the least RIC. After an error it does nothing.
type search struct {
	ctx        context.Context
	log        models.Log
	likelihood *likelihood
	best, last *candidate
	tried      []Score
	err        error
}

// try fits at a penalty, starting from the last fit, and reports whether it is the best so far.
func (s *search) try(penalty float64) bool {
	start := s.likelihood.flat()
	if s.err = cmp.Or(s.err, s.ctx.Err()); s.err != nil {
		return false
	} else if s.last != nil {
		start = s.last.coefficients
	}
	if s.last, s.err = s.likelihood.newCandidate(penalty, start); s.err != nil {
		return false
	}
	s.last.Swings = swings(s.log, s.likelihood.basis, s.last.coefficients)
	s.tried = append(s.tried, s.last.Score)
	if s.best == nil || s.last.beats(s.best.Score) {
		s.best = s.last
	}
	return s.best == s.last
}

// even returns the penalty at which roughness and data weigh alike on one coefficient.
// A wave that spans n of them is smoothed away at about (n / 2 pi)^4 times that.
func (l *likelihood) even() float64 {
	return floats.Sum(l.exposure) / l.level * math.Pow(l.basis.Width(0), 3) / float64(len(l.exposure))
}

// everywhere halves the penalty from one that leaves the curve straight to one
// that does next to nothing, and refines the best by golden sections. The thesis
// stops where RIC first rises, which can be a local minimum. It reports whether
// the smallest was best.
func (s *search) everywhere() (least bool) {
	l := s.likelihood
	smallest := l.even() / 0x1p16
	for n := 24 + max(0, math.Ceil(4*math.Log2(float64(len(l.exposure))/(2*math.Pi)))); n >= 0; n-- {
		s.try(smallest * math.Exp2(n))
	}
	if s.err != nil {
		return false
	}
	least, s.last = s.best.Penalty == smallest, s.best
	const golden = math.Phi - 1
	middle := math.Log2(s.best.Penalty)
	near, far, x := middle-1, middle+1, middle
	for math.Abs(far-near) > 0.005 && !least {
		if math.Abs(far-x) < math.Abs(near-x) {
			near, far = far, near
		}
		next := x + (1-golden)*(far-x)
		if s.try(math.Exp2(next)) {
			near, x = x, next
		} else {
			far = next
		}
	}
	return least
}

func (s *search) profile() []Score {
	return slices.SortedFunc(slices.Values(s.tried), func(a, b Score) int { return cmp.Compare(b.Penalty, a.Penalty) })
}
