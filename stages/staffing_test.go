package stages

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

func onDutyOf(r *pipeline.Result) []float64 { return column(r, "intervals", "on_duty").Floats() }

// The figures for Erlang C and for a plain search, 282.5 hours, are from experiments/reference/programs/staffing.py.
func TestStaffingExample(t *testing.T) {
	t.Parallel()
	run := runExample(t, "staffing.hcl")
	levels, roster := run.result("levels"), run.result("roster")
	if hours := number(levels, "hours"); hours > 283.5 || hours != number(levels, "hours_if_exact") {
		t.Errorf("the plan takes %g hours, and %g with exact inputs", hours, number(levels, "hours_if_exact"))
	}
	checkValue(t, levels.Values, "erlang_hours", 304.0)
	checkValue(t, levels.Values, "present_hours", 360.0)
	if !strings.Contains(levels.Finding, "Erlang C takes 304 hours, and misses") {
		t.Errorf("the finding is %q", levels.Finding)
	}
	for name, r := range map[string]*pipeline.Result{"levels": levels, "roster": roster} {
		if lowest := slices.Min(exampleCenter.serviceLevels(onDutyOf(r), 8000)); lowest < 0.795 {
			t.Errorf("under the plan of %s, a half-hour has a service level of %.3f", name, lowest)
		}
	}
	if hours := column(levels, "tradeoff", "hours").Floats(); len(hours) != 6 || !slices.IsSorted(hours) {
		t.Errorf("the hours for targets from 70%% to 95%% are %v", hours)
	}

	// SciPy's milp covers the plain search's plan for 6,300, without the target on abandonment.
	onDuty, cost := make([]float64, 24), 0.0
	for row, count := range column(roster, "shifts", "count").Floats() {
		first := int(column(roster, "shifts", "start").Float(row) / 30)
		length, pause, price := 8, -1, 90.0
		if column(roster, "shifts", "shift").Text(row) == "long" {
			length, pause, price = 16, 8, 150
		}
		cost += count * price
		for offset := range length {
			if offset != pause {
				onDuty[first+offset] += count
			}
		}
	}
	checkEqualSlices(t, "on duty", onDutyOf(roster), onDuty)
	if cost != number(roster, "cost") || cost > 6300 || number(roster, "bound") > cost {
		t.Errorf("the shifts cost %g; cost is %g, and bound %g", cost, number(roster, "cost"), number(roster, "bound"))
	}
	if abandoned := number(roster, "responses.share_abandoned.estimate"); abandoned > 0.03 {
		t.Errorf("%g abandon", abandoned)
	}
}

// The least servers are from the formulas of Erlang's C model and of Palm's model with abandonment.
func TestStaffingInSteadyState(t *testing.T) {
	for _, c := range []struct {
		rate     float64
		patience string
		want     float64
	}{
		{1.25, "null", 8}, {6.25, "null", 30}, {25, "null", 108},
		{1.25, "input.patience", 7}, {6.25, "input.patience", 28}, {25, "input.patience", 100},
	} {
		t.Run(fmt.Sprint(c.rate, " ", c.patience), func(t *testing.T) {
			t.Parallel()
			w := newWorkspace(t, steadyCenter(c.rate, "patience = "+c.patience, ""))
			r := w.runForResult("plan")
			checkEqualSlices(t, "on duty", onDutyOf(r), []float64{c.want})
			if c.patience == "null" {
				checkValue(t, r.Values, "erlang_hours", c.want*80)
			}
		})
	}
}

// steadyCenter returns an experiment that measures 80 hours of a center whose services take 4 minutes.
func steadyCenter(rate float64, modelArguments, stageArguments string) string {
	return fmt.Sprintf(`
		input "gap" {
		  family = "exponential"
		  rate   = %g
		}
		input "talk" {
		  family = "exponential"
		  mean   = 4
		}
		input "patience" {
		  family = "exponential"
		  mean   = 3
		}
		model "queue" "center" {
		  arrivals   = input.gap
		  service    = input.talk
		  servers    = "infinite"
		  warmup     = 200
		  horizon    = 5000
		  late_after = "20s"
		  %s
		}
		stage "staffing" "plan" {
		  model   = model.center
		  targets = { service_level = { at_least = 0.8 } }
		  %s
		}`, rate, modelArguments, stageArguments)
}

// With a load of 5, Erlang's C formula gives mean waits of 2.35, 0.648 and 0.223 minutes for 6, 7 and 8 servers.
func TestStaffingTakesAnyResponse(t *testing.T) {
	for targets, want := range map[string]float64{
		`mean_wait = { at_most = "45s" }`:                                  7,
		`mean_time_in_system = { at_most = 4.4 }`:                          8,
		`mean_in_queue = { at_most = 1 }`:                                  7,
		`utilization = { at_most = 0.52 }`:                                 10,
		`share_late = { at_most = 0.2 }, utilization = { at_least = 0.6 }`: 8,
	} {
		w := newWorkspace(t, steadyCenter(1.25, "", "replications = 200"))
		w.edit("service_level = { at_least = 0.8 }", targets)
		checkEqualSlices(t, targets, onDutyOf(w.runForResult("plan")), []float64{want})
	}
}

// Eight must be available, which takes 8 / 0.7 rounded up on duty.
func TestStaffingAllowsForShrinkage(t *testing.T) {
	r := newWorkspace(t, steadyCenter(1.25, "", "availability = 0.7\nreplications = 200")).runForResult("plan")
	checkEqualSlices(t, "on duty", onDutyOf(r), []float64{12})
	checkValue(t, r.Values, "servers.0m", 8.0)
	checkValue(t, r.Values, "hours", 12.0*80)
}

// dayCenter returns an experiment with a day of the given rates from 00:00, 08:00 and 16:00, whose callers never leave.
func dayCenter(rates, stageArguments string) string {
	return fmt.Sprintf(`
		input "calls" {
		  family = "piecewise_constant"
		  edges  = ["00:00", "08:00", "16:00", "24:00"]
		  rates  = %s
		}
		input "talk" {
		  family = "exponential"
		  mean   = 4
		}
		model "queue" "center" {
		  arrivals   = input.calls
		  service    = input.talk
		  servers    = 9
		  late_after = "20s"
		}
		stage "staffing" "plan" {
		  model        = model.center
		  interval     = "4h"
		  targets      = { service_level = { at_least = 0.8, per = "interval" } }
		  replications = 400
		  %s
		}
		model "queue" "planned" {
		  arrivals = input.calls
		  service  = input.talk
		  servers  = stage.plan.servers
		}
		stage "nominal" "planned" {
		  model        = model.planned
		  replications = 50
		}`, rates, stageArguments)
}

// In steady state a rate of 1.25 needs 8 servers, and each interval is long enough to reach that.
func TestNobodyIsOnDutyWhileClosed(t *testing.T) {
	r := newWorkspace(t, dayCenter("[0, 1.25, 0]", "")).runForResult("plan")
	checkEqualSlices(t, "on duty", onDutyOf(r), []float64{0, 0, 8, 8, 0, 0})
	checkEqualSlices(t, "servers", column(r, "intervals", "servers").Floats(), []float64{0, 0, 8, 8, 1, 1})
}

func TestShiftsWrapAroundAWholeDay(t *testing.T) {
	shifts := `shifts = { night = { length = "16h", earliest = "12:00" } }`
	r := newWorkspace(t, dayCenter("[1.25, 0, 1.25]", shifts)).runForResult("plan")
	if table := tableAsCSV(t, r, "shifts"); table != "shift,start,count\nnight,960,8\n" {
		t.Errorf("the shifts are %s", table)
	}
	checkValue(t, r.Values, "cost", 8.0*16)
}

func TestHeadCountMovesPeopleToADearerShift(t *testing.T) {
	shifts := `shifts = { own = { length = "8h", cost = 1, max_count = 5 }, hired = { length = "8h", cost = 3 } }`
	r := newWorkspace(t, dayCenter("[0, 1.25, 0]", shifts)).runForResult("plan")
	checkValue(t, r.Values, "cost", 5*1+3*3.0)
}

func TestUnreachableTargetNamesTheIntervalAndTheLimit(t *testing.T) {
	const missed = "service_level cannot be at least 0.8 from 12:00 to 16:00, "
	for arguments, want := range map[string]string{
		`max_on_duty = 5`: missed + "since max_on_duty is 5",
		`max_on_duty = 7`: "since max_on_duty is 7",
		`shifts = { a = { length = "8h", max_count = 5 } }`:      missed + "since shifts.a.max_count is 5",
		"max_count = 14\nshifts = { a = { length = \"4h\" } }":   "since max_count is 14",
		`shifts = { a = { length = "4h", starts = ["08:00"] } }`: "from 12:00 to 16:00, since no shift has",
	} {
		newWorkspace(t, dayCenter("[0, 1.25, 0]", arguments)).checkFails(want)
	}
	w := newWorkspace(t, dayCenter("[0, 1.25, 0]", ""))
	w.edit("service_level = { at_least = 0.8,", "mean_time_in_system = { at_most = 3.8,")
	w.checkFails("however many are on duty")
}

func TestPlanIsTheSameForAnyThreads(t *testing.T) {
	var files []map[string]string
	for _, threads := range []int{1, 5} {
		w := newWorkspace(t, readTestdata("staffing.hcl"))
		w.run(pipeline.Options{Threads: threads})
		files = append(files, w.resultFiles())
	}
	checkSameFiles(t, files[1], files[0])
}

// The calls come evenly, and Erlang's C formula asks for 9 servers.
func TestPlanForReplayedDaysHoldsOnOtherDays(t *testing.T) {
	truth := center{
		interval:  60,
		lateAfter: 1,
		peakRate:  1.5,
		rate:      func(float64) float64 { return 1.5 },
		service:   func(r *rand.Rand) float64 { return 4 * r.ExpFloat64() },
		patience:  func(*rand.Rand) float64 { return math.Inf(1) },
	}
	random := rand.New(rand.NewPCG(3, 4))
	log := []string{"at"}
	for day := range 10 {
		for _, minutes := range truth.arrivals(random, 6*60) {
			at := time.Date(2026, 3, 2+day, 0, 0, 0, 0, time.UTC).Add(time.Duration(minutes * float64(time.Minute)))
			log = append(log, at.Format(time.DateTime))
		}
	}
	w := newLogWorkspace(t, strings.Join(log, "\n"), `
		stage "ingest" "calls" { path = "log.csv" }
		stage "arrivals" "days" {
		  data   = stage.calls
		  column = "at"
		}
		stage "replayed_days" "rate" { arrivals = stage.days }
		input "talk" {
		  family = "exponential"
		  mean   = 4
		}
		model "queue" "center" {
		  arrivals   = stage.rate
		  service    = input.talk
		  servers    = 9
		  late_after = 1
		}
		stage "staffing" "plan" {
		  model        = model.center
		  interval     = "1h"
		  targets      = { service_level = { at_least = 0.8, per = "interval" } }
		  replications = 8000
		}`)
	onDuty := onDutyOf(w.runForResult("plan"))[:6]
	if slices.Max(onDuty) > 10 || slices.Min(truth.serviceLevels(onDuty, 500)) < 0.8 {
		t.Errorf("%v on duty give the service levels %.2f", onDuty, truth.serviceLevels(onDuty, 500))
	}
}

func TestByIntervalAgreesWithAnIndependentSimulation(t *testing.T) {
	source, _, _ := strings.Cut(readFile(testkit.Root("experiments", "examples", "staffing.hcl")), `stage "staffing"`)
	r := newWorkspace(t, source+`
		stage "by_interval" "today" {
		  model        = model.today
		  interval     = "30m"
		  replications = 2000
		}`).runForResult("today")
	want := exampleCenter.serviceLevels(slices.Repeat([]float64{30}, 24), 2000)
	for k := 2; k < 8; k++ { // in most other intervals nearly everyone is served in time
		tolerance := testkit.Sigmas * math.Sqrt2 * column(r, "intervals", "se").Float(k)
		testkit.Near(t, fmt.Sprint("interval ", k), column(r, "intervals", "value").Float(k), want[k], tolerance)
	}
	checkValue(t, r.Values, "lowest", column(r, "intervals", "value").Float(4))
}

// Those who are served after a patience of 3 minutes on average cannot have waited long, however few serve.
func TestPlanThatLosesCustomersIsWarnedOf(t *testing.T) {
	w := newWorkspace(t, steadyCenter(1.25, "patience = input.patience", "replications = 40"))
	w.edit("service_level = { at_least = 0.8 }", "mean_wait = { at_most = 9 }")
	checkWarning(t, w.runForResult("plan"), "no target counts them")
}

// 400 replications have about 40 customers, and even if none is late, that shows no service level of 0.999.
func TestTargetIsNotConfirmedByTooFewCustomers(t *testing.T) {
	w := newWorkspace(t, dayCenter("[0, 0.0002, 0]", ""))
	w.edit(`at_least = 0.8, per = "interval"`, "at_least = 0.999")
	w.checkFails("raise replications")
}

// Eight hours bring 40 hours of work, which keeps 7 people 71% busy and 8 people 63%.
func TestUtilizationLeavesOutTheServerWhoStaysAfterClosing(t *testing.T) {
	w := newWorkspace(t, dayCenter("[0, 1.25, 0]", `shifts = { day = { length = "8h", starts = ["08:00"] } }`))
	w.edit(`service_level = { at_least = 0.8, per = "interval" }`, "utilization = { at_most = 0.68 }")
	checkEqualSlices(t, "on duty", onDutyOf(w.runForResult("plan")), []float64{0, 0, 8, 8, 0, 0})
}

func TestLeastOnDutyMayBeFarAboveTheNeed(t *testing.T) {
	r := newWorkspace(t, dayCenter("[0, 0.1, 0]", "min_on_duty = 50")).runForResult("plan")
	checkEqualSlices(t, "on duty", onDutyOf(r), []float64{0, 0, 50, 50, 0, 0})
}

func TestStaffingSaysWhatItCannotMeasureOrServe(t *testing.T) {
	newWorkspace(t, dayCenter("[0, 0.0002, 0]", "")).checkFails("too few customers arrive in any interval")
	newWorkspace(t, dayCenter("[1, 1, 1]", "availability = 0.3\nmax_on_duty = 3")).checkFails("who are left at the end")
}

// Where services are short and the rate is constant in each interval, Erlang's C formula is near the least staff, or
// above it if customers leave. So whatever the intervals are, and whether or not they repeat, no plan is far above it.
func TestPlansOfRandomCentersAreNearErlangC(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(5, 6))
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	for range 12 {
		rates := fmt.Sprintf("[%s, %s, %s]", pick("0", "0.2", "1"), pick("0.5", "2"), pick("0", "0.3", "2"))
		w := newWorkspace(t, dayCenter(rates, ""))
		interval, run := pick("32m", "48m", "96m", "160m", "8h"), pick("", `warmup = "1d"`+"\n"+`horizon = "2d"`)
		w.edit(`"4h"`, `"`+interval+`"`)
		w.edit(`late_after = "20s"`, `late_after = "20s"`+"\n"+run+"\n"+pick("", "patience = input.talk"))
		w.run(pipeline.Options{Targets: []string{"plan"}})
		r := w.result("plan")
		if number(r, "chance") < 0.9 || number(r, "hours") > 1.25*number(r, "erlang_hours") {
			t.Errorf("for the rates %s, an interval of %s and %q: %s", rates, interval, run, r.Finding)
		}
	}
}
