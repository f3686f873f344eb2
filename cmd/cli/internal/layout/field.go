package layout

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/results"
)

// A file is the columns of a log, as far as they have no role yet.
type file struct {
	fields []*field
	// sources numbers the file or sheet of each row. It is nil if there is only one.
	sources []float64
}

// A field is a column of the file. Its term reads it as the kind that its cells have.
type field struct {
	Term
	cells results.Column
	// used says that it has been taken for something, and is no candidate for anything else.
	used bool
}

func newFile(rows *results.Table) *file {
	f := &file{}
	for _, cells := range rows.Columns() {
		if cells.Name() != Source {
			f.fields = append(f.fields, newField(cells))
		} else if sources := cells.Floats(); extent(sources) > 0 {
			f.sources = sources
		}
	}
	return f
}

func newField(cells results.Column) *field {
	f := &field{cells: cells}
	f.label, f.words = fmt.Sprintf("%q", cells.Name()), Words(cells.Name())
	f.Term = f.as(Column{Kind: cells.Kind()}, cells.Floats())
	return f
}

// unused returns the fields that have not been taken for anything.
func (f *file) unused() []*field {
	return slices.DeleteFunc(slices.Clone(f.fields), func(field *field) bool { return field.used })
}

// as returns the term that reads the field in another way.
func (f *field) as(column Column, values []float64) Term {
	column.From = []string{f.cells.Name()}
	return Term{parts: []any{&column}, label: f.label, words: f.words, values: values}
}

func (f *field) numeric() bool {
	return f.cells.Kind() == results.Integer || f.cells.Kind() == results.Number
}

// whole reports whether the field holds whole numbers that all lie in a range.
func (f *field) whole(least, greatest float64) bool {
	return f.numeric() && share(f.values, func(x float64) bool { return isWhole(x) && least <= x && x <= greatest }) == 1
}

// serial reports whether the field only numbers the rows.
func (f *field) serial() bool {
	return f.cells.Kind() == results.Integer && f.cells.Len() > 3 && mostly(steps(f.values), func(step float64) bool { return step == 1 })
}

// inUnit reads plain numbers as durations.
func (f *field) inUnit(unit string) Term {
	minutes := apply(f.values, func(x float64) float64 { return clock.Convert(x, unit, clock.Minute) })
	return f.as(Column{Kind: results.Duration, Unit: unit}, minutes)
}

// parse reads the text of the cells, and reports whether most of it can be.
func (f *field) parse(read func(cell string) (float64, bool)) ([]float64, bool) {
	const hopeless = 50 // cells that cannot be read, before one that can
	rows := f.cells.Len()
	values := slices.Repeat([]float64{math.NaN()}, rows)
	good, bad := 0, 0
	for row := 0; row < rows && float64(bad) <= (1-most)*float64(rows) && (good > 0 || bad < hopeless); row++ {
		if f.cells.IsNull(row) {
			continue
		}
		if x, ok := read(f.cells.Text(row)); ok {
			values[row] = x
			good++
		} else {
			bad++
		}
	}
	return values, good > 0 && float64(good) >= most*float64(good+bad)
}

// asClock reads text such as 7:30 and 90s. The unit is that of the last field in 7:30.
func (f *field) asClock(unit string) (Term, bool) {
	if f.cells.Kind() != results.String {
		return f.Term, f.cells.Kind() == results.Duration
	}
	column := Column{Kind: results.Duration}
	values, ok := f.parse(func(cell string) (float64, bool) {
		minutes, err := clock.ParseDuration(cell)
		if strings.Count(cell, ":") == 1 {
			column.Unit = unit
			minutes = clock.Convert(minutes, unit, clock.Minute)
		}
		return minutes, err == nil
	})
	for _, layout := range clockLayouts {
		if !ok {
			format, _ := clock.NewDurationFormat(layout) // which are all valid
			column = Column{Kind: results.Duration, Format: layout}
			values, ok = f.parse(format.Parse)
		}
	}
	return f.as(column, values), ok
}

// clockLayouts lists other ways to write a time of day or a duration, and the start of an interval such as 08:00-08:30.
var clockLayouts = []string{"%H.%M.%S", "%H.%M", "%H:%M - %*", "%H:%M – %*", "%H:%M:%S - %*", "%Hh%M", "%M分%S秒", "%H时%M分%S秒"}

// asNumber reads numbers, also those that were taken for text because of their leading zeros.
func (f *field) asNumber() (Term, bool) {
	if f.cells.Kind() != results.String {
		return f.Term, f.numeric()
	}
	values, ok := f.parse(func(cell string) (float64, bool) {
		n, err := strconv.Atoi(cell)
		return float64(n), err == nil
	})
	return f.as(Column{Kind: results.Number}, values), ok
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

// punctuated lists the layouts of other time stamps that ingest takes for text. They have no one length.
var punctuated = []string{
	"%d-%m-%Y %H.%M", "%m-%d-%Y %H.%M", "%d/%m/%Y %H.%M", "%d.%m.%Y %H.%M", "%Y-%m-%d %H.%M",
	"%d-%m-%Y %H.%M.%S", "%d/%m/%Y %H.%M.%S", "%d.%m.%Y %H.%M.%S", "%Y-%m-%d %H.%M.%S",
	"%Y年%m月%d日 %H:%M:%S", "%Y年%m月%d日 %H:%M", "%Y年%m月%d日",
}

// asStamp reads dates or time stamps. Of several layouts that fit, it takes the one that spans least.
func (f *field) asStamp() (Term, bool) {
	if f.cells.Kind() == results.Datetime {
		return f.Term, true
	}
	lengths := make([]float64, min(f.cells.Len(), 1000))
	for row := range lengths {
		lengths[row] = float64(len(f.cells.Text(row)))
	}
	length := median(positive(lengths))
	// Six digits are too often something else, and so is a number that is called one.
	if math.IsNaN(length) || f.named(otherWords) || length == 6 && !f.named(dayWords, arrivalWords, startWords, endWords) {
		return Term{}, false
	}
	var fits []Term
	for _, layout := range slices.Concat(packed[int(length)], punctuated) {
		format, _ := clock.NewFormat(layout) // which are all valid
		minutes, ok := f.parse(func(cell string) (float64, bool) {
			stamp, ok := format.Parse(cell)
			return float64(stamp.Microseconds) / 60e6, ok
		})
		if ok && mostly(minutes, between(0, 100*365*clock.Day)) {
			fits = append(fits, f.as(Column{Kind: results.Datetime, Format: layout}, minutes))
		}
	}
	if fits == nil {
		return Term{}, false
	}
	slices.SortStableFunc(fits, func(a, b Term) int { return cmp.Compare(extent(a.values), extent(b.values)) })
	// Days that follow each other in one layout are years apart in another, and that settles it.
	if len(fits) > 1 && extent(fits[1].values) <= 10*extent(fits[0].values) {
		fits[0].doubt = "The dates are read as " + fits[0].Lone().Format + ", but " + fits[1].Lone().Format + " reads them too."
	}
	return fits[0], true
}

// A grouping divides the rows by the value of a field.
type grouping struct {
	values []string
	rows   [][]int // of each value, in the order of the file
}

// group returns the field's values in the order in which they first come. It gives up, and reports false, at more than limit.
func (f *field) group(limit int) (grouping, bool) {
	var g grouping
	places := map[string]int{}
	for row := range f.cells.Len() {
		if f.cells.IsNull(row) {
			continue
		}
		value := f.cells.Text(row)
		place, seen := places[value]
		if !seen {
			place = len(g.values)
			places[value] = place
			g.values, g.rows = append(g.values, value), append(g.rows, nil)
		}
		if len(g.values) > limit {
			return grouping{}, false
		}
		g.rows[place] = append(g.rows[place], row)
	}
	return g, len(g.values) > 0
}

// categorical reports whether the field's kind suits labels.
func (f *field) categorical() bool {
	return slices.Contains([]results.Kind{results.String, results.Integer, results.Bool}, f.cells.Kind())
}

// literal returns one of the field's values as HCL.
func (f *field) literal(value string) string {
	if f.cells.Kind() == results.String {
		return Quote(value)
	}
	return value
}
