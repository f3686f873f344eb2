package staffing

import (
	"context"
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// A Job is a simulation of one staffing, in pieces that can be done apart. It is plain data.
type Job struct {
	// Batch is the first piece. Each further piece has as many replications, which follow those.
	Batch     models.Batch
	Edges     []float64
	Servers   []int // nil for the model's own staffing
	Responses []string
	Pieces    int
	// Unpaid lists the intervals whose one server only stays to finish the queue. They do not count toward utilization.
	Unpaid []int
}

// A Piece has the totals of some replications, by response and then by interval.
type Piece [][]models.Ratio

// Do simulates a range of the job's pieces. The job's model must be a [models.Staffed].
func (j Job) Do(ctx context.Context, first, count int) ([]Piece, error) {
	pieces := make([]Piece, count)
	for i := range pieces {
		batch := j.Batch
		batch.First = (first + i) * batch.Count
		ratios, err := batch.Model.(models.Staffed).RunStaffed(ctx, batch, j.Edges, j.Servers, j.Responses)
		if err != nil {
			return nil, err
		}
		if response := slices.Index(j.Responses, "utilization"); response >= 0 {
			for _, interval := range j.Unpaid {
				ratios[response][interval] = models.Ratio{}
			}
		}
		pieces[i] = ratios
	}
	return pieces, nil
}

// Direct does jobs on the calling goroutine.
func Direct(ctx context.Context, jobs ...Job) (all []Sample, err error) {
	all = make([]Sample, len(jobs))
	for i, job := range jobs {
		if all[i], err = job.Do(ctx, 0, job.Pieces); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// wholeRun stands for all intervals together, in place of the index of one.
const wholeRun = -1

// A Sample is the outcome of a job.
type Sample []Piece

// ratio returns the totals of a response in an interval, or over the [wholeRun].
func (s Sample) ratio(response, interval int) (sum models.Ratio) {
	for _, piece := range s {
		ratios := piece[response]
		if interval != wholeRun {
			ratios = ratios[interval : interval+1]
		}
		for _, ratio := range ratios {
			sum = sum.Add(ratio)
		}
	}
	return sum
}

// Value returns a response in an interval, or over the [wholeRun]. It is NaN if the response has no weight there.
func (s Sample) Value(response, interval int) float64 {
	ratio := s.ratio(response, interval)
	if ratio.Weight == 0 {
		return math.NaN()
	}
	return ratio.Total / ratio.Weight
}

// StandardError returns the standard error of [Sample.Value], from the spread between the pieces (Cochran 1977).
func (s Sample) StandardError(response, interval int) float64 {
	sum := s.ratio(response, interval)
	squares := 0.0
	for piece := range slices.Chunk(s, 1) {
		ratio := piece.ratio(response, interval)
		residual := ratio.Total - ratio.Weight*sum.Total/sum.Weight
		squares += residual * residual
	}
	n := float64(len(s))
	return math.Sqrt(squares*n/(n-1)) / sum.Weight
}

// An effort is a number of replications, and the number of pieces into which they are divided.
type effort struct{ replications, pieces int }

// efforts has the size of each kind of simulation.
type efforts struct {
	// rough is for slopes and for the first steps, fine for the last steps, and confirm for a confirmation.
	rough, fine, confirm effort
	// limits is for the plans with the most staff, which show whether a target can be met at all.
	limits effort
	// confirmExact is what confirm would be if the inputs were exact.
	confirmExact effort
	// resample is for each resample of the inputs, and alternative for each staffing that the plan is compared with.
	resample, alternative effort
}

// chooseEfforts sizes the simulations by their customers, and not by time, so that the plan is the same on any machine.
// A confirmation of up to 48 intervals has about 30 million customers, and a longer one has more in proportion.
func chooseEfforts(p Problem) efforts {
	n := p.Replications
	if n == 0 {
		customers := 30e6 * max(1, float64(len(p.Workload.Arrivals))/48)
		n = int(min(customers/p.Workload.RunArrivals, 40_000))
	}
	const pieces = 20 // enough for a standard error
	e := efforts{
		rough:    effort{replications: max(n/32, 4), pieces: 2},
		fine:     effort{replications: max(n/4, pieces), pieces: pieces},
		confirm:  effort{replications: max(n, 2*pieces), pieces: 2 * pieces},
		resample: effort{replications: max(n/128, 2), pieces: 2},
	}
	e.limits = effort{replications: max(n/32, pieces), pieces: pieces}
	e.confirmExact = e.confirm
	e.alternative = effort{replications: max(n/8, 4), pieces: 4}
	if !p.Model.Inputs().Exact() && p.Replications == 0 { // the error in the inputs then outweighs the noise
		e.fine.replications = max(n/8, pieces)
		e.confirm.replications = max(n/3, 2*pieces)
	}
	return e
}
