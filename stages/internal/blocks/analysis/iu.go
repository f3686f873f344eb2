package analysis

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/nominal"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/internal/resample"
	"github.com/plumbsim/plumb/stages/internal/space"
	"github.com/plumbsim/plumb/stages/iu"
)

// IU is the iu stage.
var IU = pipeline.Stage[iuArgs, iuResult]{
	Name: "iu",
	Help: "Measures input uncertainty: the variance of a response that comes from fitting the inputs to limited " +
		"data.",
	Version: 2,
	Random:  true,
	Check:   checkIU,
	Run:     runIU,
	Draw:    drawIU,
}

type iuArgs struct {
	Nominal      nominal.Run  `plumb:"nominal,required,ref" help:"The nominal stage that ran the model at the estimates of its inputs."`
	Response     string       `plumb:"response" help:"The response to study. It may be left out if the model has only one."`
	Method       string       `plumb:"method" oneof:"taylor mean_variance bootstrap days" default:"\"taylor\"" help:"How to estimate the variance: \"taylor\" uses the response's slopes, \"mean_variance\" and \"bootstrap\" simulate at resamples of the data, and \"days\" leaves out one day of the log at a time. The default becomes \"days\" for replayed arrivals, and \"bootstrap\" for any other input without parameters."`
	Corrections  bool         `plumb:"corrections" default:"true" help:"Whether to subtract the simulation noise from the variance, and to correct the slopes for a random number of draws. With false, the estimators are exactly the published ones."`
	Resamples    int          `plumb:"resamples" min:"4" max:"100000" default:"100" help:"The number of resamples, for the methods that resample the data. It must be at least three more than the number of regressors."`
	Gradient     gradientArgs `plumb:",inline"`
	Replications int          `plumb:"replications" min:"1" max:"10000000" help:"The number of replications at each resample or finite-difference point; the method \"days\" stops sooner once it is precise enough. By default, as many as the nominal run has, and at least 5 for a series."`
}

// gradientArgs are the arguments of every stage that needs a gradient.
type gradientArgs struct {
	Method string  `plumb:"gradient" oneof:"auto differences" default:"\"auto\"" help:"How to estimate the response's slopes. \"differences\" takes finite differences; \"auto\" regresses on each replication's re-estimated parameters if the model gives them. That needs no further runs, except a few that check an external simulator's re-estimates."`
	Step   float64 `plumb:"step" above:"0" default:"0.5" help:"The distance that finite differences step to either side of the estimates, in standard deviations."`
}

type iuResult struct {
	Variance               float64            `plumb:"variance" help:"The input variance: the variance of the response that comes from limited data. Its estimate can be negative when simulation noise swamps it."`
	VarianceSE             float64            `plumb:"variance_se" help:"The standard error of the input variance."`
	SD                     float64            `plumb:"sd" help:"The square root of the input variance, in the unit of the response."`
	SDSE                   float64            `plumb:"sd_se" help:"The standard error of sd, the square root of the input variance."`
	Simulation             float64            `plumb:"simulation_variance" help:"The variance of the nominal run's mean from simulation noise, to compare with the input variance."`
	Gradient               string             `plumb:"gradient" help:"How the response's slopes were estimated: regression or differences."`
	Contributions          map[string]float64 `plumb:"contributions" help:"Each input's part of the input variance."`
	ParameterContributions map[string]float64 `plumb:"parameter_contributions" help:"Each parameter's part of the input variance, or each regressor's with the method \"mean_variance\"."`
	Shares                 map[string]float64 `plumb:"shares" help:"Each input's share of the input variance."`
	SharesSE               map[string]float64 `plumb:"shares_se" help:"The standard error of each input's share."`
	ParameterShares        map[string]float64 `plumb:"parameter_shares" help:"Each parameter's share of the input variance, under a name such as \"service.shape\". A share can be negative where estimates are correlated."`
	ParameterSE            map[string]float64 `plumb:"parameter_shares_se" help:"The standard error of each parameter's share."`
	Inputs                 *results.Table     `plumb:"inputs" help:"A row for each input: its part of the input variance and its share, with their standard errors."`
	Parameters             *results.Table     `plumb:"parameters" help:"A row for each parameter: its part of the input variance and its share, with their standard errors, and its estimate, sd, gradient and gradient_se."`
	Found                  knownVariance      `plumb:"found,hidden"`
}

// A knownVariance is what later stages take from an iu stage.
type knownVariance struct {
	Of     nominal.Subject
	Model  models.Model
	Result iu.Result
}

func (k knownVariance) run() nominal.Run { return nominal.Run{Model: k.Model} }

// lostInNoise reports whether the input variance is less than two standard errors above zero.
func (k knownVariance) lostInNoise() bool { return k.Result.Total.Variance < 2*k.Result.Total.SE }

func checkIU(c *pipeline.Checker, a *iuArgs) iuResult {
	a.Nominal.CheckResponse(c, &a.Response)
	shares := tabulate.ZeroMap[float64](inputNames(a.Nominal.Inputs()))
	a.chooseMethod(c)
	if a.Method == "taylor" { // what a method ignores must not be in its key
		a.Resamples = 0
	} else {
		a.Gradient = gradientArgs{}
	}
	checkRuns(c, a.Resamples, a.Replications)
	if a.Method == "bootstrap" && a.Corrections && a.Replications == 1 {
		c.Errorf("replications", "Taking out the simulation noise needs at least 2 replications. "+
			"For a model without noise, set corrections = false")
	}
	found := knownVariance{Of: nominal.Subject{Response: a.Response}, Model: a.Nominal.Model}
	if a.Method == byDays {
		found.Result.Days = &iu.Jackknife{}
	}
	return iuResult{Contributions: shares, Shares: shares, SharesSE: shares, Found: found}
}

// byDays is the method that leaves out one day of the log at a time.
const byDays = "days"

// chooseMethod replaces the default method if it does not suit the inputs, and reports a given method that does not.
func (a *iuArgs) chooseMethod(c *pipeline.Checker) {
	inputs := a.Nominal.Inputs()
	needsResampling := space.Require(inputs, `leave method out, use method = "bootstrap" or "mean_variance"`)
	switch {
	case !c.Known("method"):
	case !c.Given("method") && inputcheck.AnyReplayed(inputs):
		a.Method = byDays
	case !c.Given("method") && needsResampling != nil:
		a.Method = "bootstrap"
	case a.Method == "taylor" && needsResampling != nil:
		c.Errorf("method", "With this method, %v", needsResampling)
	case a.Method == byDays && c.Known("nominal") && resample.OnDays(inputs) == nil:
		c.Errorf("method", "No input of the model says which days it rests on. "+
			"Use a replayed_days stage, or fit to the data of an arrivals stage that has keep_rows = true")
	}
}

var resamplingMethods = map[string]func(context.Context, models.Response, iu.Resampling) (iu.Result, error){
	"mean_variance": iu.MeanVariance,
	"bootstrap":     iu.Bootstrap,
	byDays:          iu.ByDays,
}

func runIU(c *pipeline.Context, a *iuArgs) (iuResult, error) {
	subject := a.Nominal.Subject(a.Response)
	found, err := a.estimate(c, cmp.Or(a.Replications, subject.Replications))
	if err != nil {
		return iuResult{}, err
	}
	parameterTable := append(partColumns("parameter", found.Parameters),
		results.Numbers("estimate", found.Estimates),
		results.Numbers("sd", found.SD),
		results.Numbers("gradient", found.Gradient),
		results.Numbers("gradient_se", found.GradientSE),
	)
	r := iuResult{
		Variance:   found.Total.Variance,
		VarianceSE: found.Total.SE,
		SD:         math.Sqrt(found.Total.Variance),
		Simulation: subject.SE * subject.SE,
		Gradient:   "regression",
		Inputs:     results.NewTable(partColumns("input", found.Inputs)...),
		Parameters: results.NewTable(parameterTable...),
		Found:      knownVariance{Of: subject, Model: a.Nominal.Model, Result: found},
	}
	if found.Differences {
		r.Gradient = "differences"
	}
	if r.VarianceSE != 0 {
		r.SDSE = r.VarianceSE / (2 * r.SD)
	}
	r.Contributions, r.Shares, r.SharesSE = partsByName(found.Inputs)
	r.ParameterContributions, r.ParameterShares, r.ParameterSE = partsByName(found.Parameters)
	describeIU(c, a, &r)
	return r, nil
}

// estimate runs the chosen method, with the given replications at each point.
func (a *iuArgs) estimate(c *pipeline.Context, replications int) (iu.Result, error) {
	if method, ok := resamplingMethods[a.Method]; ok {
		planned := a.Resamples * replications
		if a.Method == byDays {
			planned = 0 // how many runs it takes is not known beforehand
		}
		options := iu.Resampling{Resamples: a.Resamples, Replications: replications, Plain: !a.Corrections}
		return method(c, a.Nominal.Response(c, a.Response, planned), options)
	}
	points := 2 * len(space.New(a.Nominal.Inputs()).Uncertain())
	return iu.Taylor(c, a.Nominal.Response(c, a.Response, points*replications), a.Nominal.Rows(), iu.Options{
		Plain:        !a.Corrections,
		Differences:  a.Gradient.Method == "differences" || a.Nominal.TooFewRunsToRegress(),
		Step:         a.Gradient.Step,
		Replications: replications,
	})
}

// describeIU states the finding and the warnings.
func describeIU(c *pipeline.Context, a *iuArgs, r *iuResult) {
	inputs := a.Nominal.Inputs()
	found := r.Found.Result
	switch {
	case inputs.Exact():
		c.Findf("Every input is exact, so %s has no input uncertainty", a.Response)
	case r.Variance == 0:
		c.Findf("%s did not change with any input, so it shows no input uncertainty", a.Response)
	case r.Found.lostInNoise():
		c.Findf("The input variance of %s is %s", a.Response, text.Estimate(r.Variance, r.VarianceSE))
		remedy := "raise replications"
		if a.Method != "taylor" && a.Method != byDays {
			remedy += ", or resamples"
		} else if !found.Differences {
			remedy += ` in the nominal run, or set gradient = "differences"`
		}
		c.Warnf("noisy_gradient", "The input variance is lost in simulation noise, "+
			"so neither it nor its shares can be trusted; %s", remedy)
	default:
		largest := slices.MaxFunc(found.Inputs, func(a, b iu.Part) int { return cmp.Compare(a.Variance, b.Variance) })
		inputSE := text.Round(r.SD, r.SDSE) + wording.Unit(" ", a.Nominal.Model.Unit(a.Response))
		simulationSE := text.Round(r.Found.Of.SE, r.Found.Of.SE)
		c.Findf("Limited data give %s a standard error of %s, beside %s from simulation; "+
			"%s of that variance comes from %s",
			a.Response, inputSE, simulationSE, text.Percent(largest.Share), largest.Name)
	}
	inputcheck.WarnIfNotPoisson(c, inputs, false)
	if a.Method != byDays {
		warnSharedData(c, inputs)
	}
	if found.Shortened {
		c.Warnf("shortened_step", "A step of the differences was shortened so as not to cross a bound, "+
			"which makes its slope noisier; lower step, or collect more data")
	}
	if found.Unreported != "" {
		c.Warnf("unreported_draws", "The draws that the simulator reports from %s do not account for its effect "+
			"on %s, as when an input is copied, or drawn from in another process. So the slopes come from "+
			`differences, which need no such report. Report every draw, or set gradient = "differences"`,
			found.Unreported, a.Response)
	}
	if len(found.Unseen) > 0 {
		c.Warnf("unseen_parameter", "No replication drew anything from %s, so the variance leaves that out; "+
			"raise the nominal run's replications", text.List(found.Unseen, "or"))
	}
}

// partsByName returns the variance of each part, its share, and the standard error of that share.
func partsByName(parts []iu.Part) (variances, shares, se map[string]float64) {
	variances, shares, se = map[string]float64{}, map[string]float64{}, map[string]float64{}
	for _, part := range parts {
		variances[part.Name] = part.Variance
		shares[part.Name] = part.Share
		se[part.Name] = part.ShareSE
	}
	return variances, shares, se
}

func partColumns(kind string, parts []iu.Part) []results.Column {
	n := len(parts)
	return []results.Column{
		results.Strings(kind, tabulate.Slice(n, func(i int) string { return parts[i].Name })),
		tabulate.Numbers("variance", n, func(i int) float64 { return parts[i].Variance }),
		tabulate.Numbers("variance_se", n, func(i int) float64 { return parts[i].SE }),
		tabulate.Numbers("share", n, func(i int) float64 { return parts[i].Share }),
		tabulate.Numbers("share_se", n, func(i int) float64 { return parts[i].ShareSE }),
	}
}

// warnSharedData warns if a model uses one fit as two inputs.
func warnSharedData(c *pipeline.Context, inputs models.Inputs) {
	for i, input := range inputs {
		if input.Exact() || input.Data == nil {
			continue
		}
		for _, earlier := range inputs[:i] {
			if !earlier.Exact() && slices.Equal(earlier.Data, input.Data) {
				c.Warnf("shared_data", "%s and %s rest on the same data, but count as independent, "+
					"so the variance is too small if they act alike. Fit each to data of its own",
					earlier.Name, input.Name)
				return
			}
		}
	}
}

func drawIU(a *iuArgs, r *iuResult) []results.Figure {
	if !(r.Variance > 0) {
		return nil
	}
	periods := ratePeriods(a.Nominal.Inputs())
	sharesOf := func(prefix string, values map[string]float64, names []string) (shares []share) {
		for _, name := range names {
			if !math.IsNaN(values[name]) {
				shares = append(shares, share{name: prefix + name + periods[name], value: values[name]})
			}
		}
		return shares
	}
	axis := results.Axis{Label: "share of the input variance of " + a.Response}
	byInput := drawShares(results.Figure{
		Name:    "inputs",
		Title:   "Which data the error comes from",
		Caption: "More data would help most where the bar is longest.",
		Place:   results.Lead,
		X:       axis,
	}, sharesOf("Limited data on ", r.Shares, inputNames(a.Nominal.Inputs())))
	parameters := r.Found.Result.Parameters
	if len(parameters) <= len(r.Shares) {
		return []results.Figure{byInput}
	}
	names := tabulate.Slice(len(parameters), func(i int) string { return parameters[i].Name })
	byParameter := drawShares(results.Figure{
		Name:    "parameters",
		Title:   "Which parameters the error comes from",
		Caption: "A share can be negative where estimates are correlated.",
		Place:   results.Folded,
		X:       axis,
	}, sharesOf("", r.ParameterShares, names))
	return []results.Figure{byInput, byParameter}
}

// ratePeriods maps the label of each piecewise-constant rate to the time in which it holds: ", 07:00 to 09:00".
func ratePeriods(inputs models.Inputs) map[string]string {
	periods := map[string]string{}
	for _, input := range inputs {
		for i, label := range input.Labels() {
			if input.Family == models.PiecewiseConstant && i+1 < len(input.Edges) {
				from := wording.TimeInPeriod(input.Input, input.Edges[i])
				to := wording.TimeInPeriod(input.Input, input.Edges[i+1])
				periods[label] = ", " + from + " to " + to
			}
		}
	}
	return periods
}
