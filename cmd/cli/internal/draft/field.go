package draft

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/results"
)

// A field is a column of the file, and one way to read it.
type field struct {
	results.Column
	words string
	// The arguments that declare it.
	kind         results.Kind
	format, unit string
	// values are as it would be read, with NaN for none.
	values []float64
	// doubt, if not empty, says what the reading has to assume.
	doubt string
}

func newField(c results.Column) field {
	return field{Column: c, words: wordsOf(c.Name()), kind: c.Kind(), values: c.Floats()}
}

func (f field) named(words ...*regexp.Regexp) bool {
	return slices.ContainsFunc(words, func(w *regexp.Regexp) bool { return w.MatchString(f.words) })
}

func (f field) numeric() bool { return f.Kind() == results.Integer || f.Kind() == results.Number }

// declare returns the field's entry in columns.
func (f field) declare(name string) string {
	entry := name + " = { from = " + quote(f.Name()) + ", type = " + quote(string(f.kind))
	if f.format != "" {
		entry += ", format = " + quote(f.format)
	}
	if f.unit != "" {
		entry += ", unit = " + quote(f.unit)
	}
	return entry + " }"
}

// inUnit reads plain numbers as durations.
func (f field) inUnit(unit string) field {
	f.kind, f.unit, f.values = results.Duration, unit, f.Floats()
	for i, x := range f.values {
		f.values[i] = clock.Convert(x, unit, clock.Minute)
	}
	return f
}

// parsed reads the cells' text, and reports whether most of it can be.
func (f field) parsed(kind results.Kind, parse func(string) (float64, bool)) (field, bool) {
	f.kind, f.values = kind, slices.Repeat([]float64{math.NaN()}, f.Len())
	good, bad := 0, 0
	for row := 0; row < f.Len() && float64(bad) <= (1-most)*float64(f.Len()); row++ {
		if f.IsNull(row) {
			continue
		}
		if x, ok := parse(f.Text(row)); ok {
			f.values[row], good = x, good+1
		} else {
			bad++
		}
	}
	return f, good > 0 && float64(good) >= most*float64(good+bad)
}

// asClock reads text such as 7:30 and 90s. The unit is that of the last field in 7:30.
func (f field) asClock(unit string) (field, bool) {
	if f.Kind() != results.String {
		return f, f.Kind() == results.Duration
	}
	return f.parsed(results.Duration, func(cell string) (float64, bool) {
		minutes, err := clock.ParseDuration(cell)
		if strings.Count(cell, ":") == 1 {
			minutes = clock.Convert(minutes, unit, clock.Minute)
		}
		return minutes, err == nil
	})
}

// packed lists the layouts of time stamps that ingest takes for numbers or text, by their length.
var packed = map[int][]string{
	6:  {"%y%m%d", "%d%m%y", "%m%d%y"},
	8:  {"%Y%m%d", "%d%m%Y", "%m%d%Y"},
	12: {"%Y%m%d%H%M", "%y%m%d%H%M%S"},
	13: {"%Y%m%d %H%M"},
	14: {"%Y%m%d%H%M%S", "%Y%m%d %H:%M"},
	15: {"%Y%m%d %H%M%S", "%Y%m%dT%H%M%S", "%Y%m%d_%H%M%S", "%y%m%d %H:%M:%S"},
	17: {"%Y%m%d %H:%M:%S"},
	18: {"%d%b%Y:%H:%M:%S"},
	26: {"%d/%b/%Y:%H:%M:%S %z"},
}

// asStamp reads dates or time stamps. Of several layouts that fit, it takes the one that spans least.
func (f field) asStamp() (field, bool) {
	if f.Kind() == results.Datetime {
		return f, true
	}
	lengths := make([]float64, f.Len())
	for row := range lengths {
		lengths[row] = float64(len(f.Text(row)))
	}
	length := median(positive(lengths))
	// Six digits are too often something else.
	if math.IsNaN(length) || length == 6 && !f.named(dayWords, arrivalWords, startWords, endWords) {
		return f, false
	}
	var fits []field
	for _, f.format = range packed[int(length)] {
		format, err := clock.NewFormat(f.format)
		read, ok := f.parsed(results.Datetime, func(cell string) (float64, bool) {
			stamp, ok := format.Parse(cell)
			return float64(stamp.Microseconds) / 60e6, ok
		})
		if err == nil && ok && mostly(read.values, between(0, 100*365*clock.Day)) {
			fits = append(fits, read)
		}
	}
	if fits == nil {
		return f, false
	}
	slices.SortStableFunc(fits, func(a, b field) int { return cmp.Compare(extent(a.values), extent(b.values)) })
	if len(fits) > 1 {
		fits[0].doubt = "The dates are read as " + fits[0].format + ", which spans the least time, but " + fits[1].format + " reads them too."
	}
	return fits[0], true
}
