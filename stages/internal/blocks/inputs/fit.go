package inputs

import (
	"cmp"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
)

// Fit is the fit stage.
var Fit = pipeline.Stage[fitArgs, fitResult]{
	Name:    "fit",
	Help:    "Fits a distribution to a column of data, and estimates the covariance of its parameters.",
	Version: 1,
	Check:   checkFit,
	Run:     runFit,
	Draw:    drawFit,
}

type fitArgs struct {
	Data       dataset.Dataset `plumb:"data,required,ref" help:"The data that hold the observations."`
	Column     string          `plumb:"column" help:"The column of numbers or durations to fit. It may be left out if the data have only one column."`
	Where      pipeline.Filter `plumb:"where" help:"The condition that a row must meet to be fitted."`
	Family     string          `plumb:"family,required" oneof:"auto exponential gamma lognormal weibull normal uniform triangular constant empirical" help:"The family of distributions to fit, or \"auto\" for the family with the lowest Akaike information criterion (AIC). \"constant\" always gives the mean, and \"empirical\" draws from the values themselves."`
	Candidates []string        `plumb:"candidates" oneof:"exponential gamma lognormal weibull normal uniform triangular" help:"The families that \"auto\" ranks. By default it ranks all seven, but leaves out uniform and triangular if censored is set."`
	Censored   pipeline.Filter `plumb:"censored" help:"The condition for rows whose value is only a lower bound, such as the patience of a caller who was answered: row.outcome != \"hung up\". The empirical family then uses the Kaplan-Meier estimate."`
	Method     string          `plumb:"method" oneof:"mle moments" default:"\"mle\"" help:"The method of estimation. \"mle\" is maximum likelihood, and \"moments\" matches the mean and the variance."`
	Parameter  string          `plumb:"parameter" oneof:"rate mean" default:"\"rate\"" help:"The parameter by which an exponential distribution is estimated: its rate or its mean. The choice affects bias and recalibration."`
	Hold       []string        `plumb:"hold" help:"The parameters to estimate and then treat as known, with no error."`
	ByHour     bool            `plumb:"by_hour,omitzero" help:"Whether the mean varies with the hour of arrival, which needs data from an arrivals stage. Each hour then has its own factor, or shares the next hour's if it has fewer than 50 values."`
	Unit       string          `plumb:"unit" oneof:"ms s m h d" help:"The unit of a column of plain numbers, so that a model can refuse to mix units."`
}

type fitResult struct {
	Family        string             `plumb:"family" help:"The family of the fitted distribution."`
	Parameters    map[string]float64 `plumb:"parameters" help:"The parameter estimates, by name."`
	SE            map[string]float64 `plumb:"parameters_se" help:"The standard errors of the parameter estimates, by name."`
	Covariance    [][]float64        `plumb:"covariance" help:"The covariance matrix of the parameter estimates, in the order of the parameters table."`
	Observations  int                `plumb:"observations" help:"The number of values fitted."`
	Censored      int                `plumb:"censored" help:"The number of fitted values that are censored."`
	Mean          float64            `plumb:"mean" help:"The mean of the fitted distribution."`
	SD            float64            `plumb:"sd" help:"The standard deviation of the fitted distribution."`
	LogLikelihood float64            `plumb:"log_likelihood" help:"The log-likelihood of the fitted distribution. It is null for the constant and empirical families."`
	AIC           float64            `plumb:"aic" help:"The Akaike information criterion; among fits to the same data, lower is better. It is null for the constant and empirical families."`
	Distance      float64            `plumb:"ks_distance" help:"The Kolmogorov-Smirnov distance: the largest gap between the fitted and the empirical distribution function."`
	Table         *results.Table     `plumb:"parameters" help:"A row for each parameter: parameter, estimate and se (its standard error)."`
	Ranking       *results.Table     `plumb:"ranking" help:"With family = \"auto\", a row for each family from best to worst: family, aic, aic_excess (over the best), log_likelihood, ks_distance, mean, sd, and a note if the family could not be fitted."`
	Hours         *results.Table     `plumb:"hours,omitzero" help:"With by_hour, a row for each stretch of the day: start, end, factor and mean."`
	Input         models.Input       `plumb:"input,hidden"`
}

// OutlineObservations stands for the number of observations in the outline of an input, so that the input is not
// taken as exact.
const OutlineObservations = 2

func checkFit(c *pipeline.Checker, a *fitArgs) fitResult {
	a.Data.Check(c, a.Column, a.Where, dataset.NumericKinds...)
	a.Data.CheckFilter(c, "censored", a.Censored)
	input := models.Input{
		Family:       a.Family,
		ByMean:       a.Parameter == "mean",
		Unit:         a.Unit,
		Observations: OutlineObservations,
	}
	if a.ByHour {
		a.Data.RequireCalendar(c, "by_hour", "by_hour")
		input.Profile = &models.Profile{}
	}
	if a.ByHour && c.Given("censored") {
		c.Errorf("by_hour", "by_hour cannot be combined with censored, since censored values have no plain mean")
	}
	if !c.Known("family", "parameter") {
		return fitResult{}
	}
	if c.Given("parameter") && a.Family != models.Exponential {
		c.Errorf("parameter", "parameter is for the exponential family only")
	}
	a.Hold = slices.Compact(slices.Sorted(slices.Values(a.Hold)))
	checkEstimationOptions(c, a)
	checkCandidates(c, a)
	if a.Family == autoFamily {
		return fitResult{Input: models.Input{Unit: a.Unit, Profile: input.Profile}}
	}
	for _, name := range a.Hold {
		if !slices.Contains(input.Names(), name) {
			choices := text.Choices(name, "parameters", input.Names())
			c.Errorf("hold", "The %s family has no parameter %q.%s", a.Family, name, choices)
		}
	}
	outline := Outline(input)
	return fitResult{Parameters: outline.Parameters, SE: outline.Parameters, Input: outline.Input}
}

// checkEstimationOptions checks method = "moments", hold and censored. Each suits only some families, and no two can
// be combined.
func checkEstimationOptions(c *pipeline.Checker, a *fitArgs) {
	accepted := "" // the first option that suits the family
	check := func(argument, option string, suitsFamily bool, families string) {
		switch {
		case !suitsFamily:
			c.Errorf(argument, "%s needs an %s family", option, families)
		case accepted != "":
			c.Errorf(argument, "%s cannot be combined with %s", option, accepted)
		default:
			accepted = option
		}
	}
	const regularFamilies = "exponential, gamma, lognormal, weibull or normal"
	regular := fit.Regular(a.Family)
	if a.Method == models.Moments {
		check("method", `method = "moments"`, regular, regularFamilies)
	}
	if len(a.Hold) > 0 {
		check("hold", "hold", regular, regularFamilies)
	}
	if c.Given("censored") {
		allowsCensoring := regular || a.Family == autoFamily || a.Family == models.Empirical
		check("censored", "censored", allowsCensoring, "exponential, gamma, lognormal, weibull, normal or empirical")
	}
}

func runFit(c *pipeline.Context, a *fitArgs) (fitResult, error) {
	s, err := a.Data.Select(c, a.Column, a.Where, dataset.NumericKinds...)
	if err != nil {
		return fitResult{}, err
	}
	unit, err := a.unitOf(c, s.Column)
	if err != nil {
		return fitResult{}, err
	}
	complete, censored, err := splitCensored(c, s, a.Censored)
	if err != nil {
		return fitResult{}, err
	}
	s.Indices = complete
	data := valuesIn(s.Column, complete)
	options := fit.Options{
		Family:  a.Family,
		ByMean:  a.Parameter == "mean",
		Moments: a.Method == models.Moments,
		Hold:    a.Hold,
	}
	if censored != nil {
		options.Censored = valuesIn(s.Column, censored)
	}

	calendar := a.Data.Calendar
	var evidence *models.Evidence
	if calendar != nil {
		evidence = calendar.Evidence(s.Column, slices.Concat(complete, censored), len(censored))
	}
	var profile *models.Profile
	if a.ByHour {
		data, _, profile = fit.Observations(evidence, fit.HourEdges(evidence, calendar.Day), nil)
	}
	var ranking []fit.Candidate
	if a.Family == autoFamily {
		ranking = fit.Rank(data, options, a.Candidates)
		options.Family = ranking[0].Family
	}
	fitted, err := fit.Fit(data, options)
	if err != nil {
		return fitResult{}, explainFitError(c, s, err)
	}
	fitted.Input.Unit = unit
	fitted.Input.Evidence = evidence
	fitted.Input.Profile = profile

	if a.ByHour {
		plot.ShowAsClock(c, models.Log{Unit: calendar.Log.Unit, Edges: profile.Edges}, "start", "end")
	}
	r, err := reportFit(c, fitted, ranking)
	if ranking != nil {
		r.Ranking = rankingTable(ranking)
		warnOfRanking(c, s, ranking)
	}
	return r, err
}

// unitOf returns the unit of the fitted column, or "" if it is not known.
func (a *fitArgs) unitOf(c *pipeline.Context, column results.Column) (string, error) {
	if column.Kind() != results.Duration {
		return cmp.Or(a.Unit, a.Data.Unit), nil
	}
	if a.Unit != "" && a.Unit != clock.Minute {
		return "", c.Errorf("unit", "%s was read as a duration, and so is already in minutes; remove unit",
			column.Name())
	}
	return clock.Minute, nil
}

// valuesIn returns the values of a column in some rows.
func valuesIn(column results.Column, rows []int) []float64 {
	return tabulate.Slice(len(rows), func(i int) float64 { return column.Float(rows[i]) })
}

// splitCensored divides the selected rows into those that are observed in full and those that the filter censors.
func splitCensored(
	c *pipeline.Context, s dataset.Selection, filter pipeline.Filter,
) (complete, censored []int, err error) {
	if !dataset.IsFilterGiven(filter) {
		return s.Indices, nil, nil
	}
	test, err := s.Compile(filter)
	if err != nil {
		return nil, nil, c.Errorf("censored", "%w", err)
	}
	for _, row := range s.Indices {
		isCensored, err := test(row)
		switch {
		case err != nil:
			return nil, nil, c.Errorf("censored", "%s: %w", s.Cell(row), err)
		case isCensored && s.Column.Float(row) < 0:
			return nil, nil, c.Errorf("column",
				"%s: a censored value cannot be negative; leave such rows out with where", s.Cell(row))
		case isCensored:
			censored = append(censored, row)
		default:
			complete = append(complete, row)
		}
	}
	if len(complete) < 2 {
		return nil, nil, c.Errorf("censored",
			"%s of %s are censored, and a fit needs at least 2 that are not; check the condition",
			text.Int(len(censored)), text.Count(len(s.Indices), "value"))
	}
	return complete, censored, nil
}
