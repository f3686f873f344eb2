package analysis

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/ccd"
	"github.com/plumbsim/plumb/stages/internal/blocks/nominal"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// CCD is the ccd stage.
var CCD = pipeline.Stage[ccdArgs, ccdResult]{
	Name:    "ccd",
	Help:    "Fits a quadratic to a response over a central composite design around the estimates, sized so that a bias test has a given power.",
	Version: 1,
	Random:  true,
	Check:   checkCCD,
	Run:     runCCD,
	Draw:    drawCCD,
}

type ccdArgs struct {
	Nominal       nominal.Run `plumb:"nominal,required,ref" help:"The run at the estimates, which gives the model and its noise."`
	Response      string      `plumb:"response" help:"The response. It may be left out if the model has only one."`
	RelevantBias  float64     `plumb:"relevant_bias,required" above:"0" help:"The least bias worth detecting, in the unit of the response."`
	Size          float64     `plumb:"size" above:"0" below:"1" default:"0.05" help:"The size of the bias test."`
	Power         float64     `plumb:"power" above:"0" below:"1" default:"0.8" help:"Its power against the relevant bias."`
	NoiseVariance *float64    `plumb:"noise_variance" min:"0" help:"The variance of one replication, if it is known. By default, that in the nominal run."`
	Replications  int         `plumb:"replications" min:"1" max:"10000000" default:"500" help:"The runs at each point. Sixteen times as many halve the width."`
	CenterPoints  int         `plumb:"center_points" min:"1" max:"10000" default:"2" help:"How many points lie at the estimates."`
	Design        string      `plumb:"design" oneof:"fractional full" default:"\"fractional\"" help:"A fraction of resolution V, for up to 30 parameters, or all the corners, for up to 12. Up to 4 they are the same."`
}

type ccdResult struct {
	Points       int            `plumb:"points" help:"The number of design points."`
	Runs         int            `plumb:"runs" help:"The number of replications in all."`
	Width        float64        `plumb:"width" help:"The distance to a corner along each axis, in standard deviations."`
	Power        float64        `plumb:"power" help:"The power that the design was planned to have."`
	Factors      []string       `plumb:"factors" help:"The parameters that vary."`
	Held         []string       `plumb:"held" help:"Those held at their estimates, within three standard deviations of a bound."`
	Shortened    []string       `plumb:"shortened" help:"Those whose steps were shortened, so as not to cross a bound."`
	Design       *results.Table `plumb:"points" help:"A row for each point: its parameters, n, mean, se, and the quadratic's value, fitted."`
	Coefficients *results.Table `plumb:"derivatives" help:"The quadratic at the estimates: term, and its value, slope or second derivative."`
	Fit          quadratic      `plumb:"fit,hidden"`
}

// A quadratic is what the tests take from a design.
type quadratic struct {
	Response string
	Size     float64
	Surface  ccd.Surface
}

func checkCCD(c *pipeline.Checker, a *ccdArgs) ccdResult {
	a.Nominal.CheckResponse(c, &a.Response)
	if c.Known("size", "power") && a.Power <= a.Size {
		c.Errorf("power", "power must be above the size of the test, %g", a.Size)
	}
	if err := space.Require(a.Nominal.Inputs(), `use a bias stage`); err != nil {
		c.Errorf("nominal", "A design cannot be laid out: %v", err)
	}
	checkRuns(c, a.CenterPoints, a.Replications)
	return ccdResult{}
}

func runCCD(c *pipeline.Context, a *ccdArgs) (ccdResult, error) {
	noise := a.Nominal.Moments(a.Response)
	if a.NoiseVariance != nil {
		noise.Variance, noise.N = *a.NoiseVariance, 1
	} else if noise.N < 2 {
		return ccdResult{}, c.Errorf("nominal", "the width rests on the noise in %s, and the nominal run has only %s of it; raise its replications",
			a.Response, text.Count(noise.N, "value"))
	}
	design, err := ccd.NewDesign(a.Nominal.Inputs(), ccd.Options{
		RelevantBias: a.RelevantBias, Size: a.Size, Power: a.Power, NoiseVariance: noise.Variance, NoiseFreedom: noise.N - 1,
		Replications: a.Replications, CenterPoints: a.CenterPoints, Full: a.Design == "full",
	})
	if err != nil {
		return ccdResult{}, err
	}
	points := len(design.Points)
	surface, err := design.Run(c, a.Nominal.Response(c, a.Response, points*a.Replications))
	if err != nil {
		return ccdResult{}, err
	}

	c.Findf("Ran %s in %s, at a width of %s sd",
		text.Count(points, "point"), text.Count(len(design.Factors), "parameter"), text.Digits(design.Width, 2))
	warnOfHeld(c, design.Held)
	if len(design.Shortened) > 0 {
		c.Warnf("shortened_step", "The steps in %s were shortened so as not to cross zero, which leaves the bias test a power of %s; raise replications or relevant_bias",
			text.List(design.Shortened, "and"), text.Percent(design.Power))
	}
	if surface.Uneven {
		c.Warnf("uneven_noise", "%s is noisier over the design than at the estimates. The bias test allows for that, and so has less power than planned; "+
			"raise replications, which narrows the design", a.Response)
	}
	if fewest := int(slices.Min(surface.Counts)); fewest < a.Replications {
		c.Warnf("null_response", "%s was null in some replications, leaving as few as %s at a point, so the tests are approximate. Longer runs make that rarer",
			a.Response, text.Int(fewest))
	}
	return ccdResult{
		Points: points, Runs: points * a.Replications, Width: design.Width, Power: design.Power,
		Factors: design.Factors, Held: design.Held, Shortened: design.Shortened,
		Design: designTable(a.Nominal.Inputs().Labels(), design, surface), Coefficients: derivativeTable(design.Factors, surface),
		Fit: quadratic{a.Response, a.Size, surface},
	}, nil
}

func designTable(labels []string, design *ccd.Design, s ccd.Surface) *results.Table {
	n := len(design.Points)
	return results.NewTable(slices.Concat(
		[]results.Column{tabulate.Sequence("point", 1, n)},
		parameterColumns(labels, n, func(i int) []float64 { return design.Points[i] }),
		[]results.Column{
			tabulate.Integers("n", n, func(i int) int { return int(s.Counts[i]) }), results.Numbers("mean", s.Means),
			tabulate.Numbers("se", n, func(i int) float64 { return math.Sqrt(s.Variances[i] / s.Counts[i]) }), results.Numbers("fitted", s.Fitted),
		})...)
}

func derivativeTable(factors []string, s ccd.Surface) *results.Table {
	terms, values := append([]string{"value"}, factors...), append([]float64{s.Intercept}, s.Gradient...)
	for i, row := range s.Hessian {
		for j := i; j < len(row); j++ {
			terms, values = append(terms, factors[i]+" * "+factors[j]), append(values, row[j])
		}
	}
	return results.NewTable(results.Strings("term", terms), results.Numbers("estimate", values))
}
