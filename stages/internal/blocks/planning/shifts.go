package planning

import (
	"maps"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
	"github.com/plumbsim/plumb/stages/internal/cover"
)

type shiftArgs struct {
	Length   timearg.Time   `plumb:"length,required" help:"The length of the shift, which includes its pause."`
	Cost     float64        `plumb:"cost" above:"0" max:"1e12" help:"The cost of one person on the shift. By default, its length in hours."`
	Pause    *pauseArgs     `plumb:"pause" help:"A time within the shift in which the person is not on duty."`
	Starts   []timearg.Time `plumb:"starts" help:"The only times at which the shift may start. In a run of several days, a time of day stands for that time on each."`
	Earliest *timearg.Time  `plumb:"earliest" help:"The earliest time of day at which the shift may start."`
	Latest   *timearg.Time  `plumb:"latest" help:"The latest time of day at which the shift may start. If it is before earliest, the starts span midnight."`
	MaxCount *int           `plumb:"max_count" min:"0" help:"The greatest number of people on this kind of shift, over all its starts."`
}

type pauseArgs struct {
	After  timearg.Time `plumb:"after,required" help:"The time from the start of the shift to the start of the pause."`
	Length timearg.Time `plumb:"length,required" help:"The length of the pause."`
}

// minutes returns a time in minutes. A plain number is in the model's unit.
func (a *staffingArgs) minutes(t timearg.Time) float64 {
	return roundTime(clock.Convert(t.In(a.unit()), a.unit(), clock.Minute))
}

func (a *staffingArgs) shiftNames() []string { return slices.Sorted(maps.Keys(a.Shifts)) }

func (a *staffingArgs) checkShifts(c *pipeline.Checker) {
	switch {
	case c.Given("shifts") && !c.Given("interval"):
		c.Errorf("shifts", `Shifts start on the edge of an interval, so give one, as in interval = "30m"`)
	case c.Given("shifts") && c.Known("shifts") && len(a.Shifts) == 0:
		c.Errorf("shifts", `Give at least one kind of shift, as in { day = { length = "8h" } }, or remove shifts`)
	case c.Given("max_count") && !c.Given("shifts"):
		c.Errorf("max_count", "max_count limits the people on shifts, so it needs shifts. Or use max_on_duty")
	}
	withCost := 0
	for _, name := range a.shiftNames() {
		shift := a.Shifts[name]
		if !(shift.Length.Value > 0) {
			c.Errorf("shifts."+name+".length", "The length of a shift must be above 0")
		}
		if shift.Cost > 0 {
			withCost++
		}
	}
	if 0 < withCost && withCost < len(a.Shifts) {
		c.Errorf("shifts", "Give a cost for every kind of shift, or for none, so that the costs can be compared")
	}
}

// checkShiftsFit reports a shift that does not fit into the run, and a start that is not the edge of an interval.
func (a *staffingArgs) checkShiftsFit(c *pipeline.Checker, line timeline) {
	for _, name := range a.shiftNames() {
		shift, argument := a.Shifts[name], "shifts."+name
		if pause := shift.Pause; pause != nil {
			after, length := a.minutes(pause.After), a.minutes(pause.Length)
			if !(after > 0 && length > 0 && after+length < a.minutes(shift.Length)) {
				c.Errorf(argument+".pause", "The pause must have a length, and lie inside the shift")
			}
		}
		for limit, time := range map[string]*timearg.Time{"earliest": shift.Earliest, "latest": shift.Latest} {
			if time != nil && !(0 <= a.minutes(*time) && a.minutes(*time) <= clock.Day) {
				c.Errorf(argument+"."+limit, "%s is a time of day, from 00:00 to 24:00", limit)
			}
		}
		for _, start := range shift.Starts {
			isStart := func(edge float64) bool { return isAt(edge, a.minutes(start)) }
			if !slices.ContainsFunc(line.edges[:line.intervals()], isStart) {
				c.Errorf(argument+".starts", "No interval starts at %s, so no shift can", line.word(a.minutes(start)))
			}
		}
		fits := func(start float64) bool { return len(a.dutyFrom(shift, start, line)) > 0 }
		if !slices.ContainsFunc(line.edges[:line.intervals()], fits) {
			c.Errorf(argument, "The shift %q has no start at which it lies within the run, which goes from %s to %s, "+
				"and covers a whole interval. Change its length or its starts",
				name, line.word(line.edges[0]), line.word(line.end()))
		}
	}
}

// isAt reports whether an edge is at a time, or on any day at that time of day.
func isAt(edge, time float64) bool { return edge == time || math.Mod(edge, clock.Day) == time }

// mayStart reports whether a shift's limits on its starts allow one.
func (a *staffingArgs) mayStart(shift shiftArgs, start float64) bool {
	isListed := func(listed timearg.Time) bool { return isAt(start, a.minutes(listed)) }
	if shift.Starts != nil && !slices.ContainsFunc(shift.Starts, isListed) {
		return false
	}
	earliest, latest := 0.0, float64(clock.Day)
	if shift.Earliest != nil {
		earliest = a.minutes(*shift.Earliest)
	}
	if shift.Latest != nil {
		latest = a.minutes(*shift.Latest)
	}
	timeOfDay := math.Mod(start, clock.Day)
	if latest < earliest {
		return timeOfDay >= earliest || timeOfDay <= latest
	}
	return earliest <= timeOfDay && timeOfDay <= latest
}

// dutyFrom returns the intervals throughout which a person is on duty, or nil if the shift cannot start then.
func (a *staffingArgs) dutyFrom(shift shiftArgs, start float64, line timeline) (intervals []int) {
	length := a.minutes(shift.Length)
	fits := roundTime(start+length) <= line.end() || line.wraps() && length <= line.end()
	if !fits || !a.mayStart(shift, start) {
		return nil
	}
	var pauseFrom, pauseTo float64
	if shift.Pause != nil {
		pauseFrom = a.minutes(shift.Pause.After)
		pauseTo = roundTime(pauseFrom + a.minutes(shift.Pause.Length))
	}
	for k := range line.intervals() {
		from, to := line.edges[k]-start, line.edges[k+1]-start // from the start of the shift
		if from < 0 && line.wraps() {
			from += line.end()
			to += line.end()
		}
		from, to = roundTime(from), roundTime(to)
		paused := from < pauseTo && pauseFrom < to
		if 0 <= from && to <= length && !paused {
			intervals = append(intervals, k)
		}
	}
	return intervals
}

// A roster has every kind of shift at every start that it may have, in the order of the starts.
type roster struct {
	shifts []cover.Shift
	names  []string  // by shift
	starts []float64 // by shift, in minutes
	// groupLimits has each limit on a head count, and groupArguments the argument that sets it.
	groupLimits    []int
	groupArguments []string
}

func (a *staffingArgs) newRoster(line timeline) (r roster) {
	addGroup := func(limit int, argument string) int {
		r.groupLimits = append(r.groupLimits, limit)
		r.groupArguments = append(r.groupArguments, argument)
		return len(r.groupLimits) - 1
	}
	var common []int
	if a.MaxCount > 0 {
		common = []int{addGroup(a.MaxCount, "max_count")}
	}
	names := a.shiftNames()
	groups := map[string][]int{}
	for _, name := range names {
		groups[name] = common
		if limit := a.Shifts[name].MaxCount; limit != nil {
			groups[name] = append(slices.Clip(common), addGroup(*limit, "shifts."+name+".max_count"))
		}
	}
	for _, start := range line.edges[:line.intervals()] {
		for _, name := range names {
			shift := a.Shifts[name]
			intervals := a.dutyFrom(shift, start, line)
			if intervals == nil {
				continue
			}
			cost := shift.Cost
			if cost == 0 {
				cost = a.minutes(shift.Length) / 60
			}
			r.shifts = append(r.shifts, cover.Shift{Intervals: intervals, Cost: cost, Groups: groups[name]})
			r.names = append(r.names, name)
			r.starts = append(r.starts, start)
		}
	}
	return r
}

// unevenShifts names the kinds of shift whose length or pause is not a whole number of intervals.
func (a *staffingArgs) unevenShifts() (names []string) {
	isUneven := func(t timearg.Time) bool {
		intervals := a.minutes(t) / a.minutes(a.Interval)
		return math.Abs(intervals-math.Round(intervals)) > 1e-6
	}
	for _, name := range a.shiftNames() {
		shift := a.Shifts[name]
		unevenPause := shift.Pause != nil && (isUneven(shift.Pause.After) || isUneven(shift.Pause.Length))
		if isUneven(shift.Length) || unevenPause {
			names = append(names, name)
		}
	}
	return names
}
