package steady

import (
	"math"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/rundesign"
)

// RunDesign is the run_design stage.
var RunDesign = pipeline.Stage[runDesignArgs, runDesignResult]{
	Name: "run_design",
	Help: "Divides a budget of observations into replications, warm-up and run length, so as to minimize the mean " +
		"squared error of the overall mean.",
	Version: 1,
	Check:   checkRunDesign,
	Run:     runRunDesign,
}

type runDesignArgs struct {
	Budget          float64            `plumb:"budget,required" min:"1" max:"1e10" help:"The number of observations that all replications together may use, including their warm-ups."`
	Setup           float64            `plumb:"replication_cost" min:"0" default:"0" help:"The fixed cost of each replication, counted in observations."`
	Fewest          int                `plumb:"min_replications" min:"1" default:"1" help:"The smallest number of replications to allow. An interval from two or three is very wide."`
	Pilot           *rundesign.Process `plumb:"pilot,ref" help:"A warmup stage, which supplies any of autocorrelation, offset and variance that is not given."`
	Autocorrelation *float64           `plumb:"autocorrelation" above:"-1" below:"1" help:"The correlation between successive observations. By default, the pilot's."`
	Offset          *float64           `plumb:"offset" min:"-1e100" max:"1e100" help:"The starting value minus the steady-state mean. By default, the pilot's."`
	Variance        *float64           `plumb:"variance" min:"0" max:"1e200" help:"The variance of one observation in the steady state. By default, the pilot's."`
}

type runDesignResult struct {
	Replications int            `plumb:"replications" help:"The number of replications in the best design."`
	Warmup       int            `plumb:"warmup" help:"The number of observations that each replication discards."`
	Length       int            `plumb:"length" help:"The number of observations that each replication keeps."`
	MSE          float64        `plumb:"mse" help:"The mean squared error of the overall mean in the best design, if the series is AR(1)."`
	Bias         float64        `plumb:"bias" help:"The bias of the overall mean in the best design."`
	Variance     float64        `plumb:"variance" help:"The variance of the overall mean in the best design."`
	OneRunMSE    float64        `plumb:"one_run_mse" help:"The mean squared error if the budget went on one long run, with its own best warm-up."`
	Loss         float64        `plumb:"one_run_loss" help:"How much larger one_run_mse is than mse, as a share: 0.02 is 2%."`
	Splits       *results.Table `plumb:"splits" help:"The best design for each of up to 1,000 numbers of replications: replications, warmup, length, bias, variance and mse."`
}

func (a *runDesignArgs) budget() rundesign.Budget {
	return rundesign.Budget{Total: a.Budget, Setup: a.Setup}
}

// process returns the pilot's AR(1) process, with any parameter that is given in place of the pilot's.
func (a *runDesignArgs) process() (p rundesign.Process) {
	if a.Pilot != nil {
		p = *a.Pilot
	}
	if a.Autocorrelation != nil {
		p.Autocorrelation = *a.Autocorrelation
	}
	if a.Offset != nil {
		p.Offset = *a.Offset
	}
	if a.Variance != nil {
		p.Variance = *a.Variance
	}
	return p
}

func checkRunDesign(c *pipeline.Checker, a *runDesignArgs) runDesignResult {
	for _, name := range []string{"autocorrelation", "offset", "variance"} {
		if !c.Given(name) && !c.Given("pilot") {
			c.Errorf("", "A run design needs %s, or a pilot to take it from", name)
		}
	}
	if c.Known("budget", "replication_cost", "min_replications") && a.budget().Each(a.Fewest) < 1 {
		c.Errorf("budget", "A budget of %g does not buy one observation for each of %s at a cost of %g; raise it",
			a.Budget, text.Count(a.Fewest, "replication"), a.Setup)
	}
	return runDesignResult{}
}

func runRunDesign(c *pipeline.Context, a *runDesignArgs) (runDesignResult, error) {
	process := a.process()
	best, err := process.Optimize(c, a.budget(), a.Fewest)
	if err != nil {
		return runDesignResult{}, err
	}
	splits := process.Splits(a.budget(), best)
	n := len(splits)
	oneRunMSE := splits[0].MSE()
	r := runDesignResult{
		Replications: best.Replications,
		Warmup:       best.Warmup,
		Length:       best.Length,
		MSE:          best.MSE(),
		Bias:         best.Bias,
		Variance:     best.Variance,
		OneRunMSE:    oneRunMSE,
		Loss:         stat.Ratio(oneRunMSE-best.MSE(), best.MSE()),
		Splits: results.NewTable(
			tabulate.Integers("replications", n, func(i int) int { return splits[i].Replications }),
			tabulate.Integers("warmup", n, func(i int) int { return splits[i].Warmup }),
			tabulate.Integers("length", n, func(i int) int { return splits[i].Length }),
			tabulate.Numbers("bias", n, func(i int) float64 { return splits[i].Bias }),
			tabulate.Numbers("variance", n, func(i int) float64 { return splits[i].Variance }),
			tabulate.Numbers("mse", n, func(i int) float64 { return splits[i].MSE() }),
		),
	}
	describeRunDesign(c, r)
	return r, nil
}

// describeRunDesign states the finding, and warns of a design that gives no useful interval.
func describeRunDesign(c *pipeline.Context, r runDesignResult) {
	discarded := "no warm-up"
	if r.Warmup > 0 {
		discarded = "a warm-up of " + text.Int(r.Warmup)
	}
	comparison := ""
	if r.Replications > 1 {
		direction := "larger"
		if r.Loss < 0 {
			direction = "smaller"
		}
		comparison = "; that of one long run is " + text.Digits(100*math.Abs(r.Loss), 2) + "% " + direction
	}
	c.Findf("Best is %s of %s, with %s, for a mean squared error of %s%s", text.Count(r.Replications, "replication"),
		text.Count(r.Length, "observation"), discarded, text.Number(r.MSE), comparison)
	if r.Replications == 1 && r.Length < 20 {
		cause := "The budget is so small that it buys one short run"
		if r.Warmup > r.Length {
			cause = "The start is so far off that most of the budget goes on the warm-up of one short run"
		}
		c.Warnf("no_interval", "%s, which gives no interval worth having; "+
			"raise the budget, start nearer the steady state, or set min_replications", cause)
	}
}
