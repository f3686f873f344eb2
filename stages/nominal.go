package stages

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/simulate"
)

var nominalStage = pipeline.Stage[nominalArgs, nominalResult]{
	Name:    "nominal",
	Help:    "Runs a model at the estimates of its inputs. Its errors are those of simulation alone.",
	Version: 1,
	Random:  true,
	Check:   checkNominal,
	Run:     runNominal,
}

type nominalArgs struct {
	Model        models.Model `plumb:"model,required,ref" help:"The model."`
	Replications int          `plumb:"replications" min:"1" max:"10000000" default:"1000" help:"The number of independent runs."`
	Level        float64      `plumb:"level" above:"0" below:"1" default:"0.95" help:"The confidence level of low and high."`
}

type nominalResult struct {
	Responses    map[string]summary `plumb:"responses" help:"For each response: mean, se, sd, low, high, and n, the replications in which it had a value."`
	Replications int                `plumb:"replications" help:"The number of runs."`
	Run          nominalRun         `plumb:",inline"`
}

// A nominalRun is what later stages take from a nominal one.
type nominalRun struct {
	Model     models.Model   `plumb:"model,hidden"`
	Responses *results.Table `plumb:"replications" help:"A row for each replication: its number, and each response."`
	Estimates *results.Table `plumb:"estimates" help:"A row for each replication: uncertain parameters as re-estimated from its own draws. Absent if all inputs are exact."`
}

// A summary describes one response over replications.
type summary struct {
	Mean float64 `plumb:"mean"`
	SE   float64 `plumb:"se"`
	SD   float64 `plumb:"sd"`
	Low  float64 `plumb:"low"`
	High float64 `plumb:"high"`
	N    int     `plumb:"n"`
}

func summarize(values []float64, level float64) summary {
	m := stat.Describe(values)
	half := m.HalfWidth(level)
	return summary{m.Mean, m.SE(), math.Sqrt(m.Variance), m.Mean - half, m.Mean + half, m.N}
}

func checkNominal(_ *pipeline.Checker, a *nominalArgs) (outline nominalResult) {
	if a.Model != nil {
		outline.Responses, outline.Run.Model = outlineOf[summary](a.Model.Responses()), a.Model
	}
	return outline
}

func runNominal(c *pipeline.Context, a *nominalArgs) (nominalResult, error) {
	all, err := simulate.New(c, a.Replications).Simulate(c, models.Batch{
		Model: a.Model, Parameters: a.Model.Inputs().Parameters(), Stream: models.Stream(c.Stream()), Count: a.Replications, Reestimate: true,
	})
	if err != nil {
		return nominalResult{}, err
	}
	rows := all[0]
	r := nominalResult{map[string]summary{}, a.Replications, nominalRun{a.Model, replicationTable(rows.Responses), replicationTable(rows.Estimates)}}
	var nulls []string
	for _, column := range rows.Responses {
		s := summarize(column.Values, a.Level)
		if r.Responses[column.Name] = s; s.N < a.Replications {
			nulls = append(nulls, column.Name+" in "+text.Int(a.Replications-s.N))
		}
	}
	first := rows.Responses[0].Name
	c.Findf("Over %s, %s is %s%s", text.Count(a.Replications, "replication"), first,
		text.Estimate(r.Responses[first].Mean, r.Responses[first].SE), unitWords(" ", a.Model.Unit(first)))
	if nulls != nil {
		c.Warnf("null_response", "Some replications had nobody to take a mean over, and are left out of it: %s, of %s. Longer runs make that rarer",
			text.List(nulls, "and"), text.Int(a.Replications))
	}
	warnOfPoisson(c, a.Model.Inputs(), true)
	if a.Replications == 1 {
		c.Warnf("one_replication", "One replication has no standard error; raise replications")
	}
	return r, nil
}

const replicationColumn = "replication"

func replicationTable(columns models.Columns) *results.Table {
	if len(columns) == 0 {
		return nil
	}
	table := []results.Column{serial(replicationColumn, 1, len(columns[0].Values))}
	for _, column := range columns {
		table = append(table, results.Numbers(column.Name, column.Values))
	}
	return results.NewTable(table...)
}

// rows returns the replications of one response, with the re-estimates.
func (n nominalRun) rows(response string) (rows models.Rows) {
	for _, column := range n.Responses.Columns()[1:] {
		if column.Name() == response {
			rows.Responses = append(rows.Responses, models.Column{Name: response, Values: column.Floats()})
		}
	}
	if n.Estimates != nil {
		for _, column := range n.Estimates.Columns()[1:] {
			rows.Estimates = append(rows.Estimates, models.Column{Name: column.Name(), Values: column.Floats()})
		}
	}
	return rows
}

// moments summarizes the replications of one response.
func (n nominalRun) moments(response string) stat.Moments {
	column, _ := n.Responses.Column(response)
	return stat.Describe(column.Floats())
}

// response returns one of the model's responses for a method to study, in
// about as many replications as are planned.
func (n nominalRun) response(c *pipeline.Context, name string, planned int) models.Response {
	return models.Response{Name: name, Model: n.Model, Simulator: simulate.New(c, planned), Stream: models.Stream(c.Stream())}
}

// checkResponse checks the response argument, and fills it in if the model has only one.
func (n nominalRun) checkResponse(c *pipeline.Checker, name *string) {
	if n.Model == nil {
		return
	}
	switch names := n.Model.Responses(); {
	case len(names) == 0: // the model's own mistake has been reported
	case *name == "" && len(names) == 1:
		*name = names[0]
	case *name == "":
		c.Errorf("response", "Choose a response, as in response = %q. The model's are %s", names[0], text.List(names, "and"))
	case !slices.Contains(names, *name):
		c.Errorf("response", "The model has no response %q.%s", *name, text.Choices(*name, "responses", names))
	}
}

// inputs returns the model's inputs, or none if the model is not known yet.
func (n nominalRun) inputs() models.Inputs {
	if n.Model == nil {
		return nil
	}
	return n.Model.Inputs()
}

func inputNames(inputs models.Inputs) []string {
	return tabulate(len(inputs), func(i int) string { return inputs[i].Name })
}

// warnOfHeld names the parameters that a method could not move.
func warnOfHeld(c *pipeline.Context, held []string) {
	if len(held) > 0 {
		c.Warnf("held_parameter", "Held %s at the estimate, which is within three standard deviations of zero. "+
			"That matters only if the response depends on it; more data or a longer interval would free it", text.List(held, "and"))
	}
}
