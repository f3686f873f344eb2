package external

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/models"
)

// protocol is the version of the worker protocol.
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
	estimated    models.Inputs // the inputs whose re-estimates are asked for
	kind         string        // equal for calls that must give the same responses
}

func (m Model) newCall(pool *Pool, batch models.Batch, replications []int) (call, error) {
	c := call{
		request: request{
			Protocol:     protocol,
			Settings:     json.RawMessage(cmp.Or(m.Settings, "{}")),
			Observations: m.Warmup + m.Length,
		},
		pool:         pool,
		model:        m,
		batch:        batch,
		replications: replications,
		kind:         fmt.Sprint(m.Settings, m.Length > 0),
	}
	for _, replication := range replications {
		c.Seeds = append(c.Seeds, Seed(batch.Stream, batch.Point, replication))
	}
	if err := c.setInputs(); err != nil {
		return call{}, err
	}
	if m.Start != nil {
		if err := c.drawStarts(); err != nil {
			return call{}, err
		}
	}
	return c, nil
}

// stream returns the stream of a replication, which is numbered as [models.Batch.First] is.
func (c *call) stream(replication int) models.Stream {
	return c.batch.Replication(replication - c.batch.First)
}

func (c *call) setInputs() error {
	inputs, err := c.batch.Inputs(c.model)
	if err != nil {
		return err
	}
	objects := map[string]any{}
	for _, input := range inputs {
		c.kind += " " + input.Name
		object := encodeInput(input.Input, c.batch.Samples[input.Name])
		if input.Family == models.Replayed {
			replayer, err := input.Replayer()
			if err != nil {
				return fmt.Errorf("%s: %w", input.Name, err)
			}
			periods := max(1, c.model.Periods)
			c.addReplays(input.Name, replayer, periods)
			object["period"] = replayer.Period
			object["periods"] = periods
		}
		objects[input.Name] = object
		if c.batch.Reestimate && input.Covariance != nil {
			c.Estimate = append(c.Estimate, input.Name)
			c.estimated = append(c.estimated, input)
		}
	}
	if c.Inputs, err = json.Marshal(objects); err != nil {
		return fmt.Errorf("the inputs cannot be written as JSON: %w", err)
	}
	return nil
}

func (c *call) drawStarts() error {
	sampler, err := c.model.Start.Sampler()
	if err != nil {
		return err
	}
	c.Starts = make([]float64, len(c.replications))
	for i, replication := range c.replications {
		sampler.Fill(c.Starts[i:i+1], c.stream(replication), 0)
		if c.model.Counted {
			c.Starts[i] = max(0, math.Floor(c.Starts[i]))
		}
	}
	return nil
}

// addReplays adds each replication's arrivals from a replayed input to the request.
func (c *call) addReplays(name string, replayer *models.Replayer, periods int) {
	for i, replication := range c.replications {
		if i == len(c.Replays) {
			c.Replays = append(c.Replays, map[string][]float64{})
		}
		stream := c.stream(replication).Sub(len(c.Replays[i])) // one for each replayed input
		times := []float64{}
		for period := range periods {
			first := len(times)
			times = replayer.Arrivals(times, replayer.Source(replication, period), stream.Sub(period))
			floats.AddConst(float64(period)*replayer.Period, times[first:])
		}
		c.Replays[i][name] = times
	}
}

// only returns the call for its i-th replication alone.
func (c call) only(i int) call {
	c.Seeds = c.Seeds[i : i+1]
	c.replications = c.replications[i : i+1]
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

// encodeInput returns the JSON object that a worker gets for a valid input.
func encodeInput(in models.Input, sample []float64) map[string]any {
	object := map[string]any{"family": in.Family}
	if in.Unit != "" {
		object["unit"] = in.Unit
	}
	if in.Family == models.Replayed {
		return object
	}
	if in.IsProcess() {
		encodeProcess(object, in)
		return object
	}
	for i, name := range in.Names() {
		object[name] = in.Parameters[i]
	}
	switch {
	case in.Family == models.Exponential && in.ByMean:
		object["rate"] = 1 / in.Parameters[0]
	case in.Family == models.Exponential:
		object["mean"] = 1 / in.Parameters[0]
	case in.Family == models.Triangular: // as in [models.Input.Distribution]
		object["mode"] = min(max(in.Parameters[1], in.Parameters[0]), in.Parameters[2])
	case in.Family == models.Empirical:
		object["values"] = in.Values()
	}
	if sample != nil {
		object["values"] = sample
	}
	return object
}

// ratesKey names the list of an arrival process's parameters.
func ratesKey(in models.Input) string {
	if in.Family == models.Spline {
		return "coefficients"
	}
	return "rates"
}

// encodeProcess adds the members that describe an arrival process to an object.
func encodeProcess(object map[string]any, in models.Input) {
	object["edges"] = in.Edges
	object[ratesKey(in)] = in.Rates()
	object["cyclic"] = in.Cyclic
	if in.Busy {
		object["busyness_variance"] = in.Parameters[len(in.Rates())]
	}
	pieces := []any{}
	if process, err := in.Process(); err == nil { // a valid input fails only if it is never open
		object["period"] = process.Period
		object["days"] = process.Days
		for _, p := range process.Pieces {
			pieces = append(pieces, map[string]any{"from": p.From, "to": p.To, "day": p.Day, "rate": p.Polynomial()})
		}
	}
	object["pieces"] = pieces
}
