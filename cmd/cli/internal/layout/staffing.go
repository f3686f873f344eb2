package layout

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
)

// findStaff returns the column that counts those on duty, or nil. Such a count seldom changes from one arrival to the next.
func (f *file) findStaff(arrivals []float64) *field {
	for _, field := range f.unused() {
		// A table of intervals may have the mean number on duty.
		counts := field.whole(0, 1e5) || arrivals == nil && field.numeric() && mostly(field.values, between(0, 1e5))
		if !field.named(staffWords) || field.named(timeWords) || !counts || !mostly(field.values, isPositive) {
			continue
		}
		if arrivals == nil || share(steps(present(pick(field.values, inOrderOf(arrivals)))), within(0)) > 0.6 {
			field.used = true
			return field
		}
	}
	return nil
}

func staffNote(staff *field) Note {
	return notef("%s is the number on duty, by its name.", staff.label)
}

// findStaffing adds a column of staff on duty, or else one of agents' names.
func (v *visit) findStaffing() {
	arrivals := v.arrival.absolute().values
	if staff := v.file.findStaff(arrivals); staff != nil {
		v.reading.add(Staff, staff.Term, staffNote(staff))
		return
	}
	starts := v.starts()
	if starts == nil {
		starts = arrivals
	}
	var best *agents
	for _, field := range v.file.unused() {
		if a := v.asAgents(field, starts); a != nil && (best == nil || a.beats(best)) {
			best = a
		}
	}
	if best == nil {
		return
	}
	best.field.used = true
	term, note := best.field.Term, notef("%s names the agent, by its name.", best.field.label)
	if best.apart {
		note = notef("%s names the agent, since the services that go with one value do not overlap.", best.field.label)
	}
	if best.nobody != nil {
		term = expression(best.field.isAmong(best.nobody).bare(), " ? null : ", term)
		note.Text += " " + quotedList(best.nobody, "or") + " stands for none."
	}
	v.reading.add(Agent, term, note)
}

// agents is a column read as the names of those who serve.
type agents struct {
	field *field
	// nobody has the values that stand for no agent, and count is the number of the others.
	nobody []string
	count  int
	// apart says that one agent's services hardly ever overlap, where by chance they would.
	apart bool
}

func (a *agents) beats(other *agents) bool {
	if named := a.field.named(agentWords); named != other.field.named(agentWords) {
		return named
	}
	return a.count < other.count
}

// asAgents returns nil for a field that cannot name agents.
func (v *visit) asAgents(f *field, starts []float64) *agents {
	const mostAgents = 2000
	groups, ok := f.group(min(mostAgents, f.cells.Len()/3))
	if !ok || !f.categorical() || !v.service.exists() || f.named(timeWords, idleWords, lengthWords) {
		return nil
	}
	a := &agents{field: f}
	var own [][]int
	for i, rows := range groups.rows {
		serves := func(row int) bool { return v.service.values[row] > 0 && !math.IsNaN(starts[row]) }
		served := slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return !serves(row) })
		if nobodyWords.MatchString(Words(groups.values[i])) || len(rows) >= 5 && 2*len(served) < len(rows) {
			a.nobody = append(a.nobody, groups.values[i])
		} else {
			own = append(own, served)
		}
	}
	a.count = len(own)
	if a.count == 0 {
		return nil
	}
	// The same services, dealt out in turn without regard to time, show what chance gives.
	all := slices.Concat(own...)
	dealt := make([][]int, a.count)
	for i, row := range all {
		dealt[(i+row*row)%a.count] = append(dealt[(i+row*row)%a.count], row)
	}
	seen, byChance := overlaps(own, starts, v.service.values), overlaps(dealt, starts, v.service.values)
	a.apart = byChance >= 10 && seen <= byChance/10
	days := len(distinct(apply(starts, func(t float64) float64 { return math.Floor(t / clock.Day) })))
	busy := len(all) >= 3*a.count*days/2 // an agent serves several a day, and a customer comes once
	// A column that is named so, but whose values serve several at once, is a team or a place.
	if f.named(agentWords) && (byChance < 10 || 3*seen < byChance) || a.apart && busy && v.wait.exists() && a.count > 1 {
		return a
	}
	return nil
}

// overlaps counts the services that start well before the one before them in their group has ended.
func overlaps(groups [][]int, starts, lengths []float64) (n int) {
	reach := 2 * max(skew, resolution(starts), resolution(lengths))
	for _, rows := range groups {
		ownStarts, ownLengths := pick(starts, rows), pick(lengths, rows)
		order := inOrderOf(ownStarts)
		for i := 1; i < len(order); i++ {
			if before := order[i-1]; ownStarts[order[i]] < ownStarts[before]+ownLengths[before]-reach {
				n++
			}
		}
	}
	return n
}
