package arrivals

import (
	"strconv"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/binning"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
)

// keepRows returns the rows that were counted, with their calendar. moments has that of each row that the timeline picked.
func (t *timeline) keepRows(a *arrivalsArgs, moments []binning.Moment, counts *binning.Counts, interval float64) dataset.Dataset {
	when := &dataset.Calendar{Log: counts.Log, Day: t.day, Interval: interval, Counted: a.CountColumn != ""}
	for _, first := range counts.First {
		when.Origins = append(when.Origins, float64(first-counts.First[0])*t.day)
	}
	var kept []int
	for i, moment := range moments {
		if period, at, observed := counts.Locate(moment); observed {
			kept = append(kept, t.picked[i])
			when.Period = append(when.Period, float64(period))
			when.Time = append(when.Time, at)
		}
	}
	rows := a.Data.Take(kept)
	return dataset.Dataset{Rows: rows.Rows, Lines: rows.Lines, Offsets: rows.Offsets, Unit: a.Data.Unit, Calendar: when}
}

// ReplayInput returns the input that replays a log.
func ReplayInput(log models.Log, scale float64) models.Input {
	if log.Days == nil { // as in a sample
		log.Days = tabulate.Slice(len(log.Periods()), func(i int) string { return "day " + strconv.Itoa(i+1) })
	}
	return models.Input{
		Family:       models.Replayed,
		Unit:         log.Unit,
		Edges:        log.Edges,
		Open:         log.Open(),
		Observations: len(log.Periods()),
		Log:          &log,
		ByDays:       true,
		Replay:       &models.Replay{Scale: scale},
	}
}
