package staffing

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/plumbsim/plumb/stages/internal/cover"
)

// An annealer looks for the cheapest counts of shifts whose predicted margins reach given thresholds,
// by simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983). A move adds a person, removes one, or does both.
type annealer struct {
	search     *search
	roster     *roster
	prediction *prediction
	// For each constraint, the margin that it needs, and about what one server adds to that margin.
	thresholds, steepness []float64

	counts, onDuty, heads []int // by shift, by interval and by group
	cost                  float64
	// penalties is for the constraints, then the limits on each interval, and then the limits on each group.
	penalties penalties
	change    []int // by interval: scratch for a move, and otherwise 0
}

// nobody stands in a move for no shift.
const nobody = -1

// anneal returns the cheapest counts that it finds, and whether they reach the thresholds.
// If none do, it returns those that come nearest.
func (s *search) anneal(r *roster, start []int, p *prediction, thresholds []float64) (counts []int, reached bool) {
	a := s.newAnnealer(r, start, p, thresholds)
	random := rand.New(rand.NewPCG(uint64(s.Stream), annealPoint))
	best := slices.Clone(start)
	bestCost, bestShortfall := a.cost, a.shortfall()

	sweepLength := 4*len(r.shifts) + 20
	sweeps := min(r.sweeps, 1+mostMoves/sweepLength)
	for sweep := 0; sweep < sweeps && s.ctx.Err() == nil; sweep++ {
		progress := float64(sweep) / float64(sweeps)
		temperature := r.price * 0.4 * (1 - progress)
		for range sweepLength {
			if !a.try(random, temperature) {
				continue
			}
			if a.penalties.broken == 0 && (bestShortfall > 0 || a.cost < bestCost-1e-6*r.price) {
				copy(best, a.counts)
				bestCost, bestShortfall = a.cost, 0
			}
		}
		if shortfall := a.shortfall(); shortfall < bestShortfall {
			copy(best, a.counts)
			bestCost, bestShortfall = a.cost, shortfall
		}
		// In a long plan some constraint is nearly always broken. So in the last third all weights rise, until none is.
		leastWeight := r.price / 4 * math.Pow(1000, max(0, 3*progress-2))
		a.penalties.reweigh(leastWeight, r.price*1e4)
	}
	return best, bestShortfall == 0
}

// mostMoves bounds the moves of one annealing, to about half a second.
const mostMoves = 600_000

func (s *search) newAnnealer(r *roster, start []int, p *prediction, thresholds []float64) *annealer {
	n := len(s.open)
	a := &annealer{
		search:     s,
		roster:     r,
		prediction: p,
		thresholds: thresholds,
		steepness:  p.steepness(s.constraints),
		counts:     slices.Clone(start),
		onDuty:     cover.OnDuty(r.shifts, start, n),
		heads:      r.heads(start),
		penalties:  newPenalties(len(s.constraints)+n+len(r.groupLimits), 2*r.price),
		change:     make([]int, n),
	}
	for shift, count := range start {
		a.cost += float64(count) * r.cost(shift)
	}
	for k := range n {
		a.setInterval(k)
	}
	for i := range s.constraints {
		a.chargeConstraint(i)
	}
	for group := range a.heads {
		a.chargeGroup(group)
	}
	return a
}

// shortfall returns how far the plan is from being allowed. A limit counts for far more than a target.
func (a *annealer) shortfall() float64 {
	targets := len(a.thresholds)
	return a.penalties.sum(0, targets) + 1e6*a.penalties.sum(targets, len(a.penalties.shortfalls))
}

// try makes a random move, and takes it back unless Metropolis's rule accepts it.
func (a *annealer) try(random *rand.Rand, temperature float64) (accepted bool) {
	from, to := a.propose(random)
	if from == to || from != nobody && a.counts[from] == 0 {
		return false
	}
	highest := a.cost + a.penalties.total + temperature*random.ExpFloat64()
	tooDear := a.cost-a.roster.cost(from)+a.roster.cost(to) > highest // even if it left no penalty
	if tooDear || !a.move(from, to, true) {
		return false
	}
	if a.cost+a.penalties.total <= highest {
		return true
	}
	a.move(to, from, false)
	return false
}

// propose returns the shift that a person leaves and the one that a person joins. Either may be [nobody].
func (a *annealer) propose(random *rand.Rand) (from, to int) {
	n := len(a.counts)
	first := random.IntN(n)
	switch random.IntN(8) {
	case 0:
		return nobody, first
	case 1, 2:
		return first, nobody
	case 3:
		return first, random.IntN(n)
	}
	// The shifts are in the order of their starts, so this is one that starts at about the same time.
	reach := 1 + random.IntN(a.roster.reach)
	if random.IntN(2) == 0 {
		reach = -reach
	}
	return first, ((first+reach)%n + n) % n
}

// move takes a person off one shift, and puts one on another.
// If checked, it refuses to leave fewer servers than the surrogate can predict.
func (a *annealer) move(from, to int, checked bool) bool {
	left, joined := a.roster.intervals(from), a.roster.intervals(to)
	for _, k := range left {
		a.change[k]--
	}
	for _, k := range joined {
		a.change[k]++
	}
	allowed := !checked || !slices.ContainsFunc(left, func(k int) bool {
		return a.change[k] < 0 && !a.prediction.allows(k, a.search.serversFor(k, a.onDuty[k]-1))
	})
	for _, intervals := range [...][]int{left, joined} {
		for _, k := range intervals {
			if allowed && a.change[k] != 0 {
				a.onDuty[k] += a.change[k]
				a.setInterval(k)
			}
			a.change[k] = 0
		}
	}
	if !allowed {
		return false
	}
	a.addPeople(from, -1)
	a.addPeople(to, 1)
	for _, i := range a.search.wholeRunConstraints {
		a.chargeConstraint(i)
	}
	return true
}

func (a *annealer) addPeople(shift, n int) {
	if shift == nobody {
		return
	}
	a.counts[shift] += n
	a.cost += float64(n) * a.roster.cost(shift)
	for _, group := range a.roster.shifts[shift].Groups {
		a.heads[group] += n
		a.chargeGroup(group)
	}
}

// setInterval brings the prediction and the penalties up to date with the number on duty in interval k.
func (a *annealer) setInterval(k int) {
	s := a.search
	a.prediction.set(k, s.serversFor(k, a.onDuty[k]), func(goal, interval int) {
		a.chargeConstraint(s.constraintAt[goal][interval])
	})
	outside := s.least[k] - a.onDuty[k]
	if s.Most > 0 {
		outside = max(outside, a.onDuty[k]-s.Most)
	}
	a.penalties.set(len(a.thresholds)+k, float64(outside))
}

func (a *annealer) chargeConstraint(i int) {
	margin := a.prediction.margin(a.search.constraints[i])
	a.penalties.set(i, (a.thresholds[i]-margin)/a.steepness[i])
}

func (a *annealer) chargeGroup(group int) {
	a.penalties.set(len(a.thresholds)+len(a.onDuty)+group, float64(a.heads[group]-a.roster.groupLimits[group]))
}
