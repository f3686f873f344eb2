package layout

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// A Grid is the step, up to a day, that some times are all multiples of.
type Grid struct {
	// Step is in minutes. It is 0 if the step is under a minute.
	Step float64
	// full says that most steps have the same number of rows, as in a table of counts.
	full bool
	// unalignedStep, if not 0, is the longer step that the rows really go in, as with weeks, or half hours from 08:10.
	unalignedStep float64
}

// GridOf returns the grid of some times.
func GridOf(times series.Series) Grid {
	rowsAt := map[int64]int{}
	step := int64(clock.Day)
	for _, t := range times.Present() {
		minute := int64(math.Round(t))
		if math.Abs(t-float64(minute)) > 1e-4 {
			return Grid{}
		}
		rowsAt[minute]++
		step = gcd(step, max(minute, -minute))
	}
	sameAsNext := 0
	for minute, n := range rowsAt {
		if rowsAt[minute+step] == n {
			sameAsNext++
		}
	}
	g := Grid{Step: float64(step), full: 2*sameAsNext >= len(rowsAt)}
	gaps := times.Distinct().Steps()
	if len(gaps) > 1 {
		shortest := math.Round(slices.Min(gaps))
		if shortest > g.Step && (g.Step == clock.Day || math.Round(gaps.Median()) == shortest) {
			g.unalignedStep = shortest
		}
	}
	return g
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// readCounts reads a table that has whole numbers beside times in even steps, and reports whether the file is one.
func (m *Mapping) readCounts(file *columns.File, order timeline) (bool, error) {
	candidates := countCandidates(file)
	if len(candidates) == 0 || len(order.chain) > 2 {
		return false, nil
	}
	best := candidates[0]
	start := order.chain[0]
	grid := GridOf(start.Absolute().Values)
	clearlyCounts := best.Named(hint.Count) || isSumOfTwo(best, candidates[1:])
	switch {
	case !grid.full && (!clearlyCounts || max(grid.Step, grid.unalignedStep) < 5):
		return false, nil
	case best.Values.Count(series.IsPositive) == 0:
		return true, Fault(best.Label + " looks like counts of arrivals, but none is above zero")
	case grid.unalignedStep > 0:
		return true, Fault(best.Label + " looks like counts for " + FormatStep(grid.unalignedStep) + " at a time. " +
			"A rate through the day needs intervals of a day or less, in even steps from midnight. " +
			"Export those, or a row for each arrival")
	}

	best.Used = true
	m.addArrival(start, notef("Each row is the interval that starts at %s.", start))
	m.addCounts(best, candidates[1:], grid)
	var leftOut Note
	invalid := len(best.Values) - best.Values.Count(series.AtLeast(0))
	if invalid > 0 {
		leftOut = notef("This leaves out %s with no valid count.", text.Count(invalid, "row"))
	}
	m.keepWhere("row."+Count+" != null && row."+Count+" >= 0", leftOut)
	m.addStaffCount(file, nil)
	m.addAverages(file.FindDurations(nil))
	m.separateSources(file.Sources, start)
	return true, nil
}

// countCandidates returns the columns that could count arrivals, from the likeliest. Of calls that were
// offered, answered and abandoned, the offered are the arrivals, and are never fewer than the others.
func countCandidates(file *columns.File) []*columns.Field {
	candidates := slices.DeleteFunc(file.Unused(), func(f *columns.Field) bool { return !couldBeCount(f) })
	scores := map[*columns.Field]int{}
	for _, f := range candidates {
		scores[f] = 4*boolToInt(isSumOfTwo(f, candidates)) +
			2*boolToInt(f.Named(hint.Count)) +
			boolToInt(f.Named(hint.Offered)) -
			4*boolToInt(f.Named(hint.Abandoned))
	}
	slices.SortStableFunc(candidates, func(a, b *columns.Field) int {
		return cmp.Or(scores[b]-scores[a], boolToInt(neverFewer(b, a))-boolToInt(neverFewer(a, b)))
	})
	return candidates
}

func couldBeCount(f *columns.Field) bool {
	if f.Named(hint.Staff, hint.Average, hint.Time) || hint.Unit(f.Words) != "" {
		return false
	}
	if f.Named(hint.Service, hint.Length, hint.Wait, hint.WrapUp, hint.Day, hint.Unrelated) && !f.Named(hint.Count) {
		return false
	}
	isCount := func(x float64) bool { return series.IsWhole(x) && x >= 0 }
	return f.IsNumeric() && f.Values.Mostly(isCount) && !f.IsRowNumber()
}

func neverFewer(a, b *columns.Field) bool {
	return a.Values.Minus(b.Values).Share(series.AtLeast(0)) == 1
}

// isSumOfTwo reports whether a count is the sum of two others, as offered calls are the answered and the abandoned.
func isSumOfTwo(total *columns.Field, others []*columns.Field) bool {
	parts := slices.DeleteFunc(slices.Clone(others), func(f *columns.Field) bool {
		return f == total || f.Values.Count(series.IsPositive) == 0
	})
	for i, a := range parts {
		for _, b := range parts[:i] {
			if total.Values.Minus(a.Values).Minus(b.Values).Mostly(series.IsZero) {
				return true
			}
		}
	}
	return false
}

// addCounts adds the count of arrivals, and any count of those who abandoned.
// The arrivals are the best candidate, plus those who abandoned if it seems to leave them out.
func (m *Mapping) addCounts(best *columns.Field, others []*columns.Field, grid Grid) {
	asInteger := func(f *columns.Field) columns.Term { return f.As(columns.Spec{Kind: results.Integer}, f.Values) }
	countsServed := func(f *columns.Field) bool { return f.Named(hint.Start, hint.Service) }
	isTotal := isSumOfTwo(best, others) || best.Named(hint.Offered)
	arrivals := asInteger(best)
	note := notef("%s counts its arrivals: it holds whole numbers, and the times go in steps of %s.",
		best.Label, FormatStep(grid.Step))

	var abandoned columns.Term
	if i := slices.IndexFunc(others, func(f *columns.Field) bool { return f.Named(hint.Abandoned) }); i >= 0 {
		abandoned = asInteger(others[i])
		others[i].Used = true
		others = slices.Delete(slices.Clone(others), i, i+1)
	}
	if abandoned.Exists() && !isTotal && !slices.ContainsFunc(others, countsServed) {
		arrivals = arrivals.Plus(abandoned)
		note = notef("%s counts its arrivals: those who were served, and those who abandoned.", arrivals.Label)
		if !countsServed(best) && !strings.Contains(best.Words, "acd") { // "ACD calls" are the answered calls
			note.addCaveat("If the first has them both already, remove the second.")
		}
	}

	var alternatives []string
	for _, other := range others {
		if !neverFewer(best, other) || !best.Named(hint.Count) {
			alternatives = append(alternatives, other.Label)
		}
	}
	if alternatives != nil && !isTotal {
		note.addCaveat("The count could also be " + text.List(alternatives, "or") + ".")
	}
	if !best.Named(hint.Count) && !isTotal || !grid.full {
		note.addCaveat("If each row is one arrival instead, remove count_column and empty_intervals below.")
	}
	m.addRole(Count, arrivals, note)
	if abandoned.Exists() {
		m.addRole(AbandonedCount, abandoned, notef("%s counts those who abandoned, by its name.", abandoned.Label))
	}
}

// addAverages adds the mean service time and the mean wait of each interval, if they are among some durations.
func (m *Mapping) addAverages(durations []columns.Duration) {
	if service, note, found := chooseService(durations, false); found {
		// The unweighted mean of averages is not the mean over customers.
		note.Text = strings.Replace(note.Text, meanSentence(service), "", 1)
		m.addRole(Service, service, note)
		for i := range durations {
			durations[i].LikelyUnit = service.Specs()[0].Unit
		}
	}
	if i := slices.IndexFunc(durations, named(hint.Wait)); i >= 0 {
		wait := durations[i].GuessUnit()
		m.addRole(Wait, wait.Term, notef("%s is its mean wait, by its name.", wait.Describe()))
	}
}
