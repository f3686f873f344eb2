package draft

import (
	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/text"
)

// minAbandoned is the number of customers who must have abandoned for the model to have a patience.
const minAbandoned = 2

// addPatience adds a patience, if the log shows one.
func (c *customerInputs) addPatience(log *loadedLog, a *arrivalInput) {
	s := a.sample
	abandoned, withWait := s.countAbandoned()
	switch {
	case log.layout.Has(layout.Count):
		meanWait := s.weightedMean(s.waits)
		if meanWait >= 0 {
			c.service.notef("The log's own mean wait is %s. A validation needs a row for each customer, "+
				"so set the answer against that yourself.", layout.FormatMinutes(meanWait))
		}
		shares := s.abandonedCounts.Zip(s.counts, func(part, all float64) float64 { return part / all })
		c.addExponentialPatience(s.weightedMean(shares), meanWait)
	case a.days == nil || abandoned < minAbandoned:
	case withWait >= minAbandoned && 4*withWait >= abandoned:
		c.addEmpiricalPatience()
	default:
		meanWait := s.served(s.waits).Filter(series.AtLeast(0)).Mean()
		c.addExponentialPatience(float64(abandoned)/float64(len(s.abandoned)), meanWait)
	}
}

func (c *customerInputs) addEmpiricalPatience() {
	stage := fitStage{
		name:       "patience",
		data:       "stage.days",
		column:     layout.Wait,
		conditions: []string{"row.wait != null", "row.wait >= 0"},
	}
	c.empirical = true
	c.patience = &input{address: "stage.patience"}
	c.patience.comment("How long people will wait. " +
		"For those who were served, the log shows only that it was longer than their wait.")
	c.patience.add(stage.hcl("censored = !row."+layout.Abandoned, `family = "empirical"`))
}

// addExponentialPatience is for a log that shows the share who abandon, but not how long each of them waited.
// With an exponential patience, share = mean wait / mean patience (Garnett, Mandelbaum and Reiman 2002).
// Either argument is NaN if the log does not show it.
func (c *customerInputs) addExponentialPatience(share, meanWait float64) {
	switch {
	case share > 0 && meanWait > 0:
		mean := meanWait / share
		c.patience = &input{}
		c.patience.confirmf("%s of the arrivals abandon, and the log does not say after how long. "+
			"With the others' mean wait, an exponential patience has a mean of %s. "+
			"It is stated here as exact; if those who left waited longer than the rest, it is longer.",
			text.Percent(share), layout.FormatMinutes(mean))
		c.patience.writeExponential("patience", `"`+fourDigits(mean)+`m"`)
	case share > 0:
		c.service.confirmf("%s of the arrivals abandon, but the log has no waits to tell their patience by. "+
			"In the model nobody leaves, so its waits are too long unless you give it a patience.", text.Percent(share))
	}
}
