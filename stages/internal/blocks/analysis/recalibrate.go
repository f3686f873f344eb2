package analysis

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/bias"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputs"
	"github.com/plumbsim/plumb/stages/internal/blocks/nominal"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/resample"
	"github.com/plumbsim/plumb/stages/recalibrate"
)

// Recalibrate is the recalibrate stage.
var Recalibrate = pipeline.Stage[recalibrateArgs, recalibrateResult]{
	Name:    "recalibrate",
	Help:    "Moves the inputs' parameters as little as possible to remove a response's bias.",
	Version: 2,
	Random:  true,
	Check:   checkRecalibrate,
	Run:     runRecalibrate,
	Draw:    drawRecalibrate,
}

type recalibrateArgs struct {
	Nominal       nominal.Run           `plumb:"nominal,required,ref" help:"The nominal stage that ran the model at the estimates of its inputs."`
	Response      string                `plumb:"response" help:"The response whose bias is removed. It may be left out if bias is given, or the model has only one."`
	Bias          *knownBias            `plumb:"bias,ref" help:"The bias stage whose estimate is removed. By default a bootstrap estimates the bias, as in the published method."`
	Distance      string                `plumb:"distance" oneof:"euclidean covariance" default:"\"euclidean\"" help:"How to measure a move of the parameters. \"euclidean\" is the published method's distance and depends on their units; \"covariance\" scales by their errors and does not."`
	Resamples     int                   `plumb:"resamples" min:"2" max:"100000" default:"400" help:"The number of resamples in the bootstrap that estimates the bias."`
	Replications  int                   `plumb:"replications" min:"1" max:"10000000" help:"The number of replications at each resample and each step. By default, as many as the nominal run has."`
	Level         float64               `plumb:"level" above:"0" below:"1" default:"0.95" help:"The confidence level of the target's interval. The search stops once the response is inside that interval."`
	Target        *float64              `plumb:"target" help:"A value of the response to aim at, in place of the estimate minus its bias."`
	Tolerance     float64               `plumb:"tolerance" above:"0" help:"The distance from the target at which the search stops, in place of the target's confidence interval. If target is also given, no bootstrap is run."`
	MaxIterations int                   `plumb:"max_iterations" min:"0" max:"10000" default:"30" help:"The largest number of steps that the search may take."`
	Halving       bool                  `plumb:"halving" default:"true" help:"Whether to halve a step until it brings the response nearer the target. The published method does not."`
	Common        bool                  `plumb:"common_random_numbers" default:"true" help:"Whether every set of parameter values is simulated with the same random numbers. The published method uses independent ones."`
	Bounds        map[string]boundsArgs `plumb:"bounds" help:"Lower and upper limits on parameters, under names such as \"service.scale\"."`
	Gradient      gradientArgs          `plumb:",inline"`
	Corrections   bool                  `plumb:"corrections" default:"true" help:"Whether to correct the response's slopes for a random number of draws, as the iu stage does."`
	Batch         int                   `plumb:"batch" min:"1" default:"1" help:"The number of replications to average into each point of the regression for the slopes. A value above 1 only adds noise, and is for reproducing the published network example."`
}

type boundsArgs struct {
	Lower *float64 `plumb:"lower" help:"The smallest value that the parameter may take. By default a positive parameter stays above a hundredth of its estimate."`
	Upper *float64 `plumb:"upper" help:"The largest value that the parameter may take."`
}

type recalibrateResult struct {
	Bias       float64                 `plumb:"bias" help:"The bias that was given or estimated. If a target was given, it is the response at the estimates minus that target."`
	BiasSE     float64                 `plumb:"bias_se" help:"The standard error of the bias."`
	Target     float64                 `plumb:"target" help:"The value that the search aimed at: the response at the estimates minus the bias."`
	TargetSE   float64                 `plumb:"target_se" help:"The standard error of the target."`
	Tolerance  float64                 `plumb:"tolerance" help:"The distance from the target within which the response counts as having reached it."`
	Achieved   float64                 `plumb:"achieved" help:"The response at the recalibrated inputs."`
	AchievedSE float64                 `plumb:"achieved_se" help:"The standard error of the response at the recalibrated inputs."`
	Iterations int                     `plumb:"iterations" help:"The number of steps taken. It is 0 if the bias is too small to tell from zero."`
	Converged  bool                    `plumb:"converged" help:"Whether the target was reached."`
	Bounded    bool                    `plumb:"bounded" help:"Whether any step met a bound."`
	Status     string                  `plumb:"status" help:"Why the search stopped: converged, iteration_limit, stalled, infeasible, unattainable or diverged."`
	Inputs     map[string]inputs.Value `plumb:"inputs" help:"The recalibrated inputs, to give to a model. If the search did not converge, they are the inputs that came nearest the target."`
	Path       *results.Table          `plumb:"path" help:"A row for each iteration from 0: the response and its se, how often the step was halved (halvings), whether it met a bound (bounded), and the parameters."`
	Parameters *results.Table          `plumb:"parameters" help:"A row for each parameter: its estimate, and its recalibrated value."`
}

func checkRecalibrate(c *pipeline.Checker, a *recalibrateArgs) recalibrateResult {
	if a.Bias != nil {
		a.Response = cmp.Or(a.Response, a.Bias.Of.Response)
		a.Resamples = 2 // no bootstrap is run, so its size must not change the key
		subject := nominal.Subject{Response: a.Response, Stream: a.Nominal.Stream}
		subject.CheckSame(c, "nominal", "bias", a.Bias.Of)
	}
	if c.Given("bias") && c.Given("target") {
		c.Errorf("target", "Give a bias to remove or a target to reach, and not both")
	}
	if a.Response != "" || !c.Given("bias") {
		a.Nominal.CheckResponse(c, &a.Response)
	}
	bootstraps := !c.Given("bias") && (!c.Given("target") || !c.Given("tolerance"))
	if bootstraps {
		checkRuns(c, a.Resamples+1, a.Replications)
	}
	a.checkBounds(c)
	estimated := a.Nominal.Inputs()
	outline := func(i int) inputs.Value { return inputs.Outline(estimated[i].Input) }
	return recalibrateResult{Inputs: tabulate.Map(inputNames(estimated), outline)}
}

func (a *recalibrateArgs) checkBounds(c *pipeline.Checker) {
	estimated := a.Nominal.Inputs()
	labels := estimated.Labels()
	for label, bounds := range a.Bounds {
		pending := slices.ContainsFunc(estimated, func(input models.NamedInput) bool {
			return inputcheck.ParametersPending(input) && strings.HasPrefix(label, input.Name+".")
		})
		if estimated != nil && !slices.Contains(labels, label) && !pending {
			c.Errorf("bounds", "There is no parameter %q.%s", label, text.Choices(label, "parameters", labels))
		}
		if bounds.Lower != nil && bounds.Upper != nil && *bounds.Lower > *bounds.Upper {
			c.Errorf("bounds", "The lower bound of %s is above its upper bound", label)
		}
	}
}

// options translates the arguments for the method.
func (a *recalibrateArgs) options() recalibrate.Options {
	options := recalibrate.Options{
		Resamples:           a.Resamples,
		Level:               a.Level,
		Replications:        cmp.Or(a.Replications, a.Nominal.Responses.Len()),
		MaxIterations:       a.MaxIterations,
		Halving:             a.Halving,
		CommonRandomNumbers: a.Common,
		Lower:               map[string]float64{},
		Upper:               map[string]float64{},
		Differences:         a.Gradient.Method == "differences",
		Step:                a.Gradient.Step,
		Plain:               !a.Corrections,
		Batch:               a.Batch,
		Target:              a.Target,
		Tolerance:           a.Tolerance,
		ByCovariance:        a.Distance == "covariance",
	}
	if a.Bias != nil {
		options.Bias = &recalibrate.Estimate{Mean: a.Bias.Bias.Mean, SE: a.Bias.Bias.SE}
	}
	if moments := a.Nominal.Moments(a.Response); moments.N >= options.Replications {
		options.Nominal = &recalibrate.Estimate{Mean: moments.Mean, SE: moments.SE()}
	}
	for label, bounds := range a.Bounds {
		if bounds.Lower != nil {
			options.Lower[label] = *bounds.Lower
		}
		if bounds.Upper != nil {
			options.Upper[label] = *bounds.Upper
		}
	}
	return options
}

func runRecalibrate(c *pipeline.Context, a *recalibrateArgs) (recalibrateResult, error) {
	options := a.options()
	planned := options.Replications
	bootstraps := a.Bias == nil && (a.Target == nil || a.Tolerance == 0)
	if bootstraps {
		planned *= a.Resamples + 1
	}
	found, err := recalibrate.Run(c, a.Nominal.Response(c, a.Response, planned), options)
	if err != nil {
		return recalibrateResult{}, err
	}
	best := found.Path[found.Best]
	before := a.Nominal.Inputs()
	after, err := before.At(best.Parameters)
	if err != nil {
		return recalibrateResult{}, err
	}
	r := recalibrateResult{
		Bias:       found.Bias.Mean,
		BiasSE:     found.Bias.SE,
		Target:     found.Target.Mean,
		TargetSE:   found.Target.SE,
		Tolerance:  found.Tolerance,
		Achieved:   best.Response.Mean,
		AchievedSE: best.Response.SE,
		Iterations: len(found.Path) - 1,
		Converged:  found.Status == recalibrate.Converged,
		Bounded:    slices.ContainsFunc(found.Path, func(it recalibrate.Iterate) bool { return it.Bounded }),
		Status:     string(found.Status),
		Inputs: tabulate.Map(inputNames(after), func(i int) inputs.Value {
			return inputs.NewValue(resample.Moved(before[i].Input, after[i].Parameters))
		}),
		Path: pathTable(before.Labels(), found.Path),
		Parameters: results.NewTable(
			results.Strings("parameter", before.Labels()),
			results.Numbers("estimate", before.Parameters()),
			results.Numbers("recalibrated", best.Parameters),
		),
	}
	describeRecalibration(c, a, r)
	warnOfHeld(c, found.Held)
	inputcheck.WarnIfNotPoisson(c, before, false)
	return r, nil
}

// recalibrationRemedies says why a recalibration did not converge, and what to do.
var recalibrationRemedies = map[recalibrate.Status]string{
	recalibrate.IterationLimit: "it ran out of iterations; raise max_iterations or replications",
	recalibrate.Stalled: "no step came nearer, as the slopes are too noisy or the target is out of reach; " +
		"raise replications",
	recalibrate.Infeasible: "no parameter that matters is free to move further; widen the bounds, or collect more data",
	recalibrate.Unattainable: "the bias is larger than the response, which is never negative; " +
		"the data are too few for a correction, so collect more",
	recalibrate.Diverged: "a step went more than 100 standard deviations; set halving = true, or raise replications",
}

// describeRecalibration states the finding and the warnings.
func describeRecalibration(c *pipeline.Context, a *recalibrateArgs, r recalibrateResult) {
	var opening string
	switch {
	case a.Bias != nil:
		opening = "The bias in " + a.Response + " is " + formatBiasWithSE(bias.Estimate{Mean: r.Bias, SE: r.BiasSE})
	case a.Target != nil:
		distance := text.Estimate(math.Abs(r.Bias), r.BiasSE)
		opening = "At the estimates, " + a.Response + " is " + distance + " from its target"
	default:
		opening = "The bootstrap puts the bias in " + a.Response + " at " + text.Estimate(r.Bias, r.BiasSE)
	}
	if a.Bias != nil && !a.Bias.Trusted {
		c.Warnf("untrusted_bias", "The bias failed its own checks, so the target may be far off; "+
			`use method = "bootstrap" for it`)
	}
	achieved := text.Estimate(r.Achieved, r.AchievedSE)
	switch {
	case !r.Converged:
		c.Findf("%s, and recalibration did not converge", opening)
		c.Warnf("not_converged", "Recalibration came no nearer than %s to its target of %s: %s",
			achieved, text.Round(r.Target, r.TargetSE), recalibrationRemedies[recalibrate.Status(r.Status)])
	case r.Iterations == 0:
		c.Findf("%s, too little to call for a step", opening)
	default:
		c.Findf("%s; after %s the recalibrated inputs give %s", opening, text.Count(r.Iterations, "step"), achieved)
	}
}

func pathTable(labels []string, path []recalibrate.Iterate) *results.Table {
	n := len(path)
	columns := []results.Column{
		tabulate.Sequence("iteration", 0, n),
		tabulate.Numbers("response", n, func(i int) float64 { return path[i].Response.Mean }),
		tabulate.Numbers("se", n, func(i int) float64 { return path[i].Response.SE }),
		tabulate.Integers("halvings", n, func(i int) int { return path[i].Halvings }),
		results.Bools("bounded", tabulate.Slice(n, func(i int) bool { return path[i].Bounded })),
	}
	columns = append(columns, parameterColumns(labels, n, func(i int) []float64 { return path[i].Parameters })...)
	return results.NewTable(columns...)
}

func drawRecalibrate(a *recalibrateArgs, r *recalibrateResult) []results.Figure {
	steps := plot.ThinColumn(r.Path, "iteration", plot.MaxMarks)
	responses := plot.ThinColumn(r.Path, "response", plot.MaxMarks)
	se := plot.ThinColumn(r.Path, "se", plot.MaxMarks)
	target := results.Series{
		Mark: results.Rules, Role: results.Expected, Label: "target", RangeLabel: "near enough",
		Y: []float64{r.Target}, Low: []float64{r.Target - r.Tolerance}, High: []float64{r.Target + r.Tolerance},
	}
	return []results.Figure{{
		Name:    "path",
		Title:   "The path of the recalibration",
		Caption: "Step 0 is at the estimates. It stops once a step lands in the band.",
		X:       results.Axis{Label: "step", Scale: results.Whole},
		Y:       results.Axis{Label: plot.AxisLabel(a.Response, a.Nominal.Model.Unit(a.Response))},
		Series: []results.Series{
			target,
			{Mark: results.Line, Role: results.Observed, X: steps, Y: responses},
			pointsWithIntervals("response", steps, responses, se),
		},
	}}
}
