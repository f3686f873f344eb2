package nominal

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/simulate"
	"github.com/plumbsim/plumb/stages/internal/space"
	"github.com/plumbsim/plumb/stages/iu"
)

// targetArgs make a nominal run go on until it is precise enough.
type targetArgs struct {
	HalfWidth float64 `plumb:"half_width" above:"0" help:"A target for the half-width of the response's interval. The stage adds replications until it is met."`
	Response  string  `plumb:"response" help:"The response that half_width, the finding and the first figure are about. It is required only with half_width, for a model that has several."`
	Most      int     `plumb:"max_replications" min:"2" max:"10000000" default:"1000000" help:"The number of replications at which the stage gives up on half_width."`
}

// defaultMaxReplications repeats the default in the tag of targetArgs.Most.
const defaultMaxReplications = 1_000_000

func (t *targetArgs) check(c *pipeline.Checker, a *nominalArgs) {
	if !c.Given("half_width") {
		if c.Known("max_replications") && t.Most != defaultMaxReplications {
			c.Errorf("max_replications", "max_replications needs a half_width to run to")
		}
		if c.Given("response") {
			CheckModelResponse(c, a.Model, &t.Response)
		}
		return
	}
	CheckModelResponse(c, a.Model, &t.Response)
	if c.Known("replications", "max_replications") && t.Most < a.Replications {
		c.Errorf("max_replications", "max_replications must be at least replications, which is %s",
			text.Int(a.Replications))
	}
}

// extend adds replications to rows, and cuts them at the first one with which the half-width meets the target
// (Chow and Robbins 1965). Where they are cut does not depend on how the work was divided.
func (t targetArgs) extend(
	c *pipeline.Context, simulator models.Simulator, batch models.Batch, level float64, rows models.Rows,
) (_ models.Rows, met bool, err error) {
	var running stat.Running
	minimum := batch.Count
	z := stat.Critical(level, math.Inf(1))
	seen := 0
	for {
		terms := models.Terms(batch.Model, t.Response, rows.Responses)
		if terms == nil {
			_, err := observe.Column(batch.Model, rows, t.Response)
			return rows, false, c.Errorf("response", "%w", err)
		}
		for ; seen < len(terms) && !met; seen++ {
			running.Add(terms[seen])
			m := running.Moments()
			// Student's quantile is costly, and never less than the normal one, so the normal one is tried first.
			met = seen+1 >= minimum && z*m.SE() <= t.HalfWidth && m.HalfWidth(level) <= t.HalfWidth
		}
		if met || seen == t.Most {
			kept := models.Rows{Responses: firstRows(rows.Responses, seen), Estimates: firstRows(rows.Estimates, seen)}
			return kept, met, nil
		}
		// Aim 2% past the number of replications that seems to be needed, but grow at most about fourfold.
		growth := t.growthNeeded(running.Moments(), level)
		if !(growth < 4) {
			growth = 4
		}
		batch.First = seen
		batch.Count = min(t.Most-seen, int(float64(seen)*(growth-0.98))+1)
		more, err := simulator.Simulate(c, batch)
		if err != nil {
			return rows, false, err
		}
		if err := simulate.Match(rows, more[0], seen); err != nil {
			return rows, false, err
		}
		rows = models.Rows{
			Responses: joinRows(rows.Responses, more[0].Responses),
			Estimates: joinRows(rows.Estimates, more[0].Estimates),
		}
	}
}

// growthNeeded returns the factor by which the replications behind m must grow to meet the target.
func (t targetArgs) growthNeeded(m stat.Moments, level float64) float64 {
	return math.Pow(m.HalfWidth(level)/t.HalfWidth, 2)
}

func firstRows(columns models.Columns, n int) models.Columns {
	return tabulate.Slice(len(columns), func(i int) models.Column {
		return models.Column{Name: columns[i].Name, Values: columns[i].Values[:n]}
	})
}

func joinRows(a, b models.Columns) models.Columns {
	return tabulate.Slice(len(a), func(i int) models.Column {
		return models.Column{Name: a[i].Name, Values: slices.Concat(a[i].Values, b[i].Values)}
	})
}

// advise warns if the target was missed, or was not worth meeting.
func (t targetArgs) advise(c *pipeline.Context, run Run, level float64, met bool) error {
	m := run.Moments(t.Response)
	growth := t.growthNeeded(m, level)
	if !met && growth > 0 {
		c.Warnf("replication_limit", "The half-width is %s, and not %s, "+
			"which would take about %s times as many replications; raise max_replications",
			text.Digits(m.HalfWidth(level), 2), text.Number(t.HalfWidth), text.Digits(growth, 2))
	} else if m.Variance == 0 {
		c.Warnf("no_variance", "%s was the same in all %s, so any half-width seems met. "+
			"If it comes from rare events, raise replications", t.Response, text.Count(m.N, "replication"))
	}
	return warnIfInputErrorDominates(c, run, t.Response, m)
}

// dominantRatio is the ratio of input variance to simulation variance above which no number of replications
// can take 5% off the whole error.
const dominantRatio = 10

// inputVarianceStream addresses the random numbers for estimating the input variance, apart from the run's own.
const inputVarianceStream = -1 << 40

// warnIfInputErrorDominates estimates the input variance of a response whose moments are m, and warns if it dwarfs
// the simulation variance.
func warnIfInputErrorDominates(c *pipeline.Context, run Run, name string, m stat.Moments) error {
	inputs := run.Inputs()
	parametric := space.Require(inputs, "") == nil
	if inputs.Exact() || m.N <= 1 || !parametric {
		return nil
	}
	response := run.Response(c, name, 0)
	response.Stream = response.Stream.Sub(inputVarianceStream)
	rows := run.Rows()
	if m.N < 10*len(inputs.Parameters()) { // too few replications to regress on the re-estimates
		rows.Estimates = nil
	}
	found, err := iu.Taylor(c, response, rows, iu.Options{Step: 0.5, Replications: min(m.N, 200)})
	if err != nil {
		return err
	}
	total := found.Total
	if total.Variance-2*total.SE > dominantRatio*m.SE()*m.SE() && m.Variance > 0 {
		sd := math.Sqrt(total.Variance)
		enough := int(math.Ceil(dominantRatio * m.Variance / total.Variance))
		c.Warnf("input_error_dominates", "More replications are pointless: limited data give %s a standard error "+
			"of %s, %s times that of simulation. Past about %s, they take under 5%% off the whole error; "+
			"only more data can narrow it",
			name, text.Digits(sd, 2), text.Digits(sd/m.SE(), 2), text.Count(enough, "replication"))
	}
	return nil
}
