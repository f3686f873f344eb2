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
	Model        models.Model `plumb:"model,required,ref" help:"The model to run as a pilot. It must have a length."`
	Replications int          `plumb:"replications" min:"2" max:"10000000" default:"2" help:"The number of pilot runs. For the same cost, a few long runs are best."`
	Family       string       `plumb:"family" oneof:"moments empirical" default:"\"moments\"" help:"The distribution to fit. \"moments\" matches the final states' mean and variance with a normal, or for a queue with a gamma rounded down; \"empirical\" draws from the states themselves."`
	Budget       int          `plumb:"budget" min:"1" help:"The number of observations that the pilot and the production runs may use together."`
	Production   int          `plumb:"production_replications" min:"1" default:"5" help:"The number of production runs that share what the pilot leaves of the budget."`
}

type initialStateResult struct {
	Mean         float64        `plumb:"mean" help:"The mean of the pilot runs' final states."`
	SE           float64        `plumb:"se" help:"The standard error of the mean final state."`
	Variance     float64        `plumb:"variance" help:"The variance of the pilot runs' final states."`
	Family       string         `plumb:"family" help:"The family of the distribution that was fitted to the final states."`
	Cost         int            `plumb:"cost" help:"The number of observations that the pilot used."`
	Replications int            `plumb:"replications" help:"The number of production runs."`
	Length       float64        `plumb:"length" help:"The number of observations that the budget leaves for each production run, or null without a budget."`
	States       *results.Table `plumb:"states" help:"A row for each pilot run: its replication number and its final state."`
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
