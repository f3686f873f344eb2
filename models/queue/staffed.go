package queue

import (
	"context"
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// RunStaffed implements [models.Staffed]. A customer counts in the interval of their arrival.
func (q Queue) RunStaffed(
	ctx context.Context, batch models.Batch, edges []float64, servers []int, responses []string,
) ([][]models.Ratio, error) {
	if len(edges) < 2 || !slices.IsSorted(edges) || servers != nil && len(servers) != len(edges)-1 {
		return nil, fmt.Errorf("%d numbers of servers do not fit the edges %v", len(servers), edges)
	}
	if servers != nil {
		q.Servers = nil
		for i, n := range servers {
			q.Servers = q.Servers.with(edges[i], n)
		}
		q.Servers[0].From = 0
	}
	s, err := newSimulation(q, batch)
	if err != nil {
		return nil, err
	}
	overTime := slices.ContainsFunc(responses, func(name string) bool { return slices.Contains(timeAverages, name) })
	totals, err := s.runByInterval(ctx, batch, edges, overTime)
	if err != nil {
		return nil, err
	}
	ratios := make([][]models.Ratio, len(responses))
	for r, name := range responses {
		index := slices.Index(q.Responses(), name)
		if index < 0 {
			return nil, fmt.Errorf("a queue has no response %q", name)
		}
		for _, total := range totals {
			ratios[r] = append(ratios[r], total.ratios(batch.Count)[index])
		}
	}
	return ratios, nil
}

// timeAverages lists the responses that are averages over time, and not over customers.
var timeAverages = []string{"mean_in_system", "mean_in_queue", "utilization"}

// runByInterval simulates a batch, and returns the totals of each interval. The intervals repeat up to the horizon.
func (s *simulation) runByInterval(
	ctx context.Context, batch models.Batch, edges []float64, overTime bool,
) ([]totals, error) {
	all := make([]totals, len(edges)-1)
	var byInterval *intervalTally
	if len(all) > 1 {
		byInterval = newIntervalTally(&s.tally, repeatEdges(edges, s.tally.horizon), overTime)
		s.observer = byInterval.add
	}
	for i := range batch.Count {
		if err := s.replicate(ctx, batch, i); err != nil {
			return nil, fmt.Errorf("replication %d: %w", batch.First+i+1, err)
		}
		if byInterval == nil {
			all[0].add(s.tally.totals())
		} else if overTime {
			byInterval.addDuty(s.schedule)
		}
	}
	if byInterval != nil {
		for i, total := range byInterval.intervals {
			all[i%len(all)].add(total)
		}
	}
	return all, nil
}

// repeatEdges repeats the intervals between the edges until they reach the horizon.
func repeatEdges(edges []float64, horizon float64) []float64 {
	period := edges[len(edges)-1] - edges[0]
	all := slices.Clone(edges)
	for repeat := 1.0; all[len(all)-1] < horizon; repeat++ {
		for _, edge := range edges[1:] {
			all = append(all, repeat*period+edge)
		}
	}
	return all
}
