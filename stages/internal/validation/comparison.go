package validation

import (
	"math"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models/queue"
)

// A Measure is a ratio of two totals. It is named after the queue's response.
type Measure string

// The measures.
const (
	MeanWait       Measure = "mean_wait"
	ShareAbandoned Measure = "share_abandoned"
	ServiceLevel   Measure = "service_level"
)

// Measures lists all the measures.
var Measures = []Measure{MeanWait, ShareAbandoned, ServiceLevel}

type ratio struct{ numerator, denominator float64 }

func (r ratio) plus(other ratio) ratio {
	return ratio{numerator: r.numerator + other.numerator, denominator: r.denominator + other.denominator}
}

func (r ratio) value() float64 { return r.numerator / r.denominator }

// residual returns the numerator minus value times the denominator.
func (r ratio) residual(value float64) float64 { return r.numerator - value*r.denominator }

func (m Measure) of(t queue.Totals) ratio {
	switch m {
	case MeanWait:
		return ratio{numerator: t.Wait, denominator: t.Served}
	case ShareAbandoned:
		return ratio{numerator: t.Abandoned, denominator: t.Arrived}
	}
	return ratio{numerator: t.OnTime, denominator: t.Arrived}
}

// WholeDay stands for all the hours together.
const WholeDay = -1

// A Comparison holds the values of one measure in the model and in the log.
type Comparison struct {
	Measure Measure
	// Hour is an index among the trial's edges, or WholeDay.
	Hour int
	// Log and Model are NaN where there was nobody to measure.
	Log, Model float64
	// LogSE is the standard error of the log's value, and SE is the standard error of the gap.
	LogSE, SE float64
	// Days is the number of days that had customers, and Customers is the log's denominator.
	Days      int
	Customers float64
	// ByDay has each day's own gap. Their mean is the gap.
	ByDay []float64
	// Differs says that the gap is both beyond chance and large enough to matter.
	Differs bool

	// daySE comes from the spread between days, and chanceSE is how far the log would stray if the model were right.
	daySE, chanceSE float64
}

// Gap returns the model's value minus the log's.
func (c Comparison) Gap() float64 { return c.Model - c.Log }

// The chances that a right model is rejected for the whole day, and for any hour.
const (
	wholeDaySize = 0.03
	hourlySize   = 0.02
)

// LeastCustomers is the number of customers that an hour needs before it can be found to differ.
const LeastCustomers = 30

// Compare returns the comparison of each measure for the whole day, and for each hour that had customers.
// Each chance of a false rejection is divided equally among its comparisons (Bonferroni's bound).
func (t *Trial) Compare() (overall, hourly []Comparison) {
	for _, measure := range Measures {
		overall = append(overall, t.compare(measure, WholeDay))
		for hour := range len(t.Edges) - 1 {
			if c := t.compare(measure, hour); c.Customers > 0 {
				hourly = append(hourly, c)
			}
		}
	}
	for i, c := range overall {
		matters := math.Abs(c.Gap()) > t.tolerance(c)
		overall[i].Differs = matters && c.beyondChance(wholeDaySize/float64(len(overall)))
	}
	wholeDayWait := overall[0]
	for i, c := range hourly {
		// One hour may be twice as far off as the day. A wait must be so by the whole day's tolerance too.
		tolerance := 2 * t.tolerance(c)
		if c.Measure == MeanWait {
			tolerance = max(tolerance, 2*t.tolerance(wholeDayWait))
		}
		matters := c.Customers >= LeastCustomers && math.Abs(c.Gap()) > tolerance
		hourly[i].Differs = matters && c.beyondChance(hourlySize/float64(len(hourly)))
	}
	return overall, hourly
}

// WaitTolerance is the share of the mean wait up to which a gap in it does not matter.
const WaitTolerance = 0.15

// tolerance returns the largest gap that does not matter.
func (t *Trial) tolerance(c Comparison) float64 {
	switch c.Measure {
	case MeanWait: // a wait that is short beside the log's rounding, or beside a service, matters to nobody
		return max(WaitTolerance*c.Log, t.resolution/4, t.meanService/100)
	case ShareAbandoned:
		return 0.025
	}
	return 0.05
}

// minFreedom is a floor on the degrees of freedom. It keeps the test from losing
// all its power in a log of a few days, where chanceSE guards it.
const minFreedom = 4

// beyondChance reports whether the gap is too large both for the spread between days and for the model's own
// randomness, in two-sided tests of a size.
func (c Comparison) beyondChance(size float64) bool {
	threshold := stat.Critical(1-size, math.Inf(1)) * c.chanceSE
	if c.Days > 1 {
		threshold = max(threshold, stat.Critical(1-size, max(float64(c.Days-1), minFreedom))*c.daySE)
	}
	return math.Abs(c.Gap()) > threshold
}

// A dayRatios has one day's ratio in the log, in each replication, and on average over the replications.
type dayRatios struct {
	log, model ratio
	runs       []ratio
}

// ratiosByDay returns a measure's ratios on each day on which the log has somebody to measure.
func (t *Trial) ratiosByDay(measure Measure, hour int) (days []dayRatios) {
	for _, d := range t.days {
		ratios := dayRatios{log: d.sum(measure, hour, d.log)}
		if ratios.log.denominator == 0 {
			continue
		}
		for _, totals := range d.runs {
			run := d.sum(measure, hour, totals)
			ratios.runs = append(ratios.runs, run)
			ratios.model.numerator += run.numerator / float64(len(d.runs))
			ratios.model.denominator += run.denominator / float64(len(d.runs))
		}
		days = append(days, ratios)
	}
	return days
}

// compare returns a comparison whose Differs is not set yet. Over n days with the numerators a_d and the
// denominators b_d, a measure is R = sum(a) / sum(b). By the delta method, its error is that of the mean of
//
//	n (a_d - R b_d) / sum(b)
//
// The gap's standard error comes from the differences of these terms between model and log, day by day.
func (t *Trial) compare(measure Measure, hour int) Comparison {
	days := t.ratiosByDay(measure, hour)
	var log, model ratio
	for _, d := range days {
		log = log.plus(d.log)
		model = model.plus(d.model)
	}
	c := Comparison{
		Measure:   measure,
		Hour:      hour,
		Log:       log.value(),
		Model:     model.value(),
		Days:      len(days),
		Customers: log.denominator,
	}

	n := float64(len(days))
	var logTerms stat.Running
	chanceVariance := 0.0
	for _, d := range days {
		logTerm := n * d.log.residual(c.Log) / log.denominator
		modelTerm := n * d.model.residual(c.Model) / model.denominator
		logTerms.Add(logTerm)
		c.ByDay = append(c.ByDay, c.Gap()+modelTerm-logTerm)

		var runTerms stat.Running
		for _, run := range d.runs {
			runTerms.Add(run.residual(c.Model) / model.denominator)
		}
		// The log is one run, and the model's mean has a little noise of its own.
		chanceVariance += runTerms.Moments().Variance * (1 + 1/float64(len(d.runs)))
	}
	c.LogSE = logTerms.Moments().SE()
	c.daySE = stat.Describe(c.ByDay).SE()
	c.chanceSE = math.Sqrt(chanceVariance)
	c.SE = c.daySE
	if c.Days < 2 {
		c.SE = c.chanceSE
	}
	return c
}

// sum adds up a measure over one hour or the whole day, as far as the day was observed.
func (d day) sum(measure Measure, hour int, totals []queue.Totals) (sum ratio) {
	if hour != WholeDay {
		if d.observed[hour] {
			return measure.of(totals[hour])
		}
		return ratio{}
	}
	for h, observed := range d.observed {
		if observed {
			sum = sum.plus(measure.of(totals[h]))
		}
	}
	return sum
}
