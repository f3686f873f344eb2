package stages

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// A callCenter writes logs by a simulation that shares no code with plumb's queue.
// It is open from 08:00 to 16:00, and its times are in minutes.
type callCenter struct {
	days int
	rate float64
	// staff returns the number of agents on duty.
	staff func(day int, minute float64) int
	// slowdown, if not nil, multiplies the service times, which are exponential with a mean of 5.
	slowdown func(minute float64) float64
	// patience is the callers' mean patience, or 0 if they never leave.
	patience float64
	// delay is added to every logged wait, and rest follows every service.
	delay, rest float64
	// resolution, if not 0, is the step to which the log rounds its times.
	resolution float64
}

func constantStaff(agents int) func(int, float64) int {
	return func(int, float64) int { return agents }
}

// twoShifts has two agents in the morning and three later, and one more on every fourth day.
func twoShifts(day int, minute float64) int {
	agents := 2
	if minute >= 660 {
		agents = 3
	}
	if day%4 == 3 {
		agents++
	}
	return agents
}

func (c callCenter) log() string {
	random := rand.New(rand.NewPCG(1, 2))
	var log strings.Builder
	log.WriteString("arrived,wait,service,left,agent,staff\n")
	for day := range c.days {
		freeAt := make([]float64, 20)
		lastStart := 0.0
		for at := 480 + random.ExpFloat64()/c.rate; at < 960; at += random.ExpFloat64() / c.rate {
			start, agent := c.nextFree(day, freeAt, max(at, lastStart))
			wait := start - at
			service := 5 * random.ExpFloat64()
			if c.slowdown != nil {
				service *= c.slowdown(at)
			}
			patience := c.patience * random.ExpFloat64()
			left := c.patience > 0 && patience < wait
			if left {
				wait = patience
				service = 0
			} else {
				freeAt[agent] = start + service + c.rest
				lastStart = start
			}
			fmt.Fprintf(&log, "%s,%.4f,%.4f,%t,a%d,%d\n",
				c.timestamp(day, at), c.round(wait+c.delay), c.round(service), left, agent, c.staff(day, at))
		}
	}
	return log.String()
}

func (c callCenter) round(minutes float64) float64 {
	step := max(c.resolution, 1e-4)
	return math.Round(minutes/step) * step
}

func (c callCenter) timestamp(day int, minute float64) string {
	midnight := time.Date(2026, time.March, 2+day, 0, 0, 0, 0, time.UTC)
	step := max(time.Second, time.Duration(c.resolution*float64(time.Minute)))
	return midnight.Add(time.Duration(minute * float64(time.Minute))).Truncate(step).Format(time.DateTime)
}

// nextFree returns the first time, not before earliest, at which fewer agents are busy than are on duty.
// It also returns the agent who has been free longest.
func (c callCenter) nextFree(day int, freeAt []float64, earliest float64) (start float64, agent int) {
	start = earliest
	for {
		busyUntil := slices.DeleteFunc(slices.Clone(freeAt), func(end float64) bool { return end <= start })
		if onDuty := c.staff(day, start); len(busyUntil) < onDuty {
			return start, slices.Index(freeAt, slices.Min(freeAt[:onDuty]))
		}
		nextQuarterHour := 15 * math.Floor(start/15+1)
		start = slices.Min(append(busyUntil, nextQuarterHour))
	}
}

// workspace returns an experiment that replays the days of the log and fits its services, followed by more blocks.
func (c callCenter) workspace(t *testing.T, more string) workspace {
	interval := "null"
	if c.resolution > 0 {
		interval = fmt.Sprint(c.resolution)
	}
	return newLogWorkspace(t, c.log(), fmt.Sprintf(`
		stage "arrivals" "days" {
		  data      = stage.log
		  column    = "arrived"
		  keep_rows = true
		  interval  = %s
		}
		stage "replayed_days" "rate" { arrivals = stage.days }
		stage "fit" "service" {
		  data    = stage.days
		  column  = "service"
		  where   = !row.left
		  family  = "empirical"
		  by_hour = true
		}
		%s`, interval, more))
}

// rosterStage returns the stage "staff", which infers the roster of a [callCenter].
func rosterStage(arguments string) string {
	return fmt.Sprintf(`
		stage "roster" "staff" {
		  data        = stage.days
		  wait_column = "wait"
		  abandoned   = row.left
		  %s
		}
		`, arguments)
}

// serversAt returns the number of servers that a roster has at a time of a [callCenter].
func serversAt(roster *pipeline.Result, day int, minute float64) (servers float64) {
	dates := column(roster, "shifts", "day")
	starts := column(roster, "shifts", "start")
	for row := range dates.Len() {
		if dates.Text(row) == fmt.Sprintf("2026-03-%02d", 2+day) && starts.Float(row) <= minute {
			servers = column(roster, "shifts", "servers").Float(row)
		}
	}
	return servers
}

func TestRosterMatchesTheLog(t *testing.T) {
	usual := callCenter{days: 12, rate: 0.55, staff: twoShifts}
	for name, c := range map[string]struct {
		center    callCenter
		arguments string
	}{
		"services": {center: usual, arguments: `service_column = "service"`},
		"staff":    {center: usual, arguments: `staff_column = "staff"`},
		"impatient": {
			center:    callCenter{days: 12, rate: 0.7, staff: twoShifts, patience: 8},
			arguments: `service_column = "service"`,
		},
		"rounded services": {
			center:    callCenter{days: 12, rate: 0.5, staff: constantStaff(3), resolution: 1},
			arguments: `service_column = "service"`,
		},
		"agents": {
			center: usual,
			arguments: `
				service_column = "service"
				agent_column   = "agent"
				availability   = 1`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			roster := c.center.workspace(t, rosterStage(c.arguments)).runForResult("staff")
			checkWarning(t, roster, "")
			// Each day is compared well inside each shift, since a change shows only at the next wait.
			for day := range c.center.days {
				for _, minute := range []float64{570, 840} {
					want := c.center.staff(day, minute)
					if got := serversAt(roster, day, minute); got != float64(want) {
						t.Errorf("%g servers on day %d at minute %g, want %d", got, day, minute, want)
					}
				}
			}
		})
	}
}

func TestAvailabilityIsFittedToTheWaits(t *testing.T) {
	roster := rosterStage(`
		service_column = "service"
		agent_column   = "agent"
		service        = stage.service`)

	// Each agent rests for 1.5 minutes after a service of 5, so no more than 5 / 6.5 of the time on duty can be used.
	resting := callCenter{days: 20, rate: 0.8, staff: constantStaff(6), rest: 1.5}
	r := resting.workspace(t, roster).runForResult("staff")
	checkEstimate(t, r, "availability", 5/6.5, 0.02)
	if !strings.Contains(r.Finding, "fitted to the log's waits") {
		t.Errorf("the finding is %s", r.Finding)
	}

	// A delay that every caller has is not mistaken for a lack of agents.
	delayed := callCenter{days: 20, rate: 0.8, staff: constantStaff(6), delay: 3}
	r = delayed.workspace(t, roster).runForResult("staff")
	testkit.Near(t, "availability", number(r, "availability"), 1, 0.05)
	testkit.Near(t, "delay", number(r, "delay"), 3, 0.1)
	checkWarning(t, r, "even when servers are free")
}

func TestValidationTellsARightModelFromAWrongOne(t *testing.T) {
	const source = `
		model "queue" "m" {
		  arrivals   = stage.rate
		  service    = stage.service
		  late_after = 1
		  %s
		}
		stage "validation" "x" {
		  model       = model.m
		  data        = stage.days
		  wait_column = "wait"
		  abandoned   = row.left
		  %s
		}`
	const patienceStage = `
		stage "fit" "patience" {
		  data     = stage.days
		  column   = "wait"
		  censored = !row.left
		  family   = "empirical"
		}`
	const useRoster = `roster = stage.staff`
	roster := rosterStage(`service_column = "service"`)

	usual := callCenter{days: 20, rate: 0.45, staff: twoShifts}
	impatient := callCenter{days: 20, rate: 0.6, staff: twoShifts, patience: 6}
	delayed := callCenter{days: 20, rate: 0.3, staff: constantStaff(3), delay: 2}
	slowAtNoon := func(minute float64) float64 { return 1 + 0.4*math.Exp(-testkit.Square((minute-720)/60)) }
	moreAfterNoon := func(_ int, minute float64) int { return 3 + 2*int(minute/720) }

	for name, c := range map[string]struct {
		center            callCenter
		stages            string
		model, validation string // further arguments of these blocks
		wantStatement     string // a regular expression
	}{
		"right, whatever is asked": {
			center:        usual,
			stages:        roster,
			model:         `servers = 9`,
			validation:    useRoster,
			wantStatement: "matches the log on 20 days, each held out",
		},
		"with patience": {
			center: impatient,
			stages: roster + patienceStage,
			model: `
				servers  = 9
				patience = stage.patience`,
			validation:    useRoster,
			wantStatement: "matches",
		},
		"rounded": {
			center:        callCenter{days: 20, rate: 0.45, staff: constantStaff(3), resolution: 1},
			stages:        roster,
			model:         `servers = 3`,
			validation:    useRoster,
			wantStatement: "matches",
		},
		"slow at noon": {
			center:        callCenter{days: 20, rate: 0.42, staff: constantStaff(3), slowdown: slowAtNoon},
			model:         `servers = 3`,
			wantStatement: "matches",
		},
		"too many servers": {
			center:        usual,
			model:         `servers = 4`,
			wantStatement: "mean wait is .* fewer servers than the model has",
		},
		"no patience": {
			center:        impatient,
			stages:        roster,
			model:         `servers = 3`,
			validation:    useRoster,
			wantStatement: "share who abandon is 0.0% .* give it a patience",
		},
		"delayed": {
			center:        delayed,
			stages:        roster,
			model:         `servers = 3`,
			validation:    useRoster,
			wantStatement: "held up for about 2",
		},
		"delayed, with the model's own roster": {
			center:        delayed,
			stages:        roster,
			model:         useRoster,
			wantStatement: "held up for about 2",
		},
		"wrong by the hour": {
			center:        callCenter{days: 40, rate: 0.45, staff: moreAfterNoon},
			model:         `servers = { "00:00" = 5, "12:00" = 3 }`,
			wantStatement: `from \d\d:00 to \d\d:00 .* another staffing in that hour`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := c.center.workspace(t, c.stages+fmt.Sprintf(source, c.model, c.validation)).runForResult("x")
			statement := r.Values.Get("statement").(string)
			if !regexp.MustCompile(c.wantStatement).MatchString(statement) {
				t.Errorf("the statement is %q, want %q", statement, c.wantStatement)
			}
			agrees := strings.HasPrefix(c.wantStatement, "matches")
			checkValue(t, r.Values, "agrees", agrees)
			if agrees != (r.Conclusion == "") {
				t.Errorf("the conclusion is %q, and only a model that disagrees should have one", r.Conclusion)
			}
		})
	}
}

func TestValidationWorkedByHand(t *testing.T) {
	// With services of 10 and one server, the model's waits are 0 and 9 on the first day, and 0 on the second.
	const log = "arrived,wait\n2026-03-02 08:00:00,1\n2026-03-02 08:01:00,2\n2026-03-03 09:00:00,6\n"
	r := newLogWorkspace(t, log, `
		stage "arrivals" "days" {
		  data      = stage.log
		  column    = "arrived"
		  keep_rows = true
		}
		input "ten" {
		  family = "constant"
		  value  = 10
		}
		model "queue" "m" {
		  arrivals   = input.ten
		  service    = input.ten
		  servers    = 1
		  horizon    = 60
		  late_after = 2
		}
		stage "validation" "x" {
		  model       = model.m
		  data        = stage.days
		  wait_column = "wait"
		}`).runForResult("x")
	// The days' gaps are 2 (9 - 3) / 3 = 4 and 2 (0 - 6) / 3 = -4, and the log's own deviations -2 and 2.
	for name, want := range map[string]float64{"log": 3, "model": 3, "gap": 0, "se": 4, "log_se": 2} {
		testkit.Near(t, name, number(r, "measures.mean_wait."+name), want, 1e-9)
	}
	testkit.Near(t, "service level", number(r, "measures.service_level.log"), 2.0/3, 1e-9)
}

func TestNoDayIsHeldOutOfAFitThatKnowsNoDays(t *testing.T) {
	center := callCenter{days: 5, rate: 0.45, staff: constantStaff(3)}
	r := center.workspace(t, `
		stage "fit" "whole" {
		  data   = stage.log
		  column = "service"
		  family = "exponential"
		}
		model "queue" "m" {
		  arrivals = stage.rate
		  service  = stage.whole
		  servers  = 3
		}
		stage "validation" "x" {
		  model       = model.m
		  data        = stage.days
		  wait_column = "wait"
		}`).runForResult("x")
	checkValue(t, r.Values, "held_out", false)
}

func TestFitByHourFindsEachHoursMean(t *testing.T) {
	log := "arrived,service\n"
	for i := range 130 { // 60 of 2 at 08:00, 60 of 6 at 09:00, and 10 of 13 at 10:00, which are too few to stand alone
		log += fmt.Sprintf("2026-03-0%d %02d:30,%d\n", 2+i%2, 8+i/60, []int{2, 6, 13}[i/60])
	}
	r := newLogWorkspace(t, log, `
		stage "arrivals" "days" {
		  data      = stage.log
		  column    = "arrived"
		  keep_rows = true
		}
		stage "fit" "x" {
		  data    = stage.days
		  column  = "service"
		  family  = "empirical"
		  by_hour = true
		}`).runForResult("x")
	checkEqualSlices(t, "ends", column(r, "hours", "end").Floats(), []float64{540, 1440})
	testkit.Near(t, "mean before 09:00", column(r, "hours", "mean").Float(0), 2, 1e-9)
	testkit.Near(t, "mean after 09:00", column(r, "hours", "mean").Float(1), 7, 1e-9)
}

// With servers that are never short, the arrivals are the response, and their interval follows from the days' counts.
func TestReplayedDaysServeEveryMethod(t *testing.T) {
	center := callCenter{days: 10, rate: 0.1, staff: constantStaff(3)}
	w := center.workspace(t, `
		stage "replayed_days" "more" {
		  arrivals = stage.days
		  scale    = 1.5
		}
		model "queue" "m" {
		  arrivals = stage.rate
		  service  = stage.service
		  servers  = "infinite"
		}
		model "queue" "more" {
		  arrivals = stage.more
		  service  = stage.service
		  servers  = "infinite"
		}
		stage "nominal" "base" {
		  model        = model.m
		  replications = 200
		}`)
	runMethod := func(stage string) *pipeline.Result {
		w.write("method.hcl", stage)
		return w.runForResult("x")
	}
	days := w.runForResult("rate")
	counts := stat.Describe(column(days, "days", "count").Floats())
	testkit.Near(t, "standard error of the mean count", number(days, "expected_count_se"), counts.SE(), 1e-9)

	// On the scale of logarithms the jackknife differs from that of a mean by terms of the third order.
	jackknife := runMethod(`
		stage "iu" "x" {
		  nominal  = stage.base
		  response = "arrivals"
		}`)
	testkit.Relative(t, "sd by days", number(jackknife, "sd"), counts.SE(), 0.01)

	bootstrap := runMethod(`
		stage "iu" "x" {
		  nominal      = stage.base
		  response     = "arrivals"
		  method       = "bootstrap"
		  corrections  = false
		  resamples    = 400
		  replications = 10
		}`)
	variance := 0.9 * counts.Variance / 10 // a bootstrap divides by n, and not by n - 1
	checkEstimate(t, bootstrap, "variance", variance, variance/10)

	bias := runMethod(`
		stage "bias" "x" {
		  nominal      = stage.base
		  response     = "arrivals"
		  replications = 400
		}`)
	checkEstimate(t, bias, "estimate", 0, counts.SE()/5)

	comparison := runMethod(`
		stage "compare" "x" {
		  scenarios = { a = model.m, b = model.more }
		  response  = "arrivals"
		}`)
	checkEstimate(t, comparison, "differences.b.a.estimate", counts.Mean/2, counts.Mean/100)

	sample := runMethod(`
		stage "sample" "x" {
		  from = stage.rate
		  size = 400
		}`)
	sampleSE := math.Sqrt(counts.Variance / 400)
	testkit.Near(t, "sampled arrivals a day", number(sample, "count")/400, counts.Mean, testkit.Sigmas*sampleSE)
}

func TestComparisonOverDays(t *testing.T) {
	model := func(name, servers string) string {
		return fmt.Sprintf(`
			model "queue" %q {
			  arrivals = stage.rate
			  service  = stage.service
			  average  = "customers"
			  servers  = %s
			}`, name, servers)
	}
	scenarios := model("three", "3") +
		model("early", `{ "00:00" = 3, "09:00" = 4, "11:00" = 3 }`) +
		model("late", `{ "00:00" = 3, "13:00" = 4, "15:00" = 3 }`)
	center := callCenter{days: 6, rate: 0.45, staff: constantStaff(3)}
	r := center.workspace(t, scenarios+`
		stage "compare" "x" {
		  scenarios = { three = model.three, early = model.early, late = model.late }
		  response  = "mean_wait"
		}`).runForResult("x")
	difference := func(pair string) (low, estimate, high float64) {
		path := "differences." + pair
		return number(r, path+".low"), number(r, path+".estimate"), number(r, path+".high")
	}

	for _, when := range []string{"early", "late"} {
		low, estimate, high := difference(when + ".three")
		if low >= estimate || estimate >= high || high >= 0 {
			t.Errorf("one more server %s changes the wait by %g, from %g to %g", when, estimate, low, high)
		}
	}
	// The log's mornings and afternoons are equally busy, so the two plans are as good as each other.
	if low, _, high := difference("early.late"); low > 0 || high < 0 {
		t.Errorf("equal plans differ by %g to %g", low, high)
	}
}

func TestMistakesWithDays(t *testing.T) {
	const nominalRun = `
		model "queue" "m" {
		  arrivals = stage.rate
		  service  = stage.service
		  servers  = 1
		}
		stage "nominal" "base" { model = model.m }`
	center := callCenter{days: 3, rate: 0.1, staff: constantStaff(2)}
	for want, source := range map[string]string{
		"keep_rows = true": `
			stage "fit" "x" {
			  data    = stage.log
			  column  = "service"
			  family  = "gamma"
			  by_hour = true
			}`,
		"keeps no rows": `
			stage "arrivals" "a" {
			  data   = stage.log
			  column = "arrived"
			}
			stage "fit" "x" {
			  data   = stage.a
			  column = "service"
			  family = "gamma"
			}`,
		"needs to know when each row arrived": `
			stage "roster" "x" {
			  data         = stage.log
			  staff_column = "staff"
			}`,
		"needs staff_column, or agent_column": `stage "roster" "x" { data = stage.days }`,
		"give service": `
			stage "roster" "x" {
			  data         = stage.days
			  wait_column  = "wait"
			  agent_column = "agent"
			}`,
		"Remove by_hour": `
			stage "sample" "x" {
			  from = stage.service
			  size = 5
			}`,
		"needs servers": `
			model "queue" "m" {
			  arrivals = stage.rate
			  service  = stage.service
			}`,
		"needs wait_column": nominalRun + `
			stage "validation" "x" {
			  model = model.m
			  data  = stage.days
			}`,
		"replays a log": nominalRun + `
			stage "iu" "x" {
			  nominal  = stage.base
			  response = "arrivals"
			  method   = "taylor"
			}`,
		"only one day": `
			stage "arrivals" "a" {
			  data   = stage.log
			  column = "arrived"
			  to     = "2026-03-02"
			}
			stage "replayed_days" "x" { arrivals = stage.a }`,
	} {
		center.workspace(t, source).checkFails(want)
	}
}
