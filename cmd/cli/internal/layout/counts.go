package layout

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// A Grid is the step in minutes, up to a day, that some times are all multiples of.
type Grid struct {
	// Step is 0 if it is under a minute.
	Step float64
	// full says that most steps have the same number of rows, as in a table of counts.
	full bool
	// askew, if not 0, is the longer step that the rows really go in, as with weeks, or with half hours from 08:10.
	askew float64
}

// GridOf returns the grid of some times in minutes, which may be NaN.
func GridOf(times []float64) Grid {
	rows, step := map[int64]int{}, int64(clock.Day)
	for _, t := range present(times) {
		minute := int64(math.Round(t))
		if math.Abs(t-float64(minute)) > 1e-4 {
			return Grid{}
		}
		rows[minute]++
		for rest := max(minute, -minute); rest != 0; {
			step, rest = rest, step%rest
		}
	}
	followed := 0
	for minute, n := range rows {
		if rows[minute+step] == n {
			followed++
		}
	}
	g := Grid{Step: float64(step), full: 2*followed >= len(rows)}
	if gaps := steps(distinct(times)); len(gaps) > 1 {
		least := math.Round(slices.Min(gaps))
		if least > g.Step && (g.Step == clock.Day || math.Round(median(gaps)) == least) {
			g.askew = least
		}
	}
	return g
}

// StepWords returns the step of a grid for a sentence.
func StepWords(minutes float64) string {
	return cmp.Or(map[float64]string{1: "a minute", 60: "an hour", clock.Day: "a day"}[minutes], Spoken(minutes))
}

// readCounts reads a table that has whole numbers beside times at regular steps, and reports whether the file is one.
func (f *file) readCounts(r *Reading, steps sequence) (bool, error) {
	start := steps.chain[0]
	grid := GridOf(start.absolute().values)
	candidates := f.countCandidates()
	if len(candidates) == 0 || len(steps.chain) > 2 {
		return false, nil
	}
	best := candidates[0]
	named := best.named(countWords) || isSumOfTwo(best, candidates[1:])
	if !grid.full && (!named || max(grid.Step, grid.askew) < 5) {
		return false, nil
	}
	switch {
	case len(positive(best.values)) == 0:
		return true, Fault(best.label + " looks like counts of arrivals, but none is above zero")
	case grid.askew > 0:
		return true, Fault(fmt.Sprintf("%s looks like counts for %s at a time. A rate through the day needs intervals of a day or less, "+
			"in even steps from midnight. Export those, or a row for each arrival", best.label, StepWords(grid.askew)))
	}

	best.used = true
	r.addArrival(start, notef("Each row is the interval that starts at %s.", start))
	addCounts(r, candidates, grid)
	condition := Condition{Term: expression("row." + Count + " != null && row." + Count + " >= 0")}
	if invalid := len(best.values) - count(best.values, atLeast(0)); invalid > 0 {
		condition.Note = notef("This leaves out %s with no valid count.", text.Count(invalid, "row"))
	}
	r.Keep = append(r.Keep, condition)

	if staff := f.findStaff(nil); staff != nil {
		r.add(Staff, staff.Term, staffNote(staff))
	}
	durations := f.findDurations(nil)
	if service, note, found := chooseService(durations, false); found {
		// The plain mean of averages is not that of the customers.
		note.Text = strings.Replace(note.Text, meanSentence(service), "", 1)
		r.add(Service, service, note)
		for i := range durations {
			durations[i].likelyUnit = service.Columns()[0].Unit
		}
	}
	if i := slices.IndexFunc(durations, func(d duration) bool { return d.named(waitWords) }); i >= 0 {
		wait := durations[i].guessUnit()
		r.add(Wait, wait.Term, notef("%s%s is its mean wait, by its name.", wait.label, wait.why))
	}
	f.separateSources(r, start)
	return true, nil
}

// countCandidates returns the columns that could count arrivals, from the likeliest. Of calls that were
// offered, answered and abandoned, the first are the arrivals, and are never the fewer.
func (f *file) countCandidates() []*field {
	candidates := slices.DeleteFunc(f.unused(), func(field *field) bool {
		counts := field.numeric() && mostly(field.values, func(x float64) bool { return isWhole(x) && x >= 0 }) && !field.serial()
		other := field.named(serviceWords, lengthWords, waitWords, wrapWords, dayWords, timeWords, otherWords, staffWords, averageWords)
		return !counts || other && !field.named(countWords) || field.named(staffWords, averageWords, timeWords) || unitIn(field.words) != ""
	})
	ranks := map[*field]int{}
	for _, f := range candidates {
		ranks[f] = 4*boolToInt(isSumOfTwo(f, candidates)) + 2*boolToInt(f.named(countWords)) + boolToInt(f.named(offeredWords))
		ranks[f] -= 4 * boolToInt(f.named(leftWords))
	}
	slices.SortStableFunc(candidates, func(a, b *field) int {
		return cmp.Or(ranks[b]-ranks[a], boolToInt(neverFewer(b, a))-boolToInt(neverFewer(a, b)))
	})
	return candidates
}

func neverFewer(a, b *field) bool { return share(differences(a.values, b.values), atLeast(0)) == 1 }

// isSumOfTwo reports whether a count is that of two others together, as the offered calls are the answered and the abandoned.
func isSumOfTwo(total *field, parts []*field) bool {
	for i, a := range parts {
		for _, b := range parts[:i] {
			rest := differences(differences(total.values, a.values), b.values)
			if a != total && b != total && len(positive(a.values)) > 0 && len(positive(b.values)) > 0 && mostly(rest, within(0)) {
				return true
			}
		}
	}
	return false
}

// addCounts adds the count of arrivals, which is the first candidate unless that leaves out those who abandoned.
func addCounts(r *Reading, candidates []*field, grid Grid) {
	best, others := candidates[0], candidates[1:]
	whole := func(f *field) Term { return f.as(Column{Kind: results.Integer}, f.values) }
	arrivals, isTotal := whole(best), isSumOfTwo(best, others) || best.named(offeredWords)
	note := notef("%s counts its arrivals: it holds whole numbers, and the times go in steps of %s.", best.label, StepWords(grid.Step))

	var left Term
	if i := slices.IndexFunc(others, func(f *field) bool { return f.named(leftWords) }); i >= 0 {
		left = whole(others[i])
		others[i].used = true
		others = slices.Delete(slices.Clone(others), i, i+1)
	}
	if left.exists() && !isTotal && !slices.ContainsFunc(others, func(f *field) bool { return f.named(startWords, serviceWords) }) {
		arrivals = arrivals.plus(left)
		note = notef("%s counts its arrivals: those who were served, and those who abandoned.", arrivals.label)
		if !best.named(startWords, serviceWords) && !strings.Contains(best.words, "acd") {
			note.doubt("If the first has them both already, remove the second.")
		}
	}

	var rivals []string
	for _, other := range others {
		if !neverFewer(best, other) || !best.named(countWords) {
			rivals = append(rivals, other.label)
		}
	}
	if rivals != nil && !isTotal {
		note.doubt("The count could also be " + text.List(rivals, "or") + ".")
	}
	if !best.named(countWords) && !isTotal || !grid.full {
		note.doubt("If each row is one arrival instead, remove count_column and empty_intervals below.")
	}
	r.add(Count, arrivals, note)
	if left.exists() {
		r.add(Left, left, notef("%s counts those who abandoned, by its name.", left.label))
	}
}
