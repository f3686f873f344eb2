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

// A comparisonFormatter writes the comparisons of a validation for people.
type comparisonFormatter struct {
	arrivals  models.Input
	hourEdges []float64
	unit      string
	lateAfter float64
}

// measureName returns what a measure is called in a sentence.
func (f comparisonFormatter) measureName(measure validation.Measure) string {
	switch {
	case measure == validation.MeanWait:
		return "mean wait"
	case measure == validation.ShareAbandoned:
		return "share who abandon"
	case f.lateAfter == 0:
		return "share served at once"
	case f.unit == clock.Minute && f.lateAfter < 1:
		return "share served within " + text.Digits(60*f.lateAfter, 3) + " seconds"
	}
	limit := formatDuration(f.lateAfter, f.unit)
	if f.lateAfter == 1 {
		limit = strings.TrimSuffix(limit, "s")
	}
	return "share served within " + limit
}

// values returns the model's value, with any unit, and the log's.
func (f comparisonFormatter) values(c validation.Comparison) (model, log string) {
	if c.Measure == validation.MeanWait {
		return formatDuration(c.Model, f.unit), text.Digits(c.Log, 3)
	}
	return fmt.Sprintf("%.1f%%", 100*c.Model), fmt.Sprintf("%.1f%%", 100*c.Log)
}

// summary lists the comparisons over the whole day, each as "mean wait 0.7 minutes (log 0.71)".
// It leaves out the share who abandon if nobody does.
func (f comparisonFormatter) summary(overall []validation.Comparison) string {
	var items []string
	for _, c := range overall {
		if c.Measure == validation.ShareAbandoned && c.Log == 0 && c.Model == 0 {
			continue
		}
		model, log := f.values(c)
		items = append(items, fmt.Sprintf("%s %s (log %s)", f.measureName(c.Measure), model, log))
	}
	return text.List(items, "and")
}

// gap returns a clause that names a gap.
func (f comparisonFormatter) gap(c validation.Comparison) string {
	model, log := f.values(c)
	when := ""
	if c.Hour != validation.WholeDay {
		start := wording.TimeInPeriod(f.arrivals, f.hourEdges[c.Hour])
		end := wording.TimeInPeriod(f.arrivals, f.hourEdges[c.Hour+1])
		when = " from " + start + " to " + end
	}
	return fmt.Sprintf("the %s%s is %s in the model and %s in the log", f.measureName(c.Measure), when, model, log)
}

// likelyCauses returns a sentence, without its period, on what could explain the main gap.
func likelyCauses(
	a *validationArgs, unit string, overall []validation.Comparison, mainGap validation.Comparison,
) string {
	abandoned := comparisonOf(overall, validation.ShareAbandoned)
	var causes []string
	switch {
	case a.delay() > 0:
		return "Customers are held up for about " + formatDuration(a.delay(), unit) +
			" even when servers are free, which no queue explains"
	case a.Model.Patience == nil && abandoned.Log > 0:
		return "Customers leave in the log and never do in the model; give it a patience"
	case mainGap.Hour != validation.WholeDay:
		causes = []string{
			"another staffing in that hour",
			"breaks or other work then",
			"services that are longer or shorter then",
		}
	case mainGap.Measure == validation.MeanWait && mainGap.Gap() < 0:
		causes = []string{
			"fewer servers than the model has",
			"breaks or other work that the log leaves out",
			"work after each service",
			"waits that include more than the queue",
		}
	case mainGap.Measure == validation.MeanWait:
		causes = []string{
			"more servers than the model has",
			"service times that include a wait",
			"servers who take several customers at once",
			"customers who leave without a record",
		}
	case mainGap.Measure == validation.ShareAbandoned:
		causes = []string{
			"customers who leave before they join the queue",
			"a patience that differs between kinds of customer",
		}
	default:
		causes = []string{
			"priorities between customers",
			"a short delay before a free server takes the next one",
		}
	}
	if a.Model.Roster == nil {
		causes[0] += " (its servers are the same on every day)"
	}
	return "Likely causes are " + text.List(causes, "or")
}
