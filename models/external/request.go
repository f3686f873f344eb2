package external

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/models"
)

// protocol is the version of what is said to a worker.
const protocol = 1

type request struct {
	Protocol     int             `json:"protocol"`
	ID           int             `json:"id"`
	Settings     json.RawMessage `json:"settings"`
	Seeds        []int           `json:"seeds"`
	Inputs       json.RawMessage `json:"inputs"`
	Estimate     []string        `json:"estimate,omitempty"`
	Observations int             `json:"observations,omitempty"`
	Starts       []float64       `json:"starts,omitempty"`
	// Replays has, for each seed, the arrival times of each replayed input.
	Replays []map[string][]float64 `json:"replays,omitempty"`
}

// A call is a request, with what it takes to read the reply.
type call struct {
	request
	pool         *Pool
	model        Model
	batch        models.Batch
	replications []int
	estimated    models.Inputs
	kind         string // the same for calls that must give the same responses
}

func (m Model) newCall(pool *Pool, batch models.Batch, replications []int) (call, error) {
	c := call{pool: pool, model: m, batch: batch, replications: replications}
	c.request = request{Protocol: protocol, Settings: json.RawMessage(cmp.Or(m.Settings, "{}")), Observations: m.Warmup + m.Length}
	inputs, err := batch.Inputs(m)
	if err != nil {
		return c, err
	}
	forms := map[string]any{}
	c.kind = fmt.Sprint(m.Settings, m.Length > 0)
	for _, input := range inputs {
		forms[input.Name], c.kind = form(input.Input, batch.Samples[input.Name]), c.kind+" "+input.Name
		if input.Family == models.Replayed {
			if forms[input.Name], err = c.replay(input); err != nil {
				return c, fmt.Errorf("%s: %w", input.Name, err)
			}
		}
		if batch.Reestimate && input.Covariance != nil {
			c.Estimate, c.estimated = append(c.Estimate, input.Name), append(c.estimated, input)
		}
	}
	if c.Inputs, err = json.Marshal(forms); err != nil {
		return c, fmt.Errorf("the inputs cannot be written as JSON: %w", err)
	}
	for _, replication := range replications {
		c.Seeds = append(c.Seeds, Seed(batch.Stream, batch.Point, replication))
	}
	if m.Start == nil {
		return c, nil
	}
	start, err := m.Start.Sampler()
	c.Starts = make([]float64, len(replications))
	for i := 0; i < len(replications) && err == nil; i++ {
		start.Fill(c.Starts[i:i+1], batch.Replication(replications[i]-batch.First), 0)
		if m.Counted {
			c.Starts[i] = max(0, math.Floor(c.Starts[i]))
		}
	}
	return c, err
}

// replay adds each replication's arrivals from a replayed input to the call, and returns the input as a worker sees it.
func (c *call) replay(input models.NamedInput) (map[string]any, error) {
	replayer, err := input.Replayer()
	if err != nil {
		return nil, err
	}
	periods := max(1, c.model.Periods)
	for i, replication := range c.replications {
		if i == len(c.Replays) {
			c.Replays = append(c.Replays, map[string][]float64{})
		}
		stream := c.batch.Replication(replication - c.batch.First).Sub(len(c.Replays[i]))
		times := []float64{}
		for period := range periods {
			first := len(times)
			times = replayer.Arrivals(times, replayer.Source(replication, period), stream.Sub(period))
			floats.AddConst(float64(period)*replayer.Period, times[first:])
		}
		c.Replays[i][input.Name] = times
	}
	f := form(input.Input, nil)
	f["period"], f["periods"] = replayer.Period, periods
	return f, nil
}

// only returns the call for its i-th replication alone.
func (c call) only(i int) call {
	c.Seeds, c.replications = c.Seeds[i:i+1], c.replications[i:i+1]
	if c.Starts != nil {
		c.Starts = c.Starts[i : i+1]
	}
	if c.Replays != nil {
		c.Replays = c.Replays[i : i+1]
	}
	return c
}

func (r request) line(id int) []byte {
	r.ID = id
	line, _ := json.Marshal(r) // its parts are JSON already, or finite numbers
	return append(line, '\n')
}

// form returns a valid input as a worker sees it.
func form(in models.Input, sample []float64) map[string]any {
	f := map[string]any{"family": in.Family}
	if in.Unit != "" {
		f["unit"] = in.Unit
	}
	if in.Family == models.Replayed {
		return f
	}
	if in.IsProcess() {
		return processForm(f, in)
	}
	for i, name := range in.Names() {
		f[name] = in.Parameters[i]
	}
	switch {
	case in.Family == models.Exponential && in.ByMean:
		f["rate"] = 1 / in.Parameters[0]
	case in.Family == models.Exponential:
		f["mean"] = 1 / in.Parameters[0]
	case in.Family == models.Empirical:
		f["values"] = in.Values()
	}
	if sample != nil {
		f["values"] = sample
	}
	return f
}

// ratesKey names the list of an arrival process's parameters.
func ratesKey(in models.Input) string {
	if in.Family == models.Spline {
		return "coefficients"
	}
	return "rates"
}

func processForm(f map[string]any, in models.Input) map[string]any {
	f["edges"], f[ratesKey(in)], f["cyclic"] = in.Edges, in.Rates(), in.Cyclic
	if in.Busy {
		f["busyness_variance"] = in.Parameters[len(in.Rates())]
	}
	pieces := []any{}
	if process, err := in.Process(); err == nil { // or else it is never open
		f["period"], f["days"] = process.Period, process.Days
		for _, p := range process.Pieces {
			pieces = append(pieces, map[string]any{"from": p.From, "to": p.To, "day": p.Day, "rate": p.Polynomial()})
		}
	}
	f["pieces"] = pieces
	return f
}
