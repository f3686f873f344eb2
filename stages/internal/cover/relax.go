package cover

import "slices"

// A relaxation is a solution whose counts need not be whole.
type relaxation struct {
	counts []float64
	cost   float64
	// unmet is the first interval whose need the limits cannot meet, or -1.
	unmet int
}

// relax finds what to add to the given counts, to cover the intervals from first to just before end.
func (p Problem) relax(given []int, first, end int) (relaxation, error) {
	onDuty := OnDuty(p.Shifts, given, len(p.Need))
	var short []int
	for interval := first; interval < end; interval++ {
		if p.Need[interval] > onDuty[interval] {
			short = append(short, interval)
		}
	}
	result := relaxation{counts: make([]float64, len(p.Shifts)), unmet: -1}
	if short == nil {
		return result, nil
	}
	program := p.columns(onDuty, first, end)
	for _, interval := range short {
		program.atLeast = append(program.atLeast, p.intervalRow(program, interval, p.Need[interval]-onDuty[interval]))
	}

	// Few limits bind, and each row makes every step slower. So a limit becomes a row only once it has been broken.
	limits := p.limitRows(program, given, onDuty, first, end)
	for {
		counts, shortfalls, err := program.solve()
		if err != nil {
			return result, err
		}
		rows := len(program.atMost)
		limits = slices.DeleteFunc(limits, func(limit row) bool {
			broken := limit.sum(counts) > limit.value+whole
			if broken {
				program.atMost = append(program.atMost, limit)
			}
			return broken
		})
		if len(program.atMost) > rows {
			continue
		}
		for column, s := range program.shifts {
			result.counts[s] = counts[column]
			result.cost += counts[column] * program.costs[column]
		}
		if i := slices.IndexFunc(shortfalls, func(shortfall float64) bool { return shortfall > whole }); i >= 0 {
			result.unmet = short[i]
		}
		return result, nil
	}
}

// columns returns a program without rows. A shift that also meets a need outside the window costs only its share.
func (p Problem) columns(onDuty []int, first, end int) (program program) {
	for s, shift := range p.Shifts {
		useful, inside := 0.0, 0.0
		for _, interval := range shift.Intervals {
			if p.Need[interval] > onDuty[interval] {
				useful++
				if first <= interval && interval < end {
					inside++
				}
			}
		}
		if inside > 0 {
			program.shifts = append(program.shifts, s)
			program.costs = append(program.costs, shift.Cost*inside/useful)
		}
	}
	return program
}

func (p Problem) intervalRow(program program, interval, value int) row {
	return p.row(program, value, func(shift Shift) bool { return slices.Contains(shift.Intervals, interval) })
}

func (p Problem) row(program program, value int, has func(Shift) bool) row {
	r := row{value: float64(max(0, value))}
	for _, s := range program.shifts {
		r.has = append(r.has, has(p.Shifts[s]))
	}
	return r
}

// limitRows returns what the given counts leave of each limit.
func (p Problem) limitRows(program program, given, onDuty []int, first, end int) (rows []row) {
	for interval := first; interval < end && p.Most > 0; interval++ {
		rows = append(rows, p.intervalRow(program, interval, p.Most-onDuty[interval]))
	}
	for group, left := range p.GroupLimits {
		inGroup := func(shift Shift) bool { return slices.Contains(shift.Groups, group) }
		for s, shift := range p.Shifts {
			if inGroup(shift) {
				left -= given[s]
			}
		}
		rows = append(rows, p.row(program, left, inGroup))
	}
	return rows
}
