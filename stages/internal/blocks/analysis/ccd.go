package analysis

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/ccd"
	"github.com/plumbsim/plumb/stages/internal/blocks/nominal"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// CCD is the ccd stage.
var CCD = pipeline.Stage[ccdArgs, ccdResult]{
	Name: "ccd",
	Help: "Fits a quadratic to a response over a central composite design around the estimates. The design is " +
		"sized so that a bias test has a given power.",
	Version: 2,
	Random:  true,
	Check:   checkCCD,
	Run:     runCCD,
	Draw:    drawCCD,
}

type ccdArgs struct {
	Nominal       nominal.Run `plumb:"nominal,required,ref" help:"The nominal stage that ran the model at the estimates of its inputs. It also gives the variance of the noise."`
	Response      string      `plumb:"response" help:"The response to study. It may be left out if the model has only one."`
	RelevantBias  float64     `plumb:"relevant_bias,required" above:"0" help:"The smallest bias worth detecting, in the unit of the response."`
	Size          float64     `plumb:"size" above:"0" below:"1" default:"0.05" help:"The size (significance level) of the bias test that the design is planned for."`
	Power         float64     `plumb:"power" above:"0" below:"1" default:"0.8" help:"The probability with which the bias test should detect a bias as large as relevant_bias."`
	NoiseVariance *float64    `plumb:"noise_variance" min:"0" help:"The variance of the response in one replication, if it is known. By default, the variance in the nominal run."`
	Replications  int         `plumb:"replications" min:"1" max:"10000000" default:"500" help:"The number of replications at each design point. Sixteen times as many halve the width of the design."`
	CenterPoints  int         `plumb:"center_points" min:"1" max:"10000" default:"2" help:"The number of design points at the estimates."`
	Design        string      `plumb:"design" oneof:"fractional full" default:"\"fractional\"" help:"Which corners to run: \"fractional\" is a fraction of resolution V, for up to 30 parameters, and \"full\" is all of them, for up to 12. The two are the same for up to 4 parameters."`
}

type ccdResult struct {
	Points       int            `plumb:"points" help:"The number of design points."`
	Runs         int            `plumb:"runs" help:"The total number of replications at all design points."`
	Width        float64        `plumb:"width" help:"The distance from the center to a corner along each axis, in standard deviations."`
	Power        float64        `plumb:"power" help:"The power of the bias test that the design was planned to have."`
	Factors      []string       `plumb:"factors" help:"The parameters that the design varies."`
	Held         []string       `plumb:"held" help:"The parameters held at their estimates, because they are within three standard deviations of a bound."`
	Shortened    []string       `plumb:"shortened" help:"The parameters whose steps were shortened, so as not to cross a bound."`
	Design       *results.Table `plumb:"points" help:"A row for each design point: its parameters, the response's n, mean and se, and the quadratic's value (fitted)."`
	Coefficients *results.Table `plumb:"derivatives" help:"The quadratic's value, slopes and second derivatives at the estimates, with a row for each: term and estimate."`
	Fit          quadratic      `plumb:"fit,hidden"`
}

// A quadratic is what the bias_test and lack_of_fit stages take from a ccd stage.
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
		noise.Variance = *a.NoiseVariance
		noise.N = 1 // which leaves 0 degrees of freedom, for a variance that is known
	} else if noise.N < 2 {
		return ccdResult{}, c.Errorf("nominal", "the width rests on the noise in %s, "+
			"and the nominal run has only %s of it; raise its replications", a.Response, text.Count(noise.N, "value"))
	}
	design, err := ccd.NewDesign(a.Nominal.Inputs(), ccd.Options{
		RelevantBias:  a.RelevantBias,
		Size:          a.Size,
		Power:         a.Power,
		NoiseVariance: noise.Variance,
		NoiseFreedom:  noise.N - 1,
		Replications:  a.Replications,
		CenterPoints:  a.CenterPoints,
		Full:          a.Design == "full",
	})
	if err != nil {
		return ccdResult{}, err
	}
	points := len(design.Points)
	surface, err := design.Run(c, a.Nominal.Response(c, a.Response, points*a.Replications))
	if err != nil {
		return ccdResult{}, err
	}
	describeCCD(c, a, design, surface)
	return ccdResult{
		Points:       points,
		Runs:         points * a.Replications,
		Width:        design.Width,
		Power:        design.Power,
		Factors:      design.Factors,
		Held:         design.Held,
		Shortened:    design.Shortened,
		Design:       designTable(a.Nominal.Inputs().Labels(), design, surface),
		Coefficients: derivativeTable(design.Factors, surface),
		Fit:          quadratic{Response: a.Response, Size: a.Size, Surface: surface},
	}, nil
}

// describeCCD states the finding and the warnings.
func describeCCD(c *pipeline.Context, a *ccdArgs, design *ccd.Design, surface ccd.Surface) {
	c.Findf("Ran %s in %s, at a width of %s sd", text.Count(len(design.Points), "point"),
		text.Count(len(design.Factors), "parameter"), text.Digits(design.Width, 2))
	warnOfHeld(c, design.Held)
	if len(design.Shortened) > 0 {
		c.Warnf("shortened_step", "The steps in %s were shortened so as not to cross a bound, "+
			"which leaves the bias test a power of %s; raise replications or relevant_bias",
			text.List(design.Shortened, "and"), text.Percent(design.Power))
	}
	if surface.Uneven {
		c.Warnf("uneven_noise", "%s is noisier over the design than at the estimates. The bias test allows for that, "+
			"and so has less power than planned; raise replications, which narrows the design", a.Response)
	}
	if fewest := int(slices.Min(surface.Counts)); fewest < a.Replications {
		c.Warnf("null_response", "%s was null in some replications, leaving as few as %s at a point, "+
			"so the tests are approximate. Longer runs make that rarer", a.Response, text.Int(fewest))
	}
}

func designTable(labels []string, design *ccd.Design, s ccd.Surface) *results.Table {
	n := len(design.Points)
	columns := []results.Column{tabulate.Sequence("point", 1, n)}
	columns = append(columns, parameterColumns(labels, n, func(i int) []float64 { return design.Points[i] })...)
	columns = append(columns,
		tabulate.Integers("n", n, func(i int) int { return int(s.Counts[i]) }),
		results.Numbers("mean", s.Means),
		tabulate.Numbers("se", n, func(i int) float64 { return math.Sqrt(s.Variances[i] / s.Counts[i]) }),
		results.Numbers("fitted", s.Fitted),
	)
	return results.NewTable(columns...)
}

// derivativeTable lists the quadratic's value, its gradient and the upper triangle of its Hessian.
func derivativeTable(factors []string, s ccd.Surface) *results.Table {
	terms := append([]string{"value"}, factors...)
	values := append([]float64{s.Intercept}, s.Gradient...)
	for i, row := range s.Hessian {
		for j := i; j < len(row); j++ {
			terms = append(terms, factors[i]+" * "+factors[j])
			values = append(values, row[j])
		}
	}
	return results.NewTable(results.Strings("term", terms), results.Numbers("estimate", values))
}

func drawCCD(a *ccdArgs, r *ccdResult) []results.Figure {
	fitted := plot.ThinColumn(r.Design, "fitted", plot.MaxMarks)
	means := plot.ThinColumn(r.Design, "mean", plot.MaxMarks)
	se := plot.ThinColumn(r.Design, "se", plot.MaxMarks)
	residuals := floats.SubTo(make([]float64, len(fitted)), means, fitted)
	label := plot.AxisLabel(a.Response, a.Nominal.Model.Unit(a.Response))
	axis := results.Axis{Label: "the quadratic's " + label}
	thinnedNote := ""
	if len(fitted) < r.Points {
		thinnedNote = " It shows " + text.Int(len(fitted)) + " of the " + text.Count(r.Points, "point") + "."
	}
	return []results.Figure{{
		Name:    "fit",
		Title:   "The simulation against the quadratic",
		Caption: "If the quadratic fits, about 19 intervals in 20 cross the line." + thinnedNote,
		X:       axis,
		Y:       results.Axis{Label: "simulated " + label},
		Series: []results.Series{
			plot.Diagonal("perfect fit", fitted),
			pointsWithIntervals("design point", fitted, means, se),
		},
	}, {
		Name:    "residuals",
		Title:   "What the quadratic misses",
		Caption: "A bend or a slope in these points means that the response is not a quadratic." + thinnedNote,
		Place:   results.Folded,
		X:       axis,
		Y:       results.Axis{Label: "simulated minus fitted " + label},
		Series: []results.Series{
			{Mark: results.Rules, Role: results.Expected, Label: "perfect fit", Y: []float64{0}},
			pointsWithIntervals("design point", fitted, residuals, se),
		},
	}}
}
