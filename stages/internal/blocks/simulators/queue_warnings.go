package simulators

import (
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/pipeline"
)

// overloaded reports whether a queue is run as if it had a steady state, and has none.
func overloaded(q queue.Queue) bool {
	seeksSteadyState := q.Observe.Length > 0 || q.Departures > 0 || q.Warmup > 0
	return seeksSteadyState && q.Load() >= 1
}

// WarnIfOverloaded warns if the responses of a queue grow without limit with the length of its run.
func WarnIfOverloaded(c *pipeline.Context, model models.Model) {
	if q, ok := model.(queue.Queue); ok && overloaded(q) {
		c.Warnf("overload", "The work that arrives is %s times what the servers can do, so there is no steady state: "+
			"the wait grows with the length of the run, and these figures hold for this length alone. "+
			"Add servers, or give the queue a patience or a capacity", text.Digits(q.Load(), 3))
	}
}
