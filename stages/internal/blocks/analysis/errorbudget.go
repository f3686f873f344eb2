package analysis

import (
	"cmp"
	"math"
	"slices"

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
	Name: "error_budget",
	Help: "Gives one interval that allows for simulation noise and for limited data. It also says where the error " +
		"comes from, and what would reduce it.",
	Version: 2,
	Random:  true,
	Check:   checkErrorBudget,
	Run:     runErrorBudget,
	Draw:    drawErrorBudget,
}

type errorBudgetArgs struct {
	IU           knownVariance        `plumb:"iu,required,ref" help:"The iu stage that measured the input variance. It also determines the nominal run and the response."`
	Bias         *knownBias           `plumb:"bias,ref" help:"A bias stage for the same nominal run and response. Without one, the shares leave bias out and the estimate is not corrected."`
	Validation   *customerlog.Verdict `plumb:"validation,ref,omitzero" help:"A validation stage for the model. If the model disagrees with the log, the statement says so first."`
	Level        float64              `plumb:"level" above:"0" below:"1" default:"0.95" help:"The confidence level of the interval from low to high."`
	Replications int                  `plumb:"replications" min:"2" max:"10000000" help:"The number of replications at each of the five or six sets of parameter values that the stage tries. By default, as many as the nominal run has."`
	Advice       adviceArgs           `plumb:",inline"`
}

type errorBudgetResult struct {
	Estimate    float64            `plumb:"estimate" help:"The mean of the response in the nominal run."`
	SE          float64            `plumb:"se" help:"The standard error of the estimate from simulation noise alone."`
	Low         float64            `plumb:"low" help:"The lower end of the interval for the true response."`
	LowSE       float64            `plumb:"low_se" help:"The Monte Carlo standard error of the interval's lower end."`
	High        float64            `plumb:"high" help:"The upper end of the interval for the true response."`
	HighSE      float64            `plumb:"high_se" help:"The Monte Carlo standard error of the interval's upper end."`
	HalfWidth   float64            `plumb:"half_width" help:"Half the width of the interval from low to high."`
	Basis       string             `plumb:"basis" help:"How the interval was found: simulated, resampled, days or exact_inputs. If it fell back on a normal interval, this is the reason: noisy_gradient or not_monotone."`
	Corrected   float64            `plumb:"corrected" help:"The estimate minus the bias. It is null if no bias is given, if the bias is not trusted, or if the result would lie outside the interval."`
	CorrectedSE float64            `plumb:"corrected_se" help:"The Monte Carlo standard error of the corrected estimate."`
	RMSE        float64            `plumb:"rmse" help:"The root mean squared error of the estimate, from simulation noise, input variance and bias together."`
	Shares      errorShares        `plumb:"shares" help:"The shares of the mean squared error that come from simulation noise, input variance and bias: simulation, input and bias."`
	InputShares map[string]float64 `plumb:"input_shares" help:"The share of the mean squared error that comes from each input's variance."`
	Runs        int                `plumb:"runs" help:"The number of replications that this stage ran."`
	Statement   string             `plumb:"statement" help:"The estimate, its interval, the main source of error and the advice, in plain words."`
	Sources     *results.Table     `plumb:"sources" help:"A row for simulation noise and for each input: its variance, that variance's share of the mean squared error, and its part of the bias."`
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
	return errorBudgetResult{
		InputShares: tabulate.ZeroMap[float64](inputNames(inputs)),
		Advice:      a.Advice.check(c, inputs, a.IU.Result.Days != nil),
	}
}

// knownErrors collects what the earlier stages found. A bias that is not trusted is left out.
func (a *errorBudgetArgs) knownErrors() budget.Errors {
	s := a.IU.Of
	known := budget.Errors{Mean: s.Mean, SE: s.SE, N: s.N, Batches: s.Batches, Input: a.IU.Result}
	if b := a.Bias; b != nil && b.Trusted {
		known.Bias = b.Curvature
		if math.IsNaN(known.Bias) {
			known.Bias = b.Bias.Mean
		}
		known.InputBiases = tabulate.Slice(len(b.Inputs), func(i int) float64 { return b.Inputs[i].Mean })
	}
	return known
}

// dataSources returns the data sets of which more could be collected.
func (a *errorBudgetArgs) dataSources() models.Inputs {
	sources, _ := budget.Sources(a.IU.Model.Inputs(), a.IU.Result)
	return sources
}

func runErrorBudget(c *pipeline.Context, a *errorBudgetArgs) (r errorBudgetResult, err error) {
	subject := a.IU.Of
	if max(subject.N, subject.Batches) < 2 {
		return r, c.Errorf("iu", "an interval needs the noise in %s, and the nominal run has only %s of it; "+
			"raise its replications", subject.Response, text.Count(subject.N, "value"))
	}
	replications := cmp.Or(a.Replications, subject.Replications)
	response := a.IU.run().Response(c, subject.Response, 5*replications)
	options := budget.Options{Level: a.Level, Replications: replications}
	interval, err := budget.New(c, response, a.knownErrors(), options)
	if err != nil {
		return r, err
	}
	r = errorBudgetResult{
		Estimate:    subject.Mean,
		SE:          subject.SE,
		Low:         interval.Low,
		LowSE:       interval.LowSE,
		High:        interval.High,
		HighSE:      interval.HighSE,
		HalfWidth:   (interval.High - interval.Low) / 2,
		Basis:       string(interval.Basis),
		Corrected:   math.NaN(),
		CorrectedSE: math.NaN(),
		Runs:        interval.Runs,
		Advice:      a.Advice.advise(interval, a.dataSources()),
	}
	inputs := a.IU.Model.Inputs()
	r.Advice.copyLogToInputs(inputs, a.IU.Result.Days)
	r.setShares(a)
	if a.Bias != nil {
		r.correctForBias(c, a.Bias)
		warnOfNoisyBias(c, a.Bias, r.RMSE)
	}
	r.Statement = r.statement(a).String()
	c.Findf("%s", r.finding(a))
	c.Concludef("%s", r.Statement)
	warnOfFewDays(c, a.IU.Result.Days)
	warnOfInterval(c, interval, "The interval", "the nominal run")
	warnOfSmallSamples(c, inputs, r.InputShares)
	inputcheck.WarnIfNotPoisson(c, inputs, false)
	inputcheck.WarnIfNotPoisson(c, inputs, true)
	return r, nil
}

// setShares divides the mean squared error, which is simulation variance + input variance + bias², among its sources.
// An estimate that noise has made negative counts as 0.
func (r *errorBudgetResult) setShares(a *errorBudgetArgs) {
	names := inputNames(a.IU.Model.Inputs())
	simulationVariance := r.SE * r.SE
	inputVariance := max(0, a.IU.Result.Total.Variance)
	squaredBias := 0.0
	biases := slices.Repeat([]float64{math.NaN()}, len(names))
	if a.Bias != nil {
		// The square of a noisy estimate is too large by its variance.
		squaredBias = max(0, a.Bias.Bias.Mean*a.Bias.Bias.Mean-a.Bias.Bias.SE*a.Bias.Bias.SE)
		biases = tabulate.Slice(len(names), func(i int) float64 { return a.Bias.Inputs[i].Mean })
	}
	mse := simulationVariance + inputVariance + squaredBias
	r.RMSE = math.Sqrt(mse)
	r.Shares = errorShares{Simulation: 1}
	if mse > 0 {
		r.Shares = errorShares{
			Simulation: simulationVariance / mse,
			Input:      inputVariance / mse,
			Bias:       squaredBias / mse,
		}
	}

	variances := make([]float64, len(names))
	sum := 0.0
	for i, part := range a.IU.Result.Inputs {
		if part.Variance > 0 {
			variances[i] = part.Variance
			sum += part.Variance
		}
	}
	shares := tabulate.Slice(len(names), func(i int) float64 { return r.Shares.Input * variances[i] / cmp.Or(sum, 1) })
	r.InputShares = tabulate.Map(names, func(i int) float64 { return shares[i] })
	r.Sources = results.NewTable(
		results.Strings("source", append([]string{"simulation"}, names...)),
		results.Numbers("variance", append([]float64{simulationVariance}, variances...)),
		results.Numbers("share", append([]float64{r.Shares.Simulation}, shares...)),
		results.Numbers("bias", append([]float64{0}, biases...)),
	)
}

// correctForBias sets the corrected estimate, or warns why there is none.
func (r *errorBudgetResult) correctForBias(c *pipeline.Context, b *knownBias) {
	corrected := r.Estimate - b.Bias.Mean
	switch {
	case !b.Trusted:
		c.Warnf("not_corrected", "Nothing is corrected, and the share of bias is rough, "+
			`since the bias failed its own checks; use method = "bootstrap" for it, or collect more data. `+
			"The interval does not depend on it")
	case corrected < r.Low || corrected > r.High:
		c.Warnf("not_corrected", "Nothing is corrected, since taking off the bias would give %s, "+
			"which is outside the interval. The data are too few for a correction; go by the interval",
			text.Digits(corrected, 3))
	default:
		r.Corrected = corrected
		r.CorrectedSE = math.Hypot(r.SE, b.Bias.SE)
	}
}

// warnOfNoisyBias warns if the standard error of the bias is over a fifth of the root mean squared error.
func warnOfNoisyBias(c *pipeline.Context, b *knownBias, rmse float64) {
	if !(b.Bias.SE > rmse/5) {
		return
	}
	remedy := "Raise its replications; or, where many parameters are correlated, as a spline's are, " +
		`use method = "bootstrap"`
	if math.IsNaN(b.Curvature) { // the bias comes from resamples
		remedy = "Raise its resamples or its replications"
	}
	c.Warnf("noisy_bias", "The bias is known only to ± %s, so its share and the correction are rough. %s",
		text.Digits(b.Bias.SE, 2), remedy)
}

// warnOfInterval warns if an interval falls back on a normal one, or is too short. name opens each warning,
// and gradientStage names the stage whose replications gave the gradient.
func warnOfInterval(c *pipeline.Context, interval *budget.Interval, name, gradientStage string) {
	const fallback = "%s falls back on a normal one, which covers too seldom where the response is skewed, because "
	kind := string(interval.Basis)
	switch interval.Basis {
	case budget.Noisy:
		c.Warnf(kind, fallback+"the gradient is lost in simulation noise, or is zero. "+
			"More replications in %s may find it", name, gradientStage)
	case budget.NotMonotone:
		c.Warnf(kind, fallback+"the response does not rise steadily across the inputs' errors. "+
			"Only more data will fix that", name)
	}
	if interval.Shortened && interval.Basis == budget.Resampled {
		c.Warnf("few_resamples", "%s is too short, since the resamples do not reach far enough into the tails; "+
			"raise their number, or lower level", name)
	} else if interval.Shortened {
		c.Warnf("shortened_step", "%s is too short at one end, where a parameter would have passed a bound. "+
			"The data are too few to bound the response; collect more", name)
	}
}

// warnOfFewDays warns if the spread between days comes from too few days.
func warnOfFewDays(c *pipeline.Context, jackknife *iu.Jackknife) {
	if jackknife != nil && jackknife.Days < inputcheck.MinDays {
		c.Warnf("few_days", "The interval comes from the spread between only %s, so it is wide, "+
			"and its width is very uncertain; collect more", text.Count(jackknife.Days, "day"))
	}
}

// warnOfSmallSamples warns of each input that has at least a quarter of the error, and estimates far from normal.
func warnOfSmallSamples(c *pipeline.Context, inputs models.Inputs, shares map[string]float64) {
	for _, input := range inputs {
		constantFromDays := input.Family == models.Constant && input.Days() != nil
		if shares[input.Name] < 0.25 || input.IsProcess() || constantFromDays {
			continue
		}
		switch {
		case input.Family == models.Uniform || input.Family == models.Triangular:
			c.Warnf("bounded_family", "The interval may cover less often than it says, since it rests on "+
				"the estimated ends of the %s input %s, which no sample reaches. Prefer a family without ends",
				input.Family, input.Name)
		case input.Observations < 30:
			c.Warnf("small_sample", "The interval may cover less often than it says, since %s rests on only %s; "+
				"collect more", input.Name, text.Count(input.Observations, "observation"))
		}
	}
}
