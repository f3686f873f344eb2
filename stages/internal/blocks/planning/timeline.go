package planning

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
)

// A timeline has the intervals of a plan in minutes, and writes their times for people.
type timeline struct {
	edges []float64
	// scale is Day or Week if the intervals are exactly one day or one week, and otherwise "".
	scale results.Scale
	// periodic says that the arrivals have a period, with which a schedule repeats.
	periodic bool
}

// unitOf returns a model's unit of time. Times without a stated unit are taken as minutes.
func unitOf(model models.Model) string { return cmp.Or(model.Inputs().Unit(), clock.Minute) }

// cutIntoIntervals returns the intervals of the run of a model that has passed [checkModel].
func cutIntoIntervals(model models.Model, interval timearg.Time) (w models.Workload, line timeline, err error) {
	if w, err = model.(models.Staffed).Workload(interval.In(unitOf(model))); err != nil {
		return w, line, err
	}
	for _, edge := range w.Edges {
		line.edges = append(line.edges, roundTime(clock.Convert(edge, unitOf(model), clock.Minute)))
	}
	for _, input := range model.Inputs() {
		line.periodic = line.periodic || input.IsProcess()
	}
	switch {
	case line.edges[0] != 0:
	case line.end() == clock.Day:
		line.scale = results.Day
	case line.end() == 7*clock.Day:
		line.scale = results.Week
	}
	return w, line, nil
}

// roundTime removes the rounding error from a time in minutes.
func roundTime(minutes float64) float64 { return math.Round(minutes*1e9) / 1e9 }

func (t timeline) intervals() int { return len(t.edges) - 1 }
func (t timeline) end() float64   { return t.edges[len(t.edges)-1] }

// wraps reports whether a shift may run past the end into the start.
func (t timeline) wraps() bool { return t.scale != "" }

// word writes a time: "07:30", or in a week "Tue 07:30".
func (t timeline) word(minutes float64) string {
	if t.scale == results.Week {
		return clock.WeekWord(minutes)
	}
	return clock.Word(minutes, clock.Minute)
}

// during names an interval, or for -1 the whole run: "from 07:30 to 08:00".
func (t timeline) during(interval int) string {
	if interval < 0 || t.intervals() == 1 {
		return "over the whole run"
	}
	return "from " + t.word(t.edges[interval]) + " to " + t.word(t.edges[interval+1])
}

// schedule returns servers by the time from which they are on duty, as a queue's argument takes them. It
// has every interval, so that no model takes a week's schedule for one day's. Times are written as a clock shows
// them only for arrivals with a period, since other arrivals would repeat such a schedule daily.
func (t timeline) schedule(servers []int) map[string]int {
	schedule := map[string]int{}
	for k, n := range servers {
		from := t.edges[k]
		if k == 0 {
			from = 0
		}
		key := strconv.FormatFloat(from, 'f', -1, 64) + "m"
		if t.periodic && from == math.Round(from) {
			key = fmt.Sprintf("%02d:%02d", int(from)/60, int(from)%60)
		}
		schedule[key] = n
	}
	return schedule
}

// axis returns the axis of a figure over the intervals.
func (t timeline) axis() results.Axis {
	switch {
	case t.scale == results.Week:
		return results.Axis{Label: "time of week", Scale: results.Week}
	case t.scale == results.Day:
		return results.Axis{Label: "time of day", Scale: results.Day}
	case t.end() <= clock.Day:
		return results.Axis{Label: "time from the start", Scale: results.Day}
	}
	return results.Axis{Label: "time from the start (minutes)"}
}

// showAsClock lets a report write the columns start and end as a clock shows them.
func (t timeline) showAsClock(c *pipeline.Context) {
	if scale := t.axis().Scale; scale != "" {
		c.ShowAsClock(scale, "start", "end")
	}
}
