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
	free     []int     // the coefficients that are re-estimated
	// step is the inverse information of the free coefficients. It is nil if the
	// rate is flat, because the information is then diagonal.
	step *mat.Dense

	// For the current replication:
	scores, freeScores []float64
	busyScore, days    float64
}

// RateScorer returns a scorer for replications that end at the horizon, or nil
// for a piecewise quadratic, whose information is infinite where it is cut off.
func (p *Process) RateScorer(horizon float64) *RateScorer {
	if p.means != nil {
		return nil
	}
	cycles := math.Floor(horizon / p.Period)
	exposure := p.integrals(horizon - cycles*p.Period)
	floats.AddScaled(exposure, cycles, p.integrals(p.Period))
	s := &RateScorer{process: p, exposure: exposure, scores: make([]float64, p.basis.Size())}

	// Neighboring curves that together bring an arrival only now and then cannot
	// be told apart, and would spoil a regression. Their coefficients stay as they are.
	least := min(0.1, p.Expected(horizon)/1000)
	for k, coefficient := range p.input.Rates() {
		expected := coefficient * exposure[k]
		if expected > least || expected > 0 && p.Flat() {
			s.free = append(s.free, k)
		}
	}
	s.freeScores = make([]float64, len(s.free))
	if p.Flat() || s.free == nil {
		return s
	}
	var information, inverse mat.SymDense
	information.SubsetSym(p.information(horizon), s.free)
	var cholesky mat.Cholesky
	if ok := cholesky.Factorize(&information); !ok {
		return nil
	}
	if err := cholesky.InverseTo(&inverse); err != nil {
		return nil
	}
	s.step = mat.DenseCopyOf(&inverse)
	return s
}

// information integrates B B' / rate up to the horizon, by Gauss-Legendre quadrature on each piece.
func (p *Process) information(horizon float64) *mat.SymDense {
	n := p.basis.Size()
	sums := make([]float64, n*n)
	var nodes, weights [16]float64
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	integrate := func(piece Piece, to, repeats float64) {
		if !(to > piece.From) {
			return
		}
		width := to - piece.From
		polys := p.basis.Polys(piece.span)
		for i, node := range nodes {
			t := piece.From + node*width
			rate := piece.Rate(t)
			if !(rate > 0) {
				continue
			}
			x := p.positionInSpan(t, piece.span)
			weight := repeats * weights[i] * width
			for j := range polys {
				row := sums[n*p.basis.Index(piece.span+j):]
				for k := range polys {
					row[p.basis.Index(piece.span+k)] += weight * polys[j].At(x) * polys[k].At(x) / rate
				}
			}
		}
	}
	cycles := math.Floor(horizon / p.Period)
	for _, piece := range p.Pieces {
		integrate(piece, piece.To, cycles)
		integrate(piece, min(piece.To, horizon-cycles*p.Period), 1)
	}
	return mat.NewSymDense(n, sums)
}

// AddDay records the busyness of a day.
func (s *RateScorer) AddDay(busyness float64) {
	v := s.process.busyVariance
	if v >= minBusyVariance {
		// This is the score of the gamma's shape, 1/v.
		s.busyScore = s.busyScore + math.Log(busyness/v) + 1 - busyness - mathext.Digamma(1/v)
		s.days++
	}
}

// Enter records the exposure of a piece, up to its end or a time in its period, whichever is earlier.
func (s *RateScorer) Enter(piece *Piece, until, busyness float64) {
	until = min(until, piece.To)
	if s.process.Flat() {
		s.scores[piece.span] -= busyness * (until - piece.From)
	} else {
		s.process.basis.AddIntegrals(s.scores, -busyness, piece.From, until)
	}
}

// Add records arrivals of a piece, in the period that starts at origin.
func (s *RateScorer) Add(piece *Piece, times []float64, origin float64) {
	basis := s.process.basis
	if s.process.Flat() {
		s.scores[piece.span] += float64(len(times)) / piece.rate[0]
		return
	}
	// The sums of each power of x over the rate serve all four B-splines.
	var sum0, sum1, sum2, sum3 float64
	start := origin + basis.Edges[piece.span]
	perTime := 1 / basis.Width(piece.span)
	curve := basis.Curve(piece.span, s.process.input.Parameters)
	for _, t := range times {
		x := (t - start) * perTime
		rate := curve.At(x)
		if rate > 0 {
			w := 1 / rate
			sum0 += w
			sum1 += w * x
			sum2 += w * x * x
			sum3 += w * x * x * x
		}
	}
	for j, poly := range basis.Polys(piece.span) {
		s.scores[basis.Index(piece.span+j)] += poly[0]*sum0 + poly[1]*sum1 + poly[2]*sum2 + poly[3]*sum3
	}
}

// Finish ends a replication, and appends the re-estimates to dst.
func (s *RateScorer) Finish(dst []float64) []float64 {
	parameters := s.process.input.Parameters
	dst = append(dst, parameters...)
	estimates := dst[len(dst)-len(parameters):]
	for i, k := range s.free {
		s.freeScores[i] = s.scores[k]
	}
	for i, k := range s.free {
		if s.step == nil {
			estimates[k] += parameters[k] / s.exposure[k] * s.scores[k]
		} else {
			estimates[k] += floats.Dot(s.step.RawRowView(i), s.freeScores)
		}
	}
	if s.days > 0 {
		v := s.process.busyVariance
		shapeInformation := mathext.Zeta(2, 1/v) - v
		estimates[len(s.scores)] -= v * v * s.busyScore / (s.days * shapeInformation)
	}
	clear(s.scores)
	s.busyScore, s.days = 0, 0
	return dst
}
