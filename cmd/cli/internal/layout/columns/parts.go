package columns

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// A part is a piece of a date or a time that a log may keep in a column of its own.
type part struct {
	words           *regexp.Regexp
	least, greatest float64
	directive       string // as for strptime
}

var (
	yearPart   = part{words: hint.AnyOf(`year|yr|jahr|annee|ano`), least: 1950, greatest: 2100, directive: "%Y"}
	monthPart  = part{words: hint.AnyOf(`month|mon|monat|mois|mes`), least: 1, greatest: 12, directive: "%m"}
	dayPart    = part{words: hint.AnyOf(`day|dom|tag|jour|dia`), least: 1, greatest: 31, directive: "%d"}
	hourPart   = part{words: hint.AnyOf(`hour|hr|hh|stunde|heure|hora`), greatest: 23, directive: "%H"}
	minutePart = part{words: hint.AnyOf(`minute|min|mm|minuto`), greatest: 59, directive: "%M"}
	secondPart = part{words: hint.AnyOf(`second|sec|ss|sekunde|seconde|segundo`), greatest: 59, directive: "%S"}

	weekPart    = part{words: hint.AnyOf(`week|wk|woche|kw|semaine|semana`), greatest: 1e4}
	weekdayPart = part{words: hint.AnyOf(`day of week|weekday|dow|wochentag`), greatest: 7}

	stampParts = []part{yearPart, monthPart, dayPart, hourPart, minutePart, secondPart}
)

// dateParts is the number of stampParts that make a date.
const dateParts = 3

func (p part) fits(f *Field) bool { return f.IsWholeIn(p.least, p.greatest) }

// findPart returns the field that is named as a part and has its range, or nil.
func (f *File) findPart(p part) *Field {
	for _, field := range f.Unused() {
		isDuration := field.Named(hint.Service, hint.Wait, hint.Length, hint.Stay, hint.Gap, hint.WrapUp)
		isAboutWeeks := p.directive != "" && field.Named(weekPart.words, weekdayPart.words)
		if field.Named(p.words) && !isDuration && !isAboutWeeks && p.fits(field) {
			return field
		}
	}
	return nil
}

// stampFromParts joins the columns of a year, a month and a day, and of as much of a time as there is.
// They are known by their names, or else as neighbors that have the right ranges and put the rows in order.
func (f *File) stampFromParts() (Term, bool) {
	var fields []*Field
	for _, p := range stampParts {
		field := f.findPart(p)
		if field == nil {
			break
		}
		fields = append(fields, field)
	}
	if len(fields) < dateParts {
		fields = f.findAdjacentParts()
	}
	if len(fields) < dateParts {
		return Term{}, false
	}
	var names, directives, labels []string
	for i, field := range fields {
		field.Used = true
		names = append(names, field.Cells.Name())
		directives = append(directives, stampParts[i].directive)
		labels = append(labels, field.Label)
	}
	spec := Spec{From: names, Kind: results.Datetime, Format: strings.Join(directives, " ")}
	return NewTerm(spec, text.List(labels, "and")+" together", "", joinParts(fields)), true
}

// findAdjacentParts returns the longest run of columns that fit stampParts in turn, and whose times rise.
func (f *File) findAdjacentParts() []*Field {
	first := slices.IndexFunc(f.Fields, yearPart.fits)
	if first < 0 {
		return nil
	}
	run := f.Fields[first:min(len(f.Fields), first+len(stampParts))]
	for i, field := range run {
		if !stampParts[i].fits(field) || field.Named(hint.Count, hint.Service, hint.Wait, hint.Length) {
			return run[:i]
		}
		if joinParts(run[:i+1]).Steps().Share(series.AtLeast(0)) < 0.98 {
			return run[:i]
		}
		// If the earlier parts leave hardly any ties to break, this column is something else.
		if i >= dateParts && joinParts(run[:i]).Steps().Count(series.IsZero) < field.Cells.Len()/10 {
			return run[:i]
		}
	}
	return run
}

// joinParts returns the minutes since 1970 that the first few parts of a time stamp give.
func joinParts(fields []*Field) series.Series {
	minutes := make(series.Series, fields[0].Cells.Len())
	for row := range minutes {
		parts := [6]int{1970, 1, 1}
		for i, field := range fields {
			parts[i] = int(field.Values[row])
			if math.IsNaN(field.Values[row]) {
				minutes[row] = math.NaN()
			}
		}
		stamp := time.Date(parts[0], time.Month(parts[1]), parts[2], parts[3], parts[4], parts[5], 0, time.UTC)
		minutes[row] += float64(stamp.Unix()) / 60
	}
	return minutes
}

// timeOfDayFromParts adds up the columns of an hour, a minute and any second.
func (f *File) timeOfDayFromParts() (Term, bool) {
	hour, minute := f.findPart(hourPart), f.findPart(minutePart)
	if hour == nil || minute == nil {
		return Term{}, false
	}
	hour.Used = true
	minute.Used = true
	sum := hour.inUnit("h").Plus(minute.inUnit("m"))
	second := f.findPart(secondPart)
	if second != nil {
		second.Used = true
		sum = sum.Plus(second.inUnit("s"))
	}
	return sum, true
}

// dayFromParts numbers the days of a log that has no year: by month and day, or by week and day of the week.
func (f *File) dayFromParts() (Term, bool) {
	pairs := []struct {
		long, short part
		days        float64 // the factor on the long part
	}{
		{long: monthPart, short: dayPart, days: 31},
		{long: weekPart, short: weekdayPart, days: 7},
		{long: weekPart, short: dayPart, days: 31},
	}
	for _, pair := range pairs {
		long, short := f.findPart(pair.long), f.findPart(pair.short)
		if long == nil || short == nil || long == short {
			continue
		}
		long.Used = true
		short.Used = true
		day := Expr(long.Term, " * "+text.Number(pair.days)+" + ", short.Term)
		day.Label = long.Label + " and " + short.Label
		day.Values = long.Values.Zip(short.Values, func(a, b float64) float64 { return a*pair.days + b })
		return day, true
	}
	return Term{}, false
}
