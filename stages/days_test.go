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

// A center makes logs by a plain simulation of its own. It is open from 08:00 to 16:00, and its times are in minutes.
type center struct {
	days int
	rate float64
	// staff gives the number on duty. Services are exponential with a mean of 5, times any factor that slowness gives.
	staff    func(day int, minute float64) int
	slowness func(minute float64) float64
	// patience is a mean, or 0 for none. delay is added to every logged wait, and rest follows every service.
	patience, delay, rest float64
	// step, if not 0, is that to which the log rounds.
	step float64
}

func always(servers int) func(int, float64) int { return func(int, float64) int { return servers } }

func (c center) log() string {
	random := rand.New(rand.NewPCG(1, 2))
	round := func(x float64) float64 { return math.Round(x/max(c.step, 1e-4)) * max(c.step, 1e-4) }
	var log strings.Builder
	log.WriteString("arrived,wait,service,left,agent,staff\n")
	for day := range c.days {
		free, lastStart := make([]float64, 20), 0.0
		for at := 480 + random.ExpFloat64()/c.rate; at < 960; at += random.ExpFloat64() / c.rate {
			start, agent := c.nextFree(day, free, max(at, lastStart))
			wait, service, left := start-at, 5*random.ExpFloat64(), false
			if c.slowness != nil {
				service *= c.slowness(at)
			}
			if patience := c.patience * random.ExpFloat64(); c.patience > 0 && patience < wait {
				wait, service, left = patience, 0, true
			} else {
				free[agent], lastStart = start+service+c.rest, start
			}
			stamp := time.Date(2026, time.March, 2+day, 0, 0, 0, 0, time.UTC).Add(time.Duration(at * float64(time.Minute)))
			stamp = stamp.Truncate(max(time.Second, time.Duration(c.step*float64(time.Minute))))
			fmt.Fprintf(&log, "%s,%.4f,%.4f,%t,a%d,%d\n", stamp.Format(time.DateTime), round(wait+c.delay), round(service), left, agent, c.staff(day, at))
		}
	}
	return log.String()
}

// nextFree returns the first time, from one on, at which fewer are busy than are on duty, and the agent who has been free longest.
func (c center) nextFree(day int, free []float64, from float64) (start float64, agent int) {
	for start = from; ; {
		ends := slices.DeleteFunc(slices.Clone(free), func(end float64) bool { return end <= start })
		if onDuty := c.staff(day, start); len(ends) < onDuty {
			return start, slices.Index(free, slices.Min(free[:onDuty]))
		}
		start = slices.Min(append(ends, 15*math.Floor(start/15+1)))
	}
}

// ownDays is the start of an experiment on a center's log, with a semicolon for each line end.
const ownDays = `
stage "arrivals" "days" {; data = stage.log; column = "arrived"; keep_rows = true; interval = var.interval;}
stage "replayed_days" "rate" { arrivals = stage.days }
stage "fit" "service" {; data = stage.days; column = "service"; where = !row.left; family = "empirical"; by_hour = true;}
`

const (
	waits    = `data = stage.days; wait_column = "wait"; abandoned = row.left; `
	patience = `stage "fit" "patience" {; data = stage.days; column = "wait"; censored = !row.left; family = "empirical";};`
)

// analyze runs ownDays and more on a center's log, and returns the result of the stage x.
func (c center) analyze(t *testing.T, more string) *pipeline.Result {
	t.Helper()
	interval := "null"
	if c.step > 0 {
		interval = fmt.Sprint(c.step)
	}
	r, problem := try(t, c.log(), strings.Replace(ownDays, "var.interval", interval, 1)+more)
	if problem != "" {
		t.Fatal(problem)
	}
	return r
}

func value(r *pipeline.Result, path ...string) float64 {
	object := r.Values
	for _, name := range path[:len(path)-1] {
		object = object.Get(name).(pipeline.Object)
	}
	return object.Get(path[len(path)-1]).(float64)
}

// shifts has two in the morning and three later, and one more on every fourth day.
func shifts(day int, minute float64) int {
	servers := 2
	if minute >= 660 {
		servers = 3
	}
	if day%4 == 3 {
		servers++
	}
	return servers
}

func TestRosterIsThatOfTheLog(t *testing.T) {
	for name, c := range map[string]struct {
		center center
		source string
	}{
		"services":         {center{days: 12, rate: 0.55, staff: shifts}, `service_column = "service"`},
		"impatient":        {center{days: 12, rate: 0.7, staff: shifts, patience: 8}, `service_column = "service"`},
		"rounded services": {center{days: 12, rate: 0.5, staff: always(3), step: 1}, `service_column = "service"`},
		"staff":            {center{days: 12, rate: 0.55, staff: shifts}, `staff_column = "staff"`},
		"agents":           {center{days: 12, rate: 0.55, staff: shifts}, `service_column = "service"; agent_column = "agent"; availability = 1`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := c.center.analyze(t, `stage "roster" "x" {;`+waits+c.source+`;}`)
			days, starts, servers := column(r, "shifts", "day"), column(r, "shifts", "start"), column(r, "shifts", "servers")
			// Each day is compared well inside each shift, since a change shows only at the next wait.
			for day := range c.center.days {
				for _, minute := range []float64{570, 840} {
					found := 0.0
					for row := range days.Len() {
						if days.Text(row) == fmt.Sprintf("2026-03-%02d", 2+day) && starts.Float(row) <= minute {
							found = servers.Float(row)
						}
					}
					testkit.Near(t, fmt.Sprint("servers on day ", day, " at minute ", minute), found, float64(c.center.staff(day, minute)), 0)
				}
			}
			if len(r.Warnings) > 0 {
				t.Errorf("the warnings are %q", r.Warnings)
			}
		})
	}
}

func TestAvailabilityIsFittedToTheWaits(t *testing.T) {
	const roster = `stage "roster" "x" {;` + waits + `service_column = "service"; agent_column = "agent"; service = stage.service;}`
	// Each agent rests for 1.5 minutes after a service of 5, so no more than 5 / 6.5 of the time on duty can be used.
	r := center{days: 20, rate: 0.8, staff: always(6), rest: 1.5}.analyze(t, roster)
	testkit.Near(t, "availability", value(r, "availability"), 5/6.5, testkit.Sigmas*value(r, "availability_se"))
	if value(r, "availability_se") > 0.02 || !strings.Contains(r.Finding, "fitted to the log's waits") {
		t.Errorf("the finding is %s", r.Finding)
	}

	held := center{days: 20, rate: 0.8, staff: always(6), delay: 3}.analyze(t, roster)
	if value(held, "availability") < 0.95 || math.Abs(value(held, "delay")-3) > 0.1 || !strings.Contains(fmt.Sprint(held.Warnings), "even when servers are free") {
		t.Errorf("a delay is fitted away: %s %q", held.Finding, held.Warnings)
	}
}

func TestValidationTellsARightModelFromAWrongOne(t *testing.T) {
	const roster = `stage "roster" "staff" {;` + waits + `service_column = "service";};`
	usual, impatient := center{days: 20, rate: 0.45, staff: shifts}, center{days: 20, rate: 0.6, staff: shifts, patience: 6}
	slowAtNoon := func(minute float64) float64 { return 1 + 0.4*math.Exp(-testkit.Square((minute-720)/60)) }
	for name, c := range map[string]struct {
		center          center
		stages, model   string
		roster, verdict string
	}{
		"right, whatever is asked": {usual, roster, `servers = 9`, "stage.staff", "matches the log on 20 days, each held out"},
		"with patience":            {impatient, roster + patience, `servers = 9; patience = stage.patience`, "stage.staff", "matches"},
		"rounded":                  {center{days: 20, rate: 0.45, staff: always(3), step: 1}, roster, `servers = 3`, "stage.staff", "matches"},
		"slow at noon":             {center{days: 20, rate: 0.42, staff: always(3), slowness: slowAtNoon}, "", `servers = 3`, "null", "matches"},
		"too many servers":         {usual, "", `servers = 4`, "null", "mean wait is .* fewer servers than the model has"},
		"no patience":              {impatient, roster, `servers = 3`, "stage.staff", "share who abandon is 0.0% .* give it a patience"},
		"held up":                  {center{days: 20, rate: 0.3, staff: always(3), delay: 2}, roster, `servers = 3`, "stage.staff", "held up for about 2"},
		"held up, by its own roster": {
			center{days: 20, rate: 0.3, staff: always(3), delay: 2}, roster, `roster = stage.staff`, "null", "held up for about 2",
		},
		"wrong by the hour": {
			center{days: 40, rate: 0.45, staff: func(_ int, minute float64) int { return 3 + 2*int(minute/720) }},
			"", `servers = { "00:00" = 5, "12:00" = 3 }`, "null", `from \d\d:00 to \d\d:00 .* another staffing in that hour`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := c.center.analyze(t, c.stages+`model "queue" "m" {; arrivals = stage.rate; service = stage.service; late_after = 1;`+c.model+`;}
				stage "validation" "x" {; model = model.m;`+waits+`roster = `+c.roster+`;}`)
			statement, agrees := r.Values.Get("statement").(string), strings.HasPrefix(c.verdict, "matches")
			if !regexp.MustCompile(c.verdict).MatchString(statement) || r.Values.Get("agrees") != agrees || (r.Conclusion == "") != agrees {
				t.Errorf("the verdict is %v: %s", r.Values.Get("agrees"), statement)
			}
		})
	}
}

func TestValidationWorkedByHand(t *testing.T) {
	// With services of 10 and one server, the model's waits are 0 and 9 on the first day, and 0 on the second.
	const log = "arrived,wait\n2026-03-02 08:00:00,1\n2026-03-02 08:01:00,2\n2026-03-03 09:00:00,6\n"
	r, problem := try(t, log, `stage "arrivals" "days" {; data = stage.log; column = "arrived"; keep_rows = true;}
		input "ten" {; family = "constant"; value = 10;}
		model "queue" "m" {; arrivals = input.ten; service = input.ten; servers = 1; horizon = 60; late_after = 2;}
		stage "validation" "x" {; model = model.m; data = stage.days; wait_column = "wait";}`)
	if problem != "" {
		t.Fatal(problem)
	}
	// The days' gaps are 2 (9 - 3) / 3 = 4 and 2 (0 - 6) / 3 = -4, and the log's own deviations -2 and 2.
	for name, want := range map[string]float64{"log": 3, "model": 3, "gap": 0, "se": 4, "log_se": 2} {
		testkit.Near(t, name, value(r, "measures", "mean_wait", name), want, 1e-9)
	}
	testkit.Near(t, "service level", value(r, "measures", "service_level", "log"), 2.0/3, 1e-9)
}

func TestFitByHourFindsEachHoursMean(t *testing.T) {
	var log strings.Builder
	log.WriteString("arrived,service\n")
	for i := range 130 { // 60 of 2 at 08:00, 60 of 6 at 09:00, and 10 of 13 at 10:00, which are too few to stand alone
		fmt.Fprintf(&log, "2026-03-0%d %02d:30,%d\n", 2+i%2, 8+i/60, []int{2, 6, 13}[i/60])
	}
	r, problem := try(t, log.String(), `stage "arrivals" "days" {; data = stage.log; column = "arrived"; keep_rows = true;}
		stage "fit" "x" {; data = stage.days; column = "service"; family = "empirical"; by_hour = true;}`)
	if problem != "" {
		t.Fatal(problem)
	}
	if ends := column(r, "hours", "end").Floats(); !slices.Equal(ends, []float64{540, 1440}) {
		t.Fatalf("the stretches end at %v", ends)
	}
	testkit.Near(t, "mean before 09:00", column(r, "hours", "mean").Float(0), 2, 1e-9)
	testkit.Near(t, "mean after", column(r, "hours", "mean").Float(1), 7, 1e-9)
}

// With servers that are never short, the arrivals are the response, and their interval follows from the days' counts.
func TestReplayServesEveryMethod(t *testing.T) {
	const model = `stage "replayed_days" "more" {; arrivals = stage.days; scale = 1.5;}
		model "queue" "m" {; arrivals = stage.rate; service = stage.service; servers = "infinite";}
		model "queue" "more" {; arrivals = stage.more; service = stage.service; servers = "infinite";}
		stage "nominal" "base" {; model = model.m; replications = 200;};`
	const about = `{; nominal = stage.base; response = "arrivals";`
	c := center{days: 10, rate: 0.1, staff: always(3)}
	days := c.analyze(t, `stage "replayed_days" "x" { arrivals = stage.days }`)
	counts := stat.Describe(column(days, "days", "count").Floats())
	testkit.Near(t, "standard error of the mean count", value(days, "expected_count_se"), counts.SE(), 1e-9)

	// On the scale of logarithms the jackknife differs from that of a mean by terms of the third order.
	testkit.Relative(t, "by days", value(c.analyze(t, model+`stage "iu" "x" `+about+`}`), "sd"), counts.SE(), 0.01)
	bootstrap := c.analyze(t, model+`stage "iu" "x" `+about+`method = "bootstrap"; corrections = false; resamples = 400; replications = 10;}`)
	testkit.Near(t, "by the bootstrap", value(bootstrap, "variance"), 0.9*counts.Variance/10, testkit.Sigmas*value(bootstrap, "variance_se"))
	bias := c.analyze(t, model+`stage "bias" "x" `+about+`replications = 10;}`)
	testkit.Near(t, "bias", value(bias, "estimate"), 0, testkit.Sigmas*value(bias, "se"))

	compared := c.analyze(t, model+`stage "compare" "x" {; scenarios = { a = model.m, b = model.more }; response = "arrivals";}`)
	testkit.Near(t, "half as many more", value(compared, "differences", "b", "a", "estimate"), counts.Mean/2, testkit.Sigmas*value(compared, "differences", "b", "a", "se"))
	sample := c.analyze(t, `stage "sample" "x" {; from = stage.rate; size = 400;}`)
	testkit.Near(t, "sampled arrivals", value(sample, "count")/400, counts.Mean, testkit.Sigmas*math.Sqrt(counts.Variance/400))
}

func TestComparisonOverDays(t *testing.T) {
	const model = `model "queue" %q {; arrivals = stage.rate; service = stage.service; average = "customers"; servers = %s;};`
	// The log's mornings and afternoons are equally busy, so the two halves are as good as each other.
	r := center{days: 6, rate: 0.45, staff: always(3)}.analyze(t, fmt.Sprintf(model, "three", "3")+
		fmt.Sprintf(model, "early", `{ "00:00" = 3, "09:00" = 4, "11:00" = 3 }`)+fmt.Sprintf(model, "late", `{ "00:00" = 3, "13:00" = 4, "15:00" = 3 }`)+
		`stage "compare" "x" {; scenarios = { three = model.three, early = model.early, late = model.late }; response = "mean_wait";}`)
	for _, more := range []string{"early", "late"} {
		low, high := value(r, "differences", more, "three", "low"), value(r, "differences", more, "three", "high")
		if estimate := value(r, "differences", more, "three", "estimate"); !(low < estimate && estimate < high && high < 0) {
			t.Errorf("one more server %s changes the wait by %g, from %g to %g", more, estimate, low, high)
		}
	}
	if low, high := value(r, "differences", "early", "late", "low"), value(r, "differences", "early", "late", "high"); low > 0 || high < 0 {
		t.Errorf("equal plans differ by %g to %g", low, high)
	}
}

func TestMistakesWithDays(t *testing.T) {
	log := center{days: 3, rate: 0.1, staff: always(2)}.log()
	const queue = `model "queue" "m" {; arrivals = stage.rate; service = stage.service; servers = 1;}; stage "nominal" "base" { model = model.m };`
	for source, want := range map[string]string{
		`stage "fit" "x" {; data = stage.log; column = "service"; family = "gamma"; by_hour = true;}`: "keep_rows = true",
		`stage "arrivals" "a" {; data = stage.log; column = "arrived";}
		 stage "fit" "x" {; data = stage.a; column = "service"; family = "gamma";}`: "keeps no rows",
		`stage "roster" "x" {; data = stage.log; staff_column = "staff";}`:                           "needs to know when each row arrived",
		`stage "roster" "x" { data = stage.days }`:                                                   "needs staff_column, or agent_column",
		`stage "roster" "x" {; data = stage.days; wait_column = "wait"; agent_column = "agent";}`:    "give service",
		`stage "sample" "x" {; from = stage.service; size = 5;}`:                                     "Remove by_hour",
		`model "queue" "m" {; arrivals = stage.rate; service = stage.service;}`:                      "needs servers",
		queue + `stage "validation" "x" {; model = model.m; data = stage.days;}`:                     "needs wait_column",
		queue + `stage "iu" "x" {; nominal = stage.base; response = "arrivals"; method = "taylor";}`: "replays a log",
		`stage "arrivals" "a" {; data = stage.log; column = "arrived"; to = "2026-03-02";}
		 stage "replayed_days" "x" { arrivals = stage.a }`: "only one day",
	} {
		if _, problem := try(t, log, strings.Replace(ownDays, "var.interval", "null", 1)+source); !strings.Contains(problem, want) {
			t.Errorf("%s gives %q, and not %s", source, problem, want)
		}
	}
}

func TestNoDayIsHeldOutOfAFitThatKnowsNoDays(t *testing.T) {
	r := center{days: 5, rate: 0.45, staff: always(3)}.analyze(t, `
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
}`)
	if r.Values.Get("held_out") != false {
		t.Errorf("the finding is %q", r.Finding)
	}
}
