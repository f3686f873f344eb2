package models

import (
	"errors"
	"math"
	"slices"
)

// Evidence has the observations behind a distribution, with the day on which each was made.
// Inputs that name the same days come from one log, and their errors are correlated.
type Evidence struct {
	// Days names the days, as [Log.Days] does.
	Days []string
	// For each observation, Day has its index in Days, Time its time in that day, and Value its value.
	Day, Time, Value []float64
	// Censored is the number of observations, at the end, that are only lower bounds.
	Censored int
}

// Days names the days of the log that the input was estimated from. It is nil if they are not known.
func (in Input) Days() []string {
	switch {
	case in.Family == Replayed && in.Log != nil:
		return in.Log.Days
	case in.Evidence != nil:
		return in.Evidence.Days
	}
	return nil
}

// A Profile makes a duration depend on the time of day: a draw is multiplied by the factor for the time.
type Profile struct {
	// Edges bound the intervals that have a factor. The first is 0, and the profile repeats after the last.
	Edges   []float64
	Factors []float64
}

// At returns the factor at a time that is not negative.
func (p *Profile) At(t float64) float64 {
	period := p.Edges[len(p.Edges)-1]
	if t >= period {
		t = math.Mod(t, period)
	}
	interval, onEdge := slices.BinarySearch(p.Edges, t)
	if !onEdge {
		interval--
	}
	return p.Factors[interval]
}

func (p *Profile) validate() error {
	improper := func(factor float64) bool { return !(factor >= 0) || math.IsInf(factor, 0) }
	if len(p.Factors) == 0 || len(p.Edges) != len(p.Factors)+1 || slices.ContainsFunc(p.Factors, improper) {
		return errors.New("a profile needs a finite factor, which is not negative, between each two edges")
	}
	if p.Edges[0] != 0 || !slices.IsSorted(p.Edges) || !(p.Edges[len(p.Factors)] > 0) {
		return errors.New("the edges of a profile must rise from 0")
	}
	return nil
}
