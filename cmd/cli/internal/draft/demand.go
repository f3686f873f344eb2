package draft

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/results"
)

// An input is the part of a draft that gives the model its arrivals, its service times or its patience.
type input struct {
	page
	address string
	// notice, if not nil, says that it is made up.
	notice *notice
}

// A notice stands beside the answer for as long as a variable is not set.
type notice struct {
	output, variable, text string
}

// A demand is the arrivals, and about their rate per minute, which is constant between edges.
type demand struct {
	input
	edges, rates []float64
	// busyness is the variance of the factor on a day's rate.
	busyness float64
	// days is the arrivals stage, if there is one, and modeled has the rows that it counts.
	days    *calendar
	modeled *sample
	// horizon is the length of a run in minutes, where the arrivals have no period.
	horizon float64
}

func (d *demand) replayed() bool { return d.days != nil && d.days.replayed() }

func (d *demand) perDay() (n float64) {
	for i, rate := range d.rates {
		n += rate * (d.edges[i+1] - d.edges[i])
	}
	return n
}

func (t trial) demand(l *log, s *sample) (*demand, error) {
	switch {
	case l.layout.Has(layout.Gap):
		return t.demandOfGaps(l, s)
	case !l.layout.Has(layout.Arrived):
		return madeUpDemand(s), nil
	}
	days := newCalendar(l, s)
	d := &demand{input: input{page: days.page, address: "stage.rate"}, days: days, modeled: s.on(days.modeled)}
	if days.replayed() {
		return d, t.replay(l, d)
	}
	return d, t.fitRate(l, d)
}

// replay writes the stage that replays the days.
func (t trial) replay(l *log, d *demand) error {
	d.comment("The model replays the log's own days.")
	d.open(`stage "replayed_days" "rate"`)
	d.line("arrivals = stage.days")
	d.line("scale = 1 # 1.1 asks what happens if 10%% more come")
	d.close()
	rate, err := t.run("rate", l.page(), &d.page)
	if err != nil {
		return err
	}
	days, err := t.run("days", l.page(), &d.page)
	if err != nil {
		return err
	}
	counts, err := days.Table("counts")
	if err != nil {
		return err
	}
	d.edges, d.rates = hourlyRates(counts)
	mean, se := number(rate, "expected_count"), number(rate, "expected_count_se")
	d.busyness = max(0, number(days, "days")*se*se-mean) / (mean * mean)
	return nil
}

// hourlyRates returns the mean rate in each hour of the day, from the table of an arrivals stage.
func hourlyRates(counts *results.Table) (edges, rates []float64) {
	column := func(name string) []float64 {
		c, _ := counts.Column(name)
		return c.Floats()
	}
	starts, ends, arrivals, exposures := column("start"), column("end"), column("count"), column("exposure")
	var seen, time [24]float64
	for row := range starts {
		for hour := int(starts[row] / 60); hour < 24 && float64(60*hour) < ends[row]; hour++ {
			part := (min(ends[row], float64(60*hour+60)) - max(starts[row], float64(60*hour))) / (ends[row] - starts[row])
			seen[hour] += part * arrivals[row]
			time[hour] += part * exposures[row]
		}
	}
	for hour := range seen {
		edges = append(edges, float64(60*hour))
		rates = append(rates, seen[hour]/max(time[hour], math.SmallestNonzeroFloat64))
	}
	return append(edges, clock.Day), rates
}

// maxIntervals keeps the rate readable, and the bias quick: it takes two runs for each.
const maxIntervals = 12

// fitRate writes the stage that fits a rate to a log of one day or two.
func (t trial) fitRate(l *log, d *demand) error {
	d.confirm("The log is too short to show how days differ, so arrivals are taken as Poisson at a fitted rate, "+
		"and the interval is too narrow if other days are busier or quieter. With %d days or more, draft it again.", leastReplayed)
	d.open(`stage "changepoint" "rate"`)
	d.line("arrivals = stage.days")
	d.line("max_intervals = %d", maxIntervals)
	d.close()
	rate, err := t.run("rate", l.page(), &d.page)
	if err == nil {
		d.edges, d.rates = numbers(rate, "edges"), numbers(rate, "rates")
	}
	return err
}

// demandOfGaps fits the gaps between arrivals.
func (t trial) demandOfGaps(l *log, s *sample) (*demand, error) {
	gaps := keep(s.gaps, func(gap float64) bool { return gap >= 0 })
	fitted := fitting{name: "rate", data: "stage.log", column: layout.Gap, conditions: []string{"row.gap != null", "row.gap >= 0"}}
	block, err := t.fitFamily(fitted, gaps, l.page())
	if err != nil {
		return nil, err
	}
	mean := stat.Describe(gaps).Mean
	return &demand{
		input:   input{page: *block, address: "stage.rate"},
		edges:   []float64{0, clock.Day},
		rates:   []float64{1 / mean},
		modeled: s,
		horizon: math.Ceil(mean * float64(len(gaps))),
	}, nil
}

// madeUpDemand would keep four servers busy.
func madeUpDemand(s *sample) *demand {
	d := &demand{edges: []float64{0, clock.Day}, rates: []float64{4 / s.roughService()}, modeled: s}
	d.address = "input.arrivals"
	d.notice = &notice{output: "draft_arrivals", variable: "arrivals_a_day", text: "The arrivals are made up"}
	perDay := plain(slices.Max(d.rates) * clock.Day)
	d.confirm("No column looks like a time of arrival, so a steady %s arrivals a day are MADE UP. Put in your own. "+
		"They are taken as exact, so the interval allows only for the error in the service times.", perDay)
	d.variable("arrivals_a_day", "number")
	d.open(`input "arrivals"`)
	d.line(`family = "piecewise_constant"`)
	d.line(`edges = ["00:00", "24:00"]`)
	d.line("rates = [coalesce(var.arrivals_a_day, %s) / 1440]", perDay)
	d.close()
	return d
}
