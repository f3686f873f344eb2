package arrivals

import (
	"strconv"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/binning"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
)

// keepRows returns the rows that were counted, with their calendar. moments has the moment of each row in t.dataRows.
func (t *timeline) keepRows(
	a *arrivalsArgs, moments []binning.Moment, counts *binning.Counts, interval float64,
) dataset.Dataset {
	calendar := &dataset.Calendar{Log: counts.Log, Day: t.dayLength, Interval: interval, Counted: a.CountColumn != ""}
	for _, first := range counts.First {
		calendar.Origins = append(calendar.Origins, float64(first-counts.First[0])*t.dayLength)
	}
	var kept []int
	for i, moment := range moments {
		if period, at, observed := counts.Locate(moment); observed {
			kept = append(kept, t.dataRows[i])
			calendar.Period = append(calendar.Period, float64(period))
			calendar.Time = append(calendar.Time, at)
		}
	}
	data := a.Data.Take(kept)
	return dataset.Dataset{
		Rows:     data.Rows,
		Lines:    data.Lines,
		Offsets:  data.Offsets,
		Unit:     data.Unit,
		Calendar: calendar,
	}
}

// ReplayInput returns the input that replays a log, with its arrivals multiplied by scale.
func ReplayInput(log models.Log, scale float64) models.Input {
	if log.Days == nil { // the days of a sample have no names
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
