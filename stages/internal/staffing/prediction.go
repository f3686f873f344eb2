package staffing

import (
	"math"
	"slices"
)

// A prediction holds the margins that a surrogate gives for a staffing, and keeps them current as that changes.
type prediction struct {
	goals []goal
	model surrogate
	// caution is the share by which a gain is taken as smaller than the slopes say, and a loss as larger.
	caution float64

	offsets []int       // by interval: the servers, less those of the surrogate's own plan
	margins [][]float64 // by goal and interval
	// For each goal over the whole run, parts has each interval's part in the response, and totals their sum.
	parts  [][]float64
	totals []float64
	// outdated lists the intervals whose parts have not yet followed their margins, and isOutdated marks them.
	outdated   []int
	isOutdated []bool
}

// newPrediction starts at the surrogate's own plan.
func newPrediction(goals []goal, model surrogate, caution float64) *prediction {
	p := &prediction{goals: goals, model: model, caution: caution, offsets: make([]int, len(model.servers))}
	p.parts = make([][]float64, len(goals))
	p.totals = make([]float64, len(goals))
	p.isOutdated = make([]bool, len(model.servers))
	for g, goal := range goals {
		p.margins = append(p.margins, slices.Clone(model.goals[g].margins))
		if goal.PerInterval {
			continue
		}
		p.parts[g] = make([]float64, len(model.servers))
		for j := range p.parts[g] {
			p.updatePart(g, j)
		}
	}
	return p
}

func (p *prediction) updatePart(g, interval int) {
	part := p.model.goals[g].weights[interval] * p.goals[g].value(p.margins[g][interval])
	p.totals[g] += part - p.parts[g][interval]
	p.parts[g][interval] = part
}

// allows reports whether an interval's servers are not so few that nothing can be predicted.
func (p *prediction) allows(interval, servers int) bool {
	return servers >= p.model.fewest[interval]
}

// set changes the servers of interval k, and calls changed for each goal and interval whose margin that moves.
// Servers beyond the surrogate's most have no further effect.
func (p *prediction) set(k, servers int, changed func(goal, interval int)) {
	offset := min(servers, p.model.most[k]) - p.model.servers[k]
	step := float64(offset - p.offsets[k])
	if step == 0 {
		return
	}
	further := math.Abs(float64(offset)) - math.Abs(float64(p.offsets[k]))
	p.offsets[k] = offset
	for g := range p.goals {
		for _, e := range p.model.goals[g].effects[k] {
			p.margins[g][e.interval] += e.slope*step - p.caution*math.Abs(e.slope)*further
			if p.goals[g].PerInterval {
				changed(g, e.interval)
			} else if !p.isOutdated[e.interval] {
				p.isOutdated[e.interval] = true
				p.outdated = append(p.outdated, e.interval)
			}
		}
	}
}

func (p *prediction) margin(c constraint) float64 {
	if c.interval != wholeRun {
		return p.margins[c.goal][c.interval]
	}
	for _, interval := range p.outdated {
		p.isOutdated[interval] = false
		for g := range p.parts {
			if p.parts[g] != nil {
				p.updatePart(g, interval)
			}
		}
	}
	p.outdated = p.outdated[:0]
	return p.goals[c.goal].margin(max(0, p.totals[c.goal]))
}

// marginsOf returns the margin of each constraint.
func (p *prediction) marginsOf(constraints []constraint) []float64 {
	margins := make([]float64, len(constraints))
	for i, c := range constraints {
		margins[i] = p.margin(c)
	}
	return margins
}

// steepness returns about the most that one server adds to the margin of each constraint, or takes from it.
func (p *prediction) steepness(constraints []constraint) []float64 {
	const least = 1e-6
	own := make([][]float64, len(p.goals)) // by goal and interval
	whole := make([]float64, len(p.goals))
	for g, goal := range p.goals {
		own[g] = make([]float64, len(p.offsets))
		for _, effects := range p.model.goals[g].effects {
			change := 0.0 // in the response over the whole run
			for _, e := range effects {
				own[g][e.interval] = max(own[g][e.interval], math.Abs(e.slope))
				value := goal.value(p.margins[g][e.interval])
				change += p.model.goals[g].weights[e.interval] * math.Abs(e.slope) / goal.scale.slope(value)
			}
			whole[g] = max(whole[g], change*goal.scale.slope(p.totals[g]))
		}
	}
	steepness := make([]float64, len(constraints))
	for i, c := range constraints {
		if c.interval == wholeRun {
			steepness[i] = max(whole[c.goal], least)
		} else {
			steepness[i] = max(own[c.goal][c.interval], least)
		}
	}
	return steepness
}
