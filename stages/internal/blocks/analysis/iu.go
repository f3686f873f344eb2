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
	Name:    "iu",
	Help:    "Measures input uncertainty: the variance of a response that comes from fitting the inputs to limited data.",
	Version: 1,
	Random:  true,
	Check:   checkIU,
	Run:     runIU,
	Draw:    drawIU,
}

type iuArgs struct {
	Nominal      nominal.Run  `plumb:"nominal,required,ref" help:"The run at the estimates."`
	Response     string       `plumb:"response" help:"The response. It may be left out if the model has only one."`
	Method       string       `plumb:"method" oneof:"taylor mean_variance bootstrap days" default:"\"taylor\"" help:"The first needs no further runs. The next two simulate at resamples of the data, and the last leaves out one day of the log at a time. If it is left out, replayed arrivals make it \"days\", and any other input without parameters \"bootstrap\"."`
	Corrections  bool         `plumb:"corrections" default:"true" help:"Whether to take out the simulation noise, and to correct the slopes for a random number of draws. Without them the estimators are the papers'."`
	Resamples    int          `plumb:"resamples" min:"4" max:"100000" default:"100" help:"For the methods that resample: how often. It must be at least three more than the number of regressors."`
	Gradient     gradientArgs `plumb:",inline"`
	Replications int          `plumb:"replications" min:"1" max:"10000000" help:"The runs at each resample, or at each point of differences. By default as many as the nominal run has, and for long runs at least 5. The method \"days\" stops short of them once it is precise enough."`
}

// gradientArgs are the arguments of every stage that needs a gradient.
type gradientArgs struct {
	Method string  `plumb:"gradient" oneof:"auto differences" default:"\"auto\"" help:"Where slopes come from. \"auto\" regresses on the re-estimates of each replication if the model gives them, which needs no further runs."`
	Step   float64 `plumb:"step" above:"0" default:"0.5" help:"For differences: the distance to either side, in standard deviations."`
}

type iuResult struct {
	Variance               float64            `plumb:"variance" help:"The input variance. Its estimate can be negative when noise swamps it."`
	VarianceSE             float64            `plumb:"variance_se" help:"Its standard error."`
	SD                     float64            `plumb:"sd" help:"Its square root, in the unit of the response."`
	SDSE                   float64            `plumb:"sd_se" help:"The standard error of that."`
	Simulation             float64            `plumb:"simulation_variance" help:"For comparison, the square of the nominal mean's standard error."`
	Gradient               string             `plumb:"gradient" help:"Where the slopes came from: regression or differences."`
	Contributions          map[string]float64 `plumb:"contributions" help:"Each input's part of the variance."`
	ParameterContributions map[string]float64 `plumb:"parameter_contributions" help:"Each parameter's part, or for mean_variance each regressor's."`
	Shares                 map[string]float64 `plumb:"shares" help:"Each input's share of the variance."`
	SharesSE               map[string]float64 `plumb:"shares_se" help:"Their standard errors."`
	ParameterShares        map[string]float64 `plumb:"parameter_shares" help:"Each parameter's share, as \"service.shape\". One can be negative where estimates are correlated."`
	ParameterSE            map[string]float64 `plumb:"parameter_shares_se" help:"Their standard errors."`
	Inputs                 *results.Table     `plumb:"inputs" help:"A row for each input: its variance and share, with their standard errors."`
	Parameters             *results.Table     `plumb:"parameters" help:"The same for each parameter, with its estimate, sd, gradient and gradient_se."`
	Found                  knownVariance      `plumb:"found,hidden"`
}

// A knownVariance is what later stages take from an iu stage.
type knownVariance struct {
	Of     nominal.Subject
	Model  models.Model
	Result iu.Result
}

func (k knownVariance) run() nominal.Run { return nominal.Run{Model: k.Model} }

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
		c.Errorf("replications", "Taking out the simulation noise needs at least 2 replications. For a model without noise, set corrections = false")
	}
	found := knownVariance{Of: nominal.Subject{Response: a.Response}, Model: a.Nominal.Model}
	if a.Method == byDays {
		found.Result.Days = &iu.Jackknife{}
	}
	return iuResult{Contributions: shares, Shares: shares, SharesSE: shares, Found: found}
}

const byDays = "days"

// chooseMethod changes a default method that cannot serve, and reports a stated one that cannot.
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
	"mean_variance": iu.MeanVariance, "bootstrap": iu.Bootstrap, byDays: iu.ByDays,
}

func runIU(c *pipeline.Context, a *iuArgs) (iuResult, error) {
	s, of := space.New(a.Nominal.Inputs()), a.Nominal.Subject(a.Response)
	options := iu.Options{
		Plain: !a.Corrections, Differences: a.Gradient.Method == "differences" || a.Nominal.TooFewRunsToRegress(),
		Step: a.Gradient.Step, Replications: cmp.Or(a.Replications, of.Replications),
	}
	points := a.Resamples
	if a.Method == byDays {
		points = 0 // how many runs it takes is not known beforehand
	}
	var found iu.Result
	var err error
	if method := resamplingMethods[a.Method]; method != nil {
		found, err = method(c, a.Nominal.Response(c, a.Response, points*options.Replications),
			iu.Resampling{Resamples: a.Resamples, Replications: options.Replications, Plain: options.Plain})
	} else {
		found, err = iu.Taylor(c, a.Nominal.Response(c, a.Response, 2*len(s.Uncertain())*options.Replications), a.Nominal.Rows(), options)
	}
	if err != nil {
		return iuResult{}, err
	}

	total, noise := found.Total, of.SE
	r := iuResult{Variance: total.Variance, VarianceSE: total.SE, SD: math.Sqrt(total.Variance), Simulation: noise * noise}
	r.Found = knownVariance{of, a.Nominal.Model, found}
	r.Gradient = "regression"
	if found.Differences {
		r.Gradient = "differences"
	}
	if total.SE != 0 {
		r.SDSE = total.SE / (2 * r.SD)
	}
	r.Contributions, r.Shares, r.SharesSE = sharesOf(found.Inputs)
	r.ParameterContributions, r.ParameterShares, r.ParameterSE = sharesOf(found.Parameters)
	r.Inputs = results.NewTable(partColumns("input", found.Inputs)...)
	r.Parameters = results.NewTable(append(partColumns("parameter", found.Parameters),
		results.Numbers("estimate", found.Estimates), results.Numbers("sd", found.SD),
		results.Numbers("gradient", found.Gradient), results.Numbers("gradient_se", found.GradientSE))...)

	switch {
	case a.Nominal.Inputs().Exact():
		c.Findf("Every input is exact, so %s has no input uncertainty", a.Response)
	case total.Variance == 0:
		c.Findf("%s did not change with any input, so it shows no input uncertainty", a.Response)
	case total.Variance < 2*total.SE:
		c.Findf("The input variance of %s is %s", a.Response, text.Estimate(total.Variance, total.SE))
		remedy := "raise replications"
		if a.Method != "taylor" && a.Method != byDays {
			remedy += ", or resamples"
		} else if !found.Differences {
			remedy += ` in the nominal run, or set gradient = "differences"`
		}
		c.Warnf("noisy_gradient", "The input variance is lost in simulation noise, so neither it nor its shares can be trusted; %s", remedy)
	default:
		most := slices.MaxFunc(found.Inputs, func(a, b iu.Part) int { return cmp.Compare(a.Variance, b.Variance) })
		c.Findf("Limited data give %s a standard error of %s, beside %s from simulation; %s of that variance comes from %s",
			a.Response, text.Round(r.SD, r.SDSE)+wording.Unit(" ", a.Nominal.Model.Unit(a.Response)), text.Round(noise, noise), text.Percent(most.Share), most.Name)
	}
	inputcheck.WarnIfNotPoisson(c, a.Nominal.Inputs(), false)
	if a.Method != byDays {
		warnSharedData(c, a.Nominal.Inputs())
	}
	if found.Shortened {
		c.Warnf("shortened_step", "A step of the differences was shortened so as not to cross zero, which makes its slope noisier; lower step, or collect more data")
	}
	if len(found.Unseen) > 0 {
		c.Warnf("unseen_parameter", "No replication drew anything from %s, so the variance leaves that out; raise the nominal run's replications",
			text.List(found.Unseen, "or"))
	}
	return r, nil
}

func sharesOf(parts []iu.Part) (variances, shares, se map[string]float64) {
	variances, shares, se = map[string]float64{}, map[string]float64{}, map[string]float64{}
	for _, part := range parts {
		variances[part.Name], shares[part.Name], se[part.Name] = part.Variance, part.Share, part.ShareSE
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

// warnSharedData says when a model uses one fit as two inputs.
func warnSharedData(c *pipeline.Context, inputs models.Inputs) {
	for i, input := range inputs {
		twin := func(other models.NamedInput) bool { return !other.Exact() && slices.Equal(other.Data, input.Data) }
		if j := slices.IndexFunc(inputs[:i], twin); j >= 0 && !input.Exact() && input.Data != nil {
			c.Warnf("shared_data", "%s and %s rest on the same data, but count as independent, so the variance is too small if they act alike. Fit each to data of its own", inputs[j].Name, input.Name)
			return
		}
	}
}
