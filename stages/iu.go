package stages

import (
	"cmp"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/space"
	"github.com/plumbsim/plumb/stages/iu"
)

var iuStage = pipeline.Stage[iuArgs, iuResult]{
	Name:    "iu",
	Help:    "Measures input uncertainty: the variance of a response that comes from fitting the inputs to limited data.",
	Version: 1,
	Random:  true,
	Check:   checkIU,
	Run:     runIU,
}

type iuArgs struct {
	Nominal      nominalRun   `plumb:"nominal,required,ref" help:"The run at the estimates."`
	Response     string       `plumb:"response" help:"The response. It may be left out if the model has only one."`
	Method       string       `plumb:"method" oneof:"taylor" default:"\"taylor\"" help:"The method."`
	Corrections  bool         `plumb:"corrections" default:"true" help:"Whether to correct the slopes for a random number of draws, and their squares for noise. Without them the estimators are the papers'."`
	Gradient     gradientArgs `plumb:",inline"`
	Replications int          `plumb:"replications" min:"2" max:"10000000" help:"For differences: the runs at each point. By default as many as the nominal run has."`
}

// gradientArgs are the arguments of every stage that needs a gradient.
type gradientArgs struct {
	Method string  `plumb:"gradient" oneof:"auto differences" default:"\"auto\"" help:"Where slopes come from. \"auto\" regresses on the re-estimates of each replication if the model gives them, which needs no further runs."`
	Step   float64 `plumb:"step" above:"0" default:"0.5" help:"For differences: the distance to either side, in standard deviations."`
}

type iuResult struct {
	Variance        float64            `plumb:"variance" help:"The input variance. Its estimate can be negative when noise swamps it."`
	VarianceSE      float64            `plumb:"variance_se" help:"Its standard error."`
	SD              float64            `plumb:"sd" help:"Its square root, in the unit of the response."`
	SDSE            float64            `plumb:"sd_se" help:"The standard error of that."`
	Simulation      float64            `plumb:"simulation_variance" help:"For comparison, the square of the nominal mean's standard error."`
	Gradient        string             `plumb:"gradient" help:"Where the slopes came from: regression or differences."`
	Shares          map[string]float64 `plumb:"shares" help:"Each input's share of the variance."`
	SharesSE        map[string]float64 `plumb:"shares_se" help:"Their standard errors."`
	ParameterShares map[string]float64 `plumb:"parameter_shares" help:"Each parameter's share, as \"service.shape\". One can be negative where estimates are correlated."`
	ParameterSE     map[string]float64 `plumb:"parameter_shares_se" help:"Their standard errors."`
	Inputs          *results.Table     `plumb:"inputs" help:"A row for each input: its variance and share, with their standard errors."`
	Parameters      *results.Table     `plumb:"parameters" help:"The same for each parameter, with its estimate, sd, gradient and gradient_se."`
}

func checkIU(c *pipeline.Checker, a *iuArgs) iuResult {
	a.Nominal.checkResponse(c, &a.Response)
	shares := outlineOf[float64](inputNames(a.Nominal.inputs()))
	return iuResult{Shares: shares, SharesSE: shares}
}

func runIU(c *pipeline.Context, a *iuArgs) (iuResult, error) {
	s := space.New(a.Nominal.inputs())
	options := iu.Options{
		Plain: !a.Corrections, Differences: a.Gradient.Method == "differences",
		Step: a.Gradient.Step, Replications: cmp.Or(a.Replications, a.Nominal.Responses.Len()),
	}
	response := a.Nominal.response(c, a.Response, 2*len(s.Uncertain())*options.Replications)
	found, err := iu.Taylor(c, response, a.Nominal.rows(a.Response), options)
	if err != nil {
		return iuResult{}, err
	}

	total, noise := found.Total, a.Nominal.moments(a.Response).SE()
	r := iuResult{Variance: total.Variance, VarianceSE: total.SE, SD: math.Sqrt(total.Variance), Simulation: noise * noise}
	if r.Gradient = "regression"; found.Differences {
		r.Gradient = "differences"
	}
	if total.SE != 0 {
		r.SDSE = total.SE / (2 * r.SD)
	}
	r.Shares, r.SharesSE = sharesOf(found.Inputs)
	r.ParameterShares, r.ParameterSE = sharesOf(found.Parameters)
	r.Inputs = results.NewTable(partColumns("input", found.Inputs)...)
	r.Parameters = results.NewTable(append(partColumns("parameter", found.Parameters),
		results.Numbers("estimate", s.Center), results.Numbers("sd", s.SD),
		results.Numbers("gradient", found.Gradient), results.Numbers("gradient_se", found.GradientSE))...)

	switch {
	case len(s.Uncertain()) == 0:
		c.Findf("Every input is exact, so %s has no input uncertainty", a.Response)
	case total.Variance == 0:
		c.Findf("%s did not change with any input, so it shows no input uncertainty", a.Response)
	case total.Variance < 2*total.SE:
		c.Findf("The input variance of %s is %s", a.Response, text.Estimate(total.Variance, total.SE))
		c.Warnf("noisy_gradient", "The input variance is lost in simulation noise, so neither it nor its shares can be trusted; raise replications")
	default:
		most := slices.MaxFunc(found.Inputs, func(a, b iu.Part) int { return cmp.Compare(a.Variance, b.Variance) })
		c.Findf("Limited data give %s a standard error of %s, beside %s from simulation; %s of that variance comes from %s",
			a.Response, text.Round(r.SD, r.SDSE)+unitWords(" ", a.Nominal.Model.Unit(a.Response)), text.Round(noise, noise), text.Percent(most.Share), most.Name)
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

func sharesOf(parts []iu.Part) (shares, se map[string]float64) {
	shares, se = map[string]float64{}, map[string]float64{}
	for _, part := range parts {
		shares[part.Name], se[part.Name] = part.Share, part.ShareSE
	}
	return shares, se
}

func partColumns(kind string, parts []iu.Part) []results.Column {
	n := len(parts)
	return []results.Column{
		results.Strings(kind, tabulate(n, func(i int) string { return parts[i].Name })),
		numbers("variance", n, func(i int) float64 { return parts[i].Variance }),
		numbers("variance_se", n, func(i int) float64 { return parts[i].SE }),
		numbers("share", n, func(i int) float64 { return parts[i].Share }),
		numbers("share_se", n, func(i int) float64 { return parts[i].ShareSE }),
	}
}
