package staffing

// A penalties charges for each limit or constraint that a plan breaks. Each has a weight, which rises while it
// stays broken and falls while it holds. So a search is driven out of any one broken plan (Morris 1993).
type penalties struct {
	// shortfalls has how far each is broken, in about the number of people that would mend it.
	shortfalls, weights []float64
	// total is the sum of the weighted charges, and broken the number of shortfalls that are positive.
	total  float64
	broken int
}

func newPenalties(n int, weight float64) penalties {
	p := penalties{shortfalls: make([]float64, n), weights: make([]float64, n)}
	for i := range p.weights {
		p.weights[i] = weight
	}
	return p
}

// charge has a step at 0, since even a slight shortfall takes a whole person to mend.
func charge(shortfall float64) float64 {
	if shortfall <= 0 {
		return 0
	}
	return 0.5 + shortfall
}

func (p *penalties) set(i int, shortfall float64) {
	before := p.shortfalls[i]
	if before <= 0 && shortfall <= 0 {
		return
	}
	p.total += p.weights[i] * (charge(shortfall) - charge(before))
	p.shortfalls[i] = shortfall
	if before <= 0 {
		p.broken++
	} else if shortfall <= 0 {
		p.broken--
	}
}

// reweigh moves each weight, between least and most.
func (p *penalties) reweigh(least, most float64) {
	p.total = 0
	for i, shortfall := range p.shortfalls {
		if shortfall > 0 {
			p.weights[i] = min(p.weights[i]*1.2, most)
		} else {
			p.weights[i] = max(p.weights[i]*0.98, least)
		}
		p.total += p.weights[i] * charge(shortfall)
	}
}

// sum returns the sum of the charges of those from first to just before end, without their weights.
func (p *penalties) sum(first, end int) (sum float64) {
	for _, shortfall := range p.shortfalls[first:end] {
		sum += charge(shortfall)
	}
	return sum
}
