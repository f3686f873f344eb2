package layout

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/text"
)

// A serviceRank says how likely a duration is to be the service time, by its name and form.
type serviceRank int

const (
	notService      serviceRank = iota
	unnamed                     // nothing says that the column is a duration
	namedAsDuration             // a duration of no particular kind
	namedAsService
	namedAsHandling // a service that includes the work after a call
)

func rankAsService(d columns.Duration) serviceRank {
	switch {
	case d.Values.Count(series.IsPositive) < 2:
		return notService
	case d.Named(hint.Wait, hint.WrapUp, hint.Gap, hint.Idle, hint.Menu, hint.Hold):
		return notService
	case d.Named(hint.Handle):
		return namedAsHandling
	case d.Named(hint.Service):
		return namedAsService
	case d.IsHinted():
		return namedAsDuration
	}
	return unnamed
}

func couldBeService(d columns.Duration) bool { return rankAsService(d) > notService }

// named returns the test that a duration's name matches any of some hints.
func named(hints ...*regexp.Regexp) func(columns.Duration) bool {
	return func(d columns.Duration) bool { return d.Named(hints...) }
}

// filter returns a new slice with the durations that pass a test.
func filter(durations []columns.Duration, test func(columns.Duration) bool) []columns.Duration {
	return slices.DeleteFunc(slices.Clone(durations), func(d columns.Duration) bool { return !test(d) })
}

// chooseService returns the time for which a server is busy, going by the names of some durations.
// It takes a duration whose name says nothing only with allowUnnamed, and only if there is no other candidate.
func chooseService(durations []columns.Duration, allowUnnamed bool) (columns.Term, Note, bool) {
	candidates := filter(durations, couldBeService)
	if len(candidates) == 0 {
		return columns.Term{}, Note{}, false
	}
	slices.SortStableFunc(candidates, func(a, b columns.Duration) int {
		return cmp.Compare(rankAsService(b), rankAsService(a))
	})
	rank := rankAsService(candidates[0])
	if rank == unnamed && (!allowUnnamed || len(candidates) > 1) {
		return columns.Term{}, Note{}, false
	}

	best := candidates[0].GuessUnit()
	best.Field.Used = true
	reason := "by its name"
	if !best.Named(hint.Service, hint.Length, hint.Stay) {
		reason = "for want of a likelier column"
	}
	service := best.Term
	note := notef("The service time is %s, %s.", best.Describe(), reason)
	if rank != namedAsHandling {
		service = addWrapUpAndHold(service, &note, durations, best.Unit)
	}
	note.Text += meanSentence(service)
	note.addCaveat(best.Caveat)

	var alternatives []string
	for _, other := range candidates[1:] {
		otherRank := rankAsService(other)
		similar := otherRank == namedAsDuration && other.Unit == best.Unit && !other.Named(hint.Stay, hint.Length)
		if otherRank == rank || similar {
			alternatives = append(alternatives, other.Label)
		}
	}
	if alternatives != nil {
		note.addCaveat("It should be all the time that a server is taken up, which could also be " +
			text.List(alternatives, "or") + ", or a sum of them.")
	}
	return service, note, true
}

// meanSentence returns a space and a sentence that states the mean of a service time.
func meanSentence(service columns.Term) string {
	lengths := service.Values.Positive()
	if service.Values.ZerosAreRounded() {
		lengths = service.Values.Filter(series.AtLeast(0))
	}
	return " Its mean is " + FormatMinutes(lengths.Mean()) + "."
}

// addWrapUpAndHold adds to a service any wrap-up and time on hold among some durations, and says so in the note.
// likelyUnit, if not empty, is the guess for a duration whose unit is not known.
func addWrapUpAndHold(service columns.Term, note *Note, durations []columns.Duration, likelyUnit string) columns.Term {
	// A hold that stands alone is the wait.
	holdIsWork := slices.ContainsFunc(durations, named(hint.Wait, hint.WrapUp))
	for _, d := range durations {
		// A service that runs from a start to an end includes the hold already.
		isHold := holdIsWork && d.Named(hint.Hold) && !d.Named(hint.Wait) && service.Spec() != nil
		if d.Field.Used || d.IsSpan() || !d.Named(hint.WrapUp) && !isHold {
			continue
		}
		d.Field.Used = true
		d.LikelyUnit = likelyUnit
		service = addWork(service, d.GuessUnit().Term)
		note.Text += " " + d.Label + " is added, since the server is taken up for that too."
	}
	return service
}

// addWork adds a duration to a service, and takes the duration as 0 where it is empty.
func addWork(service, work columns.Term) columns.Term {
	if service.Values.Plus(work.Values).NumPresent() < service.Values.NumPresent() {
		work = work.OrZero()
	}
	return service.Plus(work)
}

// includes reports whether a total is at least a part in all but a few rows, where chance would not make it so.
func includes(total, part series.Series) bool {
	tolerance := max(series.Skew, total.Resolution(), part.Resolution())
	exceptions := func(part series.Series) int { return part.Minus(total).Count(series.AtLeast(tolerance * 1.001)) }
	half := len(part) / 2
	byChance := exceptions(slices.Concat(part[half:], part[:half]))
	return byChance >= 5 && exceptions(part) <= byChance/20
}

// fitsIn reports whether a part exceeds a total by over a minute in hardly any row.
func fitsIn(total, part series.Series) bool {
	return total.Minus(part).Share(series.AtLeast(-1)) > 0.98
}
