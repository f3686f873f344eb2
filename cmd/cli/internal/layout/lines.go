package layout

import (
	"math"

	"github.com/plumbsim/plumb/internal/text"
)

// askAboutLines marks a column within whose values customers are served in order, though they are not over all.
func (v *visit) askAboutLines() {
	const mostLines, matters = 40, 0.1
	starts := v.starts()
	if starts == nil || v.reading.role(Wait) == nil {
		return
	}
	arrivals := v.arrival.absolute().values
	served := func(row int) bool { return !v.service.exists() || v.service.values[row] > 0 }
	reach := 2 * max(skew, resolution(arrivals), resolution(v.wait.values))
	// Of some rows, it counts those who find an earlier one still waiting, and those of them who start first.
	meetings := func(rows []int) (met, passed int) {
		latest := math.Inf(-1)
		for _, i := range inOrderOf(pick(arrivals, rows)) {
			if row := rows[i]; served(row) && !math.IsNaN(starts[row]) {
				met += boolToInt(arrivals[row] < latest-reach)
				passed += boolToInt(starts[row] < latest-reach)
				latest = max(latest, starts[row])
			}
		}
		return met, passed
	}
	_, overall := meetings(inOrderOf(arrivals))
	if float64(overall) < max(10, matters*float64(len(arrivals))) {
		return
	}
	for _, field := range v.file.unused() {
		groups, ok := field.group(min(mostLines, len(arrivals)/20))
		metInGroups, passedInGroups := 0, 0
		for _, rows := range groups.rows {
			met, passed := meetings(rows)
			metInGroups, passedInGroups = metInGroups+met, passedInGroups+passed
		}
		// A telephone line or a room has one customer at a time, who passes nobody there.
		if !ok || !field.categorical() || 2*metInGroups < overall || 10*passedInGroups > overall {
			continue
		}
		note := notef("%s of customers pass someone who came earlier, but hardly any does so with the same %s. The model has one line for all.",
			text.Percent(float64(overall)/float64(len(arrivals))), field.label)
		note.doubt("If these are separate queues, keep one of them with where. " +
			"If they are priorities, the mean wait holds, but the share who are served on time may not.")
		v.reading.Notes = append(v.reading.Notes, note)
		return
	}
}
