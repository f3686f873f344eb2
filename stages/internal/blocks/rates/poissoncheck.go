package rates

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/dispersion"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// PoissonCheck is the poisson_check stage.
var PoissonCheck = pipeline.Stage[poissonCheckArgs, poissonCheckResult]{
	Name: "poisson_check",
	Help: "Tests whether the days of a log differ more than repeats of one Poisson process would, " +
		"in their totals and bin by bin.",
	Version: 2,
	Run:     runPoissonCheck,
}

type poissonCheckArgs struct {
	Arrivals models.Log `plumb:"arrivals,required,ref" help:"The arrivals to test."`
	Size     float64    `plumb:"size" above:"0" below:"1" default:"0.05" help:"The significance level of the test."`
}

type poissonCheckResult struct {
	Reject   bool           `plumb:"reject" help:"Whether the test rejects the hypothesis that the arrivals are Poisson."`
	PValue   float64        `plumb:"p_value" help:"The combined p-value of the test of daily totals and the test of bins, which is twice the smaller of the two."`
	Totals   dispersionTest `plumb:"totals" help:"The test of the daily totals: dispersion (their variance divided by a Poisson count's), statistic, degrees_of_freedom and p_value."`
	Bins     dispersionTest `plumb:"bins" help:"The joint test of all bins that average at least one arrival a day: dispersion, statistic, degrees_of_freedom and p_value. If most arrivals lie in emptier bins, neighboring bins are joined until they reach that average."`
	Rejected int            `plumb:"bins_rejected" help:"The number of bins that fail the test on their own."`
	Table    *results.Table `plumb:"bins" help:"A row for each observed bin: start, end, count, dispersion, statistic, degrees_of_freedom and p_value. The test's results are null for a bin without arrivals."`
}

type dispersionTest struct {
	Dispersion float64 `plumb:"dispersion"`
	Statistic  float64 `plumb:"statistic"`
	Freedom    int     `plumb:"degrees_of_freedom"`
	PValue     float64 `plumb:"p_value"`
}

func newDispersionTest(t dispersion.Test) dispersionTest {
	if t.Freedom == 0 {
		t.Statistic = math.NaN()
	}
	return dispersionTest{t.Dispersion(), t.Statistic, t.Freedom, t.PValue()}
}

func runPoissonCheck(c *pipeline.Context, a *poissonCheckArgs) (r poissonCheckResult, err error) {
	log := a.Arrivals
	if err := checkLog(c, log); err != nil {
		return r, err
	}
	found, shape := dispersion.Check(log), models.Input{Edges: log.Edges, Unit: log.Unit}
	if found.Totals.Freedom == 0 {
		return r, c.Errorf("arrivals", "the check compares %ss, and needs at least two that saw the same times; add more data", wording.Period(shape))
	}
	_, r.PValue = found.Worst()
	r.Reject, r.Totals, r.Bins = r.PValue < a.Size, newDispersionTest(found.Totals), newDispersionTest(found.Pooled)

	counts, exposure := log.Pooled()
	bins := slices.DeleteFunc(tabulate.Slice(len(counts), func(j int) int { return j }), func(j int) bool { return exposure[j] == 0 })
	n, tested := len(bins), 0
	tests := tabulate.Slice(n, func(i int) dispersionTest { return newDispersionTest(found.Bins[bins[i]]) })
	for _, test := range tests {
		tested += min(1, test.Freedom)
		if test.PValue < a.Size {
			r.Rejected++
		}
	}
	r.Table = results.NewTable(
		tabulate.Numbers("start", n, func(i int) float64 { return log.Edges[bins[i]] }), tabulate.Numbers("end", n, func(i int) float64 { return log.Edges[bins[i]+1] }),
		tabulate.Integers("count", n, func(i int) int { return int(counts[bins[i]]) }),
		tabulate.Numbers("dispersion", n, func(i int) float64 { return tests[i].Dispersion }), tabulate.Numbers("statistic", n, func(i int) float64 { return tests[i].Statistic }),
		tabulate.Integers("degrees_of_freedom", n, func(i int) int { return tests[i].Freedom }), tabulate.Numbers("p_value", n, func(i int) float64 { return tests[i].PValue }))

	plot.ShowAsClock(c, log, "start", "end")

	verdict := "Nothing speaks against Poisson arrivals"
	if r.Reject {
		verdict = "The arrivals are not Poisson"
		c.Warnf("not_poisson", "Stages that take these arrivals as Poisson understate the error. Where their rate is fitted, %s", poissonRemedies)
	}
	c.Findf("%s (%s): the totals of a %s have %s times Poisson's variance, and %s of %s fail on their own",
		verdict, text.PValue(r.PValue), dayWord(shape), text.Digits(r.Totals.Dispersion, 3), text.Int(r.Rejected), text.Count(tested, "bin"))
	return r, nil
}
