package stages

import (
	"fmt"
	"strings"
)

// A variant changes one block of one of the chains.
type variant struct {
	// block is the address of the block. If it is empty, the first block of the type is changed.
	block string
	// settings replace or add arguments. The last is the one under test; any before
	// it are set on both sides of the comparison.
	settings []string
	// rerunsNothing says that the argument does not affect any result.
	rerunsNothing bool
}

func set(settings ...string) variant { return variant{settings: settings} }

func setIn(block string, settings ...string) variant {
	return variant{block: block, settings: settings}
}

// setExtraColumn gives the log one more column, with a setting for each of the declarations.
func setExtraColumn(declarations ...string) (v variant) {
	for _, declaration := range declarations {
		v.settings = append(v.settings, fmt.Sprintf(`columns = {
			at     = { from = "arrived" },
			size   = { from = "handle_seconds" },
			handle = { from = "handle_seconds", type = "duration", unit = "s" },
			extra  = { %s }
		}`, declaration))
	}
	return v
}

// setSecondArc replaces the network's second arc, with a setting for each of the declarations.
func setSecondArc(declarations ...string) (v variant) {
	for _, declaration := range declarations {
		v.settings = append(v.settings, fmt.Sprintf(`arcs = {
			one = { from = "a", to = "b", duration = input.skewed },
			two = { %s }
		}`, declaration))
	}
	return v
}

// setShift gives a staffing stage a dear shift of one hour and a cheap one, with a setting for each declaration.
func setShift(declarations ...string) (v variant) {
	for _, declaration := range declarations {
		if !strings.Contains(declaration, "cost") {
			declaration += ", cost = 1"
		}
		setting := fmt.Sprintf(`shifts = { hour = { length = "1h", cost = 2 }, other = { %s } }`, declaration)
		v.settings = append(v.settings, setting)
	}
	return v
}

func withPause(after, length string) string {
	return fmt.Sprintf(`length = "3h", pause = { after = %q, length = %q }`, after, length)
}

// variants has another value for every argument of every type, in the order of [All].
var variants = map[string]variant{
	"input.family":            setIn("input.job", `family = "weibull"`),
	"input.rate":              setIn("input.patience", `rate = 0.4`),
	"input.mean":              setIn("input.steady", `mean = "3m30s"`),
	"input.sd":                setIn("input.steady", `sd = 0.4`),
	"input.shape":             setIn("input.job", `shape = 0.7`),
	"input.scale":             setIn("input.job", `scale = 1.5`),
	"input.meanlog":           setIn("input.skewed", `meanlog = 0.5`),
	"input.sdlog":             setIn("input.skewed", `sdlog = 0.5`),
	"input.edges":             set(`edges = [0, 120]`),
	"input.rates":             set(`rates = [0.4]`),
	"input.observations":      set(`observations = 30`),
	"input.unit":              set(`unit = "h"`),
	"input.min":               setIn("input.peaked", `min = 0`),
	"input.mode":              setIn("input.peaked", `mode = 0.5`),
	"input.max":               setIn("input.peaked", `max = 0.9`),
	"input.value":             setIn("input.fixed", `value = 0.2`),
	"input.values":            setIn("input.listed", `values = [0.2, 0.3]`),
	"input.busyness_variance": setIn("input.tide", `busyness_variance = 0.2`),

	"queue.arrivals":          setIn("model.stated", `arrivals = stage.rate`),
	"queue.service":           set(`service = input.job`),
	"queue.servers":           set(`servers = { "00:00" = 1, "08:30" = 3, "10:00" = 2 }`),
	"queue.patience":          set(`patience = input.patience`),
	"queue.capacity":          set(`capacity = 4`),
	"queue.horizon":           set(`horizon = "2d"`),
	"queue.warmup":            set(`warmup = "09:00"`),
	"queue.late_after":        set(`late_after = "20s"`),
	"queue.departures":        setIn("model.stated", `departures = 12`),
	"queue.warmup_departures": setIn("model.stated", `departures = 12`, `warmup_departures = 3`),
	"queue.length":            setIn("model.line", `length = 60`),
	"queue.every":             setIn("model.line", `every = 2`),
	"queue.start":             set(`start = 3`),
	"queue.start_from":        set(`start_from = input.job`),
	"queue.average":           setIn("model.replay", `average = "customers"`),
	"queue.roster": setIn(
		"model.impatient",
		`roster = stage.staff`,
		`servers = null`,
		`roster = stage.unused_roster`,
	),

	"formula.inputs":         set(`inputs = { x = input.skewed, other = input.job }`),
	"formula.let":            set(`let = { a = 1 }`, `responses = { y = let.a }`, `let = { a = param.x.sdlog + 1 }`),
	"formula.responses":      set(`responses = { y = param.x.sdlog, z = 1 }`),
	"formula.noise_variance": set(`noise_variance = 2`),

	"san.arcs": setSecondArc(`from = "a", to = "b", duration = input.job`),
	"san.arcs.NAME.from": setSecondArc(
		`from = "a", to = "c", duration = input.job`,
		`from = "b", to = "c", duration = input.job`,
	),
	"san.arcs.NAME.to": setSecondArc(
		`from = "z", to = "a", duration = input.job`,
		`from = "z", to = "b", duration = input.job`,
	),
	"san.arcs.NAME.duration": setSecondArc(
		`from = "a", to = "b", duration = input.job`,
		`from = "a", to = "b", duration = input.steady`,
	),

	"ar1.autocorrelation":     set(`autocorrelation = -0.2`),
	"ar1.mean":                set(`mean = 5`),
	"ar1.variance":            set(`variance = 5`),
	"ar1.innovation_variance": set(`innovation_variance = 5`),
	"ar1.start":               set(`start = 9`),
	"ar1.start_from":          set(`start_from = input.work`),
	"ar1.warmup":              setIn("model.ripple", `warmup = 7`),
	"ar1.length":              set(`length = 50`),

	"external.periods":    setIn("model.replayed_shop", `periods = 2`),
	"external.command":    set(`command = ["worker", "serve"]`),
	"external.sources":    set(`sources = ["log.csv"]`),
	"external.inputs":     set(`inputs = { job = input.other_task }`),
	"external.settings":   set(`settings = { jobs = 3 }`),
	"external.responses":  set(`responses = ["total"]`),
	"external.units":      set(`responses = ["total"]`, `units = { total = "h" }`),
	"external.timeout":    {settings: []string{`timeout = "1h"`}, rerunsNothing: true},
	"external.length":     set(`length = 3`),
	"external.warmup":     set(`length = 3`, `warmup = 2`),
	"external.start":      set(`length = 3`, `start = 2`),
	"external.start_from": set(`length = 3`, `start_from = input.other_task`),
	"external.counted":    set(`length = 3`, `start_from = input.other_task`, `counted = true`),

	"sample.from":       set(`from = input.job`),
	"sample.size":       set(`size = 6`),
	"sample.bin":        set(`bin = 30`),
	"sample.dispersion": set(`dispersion = 0.5`),

	"ingest.path":                   set(`path = "other.csv"`),
	"ingest.columns":                setExtraColumn(`from = "outcome"`),
	"ingest.columns.NAME.from":      setExtraColumn(`from = "outcome"`, `from = ["outcome", "arrived"]`),
	"ingest.columns.NAME.type":      setExtraColumn(`from = "arrived"`, `from = "arrived", type = "string"`),
	"ingest.where":                  set(`where = row.handle > "20s"`),
	"ingest.missing":                set(`missing = "wrong number"`),
	"ingest.bad_rows":               set(`bad_rows = "skip"`),
	"ingest.totals":                 set(`totals = []`),
	"ingest.source_column":          setIn("stage.fewer_waits", `source_column = "file"`),
	"ingest.columns.NAME.fill_down": setExtraColumn(`from = "outcome"`, `from = "outcome", fill_down = true`),
	"ingest.bad_cells":              setIn("stage.waits", `bad_cells = "empty"`),
	"ingest.sheet":                  set(`sheet = "Calls"`),
	"ingest.encoding":               set(`encoding = "windows-1252"`),
	"ingest.header_line":            set(`header_line = 1`),
	"ingest.decimal":                set(`decimal = "."`),
	"ingest.date_order":             set(`date_order = "dmy"`),
	"ingest.delimiter":              set(`delimiter = ","`),
	"ingest.columns.NAME.format": setExtraColumn(
		`from = "arrived", type = "datetime"`,
		`from = "arrived", type = "datetime", format = "%Y-%d-%m %T"`,
	),
	"ingest.columns.NAME.unit": setExtraColumn(
		`from = "handle_seconds", type = "duration", unit = "s"`,
		`from = "handle_seconds", type = "duration", unit = "ms"`,
	),
	"ingest.derived": setIn(
		"stage.fewer_waits",
		`derived = { handle = 1, wait = 2, left = false, hour = 3 }`,
	),
	"ingest.columns.NAME.decimal": setExtraColumn(
		`from = "handle_seconds"`,
		`from = "handle_seconds", decimal = "."`,
	),

	"cases.data":    set(`data = stage.fewer_waits`),
	"cases.by":      set(`by = ["hour", "left"]`),
	"cases.order":   set(`order = "handle"`),
	"cases.first":   set(`first = { opened = row.wait }`),
	"cases.last":    set(`last = { closed = row.arrived }`),
	"cases.sum":     set(`sum = { work = row.handle }`),
	"cases.derived": set(`derived = { early = row.opened - row.hour }`),

	"command.command":     set(`command = ["worker", "join", "loud.csv", "log.csv"]`),
	"command.sources":     set(`sources = ["log.csv"]`),
	"command.tables":      set(`tables = { "replications.csv" = stage.shop }`),
	"command.table":       set(`table = "loud.csv"`),
	"command.timeout":     {settings: []string{`timeout = "1h"`}, rerunsNothing: true},
	"command.retries":     {settings: []string{`retries = 2`}, rerunsNothing: true},
	"command.env":         set(`env = { MODE = "loud" }`),
	"command.inherit_env": set(`inherit_env = ["PLUMB_TEST_MODE"]`),
	"command.outputs": set(
		`command = ["worker", "join", "loud.csv", "other.csv"]`,
		`table = "loud.csv"`,
		`outputs = []`,
	),

	"arrivals.part_days":       setIn("stage.part", `part_days = "trim"`),
	"arrivals.keep_rows":       setIn("stage.part", `keep_rows = true`),
	"arrivals.data":            set(`data = stage.other_log`),
	"arrivals.column":          setIn("stage.week", `data = stage.twice`, `column = "again"`),
	"arrivals.where":           set(`where = row.at >= "2026-03-03"`),
	"arrivals.weekdays":        set(`weekdays = ["mon", "tue", "wed", "thu"]`),
	"arrivals.bin":             set(`bin = "50m"`),
	"arrivals.empty_days":      set(`where = row.at < "2026-03-04" || row.at > "2026-03-05"`, `empty_days = "zero"`),
	"arrivals.open":            set(`open = ["09:00", "17:00"]`),
	"arrivals.from":            set(`from = "2026-03-02 12:00"`),
	"arrivals.to":              set(`to = "2026-03-05"`),
	"arrivals.exclude":         set(`exclude = ["2026-03-04"]`),
	"arrivals.period":          set(`period = "7d"`),
	"arrivals.timezone":        set(`timezone = "Asia/Tokyo"`),
	"arrivals.written_in":      set(`timezone = "Europe/Paris"`, `written_in = "UTC"`),
	"arrivals.day_column":      setIn("stage.bare", `day_column = "day"`),
	"arrivals.unit":            setIn("stage.plain", `unit = "h"`),
	"arrivals.interval":        setIn("stage.counted", `interval = "500ms"`),
	"arrivals.empty_intervals": setIn("stage.counted", `empty_intervals = "unobserved"`),
	"arrivals.count_column": setIn(
		"stage.counted",
		`data = stage.twice`,
		`column = "at"`,
		`where = null`,
		`count_column = "size"`,
		`count_column = "same"`,
	),

	"poisson_check.arrivals": set(`arrivals = stage.counted`),
	"poisson_check.size":     set(`size = 0.99`),

	"changepoint.covariance":    set(`covariance = "days"`),
	"changepoint.busyness":      set(`busyness = true`),
	"changepoint.arrivals":      set(`arrivals = stage.other_week`),
	"changepoint.rule":          set(`rule = "schwarz"`),
	"changepoint.size":          set(`size = 0.001`),
	"changepoint.max_intervals": set(`max_intervals = 3`),
	"changepoint.edges":         set(`edges = ["08:00", "12:00", "18:00"]`),

	"spline.spans":      set(`spans = 4`),
	"spline.penalty":    set(`penalty = [1, 100]`),
	"spline.arrivals":   set(`arrivals = stage.other_tides`),
	"spline.cyclic":     set(`cyclic = false`),
	"spline.covariance": set(`covariance = "days"`),
	"spline.busyness":   set(`busyness = true`),
	"spline.level":      set(`level = 0.8`),
	"spline.generation": set(`generation = "thinning"`),

	"piecewise_linear.arrivals":   set(`arrivals = stage.other_tides`),
	"piecewise_linear.cyclic":     set(`cyclic = false`),
	"piecewise_linear.covariance": set(`covariance = "days"`),
	"piecewise_linear.busyness":   set(`busyness = true`),
	"piecewise_linear.level":      set(`level = 0.8`),
	"piecewise_linear.generation": set(`generation = "thinning"`),
	"piecewise_linear.intervals":  set(`intervals = 5`),

	"piecewise_quadratic.arrivals":   set(`arrivals = stage.other_tides`),
	"piecewise_quadratic.cyclic":     set(`cyclic = false`),
	"piecewise_quadratic.covariance": set(`covariance = "days"`),
	"piecewise_quadratic.busyness":   set(`busyness = true`),
	"piecewise_quadratic.level":      set(`level = 0.8`),
	"piecewise_quadratic.generation": set(`generation = "thinning"`),
	"piecewise_quadratic.intervals":  set(`intervals = 5`),

	"replayed_days.arrivals": set(`arrivals = stage.other_days`),
	"replayed_days.scale":    set(`scale = 1.2`),

	"rate_error.estimate": set(`estimate = stage.smooth`),
	"rate_error.truth":    set(`truth = stage.arcs`),
	"rate_error.steps":    set(`steps = 10`),

	"fit.by_hour":    setIn("stage.drawn", `by_hour = true`),
	"fit.candidates": set(`family = "auto"`, `candidates = ["weibull", "lognormal"]`),
	"fit.censored":   set(`censored = row.handle > 9`),
	"fit.data":       setIn("stage.size", `data = stage.other_log`),
	"fit.column":     setIn("stage.size", `column = "handle"`),
	"fit.where":      set(`where = row.handle < 15`),
	"fit.family":     set(`family = "weibull"`),
	"fit.method":     set(`family = "lognormal"`, `method = "moments"`),
	"fit.parameter":  set(`parameter = "mean"`),
	"fit.hold":       set(`family = "gamma"`, `hold = ["shape"]`),
	"fit.unit":       setIn("stage.size", `unit = "s"`),

	"roster.data":           setIn("stage.unused_roster", `data = stage.other_days`),
	"roster.wait_column":    set(`wait_column = "handle"`),
	"roster.abandoned":      set(`abandoned = row.left`),
	"roster.service_column": set(`service_column = "wait"`),
	"roster.staff_column":   set(`staff_column = "staff"`),
	"roster.agent_column":   set(`availability = 0.9`, `agent_column = "agent"`),
	"roster.service":        set(`agent_column = "agent"`, `service = stage.drawn`, `service = stage.stays`),
	"roster.patience":       set(`agent_column = "agent"`, `service = stage.drawn`, `patience = stage.stays`),
	"roster.availability":   set(`availability = 0.9`),

	"validation.model":        set(`model = model.impatient`),
	"validation.data":         set(`roster = null`, `data = stage.other_days`),
	"validation.wait_column":  set(`wait_column = "handle"`),
	"validation.abandoned":    set(`abandoned = row.left`),
	"validation.roster":       set(`roster = stage.unused_roster`),
	"validation.replications": set(`replications = 30`),

	"nominal.model":            setIn("stage.stated", `model = model.other`),
	"nominal.replications":     set(`replications = 450`),
	"nominal.level":            set(`level = 0.9`),
	"nominal.half_width":       setIn("stage.second", `half_width = 0.02`),
	"nominal.response":         setIn("stage.second", `response = "share_late"`),
	"nominal.max_replications": setIn("stage.second", `max_replications = 21`),

	"iu.nominal":      set(`nominal = stage.other`),
	"iu.response":     set(`response = "share_late"`),
	"iu.method":       set(`replications = 20`, `method = "mean_variance"`),
	"iu.resamples":    set(`replications = 20`, `method = "bootstrap"`, `resamples = 50`),
	"iu.corrections":  set(`corrections = false`),
	"iu.gradient":     set(`gradient = "differences"`),
	"iu.step":         set(`gradient = "differences"`, `step = 0.2`),
	"iu.replications": set(`gradient = "differences"`, `replications = 100`),

	"bias.nominal":      setIn("stage.lone", `nominal = stage.second`),
	"bias.response":     setIn("stage.lone", `response = "share_late"`),
	"bias.method":       setIn("stage.lone", `method = "bootstrap"`),
	"bias.resamples":    setIn("stage.lone", `resamples = 30`),
	"bias.replications": set(`replications = 30`),
	"bias.step":         set(`step = 1`),

	"error_budget.validation":        setIn("stage.of_days", `validation = stage.check`),
	"error_budget.iu":                set(`iu = stage.other_spread`),
	"error_budget.bias":              set(`bias = stage.offset`),
	"error_budget.level":             set(`level = 0.8`),
	"error_budget.replications":      set(`replications = 50`),
	"error_budget.target_half_width": set(`target_half_width = 0.2`),
	"error_budget.costs":             set(`costs = { arrivals = 1, service = 9 }`),
	"error_budget.replication_cost":  set(`costs = { arrivals = 1, service = 9 }`, `replication_cost = 0.5`),

	"compare.scenarios":    set(`scenarios = { one = model.one, two = model.two, again = model.two }`),
	"compare.response":     set(`response = "share_late"`),
	"compare.baseline":     set(`baseline = "one"`),
	"compare.level":        set(`level = 0.8`),
	"compare.replications": set(`replications = 60`),

	"ccd.nominal":        set(`nominal = stage.other`),
	"ccd.response":       set(`response = "share_late"`),
	"ccd.relevant_bias":  set(`relevant_bias = 0.01`),
	"ccd.size":           set(`size = 0.1`),
	"ccd.power":          set(`power = 0.9`),
	"ccd.noise_variance": set(`noise_variance = 1`),
	"ccd.replications":   set(`replications = 12`),
	"ccd.center_points":  set(`center_points = 5`),
	"ccd.design":         set(`design = "full"`),

	"lack_of_fit.ccd":  set(`ccd = stage.other_design`),
	"lack_of_fit.size": set(`size = 0.99`),

	"bias_test.ccd":  set(`ccd = stage.other_design`),
	"bias_test.size": set(`size = 0.99`),

	"recalibrate.nominal":               set(`nominal = stage.other`),
	"recalibrate.bias":                  setIn("stage.moved", `bias = stage.lone`),
	"recalibrate.distance":              setIn("stage.moved", `distance = "covariance"`),
	"recalibrate.response":              set(`response = "share_late"`),
	"recalibrate.resamples":             set(`resamples = 25`),
	"recalibrate.replications":          set(`replications = 40`),
	"recalibrate.target":                set(`target = 2`),
	"recalibrate.tolerance":             set(`tolerance = 0.3`),
	"recalibrate.corrections":           set(`corrections = false`),
	"recalibrate.batch":                 set(`batch = 2`),
	"recalibrate.level":                 set(`level = 0.5`),
	"recalibrate.max_iterations":        set(`max_iterations = 0`),
	"recalibrate.halving":               set(`halving = false`),
	"recalibrate.common_random_numbers": set(`common_random_numbers = false`),
	"recalibrate.bounds":                set(`bounds = { "service.rate" = {} }`),
	"recalibrate.bounds.NAME.lower":     set(`bounds = { "service.rate" = { lower = stage.handle.parameters.rate } }`),
	"recalibrate.bounds.NAME.upper":     set(`bounds = { "service.rate" = { upper = stage.handle.parameters.rate } }`),
	"recalibrate.gradient":              set(`gradient = "differences"`),
	"recalibrate.step":                  set(`gradient = "differences"`, `step = 0.2`),

	"staffing.model":                 set(`model = model.stricter`),
	"staffing.targets":               set(`targets = { share_late = { at_most = 0.1 } }`),
	"staffing.targets.NAME.at_least": set(`targets = { service_level = { at_least = 0.9 } }`),
	"staffing.targets.NAME.at_most": set(
		`targets = { mean_wait = { at_most = 1 } }`, `targets = { mean_wait = { at_most = "20s" } }`),
	"staffing.targets.NAME.per": set(`targets = { service_level = { at_least = 0.8, per = "interval" } }`),
	"staffing.interval":         set(`interval = "90m"`),
	"staffing.confidence":       set(`confidence = 0.99`),
	"staffing.shifts":           set(`shifts = { a = { length = "2h" } }`),
	"staffing.min_on_duty":      set(`min_on_duty = 4`),
	"staffing.max_on_duty":      set(`max_on_duty = 5`),
	"staffing.max_count":        set(`shifts = { a = { length = "1h" }, b = { length = "3h" } }`, `max_count = 6`),
	"staffing.availability":     set(`availability = 0.8`),
	"staffing.replications":     set(`replications = 100`),

	"staffing.shifts.NAME.length":       setShift(`length = "3h"`, `length = "2h"`),
	"staffing.shifts.NAME.cost":         setShift(`length = "2h", cost = 3`, `length = "2h", cost = 2.5`),
	"staffing.shifts.NAME.pause":        setShift(`length = "3h"`, withPause("1h", "1h")),
	"staffing.shifts.NAME.pause.after":  setShift(withPause("1h", "20m"), withPause("30m", "20m")),
	"staffing.shifts.NAME.pause.length": setShift(withPause("1h", "1h"), withPause("1h", "90m")),
	"staffing.shifts.NAME.starts":       setShift(`length = "2h"`, `length = "2h", starts = ["00:00"]`),
	"staffing.shifts.NAME.earliest":     setShift(`length = "2h"`, `length = "2h", earliest = "01:00"`),
	"staffing.shifts.NAME.latest":       setShift(`length = "2h"`, `length = "2h", latest = "00:00"`),
	"staffing.shifts.NAME.max_count":    setShift(`length = "2h"`, `length = "2h", max_count = 1`),

	"by_interval.model":        set(`model = model.stricter`),
	"by_interval.interval":     set(`interval = "30m"`),
	"by_interval.response":     set(`response = "mean_wait"`),
	"by_interval.replications": set(`replications = 40`),

	"warmup.model":        set(`model = model.ripple`),
	"warmup.replications": set(`replications = 5`),
	"warmup.window":       set(`window = 9`),

	"run_design.budget":           set(`budget = 300`),
	"run_design.replication_cost": set(`replication_cost = 9`),
	"run_design.min_replications": set(`offset = 9`, `min_replications = 50`),
	"run_design.pilot":            set(`pilot = stage.line`),
	"run_design.autocorrelation":  set(`autocorrelation = 0.1`),
	"run_design.offset":           set(`offset = 9`),
	"run_design.variance":         set(`variance = 9`),

	"initial_state.model":                   set(`model = model.ripple`),
	"initial_state.replications":            set(`replications = 3`),
	"initial_state.family":                  set(`replications = 4`, `family = "empirical"`),
	"initial_state.budget":                  set(`budget = 500`),
	"initial_state.production_replications": set(`production_replications = 3`),

	"transient.arrival_rate": set(`arrival_rate = 0.9`),
	"transient.service_rate": set(`service_rate = 2`),
	"transient.capacity":     set(`capacity = 3`),
	"transient.start":        set(`start = 2`),
	"transient.every":        set(`every = 0.5`),
	"transient.length":       set(`length = 6`),
}

// duplicateColumnsStage is added to a chain for the variants that need a second column of one kind.
const duplicateColumnsStage = `
stage "ingest" "twice" {
  path = "log.csv"
  columns = {
    at    = { from = "arrived" },
    again = { from = "arrived" },
    size  = { from = "handle_seconds" },
    same  = { from = "handle_seconds" }
  }
}
`
