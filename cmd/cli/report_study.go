package cli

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

// Bounds on a study's figures. Up to namedCases get a row each, and more are numbered along an axis.
const (
	namedCases   = 12
	drawnCases   = 400
	drawnFigures = 8
)

// drawStudy shows what checks expected of a study, and then what it recorded.
// It cannot be stored as a stage's figures are, since a check can change alone.
func drawStudy(r *pipeline.Result, checks []pipeline.CheckReport) (figures []results.Figure, err error) {
	for _, c := range checks {
		c.Items = slices.DeleteFunc(slices.Clone(c.Items), func(item pipeline.CheckItem) bool { return item.Distance == nil || item.Tolerance == nil })
		if len(c.Items) > 0 && len(figures) < drawnFigures {
			figures = append(figures, drawCheck(c))
		}
	}
	cases, total, err := r.Head("cases", drawnCases)
	if err != nil {
		return nil, err
	}
	// The columns are case, the settings, failed, and five for each recorded name.
	columns, checked := cases.Columns(), len(figures)
	failed := slices.Index(cases.Names(), "failed")
	for recorded := range slices.Chunk(columns[failed+1:min(len(columns), failed+1+5*drawnFigures)], 5) {
		f := drawRecorded(columns[1:failed], recorded[0], recorded[1])
		if total > cases.Len() {
			f.Caption += " It shows the first " + text.Int(cases.Len()) + " of " + text.Count(total, "case") + "."
		}
		figures = append(figures, f)
	}
	for i := range figures {
		if i == 0 {
			figures[i].Place = results.Lead
		} else if i >= max(2, checked) {
			figures[i].Place = results.Folded
		}
	}
	return figures, nil
}

func addPoint(s *results.Series, x, y float64, ends ...float64) {
	s.X, s.Y = append(s.X, x), append(s.Y, y)
	if len(ends) == 2 {
		s.Low, s.High = append(s.Low, ends[0]), append(s.High, ends[1])
	}
}

func drawCheck(c pipeline.CheckReport) results.Figure {
	f := results.Figure{Name: "check-" + c.Name, Title: "Found against expected, in the check " + c.Name, Series: []results.Series{
		{Mark: results.Points, Role: results.Expected, Label: "expected", RangeLabel: "allowed"},
		{Mark: results.Points, Label: "found"}, {Mark: results.Points, Role: results.Notable, Label: "found, and too far off"},
	}}
	series := func(item pipeline.CheckItem) *results.Series {
		return &f.Series[map[bool]int{true: 1, false: 2}[item.OK]]
	}
	if len(c.Items) <= namedCases {
		f.X.Label = "value"
		for i, item := range c.Items {
			digits := max(*item.Tolerance/5, 1e-6*math.Abs(*item.Expected))
			f.Rows = append(f.Rows, results.Row{Name: cmp.Or(item.Label, c.Name), Value: text.Round(*item.Actual, digits) + " against " + text.Round(*item.Expected, digits)})
			addPoint(&f.Series[0], *item.Expected, float64(i), *item.Expected-*item.Tolerance, *item.Expected+*item.Tolerance)
			addPoint(series(item), *item.Actual, float64(i))
		}
		return f
	}
	// So many items seldom share a scale.
	const farthest = 5
	f.X, f.Y = results.Axis{Label: "item of the check", Scale: results.Whole}, results.Axis{Label: "found less expected, as a share of what is allowed", Scale: results.Percent}
	f.Caption = "Points inside the band hold. One beyond 500% is drawn there."
	f.Series[0] = results.Series{Mark: results.Rules, Role: results.Expected, Label: "expected", RangeLabel: "allowed", Y: []float64{0}, Low: []float64{-1}, High: []float64{1}}
	step := (len(c.Items) + drawnCases - 1) / drawnCases
	for i, item := range c.Items {
		if i%step == 0 || !item.OK && len(f.Series[2].X) < drawnCases {
			addPoint(series(item), float64(i+1), min(max(stat.Ratio(*item.Actual-*item.Expected, *item.Tolerance), -farthest), farthest))
		}
	}
	if step > 1 {
		f.Caption += " Of those that hold, one in " + text.Int(step) + " is shown."
	}
	return f
}

func drawRecorded(settings []results.Column, means, errors results.Column) results.Figure {
	f := results.Figure{
		Name: means.Name(), Title: "The mean of " + means.Name() + " in each case",
		X: results.Axis{Label: means.Name()}, Series: []results.Series{{Mark: results.Points, Label: "mean", RangeLabel: "95% interval"}},
	}
	// A setting that all cases share tells none apart.
	varying := slices.DeleteFunc(slices.Clone(settings), func(c results.Column) bool {
		for i := range c.Len() {
			if c.Text(i) != c.Text(0) {
				return false
			}
		}
		return c.Len() > 1
	})
	for i := range means.Len() {
		mean, half := means.Float(i), stat.Critical(0.95, math.Inf(1))*errors.Float(i)
		if half > 0 {
			f.Caption = "The intervals allow for the limited number of repeats."
		}
		if means.Len() > namedCases {
			f.X, f.Y = results.Axis{Label: "case", Scale: results.Whole}, results.Axis{Label: means.Name()}
			addPoint(&f.Series[0], float64(i+1), mean, mean-half, mean+half)
			continue
		}
		var words []string
		for _, c := range varying {
			if c.Kind() == results.Number {
				words = append(words, c.Name()+" "+text.Number(c.Float(i)))
			} else {
				words = append(words, c.Name()+" "+c.Text(i))
			}
		}
		f.Rows = append(f.Rows, results.Row{Name: cmp.Or(strings.Join(words, ", "), "case "+text.Int(i+1)), Value: text.Estimate(mean, errors.Float(i))})
		addPoint(&f.Series[0], mean, float64(i), mean-half, mean+half)
	}
	return f
}
