package draft

// writePlan writes a staffing stage, which runs only if a variable asks for it.
func (e *experiment) writePlan(f *fragment) {
	f.comment(`How many people, and when? "plumb run --var staffing=true" finds the least staff ` +
		"with which the target share of customers is served within late_after.")
	f.line(`variable "staffing" { default = false }`)
	f.line(`variable "target" { default = 0.8 }`)
	interval := e.planInterval()
	if interval != "" {
		f.comment(`For a roster, give the kinds of shift, such as { full = { length = "8h" } }.`)
		f.variable("shifts", "any")
	}
	f.openBlock(`stage "staffing" "plan"`)
	f.line(`for_each = var.staffing ? ["on"] : []`)
	f.line("model = model.system")
	if interval == "" {
		f.line("targets = { service_level = { at_least = var.target } }")
	} else {
		f.line("interval = %q", interval)
		f.line(`targets = { service_level = { at_least = var.target, per = "interval" } }`)
		f.line("shifts = var.shifts")
	}
	f.closeBlock()
}

// planInterval returns the time for which a plan keeps its number on duty,
// or "" if the log has no time of day or its services outlast a shift.
func (e *experiment) planInterval() string {
	switch {
	case e.arrivals.horizon > 0 || e.customers.meanService >= 120:
		return ""
	case e.customers.meanService >= 20:
		return "1h"
	}
	return "30m"
}
