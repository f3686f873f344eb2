package models

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
)

// A RateScorer is the [Scorer] of an arrival process. With B the B-splines and
// b the day's busyness, the coefficients have the scores
//
//	sum over arrivals of B / rate - b * integral of B
//
// and the information, integral of B B' / rate. For a constant rate and b = 1,
// one step gives the count over the exposure.
type RateScorer struct {
	process  *Process
	exposure []float64 // the integrals of B up to the horizon
	// The coefficients that are re-estimated, and their inverse information. If
	// the rate is flat that is diagonal, and step is nil.
	moving []int
	step   *mat.Dense

	scores, gathered []float64
	busyScore, days  float64
}

// RateScorer returns a scorer for replications that end at the horizon, or nil
// for a piecewise quadratic, whose information is infinite where it is cut off.
func (p *Process) RateScorer(horizon float64) *RateScorer {
	if p.means != nil {
		return nil
	}
	cycles := math.Floor(horizon / p.Period)
	s := &RateScorer{process: p, exposure: p.integrals(horizon - cycles*p.Period), scores: make([]float64, p.basis.Size())}
	floats.AddScaled(s.exposure, cycles, p.integrals(p.Period))

	// Neighboring curves that together bring an arrival only now and then cannot
	// be told apart, and would spoil a regression. They stay as they are.
	least := min(0.1, p.Expected(horizon)/1000)
	for k, c := range p.input.Rates() {
		if expected := c * s.exposure[k]; expected > least || expected > 0 && p.Flat() {
			s.moving = append(s.moving, k)
		}
	}
	s.gathered = make([]float64, len(s.moving))
	if p.Flat() || s.moving == nil {
		return s
	}
	var information mat.SymDense
	var cholesky mat.Cholesky
	information.SubsetSym(p.information(horizon), s.moving)
	if !cholesky.Factorize(&information) || cholesky.InverseTo(&information) != nil {
		return nil
	}
	s.step = mat.DenseCopyOf(&information)
	return s
}

// information integrates B B' / rate up to the horizon.
func (p *Process) information(horizon float64) *mat.SymDense {
	n, cycles := p.basis.Size(), math.Floor(horizon/p.Period)
	sums := make([]float64, n*n)
	var nodes, weights [16]float64
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	add := func(piece Piece, to, times float64) {
		for i := 0; i < len(nodes) && to > piece.From; i++ {
			t := piece.From + nodes[i]*(to-piece.From)
			x, rate, polys := (t-p.basis.Edges[piece.span])/p.basis.Width(piece.span), piece.Rate(t), p.basis.Polys(piece.span)
			for j := 0; j < len(polys) && rate > 0; j++ {
				for k := range polys {
					sums[n*p.basis.Index(piece.span+j)+p.basis.Index(piece.span+k)] += times * weights[i] * (to - piece.From) * polys[j].At(x) * polys[k].At(x) / rate
				}
			}
		}
	}
	for _, piece := range p.Pieces {
		add(piece, piece.To, cycles)
		add(piece, min(piece.To, horizon-cycles*p.Period), 1)
	}
	return mat.NewSymDense(n, sums)
}

// AddDay takes in the busyness of a day.
func (s *RateScorer) AddDay(busyness float64) {
	if v := s.process.busyness; v >= leastBusyness { // the score of the gamma's shape, 1/v
		s.busyScore, s.days = s.busyScore+math.Log(busyness/v)+1-busyness-mathext.Digamma(1/v), s.days+1
	}
}

// Enter starts a piece, which holds until a time in its period at the latest.
func (s *RateScorer) Enter(piece *Piece, until, busyness float64) {
	until = min(until, piece.To)
	if s.process.Flat() {
		s.scores[piece.span] -= busyness * (until - piece.From)
	} else {
		s.process.basis.AddIntegrals(s.scores, -busyness, piece.From, until)
	}
}

// Add takes in arrivals of a piece, in the period that starts at origin.
func (s *RateScorer) Add(piece *Piece, times []float64, origin float64) {
	basis := s.process.basis
	if s.process.Flat() {
		s.scores[piece.span] += float64(len(times)) / piece.rate[0]
		return
	}
	// The sums of each power of x over the rate serve all four B-splines.
	var powers [4]float64
	start, perTime := origin+basis.Edges[piece.span], 1/basis.Width(piece.span)
	curve := basis.Curve(piece.span, s.process.input.Parameters)
	for _, t := range times {
		x := (t - start) * perTime
		if rate := curve.At(x); rate > 0 {
			w := 1 / rate
			powers[0], powers[1], powers[2], powers[3] = powers[0]+w, powers[1]+w*x, powers[2]+w*x*x, powers[3]+w*x*x*x
		}
	}
	for j, poly := range basis.Polys(piece.span) {
		s.scores[basis.Index(piece.span+j)] += floats.Dot(poly[:], powers[:])
	}
}

// Finish ends a replication, and appends the re-estimates to dst.
func (s *RateScorer) Finish(dst []float64) []float64 {
	first, input := len(dst), s.process.input
	dst = append(dst, input.Parameters...)
	estimates := dst[first:]
	for a, k := range s.moving {
		s.gathered[a] = s.scores[k]
	}
	for a, k := range s.moving {
		if s.step == nil {
			estimates[k] += input.Parameters[k] / s.exposure[k] * s.scores[k]
		} else {
			estimates[k] += floats.Dot(s.step.RawRowView(a), s.gathered)
		}
	}
	if v := s.process.busyness; s.days > 0 {
		information := mathext.Zeta(2, 1/v) - v // of the shape
		estimates[len(s.scores)] -= v * v * s.busyScore / (s.days * information)
	}
	clear(s.scores)
	s.busyScore, s.days = 0, 0
	return dst
}
