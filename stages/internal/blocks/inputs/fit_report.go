package inputs

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// explainFitError gives an error from fitting the name of its column, or of the first cell that the family cannot fit.
func explainFitError(c *pipeline.Context, s dataset.Selection, err error) error {
	var outside *fit.SupportError
	if !errors.As(err, &outside) {
		return c.Errorf("column", "%s, column %s: %w", s.File, s.Column.Name(), err)
	}
	first := s.Indices[outside.First]
	return c.Errorf("column", "%s: the value is %s, which the %s family cannot produce. "+
		"The column has %s; to leave such rows out, use where = %s > 0",
		s.Cell(first), s.Column.Text(first), outside.Family,
		describeNonPositive(outside), dataset.RowReference(s.Column.Name()))
}

// describeNonPositive returns words such as "3 zeros and 1 negative value".
func describeNonPositive(outside *fit.SupportError) string {
	var counts []string
	if outside.Zeros > 0 {
		counts = append(counts, text.Count(outside.Zeros, "zero"))
	}
	if outside.Negatives > 0 {
		counts = append(counts, text.Count(outside.Negatives, "negative value"))
	}
	return text.List(counts, "and")
}

// reportFit returns the result of a fit, and records its finding and any warning about its mean.
func reportFit(c *pipeline.Context, fitted fit.Result, ranking []fit.Candidate) (fitResult, error) {
	input := fitted.Input
	distribution, err := input.Distribution()
	if err != nil {
		return fitResult{}, err
	}
	mean, variance := distribution.Moments()
	se := tabulate.StandardErrors(input)
	c.Findf("%s", describeFit(fitted, mean, ranking))
	warnOfMean(c, input, mean)
	return fitResult{
		Family:        input.Family,
		Parameters:    NewValue(input).Parameters,
		SE:            tabulate.Map(input.Names(), func(i int) float64 { return se[i] }),
		Covariance:    input.Covariance,
		Observations:  input.Observations,
		Censored:      len(input.Censored),
		Mean:          mean,
		SD:            math.Sqrt(variance),
		LogLikelihood: fitted.LogLikelihood,
		AIC:           fitted.AIC,
		Distance:      fitted.Distance,
		Table:         tabulate.Parameters(input),
		Hours:         hoursTable(input.Profile, mean),
		Input:         input,
	}, nil
}

// describeFit returns the finding of a fit whose distribution has the given mean.
func describeFit(fitted fit.Result, mean float64, ranking []fit.Candidate) string {
	input := fitted.Input
	values := text.Count(input.Observations, "value") + wording.Unit(" in ", input.Unit)
	if len(input.Censored) > 0 {
		values += ", " + text.Int(len(input.Censored)) + " of them censored"
	}
	byHour := describeHours(input.Profile, mean)
	switch {
	case input.Family == models.Empirical && input.Censored != nil:
		draws := input.Values()
		median := draws[len(draws)/2]
		return fmt.Sprintf("By Kaplan and Meier's estimate from %s, the median is %s", values, text.Digits(median, 3))
	case input.Family == models.Empirical:
		return fmt.Sprintf("Kept %s to draw from, with a mean of %s%s", values, text.Number(mean), byHour)
	}
	se := tabulate.StandardErrors(input)
	var estimates []string
	for i, name := range input.Names() {
		estimates = append(estimates, name+" "+text.Estimate(input.Parameters[i], se[i]))
	}
	return fmt.Sprintf("Fitted %s with %s to %s; its distribution function is off by at most %s%s%s",
		input.Family, text.List(estimates, "and"), values, text.Digits(fitted.Distance, 2),
		describeRanking(ranking), byHour)
}

// warnOfMean warns if the fitted mean differs from the mean of an uncensored sample by over 5% and over two standard
// errors. A queue is more sensitive to an error in the mean than to any other.
func warnOfMean(c *pipeline.Context, input models.Input, mean float64) {
	sample := stat.Describe(input.Data)
	tolerance := max(0.05*math.Abs(sample.Mean), 2*sample.SE())
	if input.Censored == nil && math.Abs(mean-sample.Mean) > tolerance {
		c.Warnf("mean_off", "The fitted mean is %s and the sample's is %s, so a model would have the wrong load. "+
			`Try another family, method = "moments" or family = "empirical"`,
			text.Digits(mean, 3), text.Digits(sample.Mean, 3))
	}
}

// hoursTable returns a row for each stretch of a profile, or nil for a nil profile.
func hoursTable(profile *models.Profile, mean float64) *results.Table {
	if profile == nil {
		return nil
	}
	n := len(profile.Factors)
	return results.NewTable(
		results.Numbers("start", profile.Edges[:n]),
		results.Numbers("end", profile.Edges[1:]),
		results.Numbers("factor", profile.Factors),
		tabulate.Numbers("mean", n, func(i int) float64 { return mean * profile.Factors[i] }),
	)
}

// describeHours returns the end of a finding: how the mean varies by the hour, or "" for a nil profile.
func describeHours(profile *models.Profile, mean float64) string {
	if profile == nil {
		return ""
	}
	if len(profile.Factors) == 1 {
		return "; they are too few to vary by the hour"
	}
	lowest := mean * slices.Min(profile.Factors)
	highest := mean * slices.Max(profile.Factors)
	return "; by the hour the mean runs from " + text.Digits(lowest, 3) + " to " + text.Digits(highest, 3)
}
