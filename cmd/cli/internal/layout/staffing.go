package layout

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
)

// addStaffCount adds the role for a column that counts the staff on duty, and reports whether there is one.
// Such a count seldom changes from one arrival to the next. arrivals is nil for a table of intervals.
func (m *Mapping) addStaffCount(file *columns.File, arrivals series.Series) bool {
	for _, field := range file.Unused() {
		if !field.Named(hint.Staff) || field.Named(hint.Time) || !field.Values.Mostly(series.IsPositive) {
			continue
		}
		isCount := field.IsWholeIn(0, 1e5)
		if arrivals == nil { // an interval may have the mean number on duty
			isCount = isCount || field.IsNumeric() && field.Values.Mostly(series.Between(0, 1e5))
		} else {
			isCount = isCount && field.Values.At(arrivals.Order()).Present().Steps().Share(series.IsZero) > 0.6
		}
		if isCount {
			field.Used = true
			m.addRole(Staff, field.Term, notef("%s is the number on duty, by its name.", field.Label))
			return true
		}
	}
	return false
}

// addStaffing adds a column of staff on duty, or else a column of agents' names.
func (v *visit) addStaffing() {
	if v.mapping.addStaffCount(v.file, v.arrivals()) || !v.service.Exists() {
		return
	}
	starts := v.starts()
	var best *agentColumn
	for _, field := range v.file.Unused() {
		a := v.asAgentColumn(field, starts)
		if a != nil && (best == nil || a.isLikelierThan(best)) {
			best = a
		}
	}
	if best == nil {
		return
	}
	best.Used = true
	term := best.Term
	note := notef("%s names the agent, by its name.", best.Label)
	if best.disjoint {
		note = notef("%s names the agent, since the services that go with one value do not overlap.", best.Label)
	}
	if best.noAgent != nil {
		term = columns.Expr(best.In(best.noAgent).Bare(), " ? null : ", term)
		note.Text += " " + quoteAlternatives(best.noAgent) + " stands for none."
	}
	v.mapping.addRole(Agent, term, note)
}

// An agentColumn is a field read as the names of the servers.
type agentColumn struct {
	*columns.Field
	// noAgent has the values that stand for no agent, and agents is the number of the other values.
	noAgent []string
	agents  int
	// disjoint says that one agent's services hardly ever overlap, where by chance they would.
	disjoint bool
}

func (a *agentColumn) isLikelierThan(other *agentColumn) bool {
	if a.Named(hint.Agent) != other.Named(hint.Agent) {
		return a.Named(hint.Agent)
	}
	return a.agents < other.agents
}

// asAgentColumn returns nil for a field that cannot name agents.
func (v *visit) asAgentColumn(f *columns.Field, starts series.Series) *agentColumn {
	const maxAgents = 2000
	groups, ok := f.Group(min(maxAgents, f.Cells.Len()/3))
	if !ok || !f.IsCategorical() || f.Named(hint.Time, hint.Idle, hint.Length) {
		return nil
	}
	services := v.service.Values
	isServed := func(row int) bool { return services[row] > 0 && !math.IsNaN(starts[row]) }
	a := &agentColumn{Field: f}
	var byAgent [][]int
	for i, rows := range groups.Rows {
		served := slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return !isServed(row) })
		seldomServes := len(rows) >= 5 && 2*len(served) < len(rows)
		if seldomServes || hint.NoAgent.MatchString(hint.Words(groups.Values[i])) {
			a.noAgent = append(a.noAgent, groups.Values[i])
		} else {
			byAgent = append(byAgent, served)
		}
	}
	a.agents = len(byAgent)
	if a.agents == 0 {
		return nil
	}

	// The same services, assigned to agents without regard to time, show what chance gives.
	allServed := slices.Concat(byAgent...)
	shuffled := make([][]int, a.agents)
	for i, row := range allServed {
		agent := (i + row*row) % a.agents
		shuffled[agent] = append(shuffled[agent], row)
	}
	overlaps := countOverlaps(byAgent, starts, services)
	byChance := countOverlaps(shuffled, starts, services)
	a.disjoint = byChance >= 10 && overlaps <= byChance/10

	days := len(starts.Map(func(t float64) float64 { return math.Floor(t / clock.Day) }).Distinct())
	busy := len(allServed) >= 3*a.agents*days/2 // an agent serves several a day, and a customer comes once
	byRows := a.disjoint && busy && v.wait.Exists() && a.agents > 1
	// A column that is named as an agent, but whose values serve several at once, is a team or a place.
	byName := f.Named(hint.Agent) && (byChance < 10 || 3*overlaps < byChance)
	if !byRows && !byName {
		return nil
	}
	return a
}

// countOverlaps counts the services that start well before the previous service in their group has ended.
func countOverlaps(groups [][]int, starts, services series.Series) int {
	tolerance := 2 * max(series.Skew, starts.Resolution(), services.Resolution())
	n := 0
	for _, rows := range groups {
		previousEnd := math.Inf(-1)
		for _, i := range starts.At(rows).Order() {
			row := rows[i]
			if starts[row] < previousEnd-tolerance {
				n++
			}
			previousEnd = starts[row] + services[row]
		}
	}
	return n
}
