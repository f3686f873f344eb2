package results

// A Figure is a chart as plain data. It holds a summary, and never more points than an eye can tell apart.
type Figure struct {
	// Name is unique among the stage's figures, and is part of the name of the figure's file.
	Name  string
	Title string
	// Finding, if any, is the sentence of the stage's conclusion that the figure shows.
	Finding string
	// Caption says how to read the figure.
	Caption string
	Place   Place
	X, Y    Axis
	// Rows, if any, replace the Y axis. A series' Y is then the number of a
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

// An Axis describes one axis of a figure. Its range is that of the series.
type Axis struct {
	// Label includes the unit, if there is one.
	Label string
	Scale Scale
	// Zero extends the range to include 0.
	Zero bool
}

// A Scale says how an axis writes its values.
type Scale string

// The scales. By default values are plain numbers.
const (
	Whole   Scale = "whole"   // with no ticks between whole numbers
	Percent Scale = "percent" // 1 is 100%
	Day     Scale = "day"     // minutes from midnight
	Week    Scale = "week"    // minutes from the start of Monday
)

// A Row is one named line of a figure.
type Row struct {
	Name string
	// Value is the row's number, formatted for display.
	Value string
}

// A Series is values that are drawn alike. A value that is not finite leaves a gap.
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
	Line   Mark = "line" // takes a step where X repeats
	Points Mark = "points"
	Bars   Mark = "bars"  // from 0. Vertical bars are a histogram: X has their edges, one more than Y
	Rules  Mark = "rules" // lines across the whole figure, at each X or else at each Y
)

// A Role is what a series means. Each role has a color, a dash and a symbol of its own.
type Role string

// The roles. By default a series is what was estimated.
const (
	Observed Role = "observed" // data, or any other background to an estimate
	Expected Role = "expected" // a reference to compare the estimate with
	Notable  Role = "notable"  // values that need attention
)
