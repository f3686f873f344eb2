package layout

import (
	"math"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/text"
)

// noteSeparateQueues asks about a column within whose values customers are served in order, though overall they
// are not.
func (v *visit) noteSeparateQueues() {
	const (
		maxQueues          = 40
		minShareOvertaking = 0.1
	)
	if !v.wait.Exists() {
		return
	}
	arrivals, starts := v.arrivals(), v.starts()
	tolerance := 2 * max(series.Skew, arrivals.Resolution(), v.wait.Values.Resolution())
	// count returns how many customers find an earlier one of their group still waiting,
	// and how many start before such a customer.
	count := func(groups ...[]int) (queued, overtaking int) {
		for _, rows := range groups {
			latestStart := math.Inf(-1)
			for _, i := range arrivals.At(rows).Order() {
				row := rows[i]
				served := !v.service.Exists() || v.service.Values[row] > 0
				if served && !math.IsNaN(starts[row]) {
					queued += boolToInt(arrivals[row] < latestStart-tolerance)
					overtaking += boolToInt(starts[row] < latestStart-tolerance)
					latestStart = max(latestStart, starts[row])
				}
			}
		}
		return queued, overtaking
	}

	_, overtaking := count(arrivals.Order())
	if float64(overtaking) < max(10, minShareOvertaking*float64(len(arrivals))) {
		return
	}
	for _, field := range v.file.Unused() {
		groups, ok := field.Group(min(maxQueues, len(arrivals)/20))
		if !ok || !field.IsCategorical() {
			continue
		}
		queuedInGroups, overtakingInGroups := count(groups.Rows...)
		// A telephone line or a room has one customer at a time, who overtakes nobody there.
		if 2*queuedInGroups < overtaking || 10*overtakingInGroups > overtaking {
			continue
		}
		share := text.Percent(float64(overtaking) / float64(len(arrivals)))
		note := notef("%s of customers pass someone who came earlier, but hardly any does so with the same %s. "+
			"The model has one line for all.", share, field.Label)
		note.addCaveat("If these are separate queues, keep one of them with where. " +
			"If they are priorities, the mean wait holds, but the share who are served on time may not.")
		v.mapping.Notes = append(v.mapping.Notes, note)
		return
	}
}
