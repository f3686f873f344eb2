package results

// A Figure is a chart as plain data. It holds a summary, and never more points than an eye can tell apart.
type Figure struct {
	// Name tells it from the stage's other figures, and is part of its file's name.
	Name  string
	Title string
	// Finding, if any, is the sentence of the stage's conclusion that the figure shows.
	Finding string
	// Caption says how to read it.
	Caption string
	Place   Place
	X, Y    Axis
	// Rows, if any, stand in for the Y axis. A series' Y is then the number of a
	// row, from 0 at the top, and its bars and ranges lie along X.
	Rows []Row
	// Series are drawn in order, so the last is on top.
	Series []Series
}

// A Place is where a figure stands in the report.
type Place string

// The places. By default a figure stands under its stage's finding.
const (
	Lead   Place = "lead"   // at the top, if its stage gives the answer
	Folded Place = "folded" // out of sight until the reader asks
)

// An Axis reaches as far as the series do.
type Axis struct {
	// Label includes the unit, if there is one.
	Label string
	Scale Scale
	// Zero makes it reach 0 too.
	Zero bool
}

// A Scale says how an axis writes its values.
type Scale string

// The scales. By default values are plain numbers.
const (
	Whole   Scale = "whole"   // with no marks between whole numbers
	Percent Scale = "percent" // 1 is 100%
	Day     Scale = "day"     // minutes from midnight
	Week    Scale = "week"    // minutes from the start of Monday
)

// A Row is one named line of a figure.
type Row struct {
	Name string
	// Value is its number in words.
	Value string
}

// A Series is values that are drawn alike. One that is not finite leaves a gap.
type Series struct {
	Mark Mark
	Role Role
	// Label and RangeLabel name the marks and their ranges in the legend, unless they are empty.
	Label, RangeLabel string
	X, Y              []float64
	// Low and High, if any, give each value a range: a band for a line or a rule, and otherwise a whisker.
	Low, High []float64
}

// A Mark is the way in which a series is drawn.
type Mark string

// The marks.
const (
	Line   Mark = "line" // which takes a step where X repeats
	Points Mark = "points"
	Bars   Mark = "bars"  // from 0. Upright ones are a histogram, and X has their edges, one more than Y
	Rules  Mark = "rules" // right across the figure, at each X or else at each Y
)

// A Role is what a series means. Each has a color, a dash and a symbol of its own.
type Role string

// The roles. By default a series is what was estimated.
const (
	Observed Role = "observed" // or whatever else is the background to an estimate
	Expected Role = "expected" // what to hold it against
	Notable  Role = "notable"
)
