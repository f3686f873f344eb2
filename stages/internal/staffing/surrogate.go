package staffing

import (
	"math"
	"slices"
)

// A surrogate predicts the margins of plans near one that was simulated.
type surrogate struct {
	// servers is the plan that was simulated. Predictions hold for each interval's servers from fewest to most.
	servers, fewest, most []int
	goals                 []goalSurrogate
}

// A goalSurrogate holds what a surrogate knows of one goal.
type goalSurrogate struct {
	// margins has the goal's margin in each interval, and weights each interval's share in the whole run.
	margins, weights []float64
	// effects has, for each interval, what one more server in it adds to the margins.
	effects [][]effect
}

// An effect is the slope of one interval's margin.
type effect struct {
	interval int
	slope    float64
}

// A band is the range of intervals whose responses one interval's servers can change.
// They serve those who still wait from before, and their services end later.
type band struct{ before, after int }

func (b band) width() int { return b.before + 1 + b.after }

// newBand allows for three mean services after an interval. Each interval in the band costs one simulation for a slope.
func (s *search) newBand() band {
	const mostAfter = 10
	w := s.Workload
	length := w.Edges[1] - w.Edges[0]
	before := int(min(math.Ceil(2*w.LateAfter/length), 4))
	after := int(min(math.Ceil(3*slices.Max(w.MeanService)/length), mostAfter))
	return band{before: max(1, before), after: max(1, after)}
}

// stepFor returns the number of servers to add to measure a slope. A large system hardly notices a single one.
func stepFor(servers int) int { return max(1, int(0.15*math.Sqrt(float64(servers)))) }

// measureEffects returns each goal's effects at a plan, and the sample at the plan itself.
//
// Intervals that are a band apart do not affect the same responses, so one simulation measures the
// slopes of all of them (Curtis, Powell and Reid 1974).
func (s *search) measureEffects(servers []int) ([][][]effect, Sample, error) {
	n := len(servers)
	band := s.newBand()
	groupOf := groupIntervals(n, band.width(), s.Workload.Repeats)
	jobs := []Job{s.job(servers, s.efforts.rough, searchPoint)}
	for group := range slices.Max(groupOf) + 1 {
		more := slices.Clone(servers)
		for k := range n {
			if groupOf[k] == group {
				more[k] += stepFor(servers[k])
			}
		}
		jobs = append(jobs, s.job(more, s.efforts.rough, searchPoint))
	}
	samples, err := s.simulate(jobs...)
	if err != nil {
		return nil, nil, err
	}
	effects := make([][][]effect, len(s.goals))
	for g, goal := range s.goals {
		effects[g] = make([][]effect, n)
		for k := range n {
			for _, j := range s.affected(k, band) {
				before := goal.measure(samples[0], j)
				after := goal.measure(samples[1+groupOf[k]], j)
				slope := goal.plausible((after-before)/float64(stepFor(servers[k])), before, servers[k], j == k)
				if slope != 0 {
					effects[g][k] = append(effects[g][k], effect{interval: j, slope: slope})
				}
			}
		}
	}
	return effects, samples[0], nil
}

// groupIntervals returns a group for each of n intervals, such that those of one group are at least width apart.
// If the intervals repeat, that must hold around the end too. So they are cut into blocks that are all long enough.
func groupIntervals(n, width int, repeats bool) []int {
	groupOf := make([]int, n)
	blocks := max(1, n/width)
	for block := range blocks {
		first, end := block*n/blocks, (block+1)*n/blocks
		for k := first; k < end; k++ {
			groupOf[k] = k % width
			if repeats {
				groupOf[k] = k - first
			}
		}
	}
	return groupOf
}

// affected returns the intervals that are measured, and in the band of interval k.
func (s *search) affected(k int, b band) (intervals []int) {
	n := len(s.open)
	for j := k - b.before; j <= k+b.after; j++ {
		interval := j
		if s.Workload.Repeats {
			interval = (j%n + n) % n
		}
		if 0 <= interval && interval < n && s.isMeasured(interval) && !slices.Contains(intervals, interval) {
			intervals = append(intervals, interval)
		}
	}
	return intervals
}

// plausible corrects a measured slope. Its sign is known. And where nearly all customers are on the same side of a
// bound, a few more servers show no effect, so an interval's own slope is at least what the square-root rule gives.
func (g *goal) plausible(slope, margin float64, servers int, own bool) float64 {
	if !g.helped {
		return min(slope, 0)
	}
	const saturated = 2.5
	if own && (slope <= 0 || math.Abs(margin) > saturated) {
		return max(slope, 1/math.Sqrt(float64(servers+1)))
	}
	return max(slope, 0)
}

// newSurrogate joins a plan's sample to effects that were measured at the plan or near it.
//
// A queue's responses change over about the square root of its servers, so predictions reach that far. They worsen
// ever faster as servers are taken away, so a search that is settling may go only half as far down.
func (s *search) newSurrogate(now state) surrogate {
	servers, at, effects := now.measured, now.sample, now.effects
	model := surrogate{servers: servers}
	for _, n := range servers {
		up := max(2, int(math.Sqrt(float64(n))))
		down := up
		if now.settling {
			down /= 2
		}
		model.fewest = append(model.fewest, n-down)
		model.most = append(model.most, n+up)
	}
	for g, goal := range s.goals {
		one := goalSurrogate{effects: effects[g]}
		total := at.ratio(goal.response, wholeRun).Weight
		for j := range servers {
			ratio := at.ratio(goal.response, j)
			one.margins = append(one.margins, goal.measure(at, j))
			one.weights = append(one.weights, ratio.Weight/max(total, math.SmallestNonzeroFloat64))
		}
		model.goals = append(model.goals, one)
	}
	return model
}
