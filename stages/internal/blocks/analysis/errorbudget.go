package analysis

import (
	"cmp"
	"math"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/budget"
	"github.com/plumbsim/plumb/stages/internal/blocks/customerlog"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/iu"
)

// ErrorBudget is the error_budget stage.
var ErrorBudget = pipeline.Stage[errorBudgetArgs, errorBudgetResult]{
	Name:    "error_budget",
	Help:    "Gives one interval that allows for simulation noise and for limited data, says where the error comes from, and what would lessen it.",
	Version: 1,
	Random:  true,
	Check:   checkErrorBudget,
	Run:     runErrorBudget,
	Draw:    drawErrorBudget,
}

type errorBudgetArgs struct {
	IU           knownVariance        `plumb:"iu,required,ref" help:"The input variance, which also gives the nominal run and the response."`
	Bias         *knownBias           `plumb:"bias,ref" help:"The bias of the same. Without it, the shares leave bias out and nothing is corrected."`
	Validation   *customerlog.Verdict `plumb:"validation,ref,omitzero" help:"A validation of the model. If it disagrees with the log, the statement says so first."`
	Level        float64              `plumb:"level" above:"0" below:"1" default:"0.95" help:"The confidence level of low and high."`
	Replications int                  `plumb:"replications" min:"2" max:"10000000" help:"The runs at each of five or six points. By default as many as the nominal run has."`
	Advice       adviceArgs           `plumb:",inline"`
}

type errorBudgetResult struct {
	Estimate    float64            `plumb:"estimate" help:"The nominal run's mean."`
	SE          float64            `plumb:"se" help:"Its standard error from simulation alone."`
	Low         float64            `plumb:"low" help:"The lower end of the interval for the true response."`
	LowSE       float64            `plumb:"low_se" help:"Its Monte Carlo error."`
	High        float64            `plumb:"high" help:"The upper end."`
	HighSE      float64            `plumb:"high_se" help:"Its Monte Carlo error."`
	HalfWidth   float64            `plumb:"half_width" help:"Half the distance between them."`
	Basis       string             `plumb:"basis" help:"How they were found: simulated, resampled, days or exact_inputs; or else why the interval falls back on a normal one: noisy_gradient or not_monotone."`
	Corrected   float64            `plumb:"corrected" help:"The estimate less the bias. It is null if that lies outside the interval, or the bias is not trusted."`
	CorrectedSE float64            `plumb:"corrected_se" help:"Its Monte Carlo error."`
	RMSE        float64            `plumb:"rmse" help:"The root of the estimate's mean squared error."`
	Shares      errorShares        `plumb:"shares" help:"The shares of that squared error from simulation, from input variance and from bias: simulation, input and bias."`
	InputShares map[string]float64 `plumb:"input_shares" help:"The second of those, input by input."`
	Runs        int                `plumb:"runs" help:"The replications that this stage ran."`
	Statement   string             `plumb:"statement" help:"The answer in plain words."`
	Sources     *results.Table     `plumb:"sources" help:"A row for simulation and for each input: its variance, the share of that in the squared error, and its part of the bias."`
	Advice      advice             `plumb:",inline"`
}

type errorShares struct {
	Simulation float64 `plumb:"simulation"`
	Input      float64 `plumb:"input"`
	Bias       float64 `plumb:"bias"`
}

func checkErrorBudget(c *pipeline.Checker, a *errorBudgetArgs) errorBudgetResult {
	if a.Bias != nil {
		a.IU.Of.CheckSame(c, "iu", "bias", a.Bias.Of)
	}
	inputs := a.IU.run().Inputs()
	return errorBudgetResult{InputShares: tabulate.ZeroMap[float64](inputNames(inputs)), Advice: a.Advice.check(c, inputs, a.IU.Result.Days != nil)}
}

func runErrorBudget(c *pipeline.Context, a *errorBudgetArgs) (r errorBudgetResult, err error) {
	of, run := a.IU.Of, a.IU.run()
	known := budget.Errors{Mean: of.Mean, SE: of.SE, N: of.N, Batches: of.Batches, Input: a.IU.Result}
	if b := a.Bias; b != nil && b.Trusted {
		known.Bias = b.Curvature
		if math.IsNaN(known.Bias) {
			known.Bias = b.Bias.Mean
		}
		known.InputBiases = tabulate.Slice(len(b.Inputs), func(i int) float64 { return b.Inputs[i].Mean })
	}
	if max(of.N, of.Batches) < 2 {
		return r, c.Errorf("iu", "an interval needs the noise in %s, and the nominal run has only %s of it; raise its replications", of.Response, text.Count(of.N, "value"))
	}
	replications := cmp.Or(a.Replications, of.Replications)
	in, err := budget.New(c, run.Response(c, of.Response, 5*replications), known, budget.Options{Level: a.Level, Replications: replications})
	if err != nil {
		return r, err
	}
	r = errorBudgetResult{
		Estimate: of.Mean, SE: of.SE, Low: in.Low, LowSE: in.LowSE, High: in.High, HighSE: in.HighSE, HalfWidth: (in.High - in.Low) / 2,
		Basis: string(in.Basis), Runs: in.Runs, Corrected: math.NaN(), CorrectedSE: math.NaN(),
	}
	r.divide(a)
	r.correct(c, a.Bias)
	if a.Bias != nil && a.Bias.Bias.SE > r.RMSE/5 {
		remedy := `Raise its replications; or, where many parameters are correlated, as a spline's are, use method = "bootstrap"`
		if math.IsNaN(a.Bias.Curvature) { // it comes from resamples
			remedy = "Raise its resamples or its replications"
		}
		c.Warnf("noisy_bias", "The bias is known only to ± %s, so its share and the correction are rough. %s", text.Digits(a.Bias.Bias.SE, 2), remedy)
	}
	var sources []budget.Source
	collectable, _ := budget.Sources(run.Inputs(), a.IU.Result)
	r.Advice, sources = a.Advice.advise(in, collectable)
	r.Advice.shareWithLog(run.Inputs(), a.IU.Result)
	r.describe(c, a, collectable, sources)
	warnOfFewDays(c, a.IU.Result.Days)
	warnOfInterval(c, in, "The interval", "the nominal run")
	warnOfSmallSamples(c, run.Inputs(), r.InputShares)
	inputcheck.WarnIfNotPoisson(c, run.Inputs(), false)
	inputcheck.WarnIfNotPoisson(c, run.Inputs(), true)
	return r, nil
}

// divide shares out the mean squared error. An estimate that noise has made negative counts as 0.
func (r *errorBudgetResult) divide(a *errorBudgetArgs) {
	names := inputNames(a.IU.Model.Inputs())
	noise, input, squared := r.SE*r.SE, max(0, a.IU.Result.Total.Variance), 0.0
	variances, positive := make([]float64, len(names)), 0.0
	for i, part := range a.IU.Result.Inputs {
		if part.Variance > 0 {
			variances[i], positive = part.Variance, positive+part.Variance
		}
	}
	biases := tabulate.Slice(len(names), func(int) float64 { return math.NaN() })
	if a.Bias != nil { // the square of a noisy figure is too large by its variance
		squared = max(0, a.Bias.Bias.Mean*a.Bias.Bias.Mean-a.Bias.Bias.SE*a.Bias.Bias.SE)
		biases = tabulate.Slice(len(names), func(i int) float64 { return a.Bias.Inputs[i].Mean })
	}
	total := noise + input + squared
	r.RMSE, r.Shares = math.Sqrt(total), (errorShares{Simulation: 1})
	if total > 0 {
		r.Shares = errorShares{noise / total, input / total, squared / total}
	}
	shares := tabulate.Slice(len(names), func(i int) float64 { return r.Shares.Input * variances[i] / cmp.Or(positive, 1) })
	r.InputShares = tabulate.Map(names, func(i int) float64 { return shares[i] })

	r.Sources = results.NewTable(results.Strings("source", append([]string{"simulation"}, names...)), results.Numbers("variance", append([]float64{noise}, variances...)),
		results.Numbers("share", append([]float64{r.Shares.Simulation}, shares...)), results.Numbers("bias", append([]float64{0}, biases...)))
}

func (r *errorBudgetResult) correct(c *pipeline.Context, b *knownBias) {
	if b == nil {
		return
	}
	switch corrected := r.Estimate - b.Bias.Mean; {
	case !b.Trusted:
		c.Warnf("not_corrected", `Nothing is corrected, and the share of bias is rough, since the bias failed its own checks; use method = "bootstrap" for it, or collect more data. The interval does not depend on it`)
	case corrected < r.Low || corrected > r.High:
		c.Warnf("not_corrected", "Nothing is corrected, since taking off the bias would give %s, which is outside the interval. The data are too few for a correction; go by the interval",
			text.Digits(corrected, 3))
	default:
		r.Corrected, r.CorrectedSE = corrected, math.Hypot(r.SE, b.Bias.SE)
	}
}

// warnOfInterval takes the words for the interval, and for the stage whose replications gave the gradient.
func warnOfInterval(c *pipeline.Context, in *budget.Interval, which, runs string) {
	remedies := map[budget.Basis]string{
		budget.Noisy:       "the gradient is lost in simulation noise, or is zero. More replications in " + runs + " may find it",
		budget.NotMonotone: "the response does not rise steadily across the inputs' errors. Only more data will mend that",
	}
	if remedy, ok := remedies[in.Basis]; ok {
		c.Warnf(string(in.Basis), "%s falls back on a normal one, which covers too seldom where the response is skewed, because %s", which, remedy)
	}
	if in.Shortened && in.Basis == budget.Resampled {
		c.Warnf("few_resamples", "%s is too short, since the resamples do not reach far enough into the tails; raise their number, or lower level", which)
	} else if in.Shortened {
		c.Warnf("shortened_step", "%s is too short at one end, where a parameter would have passed zero. The data are too few to bound the response; collect more", which)
	}
}

// warnOfFewDays says when the spread between days rests on too few of them.
func warnOfFewDays(c *pipeline.Context, jackknife *iu.Jackknife) {
	if jackknife != nil && jackknife.Days < inputcheck.MinDays {
		c.Warnf("few_days", "The interval comes from the spread between only %s, so it is wide, and its width is very uncertain; collect more",
			text.Count(jackknife.Days, "day"))
	}
}

// warnOfSmallSamples names inputs that matter and whose estimates are far from normal.
func warnOfSmallSamples(c *pipeline.Context, inputs models.Inputs, shares map[string]float64) {
	for _, input := range inputs {
		switch {
		case shares[input.Name] < 0.25 || input.IsProcess() || input.Family == models.Constant && input.Days() != nil:
		case input.Family == models.Uniform || input.Family == models.Triangular:
			c.Warnf("bounded_family", "The interval may cover less often than it says, since it rests on the estimated ends of the %s input %s, which no sample reaches. Prefer a family without ends",
				input.Family, input.Name)
		case input.Observations < 30:
			c.Warnf("small_sample", "The interval may cover less often than it says, since %s rests on only %s; collect more", input.Name, text.Count(input.Observations, "observation"))
		}
	}
}
