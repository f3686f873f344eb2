package draft

import (
	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
)

// leastLeavers is the number of customers who must have abandoned for the model to have a patience.
const leastLeavers = 2

// findPatience gives the work a patience, if the log shows one.
func (w *work) findPatience(l *log, d *demand) {
	s := d.modeled
	all, timed := s.leavers()
	switch {
	case l.layout.Has(layout.Count):
		shares := make([]float64, len(s.left))
		for row, left := range s.left {
			shares[row] = left / s.counts[row]
		}
		wait := s.weighted(s.waits)
		if wait >= 0 {
			w.service.found("The log's own mean wait is %s. A validation needs a row for each customer, so set the answer against that yourself.",
				layout.Spoken(wait))
		}
		w.statePatience(s.weighted(shares), wait)
	case d.days == nil || all < leastLeavers:
	case timed >= leastLeavers && 4*timed >= all:
		w.fitPatience()
	default:
		waits := keep(s.served(s.waits), func(wait float64) bool { return wait >= 0 })
		w.statePatience(float64(all)/float64(len(s.abandoned)), stat.Describe(waits).Mean)
	}
}

func (w *work) fitPatience() {
	w.patience, w.empirical = &input{address: "stage.patience"}, true
	w.patience.comment("How long people will wait. For those who were served, the log shows only that it was longer than their wait.")
	f := fitting{name: "patience", data: "stage.days", column: layout.Wait, conditions: []string{"row.wait != null", "row.wait >= 0"}}
	w.patience.add(f.page("censored = !row."+layout.Abandoned, `family = "empirical"`))
}

// statePatience serves a log that says how many abandon, but not how long each of them waited. With an
// exponential patience, their share is the mean wait over the mean patience (Garnett, Mandelbaum and Reiman 2002).
func (w *work) statePatience(share, meanWait float64) {
	switch {
	case !(share > 0):
	case meanWait > 0:
		w.patience = &input{address: "input.patience"}
		w.patience.confirm("%s of the arrivals abandon, and the log does not say after how long. With the others' mean wait, "+
			"an exponential patience has a mean of %s. It is stated here as exact; if those who left waited longer than the rest, it is longer.",
			text.Percent(share), layout.Spoken(meanWait/share))
		writeExponential(&w.patience.page, "patience", `"`+plain(meanWait/share)+`m"`)
	default:
		w.service.confirm("%s of the arrivals abandon, but the log has no waits to tell their patience by. In the model nobody leaves, "+
			"so its waits are too long unless you give it a patience.", text.Percent(share))
	}
}
