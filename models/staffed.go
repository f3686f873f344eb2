package models

import "context"

// A Staffed is a model that can be given a number of servers for each interval of its run, and reports by interval.
// That is all that a search for its staffing needs.
type Staffed interface {
	Model
	// Workload cuts the run into intervals of the given length, or leaves it whole if that is 0.
	Workload(interval float64) (Workload, error)
	// RunStaffed simulates a batch with servers[i] on duty between edges[i] and edges[i+1], or with the model's
	// own staffing if servers is nil. The edges are those of a [Workload]. It returns each of the
	// named responses in each interval, over all the batch's replications. The rules of [Model.Run] apply.
	RunStaffed(ctx context.Context, batch Batch, edges []float64, servers []int, responses []string) ([][]Ratio, error)
}

// A Workload describes the intervals of a [Staffed] model's run, at the estimates of its inputs.
type Workload struct {
	// Edges bound the intervals. The first interval's servers are also on duty before it, and the last one's after it.
	Edges []float64
	// Repeats says that the run is longer than the intervals, which then repeat.
	Repeats bool
	// For each interval, Arrivals has the expected number of arrivals, MeanService their
	// mean service time, and Present the mean number on duty under the model's own staffing.
	Arrivals, MeanService, Present []float64
	// RunArrivals is the expected number of arrivals in a whole replication.
	RunArrivals float64
	// Availability is the share of the servers on duty that the model lets take a customer.
	Availability float64
	// LateAfter is the longest wait that is on time.
	LateAfter float64
	// Patient says that customers wait until they are served, so that a server must stay for them after closing.
	Patient bool
}

// A Ratio is a response as a total over its weight, such as the sum of the waits over the number of customers served.
// Totals and weights can be added up over intervals and replications.
type Ratio struct{ Total, Weight float64 }

// Add returns the ratio over both.
func (r Ratio) Add(other Ratio) Ratio {
	return Ratio{Total: r.Total + other.Total, Weight: r.Weight + other.Weight}
}
