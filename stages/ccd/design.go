// Package ccd tests a simulation for bias from input modeling, by the method
// of Morgan (2018, chapter 4): it fits a quadratic to the response over a
// central composite design around the estimates, and takes half the trace of
// their covariance times its Hessian.
package ccd

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// The most parameters in a design. At these limits, a fraction has 2,048 corners and a full design 4,096.
const (
	maxFractional = 30
	maxFull       = 12
)

// Options size a design.
type Options struct {
	// RelevantBias is the bias that the test is to detect with the given Power,
	// at the given Size.
	RelevantBias, Size, Power float64
	// NoiseVariance is the variance of one replication. If it is 0, any width gives
	// the power, and the design is one standard deviation wide.
	NoiseVariance float64
	// NoiseFreedom, if not 0, is the degrees of freedom with which NoiseVariance was estimated.
	NoiseFreedom int
	// Replications is the number of replications at each point.
	Replications int
	// CenterPoints is the number of points at the estimates.
	CenterPoints int
	// Full takes all the corners, in place of a fraction of resolution V.
	Full bool
}

// A Design is the points at which to simulate.
type Design struct {
	// Factors labels the parameters that vary. Held labels uncertain parameters that do
	// not vary, because they are within three standard deviations of a bound, or are
	// a triangular's mode and the end that it all but lies on.
	Factors, Held []string
	// Points are joint parameter vectors: the corners, then two on each axis,
	// then the center points.
	Points [][]float64
	// Width is the distance to a corner along each axis, in standard deviations.
	// Shortened labels the factors that get less than the power asks for, to stay
	// within their bounds; if all do, Width is the most that any gets.
	Width     float64
	Shortened []string
	// Power is the test's power against the relevant bias. It is less than was asked
	// for if any factor is shortened.
	Power float64

	options Options
	space   *space.Space
	free    []int       // each factor's place in the joint vector
	widths  []float64   // each factor's distance to a corner, in standard deviations
	coded   [][]float64 // the points, with corners at -1 and 1
	corners int         // the number of corners
	axial   float64     // coded distance to the points on the axes
}

// NewDesign lays out an orthogonal design for the inputs' free parameters. Its
// width a is the least that gives the power (Morgan 2018, equation 4.3.11):
//
//	a^4 = NoiseVariance * t^2 * K / (Replications * RelevantBias^2)
//
// where t = z(1 - Size/2) + z(Power), and K is the variance of the estimate at
// unit noise and width. Parameters that rest on too little data to be moved are
// listed in [Design.Held], and NewDesign fails if no other parameter is uncertain.
func NewDesign(inputs models.Inputs, o Options) (*Design, error) {
	if !o.valid() {
		return nil, errors.New("a design needs a positive relevant bias, 0 < size < power < 1, " +
			"a replication and a center point")
	}
	if err := space.Require(inputs, `use a bias stage with method = "bootstrap" or "jackknife"`); err != nil {
		return nil, err
	}
	d := &Design{options: o, space: space.New(inputs)}
	d.free, d.Held = d.space.Free()
	d.holdCrowded()
	if err := d.checkSize(); err != nil {
		return nil, err
	}
	d.layOut()
	d.chooseWidths()
	for _, u := range d.coded {
		point := slices.Clone(d.space.Center)
		for f, i := range d.free {
			point[i] += u[f] * d.unit(f)
		}
		d.Points = append(d.Points, point)
	}
	return d, nil
}

func (o Options) valid() bool {
	ordered := 0 < o.Size && o.Size < o.Power && o.Power < 1
	return ordered && o.RelevantBias > 0 && o.NoiseVariance >= 0 && o.Replications >= 1 && o.CenterPoints >= 1
}

// holdCrowded holds two parameters that must stay in order, if they leave each other
// no room for a quarter of a standard deviation. A design cannot be one-sided.
func (d *Design) holdCrowded() {
	s := d.space
	for _, order := range s.Orders {
		if order.Slack(s.Center) >= (s.SD[order.Low]+s.SD[order.High])/4 {
			continue
		}
		for _, i := range []int{order.Low, order.High} {
			if f := slices.Index(d.free, i); f >= 0 {
				d.free = slices.Delete(d.free, f, f+1)
				d.Held = append(d.Held, s.Labels[i])
			}
		}
	}
}

// checkSize returns an error if there are no free parameters, or too many for a design.
func (d *Design) checkSize() error {
	const remedy = "use fewer intervals (max_intervals on changepoint, or spans on spline), " +
		"or a bias stage, which takes any number; or treat some parameters as known (hold on fit)"
	k := len(d.free)
	switch {
	case k == 0 && len(d.Held) > 0:
		return fmt.Errorf("no parameter can vary: the estimates of %s are within three standard deviations "+
			"of a bound; they need more data", text.List(d.Held, "and"))
	case k == 0:
		return errors.New("every input is exact, so there is no bias from input modeling; " +
			"fit the inputs, or state their observations")
	case k > maxFractional:
		return fmt.Errorf("the inputs have %d free parameters, and the largest design takes %d; %s",
			k, maxFractional, remedy)
	case k > maxFull && d.options.Full:
		return fmt.Errorf("the inputs have %d free parameters, and a full design takes at most %d; "+
			`set design = "fractional", or %s`, k, maxFull, remedy)
	}
	return nil
}

// chooseWidths sets the factors, their widths and the power that those widths give.
func (d *Design) chooseWidths() {
	o := d.options
	critical := mathext.NormalQuantile(1 - o.Size/2)
	d.widths = slices.Repeat([]float64{1}, len(d.free))
	wanted := 1.0
	if o.NoiseVariance > 0 {
		t := critical + mathext.NormalQuantile(o.Power)
		wanted = math.Sqrt(d.standardError() * t / o.RelevantBias)
	}
	for f, i := range d.free {
		furthest := make([]float64, len(d.space.Center))
		furthest[i] = max(1, d.axial) * d.space.SD[i]
		d.Factors = append(d.Factors, d.space.Labels[i])
		d.widths[f] = d.space.Reach(d.space.Center, furthest, wanted)
	}
	d.keepCornersInOrder()
	for f, width := range d.widths {
		if width < wanted {
			d.Shortened = append(d.Shortened, d.Factors[f])
		}
	}
	d.Width = slices.Max(d.widths)
	shift := o.RelevantBias / d.standardError()
	d.Power = (math.Erfc((critical-shift)/math.Sqrt2) + math.Erfc((critical+shift)/math.Sqrt2)) / 2
}

// keepCornersInOrder narrows any two factors that would pass each other at a corner, where both move at once.
func (d *Design) keepCornersInOrder() {
	for _, order := range d.space.Orders {
		low, high := slices.Index(d.free, order.Low), slices.Index(d.free, order.High)
		if low < 0 || high < 0 {
			continue
		}
		share := order.Slack(d.space.Center) / (d.unit(low) + d.unit(high))
		if share <= 1 {
			d.widths[low] *= 0.9 * share
			d.widths[high] *= 0.9 * share
		}
	}
}

// layOut sets the coded points. Factor f at corner j is -1 to the power of the
// number of bits that j shares with the factor's Walsh index.
func (d *Design) layOut() {
	k := len(d.free)
	indices := walshIndices(k)
	if d.options.Full {
		for f := range indices {
			indices[f] = 1 << f
		}
	}
	d.corners = 1 << bits.Len(indices[k-1])
	d.coded = make([][]float64, d.corners+2*k+d.options.CenterPoints)
	// At this distance the squared terms are uncorrelated.
	d.axial = math.Sqrt((math.Sqrt(float64(d.corners*len(d.coded))) - float64(d.corners)) / 2)
	for j := range d.coded {
		d.coded[j] = make([]float64, k)
	}
	for f, index := range indices {
		for j := range d.corners {
			d.coded[j][f] = float64(1 - 2*(bits.OnesCount(uint(j)&index)%2))
		}
		d.coded[d.corners+2*f][f] = d.axial
		d.coded[d.corners+2*f+1][f] = -d.axial
	}
}

// walshIndices returns the indices of Sanchez and Sanchez (2005) for a fraction
// of resolution V: each is the least that keeps all the indices and all their
// pairwise exclusive ors distinct, so that no two effects are confounded.
func walshIndices(k int) []uint {
	var indices []uint
	taken := map[uint]bool{}
	for next := uint(1); len(indices) < k; next++ {
		if taken[next] || slices.ContainsFunc(indices, func(index uint) bool { return taken[next^index] }) {
			continue
		}
		for _, index := range indices {
			taken[next^index] = true
		}
		taken[next] = true
		indices = append(indices, next)
	}
	return indices
}

// unit returns the change in factor f's parameter from the center to a corner.
func (d *Design) unit(f int) float64 { return d.widths[f] * d.space.SD[d.free[f]] }

// weight returns the weight in the bias of the coded coefficient of factors f and g.
func (d *Design) weight(f, g int) float64 {
	return d.space.Correlation(d.free[f], d.free[g]) / (d.widths[f] * d.widths[g])
}

// sumOfSquares returns the sum of squares of the centered, coded column for the product of factors f and g.
func (d *Design) sumOfSquares(f, g int) float64 {
	if f == g {
		return 2 * math.Pow(d.axial, 4)
	}
	return float64(d.corners)
}

// standardError returns the standard error of the estimated bias (Morgan 2018,
// equation 4.3.6). The coefficients are uncorrelated, so their variances add.
func (d *Design) standardError() float64 {
	sum := 0.0
	for f := range d.free {
		for g := f; g < len(d.free); g++ {
			sum += d.weight(f, g) * d.weight(f, g) / d.sumOfSquares(f, g)
		}
	}
	return math.Sqrt(d.options.NoiseVariance * sum / float64(d.options.Replications))
}
