package customerlog

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/arrivals"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/internal/daily"
	"github.com/plumbsim/plumb/stages/internal/validation"
)

// Validation is the validation stage.
var Validation = pipeline.Stage[validationArgs, validationResult]{
	Name: "validation",
	Help: "Simulates each day of a log with that day's arrivals and staffing, " +
		"and compares the model's waits with the log's.",
	Version: 1,
	Random:  true,
	Check:   checkValidation,
	Run:     runValidation,
	Draw:    drawValidation,
}

type validationArgs struct {
	Model        queue.Queue   `plumb:"model,required,ref" help:"The queue model to validate. The log's arrivals replace the model's own."`
	Customers    customerArgs  `plumb:",inline"`
	Roster       *queue.Roster `plumb:"roster,ref" help:"The staffing that the log had, which replaces the model's staffing in the comparison. By default the model keeps its own."`
	Replications int           `plumb:"replications" min:"2" max:"1000000" default:"600" help:"The total number of simulation runs over all days. Each day gets at least 2."`
}

type validationResult struct {
	Agrees    bool                  `plumb:"agrees" help:"Whether the model matches the log. It is false if a gap, over the day or in any hour, is both beyond chance and large enough to matter."`
	Measures  map[string]comparison `plumb:"measures" help:"The comparisons of mean_wait, share_abandoned and service_level. Each has log, log_se, model, gap (the model minus the log), se (the gap's standard error) and agrees."`
	Days      int                   `plumb:"days" help:"The number of days compared."`
	HeldOut   bool                  `plumb:"held_out" help:"Whether each day was simulated with inputs that were fitted without that day. This needs at least 3 days."`
	Statement string                `plumb:"statement" help:"The verdict on whether the model matches the log, in plain words."`
	Overall   *results.Table        `plumb:"overall" help:"A row for each measure over the whole day: measure, log, log_se, model, gap (the model minus the log), gap_se and agrees."`
	Hours     *results.Table        `plumb:"hours" help:"A row for each measure and hour of arrival: measure, start, end, customers (in the log), log, log_se, model, gap (the model minus the log), gap_se and agrees."`
	Verdict   Verdict               `plumb:"verdict,hidden"`
}

type comparison struct {
	Log    float64 `plumb:"log"`
	LogSE  float64 `plumb:"log_se"`
	Model  float64 `plumb:"model"`
	Gap    float64 `plumb:"gap"`
	SE     float64 `plumb:"se"`
	Agrees bool    `plumb:"agrees"`
}

// A Verdict is what later stages take from a validation.
type Verdict struct{ Agrees bool }

func checkValidation(c *pipeline.Checker, a *validationArgs) validationResult {
	a.Customers.check(c)
	if !c.Given("wait_column") {
		c.Errorf("", "A validation needs wait_column, the waits to set the model against")
	}
	if a.Model.Departures > 0 || a.Model.Observe.Length > 0 {
		c.Errorf("model", "A validation runs whole days, "+
			"and this model's run is counted in departures or observations. Use one with a horizon")
	}
	if a.Roster != nil {
		a.Model.Servers = nil
		a.Model.Roster = a.Roster
	}
	names := tabulate.Slice(len(validation.Measures), func(i int) string { return string(validation.Measures[i]) })
	return validationResult{Measures: tabulate.ZeroMap[comparison](names)}
}

func runValidation(c *pipeline.Context, a *validationArgs) (validationResult, error) {
	reader := a.Customers.newReader(c)
	if reader.err != nil {
		return validationResult{}, reader.err
	}
	log := reader.log
	replayed := arrivals.ReplayInput(log.Arrivals, 1)
	unit := cmp.Or(a.Model.Inputs().Unit(), replayed.Unit)
	if replayed.Unit != "" && replayed.Unit != unit {
		return validationResult{}, c.Errorf("data",
			"the unit of time is %q for the log but %q for the model; use one unit", replayed.Unit, unit)
	}
	trial, err := validation.Run(c, a.Model, replayed, log, a.Replications, models.Stream(c.Stream()))
	if err != nil {
		return validationResult{}, c.Errorf("model", "%w", err)
	}
	overall, hourly := trial.Compare()
	wait := comparisonOf(overall, validation.MeanWait)
	if wait.Customers == 0 {
		return validationResult{}, c.Errorf("wait_column", "nobody who was served has a value in %s, "+
			"in any hour that was observed whole; check the column and abandoned", a.Customers.WaitColumn)
	}

	r := validationResult{Days: trial.Days(), HeldOut: trial.HeldOut, Measures: map[string]comparison{}}
	for _, found := range overall {
		r.Measures[string(found.Measure)] = newComparison(found)
	}
	r.Overall = results.NewTable(comparisonColumns(overall)...)
	r.Hours = hoursTable(hourly, trial.Edges)
	plot.ShowAsClock(c, log.Arrivals, "start", "end")

	format := comparisonFormatter{arrivals: replayed, hourEdges: trial.Edges, unit: unit, lateAfter: a.Model.LateAfter}
	r.recordVerdict(c, a, format, overall, hourly)
	warnOfDrift(c, wait, unit)
	return r, nil
}

// comparisonOf returns the comparison of a measure over the whole day. overall follows [validation.Measures].
func comparisonOf(overall []validation.Comparison, measure validation.Measure) validation.Comparison {
	return overall[slices.Index(validation.Measures, measure)]
}

func newComparison(c validation.Comparison) comparison {
	return comparison{Log: c.Log, LogSE: c.LogSE, Model: c.Model, Gap: c.Gap(), SE: c.SE, Agrees: !c.Differs}
}

func comparisonColumns(all []validation.Comparison) []results.Column {
	n := len(all)
	return []results.Column{
		results.Strings("measure", tabulate.Slice(n, func(i int) string { return string(all[i].Measure) })),
		tabulate.Numbers("log", n, func(i int) float64 { return all[i].Log }),
		tabulate.Numbers("log_se", n, func(i int) float64 { return all[i].LogSE }),
		tabulate.Numbers("model", n, func(i int) float64 { return all[i].Model }),
		tabulate.Numbers("gap", n, func(i int) float64 { return all[i].Gap() }),
		tabulate.Numbers("gap_se", n, func(i int) float64 { return all[i].SE }),
		results.Bools("agrees", tabulate.Slice(n, func(i int) bool { return !all[i].Differs })),
	}
}

func hoursTable(hourly []validation.Comparison, edges []float64) *results.Table {
	n := len(hourly)
	return results.NewTable(slices.Insert(comparisonColumns(hourly), 1,
		tabulate.Numbers("start", n, func(i int) float64 { return edges[hourly[i].Hour] }),
		tabulate.Numbers("end", n, func(i int) float64 { return edges[hourly[i].Hour+1] }),
		tabulate.Integers("customers", n, func(i int) int { return int(hourly[i].Customers) }),
	)...)
}

// recordVerdict sets whether the model matches the log, and records that as the finding.
// If the model does not match, it also records a warning and a conclusion.
func (r *validationResult) recordVerdict(
	c *pipeline.Context, a *validationArgs, format comparisonFormatter, overall, hourly []validation.Comparison,
) {
	days := text.Count(r.Days, wording.Period(format.arrivals))
	if r.HeldOut {
		days += ", each held out of the fits"
	}
	summary := format.summary(overall)

	gaps := mainGaps(overall, hourly)
	// If much of the log's wait is a delay and not a wait for a server, a model can match it only by accident.
	wait := comparisonOf(overall, validation.MeanWait)
	if gaps == nil && a.delay() > validation.WaitTolerance*wait.Log {
		gaps = []validation.Comparison{wait}
	}
	r.Agrees = len(gaps) == 0
	r.Verdict.Agrees = r.Agrees
	if r.Agrees {
		finding := fmt.Sprintf("The model matches the log on %s: %s", days, summary)
		r.Statement = finding + "."
		c.Findf("%s", finding)
		return
	}
	clauses := tabulate.Slice(len(gaps), func(i int) string { return format.gap(gaps[i]) })
	const lead = "The model does not match the log"
	causes := likelyCauses(a, format.unit, overall, gaps[0])
	r.Statement = lead + ": " + strings.Join(clauses, "; ") + ". " + causes + "."
	c.Findf("Model against log on %s: %s", days, summary)
	c.Warnf("disagrees", "The model does not match the log, and no interval allows for that. %s", causes)
	c.ConcludeList(lead, clauses)
}

// mainGaps returns the measures that differ over the whole day, or if none does the hour that differs most clearly.
func mainGaps(overall, hourly []validation.Comparison) []validation.Comparison {
	agrees := func(c validation.Comparison) bool { return !c.Differs }
	if gaps := slices.DeleteFunc(slices.Clone(overall), agrees); len(gaps) > 0 {
		return gaps
	}
	gaps := slices.DeleteFunc(slices.Clone(hourly), agrees)
	if len(gaps) == 0 {
		return nil
	}
	zScore := func(c validation.Comparison) float64 { return math.Abs(c.Gap()) / c.SE }
	byZScore := func(a, b validation.Comparison) int { return cmp.Compare(zScore(a), zScore(b)) }
	return []validation.Comparison{slices.MaxFunc(gaps, byZScore)}
}

// warnOfDrift warns if the gap in the mean wait changes between the log's early days and its late days.
func warnOfDrift(c *pipeline.Context, wait validation.Comparison, unit string) {
	const (
		minShareOfWait = 0.3
		testSize       = 0.03
	)
	drift := daily.Change(wait.ByDay, testSize)
	if drift.Kind == daily.Alike || math.Abs(drift.After-drift.Before) < minShareOfWait*wait.Log {
		return
	}
	c.Warnf("drift", "The log's early and late days differ: "+
		"the model's mean wait minus the log's moves from %s at the start of the log to %s at its end (%s). "+
		"Something changed that the model does not have; to describe the later days, set from in the arrivals stage",
		text.Digits(drift.Before, 2), text.Digits(drift.After, 2)+wording.Unit(" ", unit), text.PValue(drift.PValue))
}

// delay returns the time for which the roster saw customers held up although servers were free, or 0.
func (a *validationArgs) delay() float64 {
	if a.Model.Roster == nil {
		return 0
	}
	return a.Model.Roster.Delay
}
