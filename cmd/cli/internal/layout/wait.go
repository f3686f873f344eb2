package layout

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/text"
)

// findWait takes the duration that is named as a wait, or else one that behaves as waits do.
func (v *visit) findWait(durations []columns.Duration) {
	hasWrapUp := slices.ContainsFunc(durations, named(hint.WrapUp))
	namedAsOwnWait := func(d columns.Duration) bool { return d.Named(hint.Wait) && !d.Named(hint.Average) }
	namedAsAnyWait := func(d columns.Duration) bool { return d.Named(hint.Wait) || d.Named(hint.Hold) && !hasWrapUp }
	behavesAsWait := func(d columns.Duration) bool {
		namedOtherwise := rankAsService(d) >= namedAsService || d.Named(hint.Stay, hint.Menu, hint.WrapUp, hint.Idle)
		return !namedOtherwise && len(durations) > 1 && looksLikeWaits(d.Values, v.arrivals())
	}
	rules := []struct {
		test   func(columns.Duration) bool
		reason string
	}{
		{test: namedAsOwnWait, reason: "by its name"},
		{test: namedAsAnyWait, reason: "by its name"},
		{test: behavesAsWait, reason: "since it is often nothing, and a long one follows a long one"},
	}
	for _, rule := range rules {
		if i := slices.IndexFunc(durations, rule.test); i >= 0 {
			v.setWait(durations[i].GuessUnit(), rule.reason)
			return
		}
	}
}

// looksLikeWaits reports whether durations have the marks of waits in a queue: many are about zero,
// and a long one follows a long one. Services have neither mark. arrivals has the time of each duration.
func looksLikeWaits(durations, arrivals series.Series) bool {
	inOrder := durations.At(arrivals.Order()).Present()
	beyondChance := 3 / math.Sqrt(float64(len(inOrder)))
	aboutZero := series.Within(inOrder.Positive().Median() / 20)
	return inOrder.Autocorrelation() > max(0.2, beyondChance) && inOrder.Share(aboutZero) > 0.03
}

func (v *visit) setWait(d columns.Duration, reason string) {
	d.Field.Used = true
	v.wait = d.Term
	v.waitNote = notef("The wait is %s, %s.", d.Describe(), reason)
	negative := d.Values.Count(series.Below(-series.Skew))
	if negative > 0 { // these are codes for no value
		code := columns.Expr(d.Term, " != null && ", d.Term, " >= 0 ? ", d.Term, " : null")
		v.wait = d.Rewrite(code, d.Values.MissingWhere(series.Below(0)))
		v.waitNote.Text += " It is negative in " + text.Count(negative, "row") + ", and taken as unknown there."
	}
	v.waitNote.addCaveat(d.Caveat)
}

// giveWaitUnitOfService reads a wait whose unit is a guess in the unit of the service, since a log seldom has two.
func (v *visit) giveWaitUnitOfService() {
	if !v.wait.Exists() || !v.service.Exists() || v.wait.Caveat == "" {
		return
	}
	i := slices.IndexFunc(v.durations, func(d columns.Duration) bool { return d.Label == v.wait.Label })
	wait := v.durations[i]
	specs := v.service.Specs()
	if len(specs) == 1 && specs[0].Unit != "" && wait.Field.IsNumeric() {
		wait.LikelyUnit = specs[0].Unit
		v.setWait(wait.GuessUnit(), "by its name")
	}
}

// completeWaits gives the rows of customers who abandoned the time until they left, from a time or a duration
// that only they have or that is their end. It reports whether most of those rows then have a wait.
func (v *visit) completeWaits(rows []int) bool {
	if !v.wait.Exists() || len(rows) == 0 {
		return false
	}
	if 2*v.wait.Values.At(rows).NumPresent() > len(rows) {
		return true
	}
	var candidates []columns.Term
	for _, t := range slices.Concat(v.others, v.chain[v.positions.arrival+1:]) {
		candidates = append(candidates, t.Since(v.arrival))
	}
	for _, d := range filter(v.durations, named(hint.Abandoned, hint.Wait, hint.Stay, hint.Length)) {
		candidates = append(candidates, d.GuessUnit().Term)
	}
	for _, untilLeaving := range candidates {
		if 2*untilLeaving.Values.At(rows).Count(series.IsPositive) > len(rows) {
			v.wait = v.wait.Coalesce(untilLeaving)
			v.waitNote.Text += " For those who left it is " + untilLeaving.Label + "."
			return true
		}
	}
	return false
}
