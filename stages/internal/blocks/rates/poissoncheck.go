package rates

import (
	"math"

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
	return dispersionTest{Dispersion: t.Dispersion(), Statistic: t.Statistic, Freedom: t.Freedom, PValue: t.PValue()}
}

func runPoissonCheck(c *pipeline.Context, a *poissonCheckArgs) (r poissonCheckResult, err error) {
	log := a.Arrivals
	if err := checkLog(c, log); err != nil {
		return r, err
	}
	tests := dispersion.Check(log)
	if tests.Totals.Freedom == 0 {
		return r, c.Errorf("arrivals",
			"the check compares %ss, and needs at least two that saw the same times; add more data",
			wording.Period(periodOf(log)))
	}
	_, r.PValue = tests.Worst()
	r.Reject = r.PValue < a.Size
	r.Totals = newDispersionTest(tests.Totals)
	r.Bins = newDispersionTest(tests.Pooled)

	bins := observedBins(log, tests.Bins)
	tested := 0
	for _, bin := range bins {
		if bin.test.Freedom > 0 {
			tested++
		}
		if bin.test.PValue < a.Size {
			r.Rejected++
		}
	}
	r.Table = binsTable(bins)
	plot.ShowAsClock(c, log, "start", "end")

	verdict := "Nothing speaks against Poisson arrivals"
	if r.Reject {
		verdict = "The arrivals are not Poisson"
		c.Warnf("not_poisson", "Stages that take these arrivals as Poisson understate the error. "+
			"Where their rate is fitted, %s", poissonRemedies)
	}
	c.Findf("%s (%s): the totals of a %s have %s times Poisson's variance, and %s of %s fail on their own",
		verdict, text.PValue(r.PValue), dayNoun(periodOf(log)), text.Digits(r.Totals.Dispersion, 3),
		text.Int(r.Rejected), text.Count(tested, "bin"))
	return r, nil
}

// A binTest is the test of one bin's counts.
type binTest struct {
	start, end float64
	count      int
	test       dispersionTest
}

// observedBins returns a binTest for each bin of a log that was observed. tests has the test of every bin.
func observedBins(log models.Log, tests []dispersion.Test) (bins []binTest) {
	counts, exposure := log.Pooled()
	for i, count := range counts {
		if exposure[i] != 0 {
			test := newDispersionTest(tests[i])
			bins = append(bins, binTest{start: log.Edges[i], end: log.Edges[i+1], count: int(count), test: test})
		}
	}
	return bins
}

func binsTable(bins []binTest) *results.Table {
	n := len(bins)
	return results.NewTable(
		tabulate.Numbers("start", n, func(i int) float64 { return bins[i].start }),
		tabulate.Numbers("end", n, func(i int) float64 { return bins[i].end }),
		tabulate.Integers("count", n, func(i int) int { return bins[i].count }),
		tabulate.Numbers("dispersion", n, func(i int) float64 { return bins[i].test.Dispersion }),
		tabulate.Numbers("statistic", n, func(i int) float64 { return bins[i].test.Statistic }),
		tabulate.Integers("degrees_of_freedom", n, func(i int) int { return bins[i].test.Freedom }),
		tabulate.Numbers("p_value", n, func(i int) float64 { return bins[i].test.PValue }),
	)
}
