package draft

import (
	"errors"
	"math"
	"regexp"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/ambiguity"
	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// A guess sets an argument of the ingest stage that the file leaves open.
type guess struct {
	argument string
	// value is the value that is taken, and alternatives has the others that read the file too. All are HCL.
	value        string
	alternatives []string
}

// openQuestions says what each argument that may be guessed is about.
var openQuestions = map[string]string{
	"date_order":  "the order of day, month and year",
	"decimal":     "the decimal mark",
	"encoding":    "the encoding, which only the names and the labels depend on",
	"header_line": "which line names the columns",
}

func (g guess) write(f *fragment) {
	setting := g.argument + " = " + g.value
	var others []string
	for _, value := range g.alternatives {
		others = append(others, g.argument+" = "+value)
	}
	f.confirmf("Nothing in the file settles %s. This takes %s, but %s reads it too.",
		openQuestions[g.argument], setting, text.List(others, "or"))
	f.line("%s", setting)
}

// encodings lists, as HCL, the commonest encodings that ingest does not detect.
var encodings = []string{`"windows-1251"`, `"gbk"`, `"shift_jis"`, `"euc-kr"`}

// openArgument returns the argument that an ingest stage failed for lack of, and the values to try, as HCL.
func openArgument(failure error) (argument string, values []string) {
	open, ok := errors.AsType[*ambiguity.Error](failure)
	switch {
	case !ok:
		return "", nil
	case open.Argument == "encoding":
		return open.Argument, encodings
	}
	return open.Argument, open.Values
}

// loadLikeliest follows up the failure of a plan's ingest stage. If the stage needs an argument for which
// several values are possible, it tries each and returns the likeliest log. Otherwise it returns the failure.
func (r runner) loadLikeliest(plan readPlan, failure error) (*loadedLog, error) {
	argument, values := openArgument(failure)
	guessedAlready := slices.ContainsFunc(plan.guesses, func(g guess) bool { return g.argument == argument })
	if len(values) < 2 || guessedAlready {
		return nil, failure
	}
	var logs []*loadedLog
	for i, value := range values {
		g := guess{argument: argument, value: value, alternatives: slices.Concat(values[:i], values[i+1:])}
		attempt := plan
		attempt.guesses = append(slices.Clone(plan.guesses), g)
		log, err := r.load(attempt)
		if isFault(err) {
			continue
		}
		if err != nil {
			return nil, err
		}
		logs = append(logs, log)
	}
	if logs == nil {
		return nil, failure
	}
	return slices.MinFunc(logs, func(a, b *loadedLog) int {
		return slices.Compare(a.penalties(argument), b.penalties(argument))
	}), nil
}

// garbled matches what a name has when it is read in the wrong encoding: odd signs, or a capital inside a foreign word.
var garbled = regexp.MustCompile(`[^\x00-\x7f\pL]|[^\x00-\x7f\P{Ll}]\p{Lu}|[\x{ff61}-\x{ff9f}]`)

// penalties ranks logs that differ in one argument: the likelier log has the lesser list.
// The first penalty is the number of rows and cells that are lost. After that:
//   - The wrong encoding garbles the names.
//   - The wrong date order spreads a week over months.
//   - The right decimal mark puts 1,250 on the scale of the numbers around it.
//     If all numbers look like that one, they are more likely fractions.
func (l *loadedLog) penalties(argument string) []float64 {
	var spread, size float64
	for _, column := range l.rows.Columns() {
		values := series.Series(column.Floats()).Positive()
		isDate := column.Kind() == results.Datetime
		switch {
		case argument == "encoding":
			size += float64(len(garbled.FindAllString(column.Name(), -1)))
		case len(values) < 2:
		case argument == "date_order" && isDate:
			size += values.Range()
		case argument == "decimal" && !isDate:
			logarithms := stat.Describe(values.Map(math.Log))
			spread += logarithms.Variance
			size += logarithms.Mean
		}
	}
	lost := number(l.ingested, "rows_skipped") + number(l.ingested, "cells_emptied")
	return []float64{lost, math.Round(spread * 1e6), size}
}
