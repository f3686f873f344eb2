package customerlog

import (
	"fmt"
	"strings"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/internal/validation"
)

// gapWords writes the comparisons of a validation for people.
type gapWords struct {
	arrivals  models.Input
	edges     []float64 // of the hours
	unit      string
	lateAfter float64
}

// name returns what a measure is called in a sentence.
func (w gapWords) name(measure validation.Measure) string {
	switch {
	case measure == validation.MeanWait:
		return "mean wait"
	case measure == validation.ShareAbandoned:
		return "share who abandon"
	case w.lateAfter == 0:
		return "share served at once"
	case w.unit == clock.Minute && w.lateAfter < 1:
		return "share served within " + text.Digits(60*w.lateAfter, 3) + " seconds"
	}
	limit := durationWords(w.lateAfter, w.unit)
	if w.lateAfter == 1 {
		limit = strings.TrimSuffix(limit, "s")
	}
	return "share served within " + limit
}

// values returns the model's value, with any unit, and the log's.
func (w gapWords) values(c validation.Comparison) (model, log string) {
	if c.Measure == validation.MeanWait {
		return durationWords(c.Model, w.unit), text.Digits(c.Log, 3)
	}
	return fmt.Sprintf("%.1f%%", 100*c.Model), fmt.Sprintf("%.1f%%", 100*c.Log)
}

// brief returns "mean wait 0.7 minutes (log 0.71)".
func (w gapWords) brief(c validation.Comparison) string {
	model, log := w.values(c)
	return fmt.Sprintf("%s %s (log %s)", w.name(c.Measure), model, log)
}

// gap returns a clause that names a gap.
func (w gapWords) gap(c validation.Comparison) string {
	model, log := w.values(c)
	when := ""
	if c.Hour != validation.WholeDay {
		when = " from " + wording.TimeInPeriod(w.arrivals, w.edges[c.Hour]) + " to " + wording.TimeInPeriod(w.arrivals, w.edges[c.Hour+1])
	}
	return fmt.Sprintf("the %s%s is %s in the model and %s in the log", w.name(c.Measure), when, model, log)
}

// likelyCauses returns a sentence, without its period, on what could explain the chief gap.
func likelyCauses(a *validationArgs, unit string, overall []validation.Comparison, chief validation.Comparison) string {
	abandoned := overall[1]
	var causes []string
	switch {
	case a.delay() > 0:
		return "Customers are held up for about " + durationWords(a.delay(), unit) + " even when servers are free, which no queue explains"
	case a.Model.Patience == nil && abandoned.Log > 0:
		return "Customers leave in the log and never do in the model; give it a patience"
	case chief.Hour != validation.WholeDay:
		causes = []string{"another staffing in that hour", "breaks or other work then", "services that are longer or shorter then"}
	case chief.Measure == validation.MeanWait && chief.Gap() < 0:
		causes = []string{"fewer servers than the model has", "breaks or other work that the log leaves out",
			"work after each service", "waits that include more than the queue"}
	case chief.Measure == validation.MeanWait:
		causes = []string{"more servers than the model has", "service times that include a wait",
			"servers who take several customers at once", "customers who leave without a record"}
	case chief.Measure == validation.ShareAbandoned:
		causes = []string{"customers who leave before they join the queue", "a patience that differs between kinds of customer"}
	default:
		causes = []string{"priorities between customers", "a short delay before a free server takes the next one"}
	}
	if a.Model.Roster == nil {
		causes[0] += " (its servers are the same on every day)"
	}
	return "Likely causes are " + text.List(causes, "or")
}
