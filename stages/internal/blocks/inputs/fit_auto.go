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

// auto is the family that a fit stage chooses for itself.
const auto = "auto"

// checkCandidates also puts them in their usual order, and fills in the default.
func checkCandidates(c *pipeline.Checker, a *fitArgs) {
	if c.Given("candidates") && (a.Family != auto || len(a.Candidates) == 0) {
		c.Errorf("candidates", `candidates needs family = "auto", and at least one family`)
	}
	if c.Given("censored") && slices.ContainsFunc(a.Candidates, func(family string) bool { return !fit.Regular(family) }) {
		c.Errorf("candidates", "A uniform and a triangular cannot be fitted to censored values")
	}
	all := []string{models.Exponential, models.Gamma, models.Lognormal, models.Weibull, models.Normal, models.Uniform, models.Triangular}
	a.Candidates = slices.DeleteFunc(all, func(family string) bool {
		return a.Family != auto || c.Given("candidates") && !slices.Contains(a.Candidates, family) || c.Given("censored") && !fit.Regular(family)
	})
}

func rankingTable(ranking []fit.Candidate) *results.Table {
	n := len(ranking)
	means, sds, notes := slices.Repeat([]float64{math.NaN()}, n), slices.Repeat([]float64{math.NaN()}, n), make([]string, n)
	for i, c := range ranking {
		if law, err := c.Input.Distribution(); err == nil {
			means[i], sds[i] = law.Moments()
			sds[i] = math.Sqrt(sds[i])
		} else {
			notes[i] = c.Err.Error()
		}
	}
	return results.NewTable(
		results.Strings("family", tabulate.Slice(n, func(i int) string { return ranking[i].Family })),
		tabulate.Numbers("aic", n, func(i int) float64 { return ranking[i].AIC }),
		tabulate.Numbers("aic_excess", n, func(i int) float64 { return ranking[i].AIC - ranking[0].AIC }),
		tabulate.Numbers("log_likelihood", n, func(i int) float64 { return ranking[i].LogLikelihood }),
		tabulate.Numbers("ks_distance", n, func(i int) float64 { return ranking[i].Distance }),
		results.Numbers("mean", means), results.Numbers("sd", sds), results.Strings("note", notes))
}

// rankingWords ends a finding with the families that lost.
func rankingWords(ranking []fit.Candidate) string {
	var others []string
	for i, c := range ranking {
		if i > 0 && c.Err == nil {
			others = append(others, c.Family+" by "+text.Digits(c.AIC-ranking[0].AIC, 2))
		}
	}
	if others == nil {
		return ""
	}
	return ". In AIC it beats " + text.List(others, "and")
}

func warnOfRanking(c *pipeline.Context, s dataset.Selection, ranking []fit.Candidate) {
	if best := ranking[0]; best.Poor {
		remedy := `family = "empirical" needs none`
		if best.Input.Censored != nil {
			remedy = "see whether the answer changes much with another"
		}
		c.Warnf("poor_fit", "Even the best family, %s, fits badly: its distribution function is off by %s. The rows may mix several kinds, which where can separate; %s",
			best.Family, text.Digits(best.Distance, 2), remedy)
	}
	var barred []string
	var outside *fit.SupportError
	for _, candidate := range ranking {
		if errors.As(candidate.Err, &outside) {
			barred = append(barred, candidate.Family)
		}
	}
	// Where a sample has many values that are not positive, they are what it measures.
	if barred != nil && 10*(outside.Zeros+outside.Negatives) < len(s.Indices) {
		c.Warnf("families_left_out", "The column has %s, which rules out %s. If those rows are faults, leave them out with where = %s > 0",
			outsideWords(outside), text.List(barred, "and"), dataset.RowReference(s.Column.Name()))
	}
}
