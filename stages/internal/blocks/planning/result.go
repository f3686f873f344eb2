package planning

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/staffing"
)

type staffingResult struct {
	Servers        map[string]int      `plumb:"servers" help:"The plan as a schedule for a queue's servers. It is on_duty times availability over the model's own availability, rounded down, and keeps one server after closing if customers never leave."`
	OnDuty         []int               `plumb:"on_duty" help:"The number of people on duty in each interval, before availability."`
	Hours          float64             `plumb:"hours" help:"The hours on duty, over all people. Pauses do not count."`
	Cost           float64             `plumb:"cost" help:"The cost of the shifts. Without shifts, it equals hours."`
	Chance         float64             `plumb:"chance" help:"The chance that all targets hold in truth, by the simulation that confirmed the plan."`
	Responses      map[string]estimate `plumb:"responses" help:"service_level, mean_wait, share_abandoned and each target's response over the whole run, under the plan. Each has its estimate, and a 95% interval from low to high that allows for the error in the inputs."`
	HoursIfExact   float64             `plumb:"hours_if_exact" help:"The hours that would do if the inputs were known to equal their estimates."`
	ServersIfExact map[string]int      `plumb:"servers_if_exact" help:"The schedule that would do if the inputs were known to equal their estimates."`
	PresentHours   float64             `plumb:"present_hours" help:"The hours of the model's own staffing, or null if it has no limit or leaves customers unserved."`
	ErlangHours    float64             `plumb:"erlang_hours" help:"The hours by Erlang's C formula in each interval, or null if no target is on service_level, share_late or mean_wait."`
	Bound          float64             `plumb:"bound" help:"With shifts, a cost below which no roster has the number that is needed in each interval. It comes from a linear program."`
	Gap            float64             `plumb:"gap" help:"With shifts, how far cost lies above bound, as a share of bound."`
	Intervals      *results.Table      `plumb:"intervals" help:"A row for each interval: start and end in minutes, the expected arrivals, the load (the mean number in service if nobody had to wait), on_duty, needed, servers, present, erlang_c, and each response with its 95% interval."`
	Shifts         *results.Table      `plumb:"shifts" help:"With shifts, a row for each that is used: shift, its start in minutes, and the count of people."`
	Tradeoff       *results.Table      `plumb:"tradeoff" help:"The hours that other bounds on one target would take: response, bound and hours. They come from short simulations, and are not confirmed."`
}

type estimate struct {
	Estimate float64 `plumb:"estimate"`
	Low      float64 `plumb:"low"`
	High     float64 `plumb:"high"`
}

// A report turns the answer to a problem into the stage's result and sentences.
type report struct {
	args    *staffingArgs
	problem staffing.Problem
	line    timeline
	roster  roster
	answer  *staffing.Answer
}

func (r report) result() staffingResult {
	answer := r.answer
	result := staffingResult{
		Servers:        r.line.schedule(answer.Plan.Servers),
		OnDuty:         answer.Plan.OnDuty,
		Hours:          answer.Plan.Hours,
		Cost:           answer.Plan.Cost,
		Chance:         answer.Chance,
		Responses:      map[string]estimate{},
		HoursIfExact:   answer.Exact.Hours,
		ServersIfExact: r.line.schedule(answer.Exact.Servers),
		PresentHours:   hoursOf(answer.Present),
		ErlangHours:    hoursOf(answer.Erlang),
		Bound:          answer.Bound,
		Gap:            r.gap(),
		Intervals:      r.intervalTable(),
		Tradeoff:       r.tradeoffTable(),
	}
	for _, e := range answer.Responses {
		result.Responses[e.Response] = estimate{Estimate: e.Whole.Value, Low: e.Whole.Low, High: e.Whole.High}
	}
	if r.roster.shifts == nil {
		result.Cost = result.Hours
	} else {
		result.Shifts = r.shiftTable()
	}
	return result
}

// gap returns how far the cost of a roster lies above its bound. The bound is exact to about a part in a million.
func (r report) gap() float64 {
	gap := r.answer.Plan.Cost/r.answer.Bound - 1
	if gap < 1e-5 {
		return 0
	}
	return gap
}

func hoursOf(a *staffing.Alternative) float64 {
	if a == nil {
		return math.NaN()
	}
	return a.Hours
}

func (r report) intervalTable() *results.Table {
	n, answer := r.line.intervals(), r.answer
	integers := func(name string, values []int) results.Column {
		return tabulate.Integers(name, n, func(k int) int { return values[k] })
	}
	alternative := func(name string, a *staffing.Alternative) results.Column {
		if a == nil {
			return results.Numbers(name, slices.Repeat([]float64{math.NaN()}, n))
		}
		return results.Numbers(name, a.OnDuty)
	}
	columns := []results.Column{
		results.Numbers("start", r.line.edges[:n]),
		results.Numbers("end", r.line.edges[1:]),
		results.Numbers("arrivals", r.problem.Workload.Arrivals),
		results.Numbers("load", answer.Load),
		integers("on_duty", answer.Plan.OnDuty),
		integers("needed", answer.Needed),
		integers("servers", answer.Plan.Servers),
		alternative("present", answer.Present),
		alternative("erlang_c", answer.Erlang),
	}
	for _, e := range answer.Responses {
		columns = append(columns,
			tabulate.Numbers(e.Response, n, func(k int) float64 { return e.ByInterval[k].Value }),
			tabulate.Numbers(e.Response+"_low", n, func(k int) float64 { return e.ByInterval[k].Low }),
			tabulate.Numbers(e.Response+"_high", n, func(k int) float64 { return e.ByInterval[k].High }),
		)
	}
	return results.NewTable(columns...)
}

func (r report) shiftTable() *results.Table {
	var names []string
	var starts []float64
	var counts []int64
	for s, count := range r.answer.Plan.Counts {
		if count > 0 {
			names = append(names, r.roster.names[s])
			starts = append(starts, r.roster.starts[s])
			counts = append(counts, int64(count))
		}
	}
	return results.NewTable(
		results.Strings("shift", names),
		results.Numbers("start", starts),
		results.Integers("count", counts),
	)
}

func (r report) tradeoffTable() *results.Table {
	t := r.answer.Tradeoff
	return results.NewTable(
		results.Strings("response", slices.Repeat([]string{r.problem.Targets[t.Target].Response}, len(t.Bounds))),
		results.Numbers("bound", t.Bounds),
		results.Numbers("hours", t.Hours),
	)
}
