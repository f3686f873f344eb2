package steady

import (
	"math"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/warmup"
)

// InitialState is the initial_state stage.
var InitialState = pipeline.Stage[initialStateArgs, initialStateResult]{
	Name:    "initial_state",
	Help:    "Fits a distribution to the states in which pilot runs end, for production runs to start from.",
	Version: 1,
	Random:  true,
	Check:   checkInitialState,
	Run:     runInitialState,
}

type initialStateArgs struct {
	Model        models.Model `plumb:"model,required,ref" help:"The pilot: a model with a length."`
	Replications int          `plumb:"replications" min:"2" max:"10000000" default:"2" help:"The pilot's runs. For one cost, a few long ones are best."`
	Family       string       `plumb:"family" oneof:"moments empirical" default:"\"moments\"" help:"The first has the states' mean and variance: a normal, or for a queue the whole part of a gamma. The second draws from the states themselves."`
	Budget       int          `plumb:"budget" min:"1" help:"The observations that the pilot and the production runs may use together."`
	Production   int          `plumb:"production_replications" min:"1" default:"5" help:"The production runs that share what is left of it."`
}

type initialStateResult struct {
	Mean         float64        `plumb:"mean" help:"That of the final states."`
	SE           float64        `plumb:"se" help:"Its standard error."`
	Variance     float64        `plumb:"variance" help:"Their variance."`
	Family       string         `plumb:"family" help:"That of the distribution fitted to them."`
	Cost         int            `plumb:"cost" help:"The observations that the pilot used."`
	Replications int            `plumb:"replications" help:"The production runs."`
	Length       float64        `plumb:"length" help:"The observations that the budget leaves for each, or null without one."`
	States       *results.Table `plumb:"states" help:"A row for each of the pilot's replications: replication and state."`
	Input        models.Input   `plumb:"input,hidden"`
}

// cost returns the number of observations that the pilot uses.
func (a *initialStateArgs) cost() int {
	series := models.SeriesOf(a.Model)
	return a.Replications * (series.Warmup + series.Length)
}

func checkInitialState(c *pipeline.Checker, a *initialStateArgs) initialStateResult {
	checkPilot(c, a.Model, 1)
	if c.Known() && c.Given("budget") && a.Budget-a.cost() < a.Production {
		c.Errorf("budget", "The pilot uses %s, which leaves none for each of %s; "+
			"raise the budget, or shorten the pilot",
			text.Count(a.cost(), "observation"), text.Count(a.Production, "production run"))
	}
	return initialStateResult{}
}

func runInitialState(c *pipeline.Context, a *initialStateArgs) (initialStateResult, error) {
	states, err := warmup.FinalStates(c, pilotResponse(c, a.Model, a.Replications), a.Replications)
	if err != nil {
		return initialStateResult{}, err
	}
	input := warmup.StartFrom(states, models.SeriesOf(a.Model).Counted)
	if a.Family == models.Empirical {
		input = warmup.StartAmong(states)
	}
	moments := stat.Describe(states)
	r := initialStateResult{
		Mean:         moments.Mean,
		SE:           moments.SE(),
		Variance:     moments.Variance,
		Family:       input.Family,
		Cost:         a.cost(),
		Replications: a.Production,
		Length:       math.NaN(),
		States: results.NewTable(
			tabulate.Sequence(tabulate.ReplicationColumn, 1, len(states)),
			results.Numbers("state", states),
		),
		Input: input,
	}
	remainder := ""
	if a.Budget > 0 {
		length := (a.Budget - r.Cost) / a.Production
		r.Length = float64(length)
		remainder = ", which leaves " + text.Int(length) + " for each of " + text.Count(a.Production, "production run")
	}
	c.Findf("%s ended in states with a mean of %s and a standard deviation of %s. They used %s%s",
		text.Count(a.Replications, "pilot run"), text.Digits(r.Mean, 3), text.Digits(math.Sqrt(r.Variance), 3),
		text.Count(r.Cost, "observation"), remainder)
	return r, nil
}
