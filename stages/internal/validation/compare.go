package validation

import (
	"math"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models/queue"
)

// A Measure is a ratio of two totals, which has the name of the queue's response.
type Measure string

// The measures.
const (
	MeanWait       Measure = "mean_wait"
	ShareAbandoned Measure = "share_abandoned"
	ServiceLevel   Measure = "service_level"
)

// Measures lists them all.
var Measures = []Measure{MeanWait, ShareAbandoned, ServiceLevel}

// A ratio is a numerator and a denominator.
type ratio struct{ above, below float64 }

func (r ratio) plus(other ratio) ratio {
	return ratio{above: r.above + other.above, below: r.below + other.below}
}

func (r ratio) value() float64 { return r.above / r.below }

// excess returns how far the numerator lies above what the denominator gives at another value.
func (r ratio) excess(value float64) float64 { return r.above - value*r.below }

func (m Measure) of(t queue.Totals) ratio {
	switch m {
	case MeanWait:
		return ratio{above: t.Wait, below: t.Served}
	case ShareAbandoned:
		return ratio{above: t.Abandoned, below: t.Arrived}
	}
	return ratio{above: t.OnTime, below: t.Arrived}
}

// WholeDay stands for all the hours together.
const WholeDay = -1

// A Comparison sets a measure in the model against that in the log.
type Comparison struct {
	Measure Measure
	// Hour is an index among the trial's edges, or WholeDay.
	Hour int
	// Log and Model are NaN where there was nobody to measure.
	Log, Model float64
	// LogSE is the standard error of the log's value, and SE that of the gap.
	LogSE, SE float64
	// Days is the number that had customers, and Customers is the log's denominator.
	Days      int
	Customers float64
	// ByDay has each day's own gap. Their mean is the gap.
	ByDay []float64
	// Differs says that the gap is both beyond chance and large enough to matter.
	Differs bool

	// daySE comes from the spread between days, and chanceSE is how far the log would stray if the model were right.
	daySE, chanceSE float64
}

// Gap returns the model's value less the log's.
func (c Comparison) Gap() float64 { return c.Model - c.Log }

// The chances that a right model is rejected for the whole day, and for any hour.
const (
	wholeDaySize = 0.03
	hourlySize   = 0.02
)

// LeastCustomers is the number from which an hour says anything.
const LeastCustomers = 30

// Compare returns the comparison of each measure for the whole day, and then those for each hour that had customers.
func (t *Trial) Compare() (overall, hourly []Comparison) {
	for _, measure := range Measures {
		overall = append(overall, t.compare(measure, WholeDay))
		for hour := range len(t.Edges) - 1 {
			if c := t.compare(measure, hour); c.Customers > 0 {
				hourly = append(hourly, c)
			}
		}
	}
	for i := range overall {
		c := &overall[i]
		c.Differs = c.beyondChance(wholeDaySize/float64(len(overall))) && math.Abs(c.Gap()) > t.tolerance(*c)
	}
	for i := range hourly {
		c := &hourly[i]
		// One hour may be twice as far off as the day, and must be so by the day's own standard too.
		whole := overall[0]
		tolerance := 2 * t.tolerance(*c)
		if c.Measure == MeanWait {
			tolerance = max(tolerance, 2*t.tolerance(whole))
		}
		c.Differs = c.Customers >= LeastCustomers && c.beyondChance(hourlySize/float64(len(hourly))) && math.Abs(c.Gap()) > tolerance
	}
	return overall, hourly
}

// WaitTolerance is the share of the mean wait up to which a gap in it does not matter.
const WaitTolerance = 0.15

// tolerance returns the largest gap that does not matter.
func (t *Trial) tolerance(c Comparison) float64 {
	switch c.Measure {
	case MeanWait: // a wait that is short beside the log's rounding, or beside a service, matters to nobody
		return max(WaitTolerance*c.Log, t.resolution/4, t.service/100)
	case ShareAbandoned:
		return 0.025
	}
	return 0.05
}

// leastFreedom keeps the test from losing all its power in a log of a few days, where chanceSE guards it.
const leastFreedom = 4

// beyondChance reports whether the gap is too large both for the spread between days and for the model's own randomness.
func (c Comparison) beyondChance(size float64) bool {
	threshold := stat.Critical(1-size, math.Inf(1)) * c.chanceSE
	if c.Days > 1 {
		threshold = max(threshold, stat.Critical(1-size, max(float64(c.Days-1), leastFreedom))*c.daySE)
	}
	return math.Abs(c.Gap()) > threshold
}

// compare returns a comparison that is yet to be judged. The errors of its ratios are by the delta method.
func (t *Trial) compare(measure Measure, hour int) Comparison {
	var logs, means []ratio // by day
	var runs [][]ratio
	var log, model ratio
	for _, d := range t.days {
		seen := d.sum(measure, hour, d.log)
		if seen.below == 0 {
			continue
		}
		var own []ratio
		var mean ratio
		for _, totals := range d.runs {
			run := d.sum(measure, hour, totals)
			own = append(own, run)
			mean = mean.plus(ratio{above: run.above / float64(len(d.runs)), below: run.below / float64(len(d.runs))})
		}
		logs, means, runs = append(logs, seen), append(means, mean), append(runs, own)
		log, model = log.plus(seen), model.plus(mean)
	}

	n := float64(len(logs))
	c := Comparison{Measure: measure, Hour: hour, Log: log.value(), Model: model.value(), Days: len(logs), Customers: log.below}
	var ofLog stat.Running
	chance := 0.0
	for d := range logs {
		inLog := n * logs[d].excess(c.Log) / log.below
		inModel := n * means[d].excess(c.Model) / model.below
		ofLog.Add(inLog)
		c.ByDay = append(c.ByDay, c.Gap()+inModel-inLog)

		var ofRuns stat.Running
		for _, run := range runs[d] {
			ofRuns.Add(run.excess(c.Model) / model.below)
		}
		// The log is one run, and the model's mean has a little noise of its own.
		chance += ofRuns.Moments().Variance * (1 + 1/float64(len(runs[d])))
	}
	c.LogSE, c.daySE, c.chanceSE = ofLog.Moments().SE(), stat.Describe(c.ByDay).SE(), math.Sqrt(chance)
	c.SE = c.daySE
	if c.Days < 2 {
		c.SE = c.chanceSE
	}
	return c
}

// sum adds up a measure over one hour or the whole day, as far as the day was observed.
func (d day) sum(measure Measure, hour int, totals []queue.Totals) (sum ratio) {
	if hour != WholeDay && d.observed[hour] {
		return measure.of(totals[hour])
	}
	for h, observed := range d.observed {
		if observed && hour == WholeDay {
			sum = sum.plus(measure.of(totals[h]))
		}
	}
	return sum
}
