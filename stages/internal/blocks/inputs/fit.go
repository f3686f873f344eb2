package inputs

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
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
	input := models.Input{Family: a.Family, ByMean: a.Parameter == "mean", Unit: a.Unit, Observations: OutlineObservations}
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
	var first string // of these, only one can be had
	for _, extra := range []struct {
		argument, words string
		given           bool
	}{{"method", `method = "moments"`, a.Method == models.Moments}, {"hold", "hold", len(a.Hold) > 0}, {"censored", "censored", c.Given("censored")}} {
		switch {
		case !extra.given:
		case extra.argument == "censored" && !fit.Regular(a.Family) && a.Family != auto && a.Family != models.Empirical:
			c.Errorf(extra.argument, "censored needs an exponential, gamma, lognormal, weibull, normal or empirical family")
		case extra.argument != "censored" && !fit.Regular(a.Family):
			c.Errorf(extra.argument, "%s needs an exponential, gamma, lognormal, weibull or normal family", extra.words)
		case first != "":
			c.Errorf(extra.argument, "%s cannot be combined with %s", extra.words, first)
		default:
			first = extra.words
		}
	}
	checkCandidates(c, a)
	if a.Family == auto {
		return fitResult{Input: models.Input{Unit: a.Unit, Profile: input.Profile}}
	}
	for _, name := range a.Hold {
		if !slices.Contains(input.Names(), name) {
			c.Errorf("hold", "The %s family has no parameter %q.%s", a.Family, name, text.Choices(name, "parameters", input.Names()))
		}
	}
	outline := Outline(input)
	return fitResult{Parameters: outline.Parameters, SE: outline.Parameters, Input: outline.Input}
}

func runFit(c *pipeline.Context, a *fitArgs) (r fitResult, err error) {
	s, err := a.Data.Select(c, a.Column, a.Where, dataset.NumericKinds...)
	if err != nil {
		return r, err
	}
	unit := cmp.Or(a.Unit, a.Data.Unit)
	if s.Column.Kind() == results.Duration {
		unit = clock.Minute
		if a.Unit != "" && a.Unit != unit {
			return r, c.Errorf("unit", "%s was read as a duration, and so is already in minutes; remove unit", s.Column.Name())
		}
	}
	options := fit.Options{Family: a.Family, ByMean: a.Parameter == "mean", Moments: a.Method == models.Moments, Hold: a.Hold}
	var censored []int
	if s.Indices, censored, err = splitCensored(c, s, a.Censored); err != nil {
		return r, err
	}
	data := selectedValues(s, s.Indices)
	if censored != nil {
		options.Censored = selectedValues(s, censored)
	}
	var evidence *models.Evidence
	var profile *models.Profile
	if when := a.Data.Calendar; when != nil {
		evidence = when.Evidence(s.Column, slices.Concat(s.Indices, censored), len(censored))
	}
	if a.ByHour {
		data, _, profile = fit.Observations(evidence, fit.HourEdges(evidence, a.Data.Calendar.Day), nil)
	}
	var ranking []fit.Candidate
	if a.Family == auto {
		ranking = fit.Rank(data, options, a.Candidates)
		options.Family = ranking[0].Family
	}
	fitted, err := fit.Fit(data, options)
	if err != nil {
		return r, explainFit(c, s, err)
	}
	fitted.Input.Unit, fitted.Input.Evidence, fitted.Input.Profile = unit, evidence, profile
	if a.ByHour {
		plot.ShowAsClock(c, models.Log{Unit: a.Data.Calendar.Log.Unit, Edges: profile.Edges}, "start", "end")
	}
	r, err = newFitResult(c, fitted, ranking)
	if ranking != nil {
		r.Ranking = rankingTable(ranking)
		warnOfRanking(c, s, ranking)
	}
	return r, err
}

// selectedValues returns the values of the selected column in some rows.
func selectedValues(s dataset.Selection, rows []int) []float64 {
	return tabulate.Slice(len(rows), func(i int) float64 { return s.Column.Float(rows[i]) })
}

// splitCensored returns the rows that are observed in full, and the others.
func splitCensored(c *pipeline.Context, s dataset.Selection, filter pipeline.Filter) (complete, censored []int, err error) {
	if !dataset.IsFilterGiven(filter) {
		return s.Indices, nil, nil
	}
	isCensored, err := filter.Compile(s.Rows)
	if err != nil {
		return nil, nil, c.Errorf("censored", "%w", err)
	}
	for _, row := range s.Indices {
		switch is, err := isCensored(row); {
		case err != nil:
			return nil, nil, c.Errorf("censored", "%s: %w", s.Cell(row), err)
		case is && s.Column.Float(row) < 0:
			return nil, nil, c.Errorf("column", "%s: a censored value cannot be negative; leave such rows out with where", s.Cell(row))
		case is:
			censored = append(censored, row)
		default:
			complete = append(complete, row)
		}
	}
	if len(complete) < 2 {
		return nil, nil, c.Errorf("censored", "%s of %s are censored, and a fit needs at least 2 that are not; check the condition",
			text.Int(len(censored)), text.Count(len(s.Indices), "value"))
	}
	return complete, censored, nil
}

func explainFit(c *pipeline.Context, s dataset.Selection, err error) error {
	var outside *fit.SupportError
	if !errors.As(err, &outside) {
		return c.Errorf("column", "%s, column %s: %w", s.File, s.Column.Name(), err)
	}
	first := s.Indices[outside.First]
	return c.Errorf("column", "%s: the value is %s, which the %s family cannot produce. The column has %s; to leave such rows out, use where = %s > 0",
		s.Cell(first), s.Column.Text(first), outside.Family, outsideWords(outside), dataset.RowReference(s.Column.Name()))
}

func outsideWords(outside *fit.SupportError) string {
	var found []string
	if outside.Zeros > 0 {
		found = append(found, text.Count(outside.Zeros, "zero"))
	}
	if outside.Negatives > 0 {
		found = append(found, text.Count(outside.Negatives, "negative value"))
	}
	return text.List(found, "and")
}

func newFitResult(c *pipeline.Context, fitted fit.Result, ranking []fit.Candidate) (fitResult, error) {
	input := fitted.Input
	law, err := input.Distribution()
	if err != nil {
		return fitResult{}, err
	}
	names, se := input.Names(), tabulate.StandardErrors(input)
	mean, variance := law.Moments()
	values := text.Count(input.Observations, "value") + wording.Unit(" in ", input.Unit)
	if len(input.Censored) > 0 {
		values += ", " + text.Int(len(input.Censored)) + " of them censored"
	}
	hours, byHour := hoursOf(input.Profile, mean)
	switch {
	case input.Family == models.Empirical && input.Censored != nil:
		draws := input.Values()
		c.Findf("By Kaplan and Meier's estimate from %s, the median is %s", values, text.Digits(draws[len(draws)/2], 3))
	case input.Family == models.Empirical:
		c.Findf("Kept %s to draw from, with a mean of %s%s", values, text.Number(mean), byHour)
	default:
		estimates := tabulate.Slice(len(names), func(i int) string { return names[i] + " " + text.Estimate(input.Parameters[i], se[i]) })
		c.Findf("Fitted %s with %s to %s; its distribution function is off by at most %s%s%s",
			input.Family, text.List(estimates, "and"), values, text.Digits(fitted.Distance, 2), rankingWords(ranking), byHour)
	}
	// A queue feels an error in the mean more than any other.
	if sample := stat.Describe(input.Data); input.Censored == nil && math.Abs(mean-sample.Mean) > max(0.05*math.Abs(sample.Mean), 2*sample.SE()) {
		c.Warnf("mean_off", `The fitted mean is %s and the sample's is %s, so a model would have the wrong load. Try another family, method = "moments" or family = "empirical"`,
			text.Digits(mean, 3), text.Digits(sample.Mean, 3))
	}
	return fitResult{
		Family: input.Family, Parameters: NewValue(input).Parameters, SE: tabulate.Map(names, func(i int) float64 { return se[i] }),
		Covariance: input.Covariance, Observations: input.Observations, Censored: len(input.Censored), Mean: mean, SD: math.Sqrt(variance),
		LogLikelihood: fitted.LogLikelihood, AIC: fitted.AIC, Distance: fitted.Distance, Input: input, Table: tabulate.Parameters(input),
		Hours: hours,
	}, nil
}

// hoursOf returns the table of a profile, which may be nil, and words for it that end a finding.
func hoursOf(profile *models.Profile, mean float64) (*results.Table, string) {
	if profile == nil {
		return nil, ""
	}
	n := len(profile.Factors)
	table := results.NewTable(
		results.Numbers("start", profile.Edges[:n]),
		results.Numbers("end", profile.Edges[1:]),
		results.Numbers("factor", profile.Factors),
		tabulate.Numbers("mean", n, func(i int) float64 { return mean * profile.Factors[i] }),
	)
	if n == 1 {
		return table, "; they are too few to vary by the hour"
	}
	least, most := mean*slices.Min(profile.Factors), mean*slices.Max(profile.Factors)
	return table, "; by the hour the mean runs from " + text.Digits(least, 3) + " to " + text.Digits(most, 3)
}
