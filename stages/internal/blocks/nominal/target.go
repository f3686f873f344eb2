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
	HalfWidth float64 `plumb:"half_width" above:"0" help:"Runs on, past replications, until a response's interval is no wider than this to each side."`
	Response  string  `plumb:"response" help:"That response, which the finding and the first figure are also about. Only half_width needs it, and only if the model has several."`
	Most      int     `plumb:"max_replications" min:"2" max:"10000000" default:"1000000" help:"Where it gives up."`
}

func (t *targetArgs) check(c *pipeline.Checker, a *nominalArgs) {
	if !c.Given("half_width") {
		if c.Known("max_replications") && t.Most != 1_000_000 {
			c.Errorf("max_replications", "max_replications needs a half_width to run to")
		}
		if c.Given("response") {
			CheckModelResponse(c, a.Model, &t.Response)
		}
		return
	}
	CheckModelResponse(c, a.Model, &t.Response)
	if c.Known("replications", "max_replications") && t.Most < a.Replications {
		c.Errorf("max_replications", "max_replications must be at least replications, which is %s", text.Int(a.Replications))
	}
}

// extend adds replications to rows, and cuts them at the first that meets the target
// (Chow and Robbins 1965). That one does not depend on how the work was divided.
func (t targetArgs) extend(c *pipeline.Context, s models.Simulator, batch models.Batch, level float64, rows models.Rows) (_ models.Rows, met bool, err error) {
	var running stat.Running
	least, seen, z := batch.Count, 0, stat.Critical(level, math.Inf(1))
	for {
		y := models.Terms(batch.Model, t.Response, rows.Responses)
		if y == nil {
			_, err := observe.Column(batch.Model, rows, t.Response)
			return rows, false, c.Errorf("response", "%w", err)
		}
		for ; seen < len(y) && !met; seen++ {
			running.Add(y[seen])
			// Student's quantile is costly, and never less than the normal one.
			met = seen+1 >= least && z*running.Moments().SE() <= t.HalfWidth && running.Moments().HalfWidth(level) <= t.HalfWidth
		}
		if met || seen == t.Most {
			return models.Rows{Responses: firstRows(rows.Responses, seen), Estimates: firstRows(rows.Estimates, seen)}, met, nil
		}
		growth := math.Pow(running.Moments().HalfWidth(level)/t.HalfWidth, 2)
		if !(growth < 4) {
			growth = 4
		}
		batch.First, batch.Count = seen, min(t.Most-seen, int(float64(seen)*(growth-0.98))+1)
		more, err := s.Simulate(c, batch)
		if err != nil {
			return rows, false, err
		}
		if err := simulate.Match(rows, more[0], seen); err != nil {
			return rows, false, err
		}
		rows = models.Rows{Responses: joinRows(rows.Responses, more[0].Responses), Estimates: joinRows(rows.Estimates, more[0].Estimates)}
	}
}

func firstRows(columns models.Columns, n int) models.Columns {
	return tabulate.Slice(len(columns), func(i int) models.Column { return models.Column{Name: columns[i].Name, Values: columns[i].Values[:n]} })
}

func joinRows(a, b models.Columns) models.Columns {
	return tabulate.Slice(len(a), func(i int) models.Column {
		return models.Column{Name: a[i].Name, Values: slices.Concat(a[i].Values, b[i].Values)}
	})
}

// dominant is how many times the simulation's variance the inputs' must be for no
// number of replications to take 5% off the whole error.
const dominant = 10

// advise says whether the target was missed, and whether it was worth meeting.
func (t targetArgs) advise(c *pipeline.Context, run Run, level float64, met bool) error {
	m := run.Moments(t.Response)
	if need := math.Pow(m.HalfWidth(level)/t.HalfWidth, 2); !met && need > 0 {
		c.Warnf("replication_limit", "The half-width is %s, and not %s, which would take about %s times as many replications; raise max_replications",
			text.Digits(m.HalfWidth(level), 2), text.Number(t.HalfWidth), text.Digits(need, 2))
	} else if m.Variance == 0 {
		c.Warnf("no_variance", "%s was the same in all %s, so any half-width seems met. If it comes from rare events, raise replications", t.Response, text.Count(m.N, "replication"))
	}
	if inputs := run.Inputs(); !inputs.Exact() && m.N > 1 && space.Require(inputs, "") == nil {
		r, rows := run.Response(c, t.Response, 0), run.Rows()
		r.Stream = r.Stream.Sub(-1 << 40)
		if m.N < 10*len(inputs.Parameters()) { // too few to regress
			rows.Estimates = nil
		}
		found, err := iu.Taylor(c, r, rows, iu.Options{Step: 0.5, Replications: min(m.N, 200)})
		if err != nil {
			return err
		}
		if total := found.Total; total.Variance-2*total.SE > dominant*m.SE()*m.SE() && m.Variance > 0 {
			c.Warnf("input_error_dominates", "More replications are pointless: limited data give %s a standard error of %s, %s times that of simulation. "+
				"Past about %s, they take under 5%% off the whole error; only more data can narrow it", t.Response, text.Digits(math.Sqrt(total.Variance), 2),
				text.Digits(math.Sqrt(total.Variance)/m.SE(), 2), text.Count(int(math.Ceil(dominant*m.Variance/total.Variance)), "replication"))
		}
	}
	return nil
}
