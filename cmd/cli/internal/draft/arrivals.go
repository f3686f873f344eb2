package draft

import (
	"math"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/results"
)

// An arrivalInput is the input that gives the model its arrivals, and what the rest of the draft needs to know of it.
type arrivalInput struct {
	input
	// rates has the approximate arrivals per minute between each of the edges and the next, over one day.
	edges, rates []float64
	// busynessVariance is the variance of the factor by which a day's rate differs from the mean day's.
	busynessVariance float64
	// days is the arrivals stage, or nil if the log has no times of arrival.
	days *daysStage
	// sample has the rows that the model stands for.
	sample *sample
	// horizon is the length of a run in minutes if the arrivals have no period, and otherwise 0.
	horizon float64
}

func (a *arrivalInput) isReplayed() bool { return a.days != nil && a.days.isReplayed() }

// perDay returns the expected number of arrivals in a day.
func (a *arrivalInput) perDay() float64 {
	n := 0.0
	for i, rate := range a.rates {
		n += rate * (a.edges[i+1] - a.edges[i])
	}
	return n
}

// spansMidnight reports whether the rate on both sides of midnight is over 5% of the mean rate.
func (a *arrivalInput) spansMidnight() bool {
	threshold := a.perDay() / clock.Day / 20
	return a.rates[0] > threshold && a.rates[len(a.rates)-1] > threshold
}

func (r runner) draftArrivals(log *loadedLog, s *sample) (*arrivalInput, error) {
	switch {
	case log.layout.Has(layout.Gap):
		return r.fitGaps(log, s)
	case !log.layout.Has(layout.Arrived):
		return madeUpArrivals(s), nil
	}
	days := newDaysStage(log, s)
	a := &arrivalInput{
		input:  input{fragment: days.fragment, address: "stage.rate"},
		days:   days,
		sample: s.onDays(days.keeps),
	}
	if days.isReplayed() {
		return a, r.replayDays(log, a)
	}
	return a, r.fitRate(log, a)
}

// replayDays adds the stage that replays the log's days.
func (r runner) replayDays(log *loadedLog, a *arrivalInput) error {
	a.comment("The model replays the log's own days.")
	a.openBlock(`stage "replayed_days" "rate"`)
	a.line("arrivals = stage.days")
	a.line("scale = 1 # 1.1 asks what happens if 10%% more come")
	a.closeBlock()
	rate, err := r.run("rate", log.hcl(), &a.fragment)
	if err != nil {
		return err
	}
	days, err := r.run("days", log.hcl(), &a.fragment)
	if err != nil {
		return err
	}
	counts, err := days.Table("counts")
	if err != nil {
		return err
	}
	a.edges, a.rates = hourlyRates(counts)
	// A Poisson count whose rate has a random factor of variance v has the variance mean + v mean².
	mean := number(rate, "expected_count")
	se := number(rate, "expected_count_se")
	a.busynessVariance = max(0, number(days, "days")*se*se-mean) / (mean * mean)
	return nil
}

// hourlyRates returns the mean rate in each hour of the day, from the table of an arrivals stage.
func hourlyRates(counts *results.Table) (edges, rates []float64) {
	column := func(name string) []float64 {
		c, _ := counts.Column(name)
		return c.Floats()
	}
	starts, ends := column("start"), column("end")
	arrivals, exposures := column("count"), column("exposure")
	var hourlyArrivals, hourlyExposure [24]float64
	for row, start := range starts {
		for hour := int(start / 60); hour < 24 && float64(60*hour) < ends[row]; hour++ {
			overlap := min(ends[row], float64(60*hour+60)) - max(start, float64(60*hour))
			share := overlap / (ends[row] - start)
			hourlyArrivals[hour] += share * arrivals[row]
			hourlyExposure[hour] += share * exposures[row]
		}
	}
	for hour := range 24 {
		edges = append(edges, float64(60*hour))
		rates = append(rates, hourlyArrivals[hour]/max(hourlyExposure[hour], math.SmallestNonzeroFloat64))
	}
	return append(edges, clock.Day), rates
}

// maxIntervals keeps a fitted rate readable, and the bias stage quick: that stage takes two runs for each interval.
const maxIntervals = 12

// fitRate adds the stage that fits a rate to a log of one day or two.
func (r runner) fitRate(log *loadedLog, a *arrivalInput) error {
	a.confirmf("The log is too short to show how days differ, so arrivals are taken as Poisson at a fitted rate, "+
		"and the interval is too narrow if other days are busier or quieter. With %d days or more, draft it again.",
		minReplayedDays)
	a.openBlock(`stage "changepoint" "rate"`)
	a.line("arrivals = stage.days")
	a.line("max_intervals = %d", maxIntervals)
	a.closeBlock()
	rate, err := r.run("rate", log.hcl(), &a.fragment)
	if err != nil {
		return err
	}
	a.edges = list[float64](rate, "edges")
	a.rates = list[float64](rate, "rates")
	return nil
}

// fitGaps fits a distribution to the gaps between arrivals.
func (r runner) fitGaps(log *loadedLog, s *sample) (*arrivalInput, error) {
	gaps := s.gaps.Filter(series.AtLeast(0))
	stage := fitStage{
		name:       "rate",
		data:       "stage." + ingestStage,
		column:     layout.Gap,
		conditions: []string{"row.gap != null", "row.gap >= 0"},
	}
	block, err := r.chooseFamily(stage, gaps, log.hcl())
	if err != nil {
		return nil, err
	}
	mean := gaps.Mean()
	return &arrivalInput{
		input:   input{fragment: *block, address: "stage.rate"},
		edges:   []float64{0, clock.Day},
		rates:   []float64{1 / mean},
		sample:  s,
		horizon: math.Ceil(mean * float64(len(gaps))),
	}, nil
}

// madeUpArrivals returns steady arrivals that would keep four servers busy.
func madeUpArrivals(s *sample) *arrivalInput {
	rate := 4 / s.roughMeanService()
	a := &arrivalInput{edges: []float64{0, clock.Day}, rates: []float64{rate}, sample: s}
	a.address = "input.arrivals"
	a.notice = &notice{output: "draft_arrivals", variable: "arrivals_a_day", text: "The arrivals are made up"}
	perDay := fourDigits(rate * clock.Day)
	a.confirmf("No column looks like a time of arrival, so a steady %s arrivals a day are MADE UP. Put in your own. "+
		"They are taken as exact, so the interval allows only for the error in the service times.", perDay)
	a.variable("arrivals_a_day", "number")
	a.openBlock(`input "arrivals"`)
	a.line(`family = "piecewise_constant"`)
	a.line(`edges = ["00:00", "24:00"]`)
	a.line("rates = [coalesce(var.arrivals_a_day, %s) / 1440]", perDay)
	a.closeBlock()
	return a
}
