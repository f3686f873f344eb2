package models

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/plumbsim/plumb/internal/bspline"
	"github.com/plumbsim/plumb/internal/clock"
)

// degrees maps a family of arrival process to its B-spline degree.
var degrees = map[string]int{PiecewiseConstant: 0, PiecewiseLinear: 1, PiecewiseQuadratic: 2, Spline: 3}

// A Process is the law of the arrivals from an [Input]: Poisson, at a rate that
// repeats with the period, times each day's [Process.Busyness].
type Process struct {
	Period float64
	// Days is the number of days in a period: 7 if it is a week, and otherwise 1.
	Days int
	// Pieces are the spans of time in which there can be arrivals, in order. Their
	// number does not depend on the parameters, so each can have its own stream.
	Pieces []Piece

	input Input
	basis *bspline.Basis
	// means factors the matrix that takes a quadratic's coefficients to its mean rates. It is nil for other families.
	means        *mat.LU
	busyVariance float64 // the variance of a day's busyness
}

// A Piece is a span of time over which the rate is one polynomial.
type Piece struct {
	From, To float64
	// Day is the day of the period in which the piece lies, from 0, if days differ in their busyness.
	Day int

	span int // the index of the interval between two edges that holds the piece
	rate bspline.Poly
}

// Process returns the law of the arrivals, or for a replay the Poisson process with its mean rate.
// It fails for an invalid input and for a distribution.
func (in Input) Process() (*Process, error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	if !in.IsProcess() {
		return nil, fmt.Errorf("%s is a distribution, not an arrival process", in.Family)
	}
	if in.Family == Replayed {
		return in.meanProcess()
	}
	p := &Process{
		Period: cmp.Or(in.Period, in.Edges[len(in.Edges)-1]),
		input:  in,
		basis:  bspline.New(in.Edges, degrees[in.Family], in.Cyclic),
	}
	p.Days = daysIn(p.Period, in.Unit)
	coefficients := in.Rates()
	if in.Busy {
		p.busyVariance = in.Parameters[len(coefficients)]
	}
	if in.Family == PiecewiseQuadratic {
		p.factorMeans()
		coefficients = p.solveMeans(coefficients, false)
	}
	p.cutIntoPieces(coefficients)
	if len(p.Pieces) == 0 {
		return nil, errors.New("the process is never open between its first edge and its last")
	}
	return p, nil
}

// cutIntoPieces cuts the opening times at each edge, and at each midnight if days differ in their busyness.
func (p *Process) cutIntoPieces(coefficients []float64) {
	open := p.input.Open
	if open == nil {
		open = []float64{0, p.Period}
	}
	days := 1
	if p.input.Busy {
		days = p.Days
	}
	for window := range slices.Chunk(open, 2) {
		for day := range days {
			from := max(window[0], p.Period*float64(day)/float64(days))
			to := min(window[1], p.Period*float64(day+1)/float64(days))
			for span, x := range p.basis.Overlaps(from, to) {
				curve := p.basis.Curve(span, coefficients)
				p.addPiece(Piece{
					From: max(from, p.input.Edges[span]),
					To:   min(to, p.input.Edges[span+1]),
					Day:  day,
					span: span,
					rate: curve.Part(x[0], x[1]),
				})
			}
		}
	}
}

func daysIn(period float64, unit string) int {
	if unit != "" && clock.Convert(period, unit, "d") == 7 {
		return 7
	}
	return 1
}

// factorMeans sets up the conditions that determine a quadratic: its mean on each
// span, and if it is not cyclic a slope of 0 at both ends.
func (p *Process) factorMeans() {
	n := p.basis.Size()
	spans := len(p.basis.Edges) - 1
	conditions := mat.NewDense(n, n, nil)
	for span := range spans {
		row := conditions.RawRowView(span)
		p.basis.AddIntegrals(row, 1/p.basis.Width(span), p.basis.Edges[span], p.basis.Edges[span+1])
	}
	if n > spans {
		copy(conditions.RawRowView(spans), []float64{1, -1})
		copy(conditions.RawRowView(spans + 1)[spans:], []float64{1, -1})
	}
	p.means = new(mat.LU)
	p.means.Factorize(conditions)
}

// solveMeans solves the system of [Process.factorMeans], or its transpose, for values padded with zeros.
func (p *Process) solveMeans(values []float64, transposed bool) []float64 {
	x := mat.NewVecDense(p.basis.Size(), nil)
	copy(x.RawVector().Data, values)
	_ = p.means.SolveVecTo(x, transposed, x) // the conditions are regular for any edges that rise
	return x.RawVector().Data
}

// addPiece appends a piece. A quadratic can dip below zero and is cut off there; it
// becomes two pieces, of which either may be empty.
func (p *Process) addPiece(piece Piece) {
	if p.means == nil {
		p.Pieces = append(p.Pieces, piece)
		return
	}
	want := len(p.Pieces) + 2
	width := piece.To - piece.From
	cuts := slices.Concat([]float64{0}, piece.rate.Roots(), []float64{1})
	for i := range len(cuts) - 1 {
		from, to := cuts[i], cuts[i+1]
		if piece.rate.At((from+to)/2) > 0 && len(p.Pieces) < want {
			part := piece
			part.From = piece.From + from*width
			part.To = piece.To - (1-to)*width
			part.rate = piece.rate.Part(from, to)
			p.Pieces = append(p.Pieces, part)
		}
	}
	for len(p.Pieces) < want {
		p.Pieces = append(p.Pieces, Piece{From: piece.To, To: piece.To, Day: piece.Day, span: piece.span})
	}
}

// positionInSpan maps a time in a span of the basis to [0, 1].
func (p *Process) positionInSpan(t float64, span int) float64 {
	return (t - p.basis.Edges[span]) / p.basis.Width(span)
}

// pieceAt returns the piece that holds t, or nil. A piece includes its end, unless another starts there.
func (p *Process) pieceAt(t float64) *Piece {
	later := sort.Search(len(p.Pieces), func(i int) bool { return p.Pieces[i].From > t })
	for i := later - 1; i >= 0 && p.Pieces[i].To >= t; i-- {
		if p.Pieces[i].To > p.Pieces[i].From {
			return &p.Pieces[i]
		}
	}
	return nil
}

// Rate returns the rate at a time between 0 and the period.
func (p *Process) Rate(t float64) float64 {
	if piece := p.pieceAt(t); piece != nil {
		return piece.Rate(t)
	}
	return 0
}

// Expected returns the expected number of arrivals from 0 until a time in any period.
func (p *Process) Expected(until float64) (expected float64) {
	cycles := math.Floor(until / p.Period)
	for i := range p.Pieces {
		piece := &p.Pieces[i]
		expected += cycles*piece.Expected(piece.To) + piece.Expected(until-cycles*p.Period)
	}
	return expected
}

// RateSE returns the standard error of [Process.Rate], from the covariance of the parameters.
func (p *Process) RateSE(t float64) float64 {
	weights := make([]float64, p.basis.Size())
	if piece := p.pieceAt(t); piece != nil {
		for j, poly := range p.basis.Polys(piece.span) {
			weights[p.basis.Index(piece.span+j)] += poly.At(p.positionInSpan(t, piece.span))
		}
	}
	return p.se(weights)
}

// ExpectedSE returns the standard error of the expected number of arrivals in one period.
func (p *Process) ExpectedSE() float64 { return p.se(p.integrals(p.Period)) }

// integrals returns the integral of each B-spline over the pieces, up to a time in the period.
func (p *Process) integrals(until float64) []float64 {
	integrals := make([]float64, p.basis.Size())
	for _, piece := range p.Pieces {
		p.basis.AddIntegrals(integrals, 1, piece.From, min(piece.To, until))
	}
	return integrals
}

// se returns the standard error of a weighted sum of the coefficients.
func (p *Process) se(weights []float64) float64 {
	if p.means != nil {
		weights = p.solveMeans(weights, true)[:len(p.input.Rates())]
	}
	variance := 0.0
	for i, w := range weights {
		if w != 0 && p.input.Covariance != nil {
			variance += w * floats.Dot(p.input.Covariance[i][:len(weights)], weights)
		}
	}
	return math.Sqrt(max(0, variance))
}

// minBusyVariance is the variance below which the busyness is taken to be 1. gonum's
// gamma functions grow slow and inexact as the shape, its reciprocal, grows.
const minBusyVariance = 1e-8

// Busyness returns the factor on one day's rate, at a uniform number u. It
// is gamma with a mean of 1 if the input is [Input.Busy], and otherwise 1.
func (p *Process) Busyness(u float64) float64 {
	if p.busyVariance < minBusyVariance {
		return 1
	}
	law := gamma{shape: 1 / p.busyVariance, scale: p.busyVariance}
	return law.Quantile(min(u, 1-u), u > 0.5)
}

// Flat reports whether the family is piecewise constant.
func (p *Process) Flat() bool { return p.basis.Degree == 0 }

// Rate returns the rate at a time in the piece.
func (p *Piece) Rate(t float64) float64 { return max(0, p.rate.At((t-p.From)/(p.To-p.From))) }

// Polynomial returns the coefficients of the rate, from the constant up, in the share of the piece that has passed.
func (p *Piece) Polynomial() [4]float64 { return p.rate }

// Peak returns a rate that the piece never exceeds, which for a constant piece is its rate.
func (p *Piece) Peak() float64 { return max(0, p.rate.Bound()) }

// Expected returns the expected number of the piece's arrivals before a time.
func (p *Piece) Expected(until float64) float64 {
	width := p.To - p.From
	if until <= p.From || width == 0 {
		return 0
	}
	return width * max(0, p.rate.Integral(min(1, (until-p.From)/width)))
}

// Invert undoes [Piece.Expected] for each of the values, and adds origin. That
// turns arrivals at a rate of 1 into the piece's own.
func (p *Piece) Invert(values []float64, origin float64) {
	width := p.To - p.From
	floats.Scale(1/width, values)
	p.rate.Invert(values)
	for i, x := range values {
		values[i] = origin + p.From + x*width
	}
}
