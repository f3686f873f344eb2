package draft

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
)

// An experiment is the inputs of a draft, and what follows from them for the model and its analysis.
type experiment struct {
	log       *loadedLog
	arrivals  *arrivalInput
	customers *customerInputs

	// hasWaits says that the log has waits to validate the model by.
	hasWaits bool
	// hasRoster says that the log shows the staffing.
	hasRoster bool
	// runDays is the length of a run, which includes its warmupDays.
	warmupDays, runDays int
	// loads has the offered load in each hour.
	loads [24]float64
}

func newExperiment(log *loadedLog, a *arrivalInput, c *customerInputs) *experiment {
	e := &experiment{log: log, arrivals: a, customers: c, runDays: 1, loads: offeredLoad(a, c.meanService)}
	if a.days != nil {
		var waits series.Series
		if !log.layout.Has(layout.Count) { // beside counts, the waits are averages
			waits = a.sample.served(a.sample.waits)
		}
		e.hasWaits = waits.Count(series.AtLeast(0)) > 0
		waitsShowStaffing := waits.Count(series.IsPositive) > 0 && c.service.notice == nil
		e.hasRoster = log.layout.Has(layout.Staff) || log.layout.Has(layout.Agent) || waitsShowStaffing
	}
	switch {
	case a.horizon > 0:
	case warmupDays(c.meanService) > 0:
		e.warmupDays = warmupDays(c.meanService)
		e.runDays = 5 * e.warmupDays
	case a.days != nil && a.spansMidnight():
		e.warmupDays = 1
		e.runDays = 2
	}
	return e
}

// warmupDays returns the whole days that cover eight mean services.
// It returns 0 if the services are short enough for each day to start empty.
func warmupDays(meanService float64) int {
	if meanService < 120 {
		return 0
	}
	return int(math.Ceil(8 * meanService / clock.Day))
}

// peakLoad returns the most servers that the work would keep busy.
func (e *experiment) peakLoad() float64 { return slices.Max(e.loads[:]) }

func (e *experiment) hcl() *fragment {
	f := &fragment{}
	f.comment("How long do people wait, and how far can that figure be trusted?")
	f.comment(`A draft by "plumb init --from". "plumb help TYPE" explains a block.`)
	f.line("seed = 1\n")
	e.writeVariables(f)
	f.add(e.log.hcl(), &e.arrivals.fragment, &e.customers.service.fragment)
	if e.customers.patience != nil {
		f.add(&e.customers.patience.fragment)
	}
	if e.hasRoster {
		e.writeRoster(f)
	}
	e.writeModel(f)
	if e.hasWaits {
		e.writeValidation(f)
	}
	e.writeAnalysis(f)
	e.writePlan(f)
	e.writeNotices(f)
	return f
}

func (e *experiment) writeVariables(f *fragment) {
	const forms = `a number, or a schedule such as { "00:00" = 2, "08:00" = 5 }`
	if e.hasRoster {
		f.comment("The staffing to ask about: " + forms + ". While it is null, that is the log's own.")
		f.variable("servers", "any")
	} else {
		f.confirmf("The log does not show the staffing, so it is a GUESS, and the answer depends on it "+
			"more than on anything. Put in your own number of agents, desks or beds: %s.", forms)
		f.variable("servers", "any")
		e.writeStaffingGuess(f)
	}

	response := "mean_wait"
	variesMoreBetweenDays := e.arrivals.busynessVariance*e.peakLoad() > 1 // than the load does within a day
	if variesMoreBetweenDays && e.peakLoad() > 20 {
		response = "share_late"
		f.notef("In so large a system the mean wait rests on a few overloaded days. " +
			"The answer is instead share_late, the share who wait longer than late_after.")
	}
	f.comment("What to measure, such as mean_wait, service_level or share_abandoned, " +
		"and the longest wait that is on time.")
	f.line(`variable "response" { default = %q }`, response)
	f.line("variable \"late_after\" { default = %q }\n", e.lateAfter())
}

// lateAfter returns a usual limit on the wait for services of the log's length.
func (e *experiment) lateAfter() string {
	meanService := e.customers.meanService
	switch {
	case meanService >= clock.Day:
		return "4h"
	case meanService >= 30:
		return "30m"
	case meanService >= 10:
		return "5m"
	case e.hasWaits && layout.GridOf(e.arrivals.sample.waits).Step > 0: // the waits are whole minutes
		return "1m"
	}
	return "20s"
}

// writeCustomerRows writes the arguments that say what became of each customer in the log.
func (e *experiment) writeCustomerRows(f *fragment) {
	f.line("data = stage.days")
	if e.hasWaits {
		f.line("wait_column = %q", layout.Wait)
	}
	if e.log.layout.Has(layout.Abandoned) {
		f.line("abandoned = row.%s", layout.Abandoned)
	}
}

func (e *experiment) writeCustomerInputs(f *fragment) {
	f.line("service = %s", e.customers.service.address)
	if e.customers.patience != nil {
		f.line("patience = %s", e.customers.patience.address)
	}
}

func (e *experiment) writeModel(f *fragment) {
	f.openBlock(`model "queue" "system"`)
	f.line("arrivals = %s", e.arrivals.address)
	e.writeCustomerInputs(f)
	if e.hasRoster {
		f.line("roster = stage.staff")
		f.line("servers = var.servers")
	} else {
		f.line("servers = try(coalesce(var.servers), local.guess)")
	}
	f.line("late_after = var.late_after")
	f.line(`average = "customers"`)
	switch {
	case e.arrivals.horizon > 0:
		f.notef("Each run starts empty, and is as long as the log.")
		f.line(`horizon = "%.0fm"`, e.arrivals.horizon)
	case e.warmupDays > 0:
		f.notef("One day's work runs into the next. Each run starts empty, and measures %s after a warm-up of %s.",
			text.Count(e.runDays-e.warmupDays, "day"), text.Count(e.warmupDays, "day"))
		f.line(`warmup = "%dd"`, e.warmupDays)
		f.line(`horizon = "%dd"`, e.runDays)
	}
	f.closeBlock()
}

func (e *experiment) writeValidation(f *fragment) {
	f.comment("Does the model give the waits in the log?")
	f.openBlock(`stage "validation" "check"`)
	f.line("model = model.system")
	e.writeCustomerRows(f)
	if e.hasRoster {
		f.line("roster = stage.staff")
	}
	f.closeBlock()
}

func (e *experiment) arrivalsPerRun() float64 {
	if e.arrivals.horizon > 0 {
		return e.arrivals.rates[0] * e.arrivals.horizon
	}
	return e.arrivals.perDay() * float64(e.runDays)
}

func (e *experiment) writeAnalysis(f *fragment) {
	arrivals := e.arrivalsPerRun()
	if arrivals > 2e5 {
		f.notef("Each replication has about %s arrivals, so a run takes minutes or more.", text.Int(int(arrivals)))
	}
	parametric := !e.arrivals.isReplayed() && !e.customers.empirical
	n := chooseReplications(arrivals, parametric)

	f.comment("The usual answer, whose error is that of simulation alone.")
	f.openBlock(`stage "nominal" "base"`)
	f.line("model = model.system")
	f.line("response = var.response")
	f.line("replications = %d", n)
	f.closeBlock()

	f.comment("The error that it has because the log is of limited length.")
	f.openBlock(`stage "iu" "uncertainty"`)
	f.line("nominal = stage.base")
	f.line("response = var.response")
	if !parametric && !e.arrivals.isReplayed() {
		f.line("resamples = 200")
		f.line("replications = %d", n/20)
	}
	f.closeBlock()
	if parametric {
		f.openBlock(`stage "bias" "bias"`)
		f.line("nominal = stage.base")
		f.line("response = var.response")
		f.line("replications = %d", n/10)
		f.closeBlock()
	}

	f.comment("One interval for all of it, and what would narrow that.")
	f.openBlock(`stage "error_budget" "total"`)
	f.line("iu = stage.uncertainty")
	if parametric {
		f.line("bias = stage.bias")
		f.line("replications = %d", n/2)
	}
	if e.hasWaits {
		f.line("validation = stage.check")
	}
	f.closeBlock()
}

// chooseReplications returns a round number of replications that takes about a second.
// A parametric model needs more, because a gradient is regressed on them.
func chooseReplications(arrivalsPerRun float64, parametric bool) int {
	maxArrivals := 3e6
	choices := []int{4000, 2000, 1000, 500}
	if parametric {
		maxArrivals = 1e7
		choices = []int{20000, 10000, 5000, 2000, 1000}
	}
	for _, n := range choices {
		if float64(n)*arrivalsPerRun <= maxArrivals {
			return n
		}
	}
	return choices[len(choices)-1]
}

func (e *experiment) writeNotices(f *fragment) {
	notices := []*notice{e.arrivals.notice, e.customers.service.notice}
	if !e.hasRoster {
		notices = append(notices, &notice{output: "draft", variable: "servers", text: "The staffing is a guess"})
	}
	for _, n := range notices {
		if n != nil {
			n.write(f)
		}
	}
}
