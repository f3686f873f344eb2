package draft

import (
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
)

// An experiment is the parts of a draft, and what follows from them for the model and its analysis.
type experiment struct {
	log    *log
	demand *demand
	work   *work

	// hasWaits says that the log has waits to validate the model by, and hasRoster that it shows the staffing.
	hasWaits, hasRoster bool
	// warmup and days are those of a run. peak is the most servers that the work would keep busy.
	warmup, days int
	peak         float64
}

func newExperiment(l *log, d *demand, w *work) *experiment {
	e := &experiment{log: l, demand: d, work: w, days: 1}
	waits := d.modeled.served(d.modeled.waits)
	if l.layout.Has(layout.Count) { // they are averages
		waits = nil
	}
	e.hasWaits = d.days != nil && slices.ContainsFunc(waits, func(wait float64) bool { return wait >= 0 })
	someWait := len(positive(waits)) > 0 && w.service.notice == nil
	e.hasRoster = d.days != nil && (l.layout.Has(layout.Staff) || l.layout.Has(layout.Agent) || someWait)

	peaks := offeredLoad(d, w.mean)
	e.peak = slices.Max(peaks[:])
	switch {
	case d.horizon > 0:
	case warmupDays(w.mean) > 0:
		e.warmup = warmupDays(w.mean)
		e.days = 5 * e.warmup
	case d.days != nil && d.rates[0] > d.perDay()/clock.Day/20 && d.rates[len(d.rates)-1] > d.perDay()/clock.Day/20:
		e.warmup, e.days = 1, 2
	}
	return e
}

func (e *experiment) page() *page {
	var p page
	p.comment("How long do people wait, and how far can that figure be trusted?")
	p.comment(`A draft by "plumb init --from". "plumb help TYPE" explains a block.`)
	p.line("seed = 1\n")
	e.writeVariables(&p)
	p.add(e.log.page(), &e.demand.page, &e.work.service.page)
	if e.work.patience != nil {
		p.add(&e.work.patience.page)
	}
	if e.hasRoster {
		e.writeRoster(&p)
	}
	e.writeModel(&p)
	if e.hasWaits {
		e.writeValidation(&p)
	}
	e.writeAnalysis(&p)
	e.writeNotices(&p)
	return &p
}

// large reports whether the load varies more between days than within one.
func (e *experiment) large() bool { return e.demand.busyness*e.peak > 1 && e.peak > 20 }

func (e *experiment) writeVariables(p *page) {
	const forms = `a number, or a schedule such as { "00:00" = 2, "08:00" = 5 }`
	if e.hasRoster {
		p.comment("The staffing to ask about: " + forms + ". While it is null, that is the log's own.")
		p.variable("servers", "any")
	} else {
		p.confirm("The log does not show the staffing, so it is a GUESS, and the answer depends on it more than on anything. "+
			"Put in your own number of agents, desks or beds: %s.", forms)
		p.variable("servers", "any")
		writeGuess(p, e.demand, e.work.mean)
	}

	response := "mean_wait"
	if e.large() {
		response = "share_late"
		p.found("In so large a system the mean wait rests on a few overloaded days. " +
			"The answer is instead share_late, the share who wait longer than late_after.")
	}
	p.comment("What to measure, such as mean_wait, service_level or share_abandoned, and the longest wait that is on time.")
	p.line(`variable "response" { default = %q }`, response)
	p.line("variable \"late_after\" { default = %q }\n", e.lateAfter())
}

// lateAfter returns a usual target for a system with such services.
func (e *experiment) lateAfter() string {
	switch {
	case e.work.mean >= clock.Day:
		return "4h"
	case e.work.mean >= 30:
		return "30m"
	case e.work.mean >= 10:
		return "5m"
	case e.hasWaits && layout.GridOf(e.demand.modeled.waits).Step > 0:
		return "1m"
	}
	return "20s"
}

// writeCustomers writes the arguments that say what became of each customer.
func (e *experiment) writeCustomers(p *page, waits bool) {
	p.line("data = stage.days")
	if waits {
		p.line("wait_column = %q", layout.Wait)
	}
	if e.log.layout.Has(layout.Abandoned) {
		p.line("abandoned = row.%s", layout.Abandoned)
	}
}

func (e *experiment) writeRoster(p *page) {
	has := e.log.layout.Has
	named := has(layout.Agent) && !has(layout.Staff)
	switch {
	case has(layout.Staff):
		p.found("The staffing is the number on duty in the log, by day and time.")
	case named && e.hasWaits:
		p.found("The staffing is the agents seen in each half-hour. They may not always be available, so one availability is fitted to the waits.")
	case named:
		p.confirm("The staffing is the agents seen in each half-hour. The log has no waits, so it cannot show how often they were available. " +
			"They are taken to be always; if not, state a share such as 0.8.")
	default:
		p.found("The staffing is the number of services in progress while someone waits, by day and time.")
	}
	p.open(`stage "roster" "staff"`)
	e.writeCustomers(p, e.hasWaits)
	if has(layout.Service) && !has(layout.Count) {
		p.line("service_column = %q", layout.Service)
	}
	switch {
	case has(layout.Staff):
		p.line("staff_column = %q", layout.Staff)
	case named && e.hasWaits:
		p.line("agent_column = %q", layout.Agent)
		e.writeWork(p)
	case named:
		p.line("agent_column = %q", layout.Agent)
		p.line("availability = 1")
	}
	p.close()
}

func (e *experiment) writeWork(p *page) {
	p.line("service = %s", e.work.service.address)
	if e.work.patience != nil {
		p.line("patience = %s", e.work.patience.address)
	}
}

func (e *experiment) writeModel(p *page) {
	p.open(`model "queue" "system"`)
	p.line("arrivals = %s", e.demand.address)
	e.writeWork(p)
	if e.hasRoster {
		p.line("roster = stage.staff")
		p.line("servers = var.servers")
	} else {
		p.line("servers = try(coalesce(var.servers), local.guess)")
	}
	p.line("late_after = var.late_after")
	p.line(`average = "customers"`)
	switch {
	case e.demand.horizon > 0:
		p.found("Each run starts empty, and is as long as the log.")
		p.line(`horizon = "%.0fm"`, e.demand.horizon)
	case e.warmup > 0:
		p.found("One day's work runs into the next. Each run starts empty, and measures %s after a warm-up of %s.",
			text.Count(e.days-e.warmup, "day"), text.Count(e.warmup, "day"))
		p.line(`warmup = "%dd"`, e.warmup)
		p.line(`horizon = "%dd"`, e.days)
	}
	p.close()
}

func (e *experiment) writeValidation(p *page) {
	p.comment("Does the model give the waits in the log?")
	p.open(`stage "validation" "check"`)
	p.line("model = model.system")
	e.writeCustomers(p, true)
	if e.hasRoster {
		p.line("roster = stage.staff")
	}
	p.close()
}

func (e *experiment) writeAnalysis(p *page) {
	arrivals := e.demand.perDay() * float64(e.days)
	if e.demand.horizon > 0 {
		arrivals = e.demand.rates[0] * e.demand.horizon
	}
	if arrivals > 2e5 {
		p.found("Each replication has about %s arrivals, so a run takes minutes or more.", text.Int(int(arrivals)))
	}
	parametric := !e.demand.replayed() && !e.work.empirical
	n := replications(arrivals, parametric)

	p.comment("The usual answer, whose error is that of simulation alone.")
	p.open(`stage "nominal" "base"`)
	p.line("model = model.system")
	p.line("response = var.response")
	p.line("replications = %d", n)
	p.close()

	p.comment("The error that it has because the log is of limited length.")
	p.open(`stage "iu" "uncertainty"`)
	p.line("nominal = stage.base")
	p.line("response = var.response")
	if !parametric && !e.demand.replayed() {
		p.line("resamples = 200")
		p.line("replications = %d", n/20)
	}
	p.close()
	if parametric {
		p.open(`stage "bias" "bias"`)
		p.line("nominal = stage.base")
		p.line("response = var.response")
		p.line("replications = %d", n/10)
		p.close()
	}

	p.comment("One interval for all of it, and what would narrow that.")
	p.open(`stage "error_budget" "total"`)
	p.line("iu = stage.uncertainty")
	if parametric {
		p.line("bias = stage.bias")
		p.line("replications = %d", n/2)
	}
	if e.hasWaits {
		p.line("validation = stage.check")
	}
	p.close()
}

// replications returns a round number of runs that takes about a second, given the arrivals in each.
// A gradient is regressed on them, so a parametric model needs more.
func replications(arrivals float64, parametric bool) int {
	work, choices := 3e6, []int{4000, 2000, 1000, 500}
	if parametric {
		work, choices = 1e7, []int{20000, 10000, 5000, 2000, 1000}
	}
	for _, n := range choices {
		if float64(n)*arrivals <= work {
			return n
		}
	}
	return choices[len(choices)-1]
}

func (e *experiment) writeNotices(p *page) {
	notices := []*notice{e.demand.notice, e.work.service.notice}
	if !e.hasRoster {
		notices = append(notices, &notice{output: "draft", variable: "servers", text: "The staffing is a guess"})
	}
	for _, n := range notices {
		if n == nil {
			continue
		}
		p.comment(fmt.Sprintf("This stands beside the answer until %s is set.", n.variable))
		p.open(fmt.Sprintf("output %q", n.output))
		p.line(`value = var.%s != null ? "" : %s`, n.variable, layout.Quote(n.text+", so the answer is not yet about your system."))
		p.close()
	}
}
