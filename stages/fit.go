package stages

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/fit"
)

var fitStage = pipeline.Stage[fitArgs, fitResult]{
	Name:    "fit",
	Help:    "Fits a distribution to a column, with the covariance of its parameters.",
	Version: 1,
	Check:   checkFit,
	Run:     runFit,
}

type fitArgs struct {
	Data      dataset         `plumb:"data,required,ref" help:"The observations."`
	Column    string          `plumb:"column" help:"The numbers or durations to fit. It may be left out if there is only one column."`
	Where     pipeline.Filter `plumb:"where" help:"The rows to fit."`
	Family    string          `plumb:"family,required" oneof:"exponential gamma lognormal weibull normal" help:"The family."`
	Method    string          `plumb:"method" oneof:"mle moments" default:"\"mle\"" help:"Maximum likelihood, or matching the mean and the variance."`
	Parameter string          `plumb:"parameter" oneof:"rate mean" default:"\"rate\"" help:"What to estimate of an exponential. It matters to bias and to recalibration."`
	Hold      []string        `plumb:"hold" help:"Parameters that are estimated, and then treated as known."`
	Unit      string          `plumb:"unit" oneof:"ms s m h d" help:"The unit of a column of plain numbers, so that a model can refuse to mix units."`
}

type fitResult struct {
	Family        string             `plumb:"family" help:"The family."`
	Parameters    map[string]float64 `plumb:"parameters" help:"The estimates, by name."`
	SE            map[string]float64 `plumb:"parameters_se" help:"Their standard errors."`
	Covariance    [][]float64        `plumb:"covariance" help:"Their covariance, in the order of the parameters table."`
	Observations  int                `plumb:"observations" help:"The number of values fitted."`
	Mean          float64            `plumb:"mean" help:"The mean of the fitted distribution."`
	SD            float64            `plumb:"sd" help:"Its standard deviation."`
	LogLikelihood float64            `plumb:"log_likelihood" help:"At the estimates."`
	AIC           float64            `plumb:"aic" help:"Akaike's criterion. Among fits to the same data, less is better."`
	Distance      float64            `plumb:"ks_distance" help:"The largest gap between the fitted and the empirical distribution function."`
	Table         *results.Table     `plumb:"parameters" help:"A row for each parameter: parameter, estimate and se."`
	Input         models.Input       `plumb:"input,hidden"`
}

var fittable = []results.Kind{results.Number, results.Integer, results.Duration}

func checkFit(c *pipeline.Checker, a *fitArgs) fitResult {
	a.Data.check(c, a.Column, a.Where, fittable...)
	input := models.Input{Family: a.Family, ByMean: a.Parameter == "mean", Unit: a.Unit}
	if !c.Known("family", "parameter") {
		return fitResult{}
	}
	if c.Given("parameter") && a.Family != models.Exponential {
		c.Errorf("parameter", "parameter is for the exponential family only")
	}
	a.Hold = slices.Compact(slices.Sorted(slices.Values(a.Hold)))
	for _, name := range a.Hold {
		if !slices.Contains(input.Names(), name) {
			c.Errorf("hold", "The %s family has no parameter %q.%s", a.Family, name, text.Choices(name, "parameters", input.Names()))
		}
	}
	if len(a.Hold) > 0 && a.Method == models.Moments {
		c.Errorf("hold", `hold needs method = "mle"`)
	}
	outline := outlineInput(input)
	return fitResult{Parameters: outline.Parameters, SE: outline.Parameters, Input: outline.Input}
}

func runFit(c *pipeline.Context, a *fitArgs) (fitResult, error) {
	s, err := a.Data.pick(c, a.Column, a.Where, fittable...)
	if err != nil {
		return fitResult{}, err
	}
	unit := cmp.Or(a.Unit, a.Data.Unit)
	if s.column.Kind() == results.Duration {
		if unit = clock.Minute; a.Unit != "" && a.Unit != unit {
			return fitResult{}, c.Errorf("unit", "%s was read as a duration, and so is already in minutes; remove unit", s.column.Name())
		}
	}
	data := tabulate(len(s.rows), func(i int) float64 { return s.column.Float(s.rows[i]) })
	fitted, err := fit.Fit(data, fit.Options{Family: a.Family, ByMean: a.Parameter == "mean", Moments: a.Method == models.Moments, Hold: a.Hold})
	if err != nil {
		return fitResult{}, explainFit(c, s, err)
	}
	fitted.Input.Unit = unit
	return newFitResult(c, fitted)
}

func explainFit(c *pipeline.Context, s selection, err error) error {
	var outside *fit.SupportError
	if !errors.As(err, &outside) {
		return c.Errorf("column", "%s, column %s: %w", s.file, s.column.Name(), err)
	}
	var found []string
	if outside.Zeros > 0 {
		found = append(found, text.Count(outside.Zeros, "zero"))
	}
	if outside.Negatives > 0 {
		found = append(found, text.Count(outside.Negatives, "negative value"))
	}
	first := s.rows[outside.First]
	return c.Errorf("column", "%s: the value is %s, which the %s family cannot produce. The column has %s; to leave such rows out, use where = %s > 0",
		s.place(first), s.column.Text(first), outside.Family, text.List(found, "and"), rowReference(s.column.Name()))
}

func newFitResult(c *pipeline.Context, fitted fit.Result) (fitResult, error) {
	input := fitted.Input
	law, err := input.Distribution()
	if err != nil {
		return fitResult{}, err
	}
	names := input.Names()
	se := tabulate(len(names), func(i int) float64 { return math.Sqrt(input.Covariance[i][i]) })
	mean, variance := law.Moments()
	estimates := tabulate(len(names), func(i int) string { return names[i] + " " + text.Estimate(input.Parameters[i], se[i]) })
	c.Findf("Fitted %s with %s to %s; its distribution function is off by at most %s", input.Family, text.List(estimates, "and"),
		text.Count(input.Observations, "value")+unitWords(" in ", input.Unit), text.Digits(fitted.Distance, 2))
	return fitResult{
		Family: input.Family, Parameters: newInputValue(input).Parameters, SE: byName(names, func(i int) float64 { return se[i] }),
		Covariance: input.Covariance, Observations: input.Observations, Mean: mean, SD: math.Sqrt(variance),
		LogLikelihood: fitted.LogLikelihood, AIC: fitted.AIC, Distance: fitted.Distance, Input: input,
		Table: results.NewTable(results.Strings("parameter", names), results.Numbers("estimate", input.Parameters), results.Numbers("se", se)),
	}, nil
}
