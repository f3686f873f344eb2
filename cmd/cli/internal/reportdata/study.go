package reportdata

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

// Limits on a study's figures.
const (
	maxNamedCases = 12  // up to this many cases or items get a named row each; more are numbered along an axis
	maxDrawnCases = 400 // in one figure
	maxFigures    = 8   // of checks, and as many again of recorded values
)

// drawStudy draws what the checks expected of a study, and then what the study recorded.
// These figures cannot be cached as a stage's are, since a check can change while the study does not.
func drawStudy(r *pipeline.Result, checks []pipeline.CheckReport) ([]results.Figure, error) {
	checkFigures := drawChecks(checks)
	recordFigures, err := drawRecords(r)
	if err != nil {
		return nil, err
	}
	figures := slices.Concat(checkFigures, recordFigures)
	for i := range figures {
		if i == 0 {
			figures[i].Place = results.Lead
		} else if i >= max(2, len(checkFigures)) {
			figures[i].Place = results.Folded
		}
	}
	return figures, nil
}

// drawChecks draws each check that compares numbers within a tolerance.
func drawChecks(checks []pipeline.CheckReport) []results.Figure {
	var figures []results.Figure
	for _, c := range checks {
		c.Items = slices.DeleteFunc(slices.Clone(c.Items), func(item pipeline.CheckItem) bool {
			return item.Distance == nil || item.Tolerance == nil
		})
		if len(c.Items) > 0 && len(figures) < maxFigures {
			figures = append(figures, drawCheck(c))
		}
	}
	return figures
}

// The series in the figure of a check.
const (
	expectedSeries = iota
	passedSeries
	failedSeries
)

func seriesOf(item pipeline.CheckItem) int {
	if item.OK {
		return passedSeries
	}
	return failedSeries
}

func drawCheck(c pipeline.CheckReport) results.Figure {
	f := results.Figure{
		Name:  "check-" + c.Name,
		Title: "Found against expected, in the check " + c.Name,
		Series: []results.Series{
			expectedSeries: {Mark: results.Points, Role: results.Expected, Label: "expected", RangeLabel: "allowed"},
			passedSeries:   {Mark: results.Points, Label: "found"},
			failedSeries:   {Mark: results.Points, Role: results.Notable, Label: "found, and too far off"},
		},
	}
	if len(c.Items) <= maxNamedCases {
		plotItemValues(&f, c)
	} else {
		plotItemDeviations(&f, c.Items)
	}
	return f
}

// plotItemValues gives each item of a check a row, with the value found and the range allowed.
func plotItemValues(f *results.Figure, c pipeline.CheckReport) {
	f.X.Label = "value"
	for i, item := range c.Items {
		actual, expected, tolerance := *item.Actual, *item.Expected, *item.Tolerance
		precision := max(tolerance/5, 1e-6*math.Abs(expected))
		f.Rows = append(f.Rows, results.Row{
			Name:  cmp.Or(item.Label, c.Name),
			Value: text.Round(actual, precision) + " against " + text.Round(expected, precision),
		})
		addPoint(&f.Series[expectedSeries], expected, float64(i))
		addRange(&f.Series[expectedSeries], expected, tolerance)
		addPoint(&f.Series[seriesOf(item)], actual, float64(i))
	}
}

// plotItemDeviations plots (actual - expected) / tolerance for each item, since many items seldom share a scale.
func plotItemDeviations(f *results.Figure, items []pipeline.CheckItem) {
	const maxDeviation = 5
	f.X = results.Axis{Label: "item of the check", Scale: results.Whole}
	f.Y = results.Axis{Label: "found minus expected, as a share of what is allowed", Scale: results.Percent}
	f.Caption = "Points inside the band hold. A point beyond 500% is drawn at 500%."
	band := &f.Series[expectedSeries]
	band.Mark = results.Rules
	band.Y = []float64{0}
	addRange(band, 0, 1)

	step := (len(items) + maxDrawnCases - 1) / maxDrawnCases
	for i, item := range items {
		showsFailure := !item.OK && len(f.Series[failedSeries].X) < maxDrawnCases
		if i%step == 0 || showsFailure {
			deviation := stat.Ratio(*item.Actual-*item.Expected, *item.Tolerance)
			addPoint(&f.Series[seriesOf(item)], float64(i+1), min(max(deviation, -maxDeviation), maxDeviation))
		}
	}
	if step > 1 {
		f.Caption += " Of the items that hold, one in " + text.Int(step) + " is shown."
	}
}

// drawRecords draws a figure for each name that a study records.
func drawRecords(r *pipeline.Result) ([]results.Figure, error) {
	cases, total, err := r.Head("cases", maxDrawnCases)
	if err != nil {
		return nil, err
	}
	// The columns are "case", the settings, "failed", and then five for each recorded name,
	// of which the first two are the mean and its standard error.
	const columnsPerRecord = 5
	columns := cases.Columns()
	failed := slices.Index(cases.Names(), "failed")
	settings, records := columns[1:failed], columns[failed+1:]
	records = records[:min(len(records), columnsPerRecord*maxFigures)]

	var figures []results.Figure
	for record := range slices.Chunk(records, columnsPerRecord) {
		f := drawMeans(settings, record[0], record[1])
		if total > cases.Len() {
			f.Caption += " It shows the first " + text.Int(cases.Len()) + " of " + text.Count(total, "case") + "."
		}
		figures = append(figures, f)
	}
	return figures, nil
}

// drawMeans draws the mean of one recorded name in each case, with its 95% normal interval.
func drawMeans(settings []results.Column, means, standardErrors results.Column) results.Figure {
	f := results.Figure{
		Name:   means.Name(),
		Title:  "The mean of " + means.Name() + " in each case",
		X:      results.Axis{Label: means.Name()},
		Series: []results.Series{{Mark: results.Points, Label: "mean", RangeLabel: "95% interval"}},
	}
	numbered := means.Len() > maxNamedCases
	if numbered {
		f.X = results.Axis{Label: "case", Scale: results.Whole}
		f.Y = results.Axis{Label: means.Name()}
	}
	varying := slices.DeleteFunc(slices.Clone(settings), isShared)
	for i := range means.Len() {
		mean, se := means.Float(i), standardErrors.Float(i)
		if numbered {
			addPoint(&f.Series[0], float64(i+1), mean)
		} else {
			addPoint(&f.Series[0], mean, float64(i))
			f.Rows = append(f.Rows, results.Row{Name: caseName(varying, i), Value: text.Estimate(mean, se)})
		}
		halfWidth := stat.Critical(0.95, math.Inf(1)) * se
		addRange(&f.Series[0], mean, halfWidth)
		if halfWidth > 0 {
			f.Caption = "The intervals allow for the limited number of repeats."
		}
	}
	return f
}

// isShared reports whether a setting is the same in all of several cases, and so tells none of them apart.
func isShared(setting results.Column) bool {
	for i := range setting.Len() {
		if setting.Text(i) != setting.Text(0) {
			return false
		}
	}
	return setting.Len() > 1
}

// caseName names the case in a row by its settings, or by its number if there are none.
func caseName(settings []results.Column, row int) string {
	var pairs []string
	for _, setting := range settings {
		value := setting.Text(row)
		if setting.Kind() == results.Number {
			value = text.Number(setting.Float(row))
		}
		pairs = append(pairs, setting.Name()+" "+value)
	}
	return cmp.Or(strings.Join(pairs, ", "), "case "+text.Int(row+1))
}

func addPoint(s *results.Series, x, y float64) {
	s.X = append(s.X, x)
	s.Y = append(s.Y, y)
}

// addRange gives the last point of a series the range center ± halfWidth.
func addRange(s *results.Series, center, halfWidth float64) {
	s.Low = append(s.Low, center-halfWidth)
	s.High = append(s.High, center+halfWidth)
}
