package planning

import (
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/staffing"
)

func drawStaffing(a *staffingArgs, r *staffingResult) (figures []results.Figure) {
	_, line, err := cutIntoIntervals(a.Model, a.Interval)
	if err != nil {
		return nil
	}
	if line.intervals() > 1 {
		figures = append(figures, drawStaff(line, r.Intervals), a.drawResponse(line, r))
	}
	if r.Shifts != nil && r.Shifts.Len() > 0 {
		figures = append(figures, a.drawRoster(line, r.Shifts))
	}
	if r.Tradeoff.Len() > 1 {
		figures = append(figures, a.drawTradeoff(r))
	}
	return figures
}

func floatsOf(table *results.Table, name string) []float64 {
	column, _ := table.Column(name)
	return column.Floats()
}

// steps returns the line that holds each value of a column through its interval.
func steps(line timeline, table *results.Table, name string) (s results.Series) {
	s.Mark = results.Line
	for k, value := range floatsOf(table, name) {
		s.X = append(s.X, line.edges[k], line.edges[k+1])
		s.Y = append(s.Y, value, value)
	}
	return s
}

func drawStaff(line timeline, intervals *results.Table) results.Figure {
	demand := results.Series{
		Mark: results.Bars, Role: results.Observed, Label: "demand", X: line.edges, Y: floatsOf(intervals, "load"),
	}
	series := []results.Series{demand}
	if erlang := steps(line, intervals, "erlang_c"); !math.IsNaN(erlang.Y[0]) {
		erlang.Role, erlang.Label = results.Expected, "Erlang C"
		series = append(series, erlang)
	}
	plan := steps(line, intervals, "on_duty")
	plan.Label = "on duty"
	return results.Figure{
		Name:    "staff",
		Title:   "Demand and staff",
		Caption: "Demand is the mean number who would be in service if nobody had to wait.",
		Place:   results.Lead,
		X:       line.axis(),
		Y:       results.Axis{Label: "people", Scale: results.Whole, Zero: true},
		Series:  append(series, plan),
	}
}

// responseAxis returns the axis for the values of a response.
func responseAxis(model models.Model, response string) results.Axis {
	if staffing.IsShare(model, response) {
		return results.Axis{Label: response, Scale: results.Percent}
	}
	return results.Axis{Label: plot.AxisLabel(response, model.Unit(response))}
}

// leadingResponse returns the response whose bound the table tradeoff varies.
func leadingResponse(r *staffingResult) string {
	column, _ := r.Tradeoff.Column("response")
	return column.Text(0)
}

func (a *staffingArgs) drawResponse(line timeline, r *staffingResult) results.Figure {
	response := leadingResponse(r)
	plan := steps(line, r.Intervals, response)
	plan.Low = steps(line, r.Intervals, response+"_low").Y
	plan.High = steps(line, r.Intervals, response+"_high").Y
	plan.Label, plan.RangeLabel = "under the plan", "95% interval"
	bounds := results.Series{Mark: results.Rules, Role: results.Expected, Label: "target for the whole run"}
	for _, target := range a.Targets[response].targets(response, a.unit()) {
		bounds.Y = append(bounds.Y, target.Bound)
		if target.PerInterval {
			bounds.Label = "target"
		}
	}
	return results.Figure{
		Name:    "response",
		Title:   response + " in each interval",
		Caption: "The band allows for simulation noise, and for the error in any fitted inputs.",
		X:       line.axis(),
		Y:       responseAxis(a.Model, response),
		Series:  []results.Series{bounds, plan},
	}
}

// mostRosterRows bounds the rows of the roster's figure.
const mostRosterRows = 40

// drawRoster gives each shift in use a row, with a line from its start to its end and a point at its pause.
func (a *staffingArgs) drawRoster(line timeline, shifts *results.Table) results.Figure {
	figure := results.Figure{
		Name:    "roster",
		Title:   "The roster",
		Caption: "Each line is a shift from its start to its end, with a gap for its pause.",
		X:       line.axis(),
		Series:  []results.Series{{Mark: results.Line}},
	}
	if shifts.Len() > mostRosterRows {
		figure.Caption += fmt.Sprintf(" These are the first %d; the table has all %d.", mostRosterRows, shifts.Len())
	}
	names, _ := shifts.Column("shift")
	starts, counts := floatsOf(shifts, "start"), floatsOf(shifts, "count")
	s := &figure.Series[0]
	for row := range min(shifts.Len(), mostRosterRows) {
		name := names.Text(row)
		figure.Rows = append(figure.Rows,
			results.Row{Name: name + " at " + line.word(starts[row]), Value: "× " + text.Int(int(counts[row]))})
		for span := range slices.Chunk(a.spansOnDuty(a.Shifts[name], starts[row], line), 2) {
			s.X = append(s.X, span[0], span[1], math.NaN())
			s.Y = append(s.Y, float64(row), float64(row), math.NaN())
		}
	}
	return figure
}

// spansOnDuty returns the start and the end of each unbroken time on duty in a shift.
func (a *staffingArgs) spansOnDuty(shift shiftArgs, start float64, line timeline) (spans []float64) {
	for _, k := range a.dutyFrom(shift, start, line) {
		if last := len(spans) - 1; last > 0 && spans[last] == line.edges[k] {
			spans[last] = line.edges[k+1]
		} else {
			spans = append(spans, line.edges[k], line.edges[k+1])
		}
	}
	return spans
}

func (a *staffingArgs) drawTradeoff(r *staffingResult) results.Figure {
	response := leadingResponse(r)
	bounds, hours := floatsOf(r.Tradeoff, "bound"), floatsOf(r.Tradeoff, "hours")
	own := results.Series{Mark: results.Points, Role: results.Notable, Label: "this plan"}
	for _, target := range a.Targets[response].targets(response, a.unit()) {
		if i := slices.Index(bounds, target.Bound); i >= 0 && hours[i] == r.Hours {
			own.X, own.Y = []float64{target.Bound}, []float64{r.Hours}
		}
	}
	x := responseAxis(a.Model, response)
	x.Label = "target for " + x.Label
	return results.Figure{
		Name:    "tradeoff",
		Title:   "Hours against the target",
		Caption: "Any other targets stay. Only this plan is confirmed; the others come from short simulations.",
		X:       x,
		Y:       results.Axis{Label: "hours on duty"},
		Series:  []results.Series{{Mark: results.Line, X: bounds, Y: hours}, own},
	}
}
