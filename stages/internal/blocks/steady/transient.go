package steady

import (
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/transient"
)

// Transient is the transient stage.
var Transient = pipeline.Stage[transientArgs, transientResult]{
	Name:    "transient",
	Help:    "Gives the exact path of an M/M/1/K queue's mean toward its steady state, without simulation.",
	Version: 1,
	Check:   checkTransient,
	Run:     runTransient,
	Draw:    drawTransient,
}

type transientArgs struct {
	ArrivalRate float64 `plumb:"arrival_rate,required" above:"0" max:"1e12" help:"The mean number of arrivals in one unit of time."`
	ServiceRate float64 `plumb:"service_rate" above:"0" max:"1e12" default:"1" help:"The mean number of services in one unit of time, while the server is busy."`
	Capacity    int     `plumb:"capacity,required" min:"1" max:"1000000" help:"The largest number of customers present, waiting or in service."`
	Start       int     `plumb:"start" min:"0" default:"0" help:"The number of customers present at time 0."`
	Every       float64 `plumb:"every" above:"0" default:"1" help:"The time from one row of the path to the next."`
	Length      int     `plumb:"length,required" min:"1" max:"1000000" help:"The number of time steps in the path."`
}

type transientResult struct {
	InSystem        float64        `plumb:"in_system" help:"The mean number of customers present in the steady state."`
	InQueue         float64        `plumb:"in_queue" help:"The mean number of customers waiting in the steady state."`
	Autocorrelation float64        `plumb:"autocorrelation" help:"The autocorrelation of the AR(1) process whose mean best follows the mean number waiting from step to step. It is null if nobody can wait."`
	Path            *results.Table `plumb:"path" help:"A row for each time step from 0: time, the mean number present (in_system) and the mean number waiting (in_queue)."`
}

func checkTransient(c *pipeline.Checker, a *transientArgs) transientResult {
	if c.Known("capacity") && a.Start > a.Capacity {
		c.Errorf("start", "start must be at most the capacity, which is %d", a.Capacity)
	}
	return transientResult{}
}

func runTransient(c *pipeline.Context, a *transientArgs) (transientResult, error) {
	q := transient.Queue{ArrivalRate: a.ArrivalRate, ServiceRate: a.ServiceRate, Capacity: a.Capacity}
	path, err := q.Path(c, a.Start, a.Every, a.Length)
	if err != nil {
		return transientResult{}, c.Errorf("length", "%w", err)
	}
	n := len(path)
	steady := q.Steady()
	c.Findf("From %d, the mean number present reaches %s at time %g, on its way to %s",
		a.Start, text.Number(path[n-1].InSystem), a.Every*float64(a.Length), text.Number(steady.InSystem))
	offsets := tabulate.Slice(n, func(i int) float64 { return path[i].InQueue - steady.InQueue })
	return transientResult{
		InSystem:        steady.InSystem,
		InQueue:         steady.InQueue,
		Autocorrelation: transient.Decay(offsets),
		Path: results.NewTable(
			tabulate.Numbers("time", n, func(i int) float64 { return a.Every * float64(i) }),
			tabulate.Numbers("in_system", n, func(i int) float64 { return path[i].InSystem }),
			tabulate.Numbers("in_queue", n, func(i int) float64 { return path[i].InQueue }),
		),
	}, nil
}

func drawTransient(_ *transientArgs, r *transientResult) []results.Figure {
	times := plot.ThinColumn(r.Path, "time", plot.MaxLinePoints)
	means := plot.ThinColumn(r.Path, "in_system", plot.MaxLinePoints)
	return []results.Figure{{
		Name:  "path",
		Title: "The way to the steady state",
		X:     results.Axis{Label: "time"},
		Y:     results.Axis{Label: "mean number present", Zero: true},
		Series: []results.Series{
			{Mark: results.Rules, Role: results.Expected, Label: "steady state", Y: []float64{r.InSystem}},
			{Mark: results.Line, Label: "exact mean", X: times, Y: means},
		},
	}}
}
