package layout

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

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
	yearPart   = part{anyOf(`year|yr|jahr|annee|ano`), 1950, 2100, "%Y"}
	monthPart  = part{anyOf(`month|mon|monat|mois|mes`), 1, 12, "%m"}
	dayPart    = part{anyOf(`day|dom|tag|jour|dia`), 1, 31, "%d"}
	hourPart   = part{anyOf(`hour|hr|hh|stunde|heure|hora`), 0, 23, "%H"}
	minutePart = part{anyOf(`minute|min|mm|minuto`), 0, 59, "%M"}
	secondPart = part{anyOf(`second|sec|ss|sekunde|seconde|segundo`), 0, 59, "%S"}

	weekPart    = part{words: anyOf(`week|wk|woche|kw|semaine|semana`), least: 0, greatest: 1e4}
	weekdayPart = part{words: anyOf(`day of week|weekday|dow|wochentag`), least: 0, greatest: 7}
)

// find returns the field that is named as a part and has its range, or nil.
func (f *file) find(p part) *field {
	for _, field := range f.unused() {
		other := field.named(serviceWords, waitWords, lengthWords, stayWords, gapWords, wrapWords) ||
			p.directive != "" && field.named(weekPart.words, weekdayPart.words)
		if field.named(p.words) && !other && field.whole(p.least, p.greatest) {
			return field
		}
	}
	return nil
}

// stampInParts joins the columns of a year, a month and a day, and of as much of a time as there is.
// They are known by their names, or else as neighbors that have the right ranges and put the rows in order.
func (f *file) stampInParts() (Term, bool) {
	parts := []part{yearPart, monthPart, dayPart, hourPart, minutePart, secondPart}
	var fields []*field
	for _, p := range parts {
		field := f.find(p)
		if field == nil {
			break
		}
		fields = append(fields, field)
	}
	if len(fields) < 3 {
		fields = f.neighborsInOrder(parts)
	}
	if len(fields) < 3 {
		return Term{}, false
	}
	column := &Column{Kind: results.Datetime}
	var directives, labels []string
	for i, field := range fields {
		field.used = true
		column.From = append(column.From, field.cells.Name())
		directives, labels = append(directives, parts[i].directive), append(labels, field.label)
	}
	column.Format = strings.Join(directives, " ")
	return Term{parts: []any{column}, label: text.List(labels, "and") + " together", values: joinParts(fields)}, true
}

// neighborsInOrder returns the longest run of columns that fit the parts in turn, and whose times rise.
func (f *file) neighborsInOrder(parts []part) (fields []*field) {
	first := slices.IndexFunc(f.fields, func(field *field) bool { return field.whole(yearPart.least, yearPart.greatest) })
	for i := 0; first >= 0 && i < len(parts) && first+i < len(f.fields); i++ {
		field := f.fields[first+i]
		longer := append(slices.Clone(fields), field)
		if !field.whole(parts[i].least, parts[i].greatest) || field.named(countWords, serviceWords, waitWords, lengthWords) ||
			share(steps(joinParts(longer)), atLeast(0)) < 0.98 {
			break
		}
		// A part that puts no more rows in order than were already is something else.
		if i >= 3 && count(steps(joinParts(fields)), within(0)) < field.cells.Len()/10 {
			break
		}
		fields = longer
	}
	return fields
}

// joinParts returns the minutes since 1970 that the first few parts of a time stamp give.
func joinParts(fields []*field) []float64 {
	minutes := make([]float64, fields[0].cells.Len())
	for row := range minutes {
		parts := [6]int{1970, 1, 1}
		for i, field := range fields {
			parts[i] = int(field.values[row])
			if math.IsNaN(field.values[row]) {
				minutes[row] = math.NaN()
			}
		}
		stamp := time.Date(parts[0], time.Month(parts[1]), parts[2], parts[3], parts[4], parts[5], 0, time.UTC)
		minutes[row] += float64(stamp.Unix()) / 60
	}
	return minutes
}

// timeInParts adds up the columns of an hour, a minute and any second.
func (f *file) timeInParts() (Term, bool) {
	hour, minute := f.find(hourPart), f.find(minutePart)
	if hour == nil || minute == nil {
		return Term{}, false
	}
	hour.used, minute.used = true, true
	time := hour.inUnit("h").plus(minute.inUnit("m"))
	if second := f.find(secondPart); second != nil {
		second.used = true
		time = time.plus(second.inUnit("s"))
	}
	return time, true
}

// dayInParts numbers the days of a log that has no year: by month and day, or by week and day of the week.
func (f *file) dayInParts() (Term, bool) {
	for _, pair := range []struct {
		long, short part
		days        float64
	}{{monthPart, dayPart, 31}, {weekPart, weekdayPart, 7}, {weekPart, dayPart, 31}} {
		long, short := f.find(pair.long), f.find(pair.short)
		if long == nil || short == nil || long == short {
			continue
		}
		long.used, short.used = true, true
		day := expression(long.Term, " * "+text.Number(pair.days)+" + ", short.Term)
		day.label = long.label + " and " + short.label
		day.values = zip(long.values, short.values, func(a, b float64) float64 { return a*pair.days + b })
		return day, true
	}
	return Term{}, false
}
