package inputs

import (
	"errors"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
)

// autoFamily is the value of the argument family that has a fit stage choose the family.
const autoFamily = "auto"

// checkCandidates checks the argument candidates, fills in its default, and puts the families in their usual order.
func checkCandidates(c *pipeline.Checker, a *fitArgs) {
	if c.Given("candidates") && (a.Family != autoFamily || len(a.Candidates) == 0) {
		c.Errorf("candidates", `candidates needs family = "auto", and at least one family`)
	}
	ruledOutByCensoring := func(family string) bool { return c.Given("censored") && !fit.Regular(family) }
	if slices.ContainsFunc(a.Candidates, ruledOutByCensoring) {
		c.Errorf("candidates", "A uniform and a triangular cannot be fitted to censored values")
	}
	all := []string{
		models.Exponential, models.Gamma, models.Lognormal, models.Weibull, models.Normal,
		models.Uniform, models.Triangular,
	}
	a.Candidates = slices.DeleteFunc(all, func(family string) bool {
		notListed := c.Given("candidates") && !slices.Contains(a.Candidates, family)
		return a.Family != autoFamily || notListed || ruledOutByCensoring(family)
	})
}

func rankingTable(ranking []fit.Candidate) *results.Table {
	n := len(ranking)
	means := slices.Repeat([]float64{math.NaN()}, n)
	sds := slices.Repeat([]float64{math.NaN()}, n)
	notes := make([]string, n)
	for i, candidate := range ranking {
		distribution, err := candidate.Input.Distribution()
		if err != nil {
			notes[i] = candidate.Err.Error()
			continue
		}
		mean, variance := distribution.Moments()
		means[i] = mean
		sds[i] = math.Sqrt(variance)
	}
	return results.NewTable(
		results.Strings("family", tabulate.Slice(n, func(i int) string { return ranking[i].Family })),
		tabulate.Numbers("aic", n, func(i int) float64 { return ranking[i].AIC }),
		tabulate.Numbers("aic_excess", n, func(i int) float64 { return ranking[i].AIC - ranking[0].AIC }),
		tabulate.Numbers("log_likelihood", n, func(i int) float64 { return ranking[i].LogLikelihood }),
		tabulate.Numbers("ks_distance", n, func(i int) float64 { return ranking[i].Distance }),
		results.Numbers("mean", means),
		results.Numbers("sd", sds),
		results.Strings("note", notes),
	)
}

// describeRanking returns the end of a finding: the families that lost, and by how much.
func describeRanking(ranking []fit.Candidate) string {
	var others []string
	for i, candidate := range ranking {
		if i > 0 && candidate.Err == nil {
			others = append(others, candidate.Family+" by "+text.Digits(candidate.AIC-ranking[0].AIC, 2))
		}
	}
	if others == nil {
		return ""
	}
	return ". In AIC it beats " + text.List(others, "and")
}

// warnOfRanking warns if even the best family fits badly, or if a few values that are not positive rule families out.
func warnOfRanking(c *pipeline.Context, s dataset.Selection, ranking []fit.Candidate) {
	if best := ranking[0]; best.Poor {
		remedy := `family = "empirical" needs none`
		if best.Input.Censored != nil {
			remedy = "see whether the answer changes much with another"
		}
		c.Warnf("poor_fit", "Even the best family, %s, fits badly: its distribution function is off by %s. "+
			"The rows may mix several kinds, which where can separate; %s",
			best.Family, text.Digits(best.Distance, 2), remedy)
	}
	var ruledOut []string
	var outside *fit.SupportError
	for _, candidate := range ranking {
		if errors.As(candidate.Err, &outside) {
			ruledOut = append(ruledOut, candidate.Family)
		}
	}
	// If a tenth or more of the values are not positive, they are real measurements and not faults.
	if ruledOut != nil && 10*(outside.Zeros+outside.Negatives) < len(s.Indices) {
		c.Warnf("families_left_out", "The column has %s, which rules out %s. "+
			"If those rows are faults, leave them out with where = %s > 0",
			describeNonPositive(outside), text.List(ruledOut, "and"), dataset.RowReference(s.Column.Name()))
	}
}
