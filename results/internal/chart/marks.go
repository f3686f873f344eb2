package chart

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/plumbsim/plumb/results"
)

// A seriesDrawer draws one series.
type seriesDrawer struct {
	canvas draw.Canvas
	results.Series
	style
	x, y   func(float64) vg.Length // map values to positions
	alongX bool                    // bars and ranges lie along X
	rows   int                     // the number of the figure's rows
}

func (d seriesDrawer) draw() {
	if d.symbol == nil { // an unknown role
		d.style = styles[""]
	}
	switch d.Mark {
	case results.Line:
		d.drawLine()
	case results.Rules:
		d.drawRules()
	case results.Bars:
		d.drawBars()
	default:
		d.drawPoints()
	}
}

// valueAt returns values[i], or NaN if there is none.
func valueAt(values []float64, i int) float64 {
	if i < len(values) {
		return values[i]
	}
	return math.NaN()
}

// allFinite reports whether every list has a finite value at i.
func allFinite(i int, lists ...[]float64) bool {
	for _, values := range lists {
		if !finite(valueAt(values, i)) {
			return false
		}
	}
	return true
}

// eachFiniteRun calls use for each longest range of indexes [from, to) in which every list has finite values.
func eachFiniteRun(use func(from, to int), lists ...[]float64) {
	from := 0
	for i := 0; i <= len(lists[0]); i++ {
		if !allFinite(i, lists...) {
			if i > from {
				use(from, i)
			}
			from = i + 1
		}
	}
}

func (d seriesDrawer) point(x, y float64) vg.Point { return vg.Point{X: d.x(x), Y: d.y(y)} }

func corners(r vg.Rectangle) []vg.Point {
	return []vg.Point{r.Min, {X: r.Max.X, Y: r.Min.Y}, r.Max, {X: r.Min.X, Y: r.Max.Y}}
}

func box(x0, y0, x1, y1 vg.Length) []vg.Point {
	return corners(vg.Rectangle{Min: vg.Point{X: x0, Y: y0}, Max: vg.Point{X: x1, Y: y1}})
}

func (d seriesDrawer) drawLine() {
	eachFiniteRun(func(from, to int) {
		outline := make([]vg.Point, 2*(to-from))
		for i := from; i < to; i++ {
			outline[i-from] = d.point(d.X[i], d.Low[i])
			outline[len(outline)-1-i+from] = d.point(d.X[i], d.High[i])
		}
		d.canvas.FillPolygon(d.bandColor(), outline)
	}, d.X, d.Low, d.High)
	eachFiniteRun(func(from, to int) {
		var points []vg.Point
		for i := from; i < to; i++ {
			points = append(points, d.point(d.X[i], d.Y[i]))
		}
		d.canvas.StrokeLines(d.line(), points)
	}, d.X, d.Y)
}

// ruleSpans returns the stretches of the canvas that a rule crosses. A rule skips the names of rows.
func (d seriesDrawer) ruleSpans() (spans [][2]vg.Length) {
	switch {
	case d.rows > 0:
		for row := range d.rows {
			middle := d.y(float64(row))
			spans = append(spans, [2]vg.Length{middle - rowMarkHeight/2, middle + rowMarkHeight/2})
		}
		return spans
	case d.alongX:
		return [][2]vg.Length{{d.canvas.Min.Y, d.canvas.Max.Y}}
	}
	return [][2]vg.Length{{d.canvas.Min.X, d.canvas.Max.X}}
}

func (d seriesDrawer) drawRules() {
	values := d.Y
	if d.alongX {
		values = d.X
	}
	for _, span := range d.ruleSpans() {
		across := func(from, to float64) []vg.Point {
			if d.alongX {
				return box(d.x(from), span[0], d.x(to), span[1])
			}
			return box(span[0], d.y(from), span[1], d.y(to))
		}
		for i, value := range values {
			if allFinite(i, d.Low, d.High) {
				d.canvas.FillPolygon(d.bandColor(), across(d.Low[i], d.High[i]))
			}
			if finite(value) {
				ends := across(value, value)
				d.canvas.StrokeLines(d.line(), []vg.Point{ends[0], ends[2]})
			}
		}
	}
}

func (d seriesDrawer) drawBars() {
	var path vg.Path
	for i, y := range d.Y {
		var bar []vg.Point
		switch x, next := valueAt(d.X, i), valueAt(d.X, i+1); {
		case !finite(x) || !finite(y):
		case d.alongX:
			bar = box(d.x(0), d.y(y)-7, d.x(x), d.y(y)+7)
		case finite(next) && y != 0:
			bar = box(d.x(x)+0.5, d.y(0), d.x(next)-0.5, d.y(y))
		}
		if bar != nil {
			path.Move(bar[0])
			for _, corner := range bar[1:] {
				path.Line(corner)
			}
			path.Close()
		}
	}
	d.canvas.SetColor(d.barColor)
	if path != nil {
		d.canvas.Fill(path)
	}
	d.drawWhiskers(draw.LineStyle{Color: textColor, Width: 1})
}

// A series with manyPoints or more is drawn with smaller symbols.
const manyPoints = 25

func (d seriesDrawer) drawPoints() {
	symbol := draw.GlyphStyle{Color: d.color, Radius: d.radius, Shape: d.symbol}
	whisker := draw.LineStyle{Color: d.color, Width: 2}
	if len(d.X) >= manyPoints && d.rows == 0 {
		symbol.Radius = 0.55 * d.radius
		whisker.Width = 0.6
	}
	if d.Role == results.Expected { // the allowed range is a broad band behind the estimates
		whisker = draw.LineStyle{Color: d.bandColor(), Width: 16}
	}
	d.drawWhiskers(whisker)
	for i, x := range d.X {
		if allFinite(i, d.X, d.Y) {
			d.canvas.DrawGlyphNoClip(symbol, d.point(x, d.Y[i]))
		}
	}
}

func (d seriesDrawer) drawWhiskers(line draw.LineStyle) {
	var path vg.Path
	for i, x := range d.X {
		if !allFinite(i, d.X, d.Y, d.Low, d.High) {
			continue
		}
		from, to := d.point(x, d.Low[i]), d.point(x, d.High[i])
		halfCap := vg.Point{X: 4}
		if d.alongX {
			from, to = d.point(d.Low[i], d.Y[i]), d.point(d.High[i], d.Y[i])
			halfCap = vg.Point{Y: 5}
		}
		path.Move(from)
		path.Line(to)
		if line.Width >= 1 && line.Width <= 2 { // hairlines and broad bands have no caps
			for _, end := range []vg.Point{from, to} {
				path.Move(end.Sub(halfCap))
				path.Line(end.Add(halfCap))
			}
		}
	}
	d.canvas.SetLineStyle(line)
	if path != nil {
		d.canvas.Stroke(path)
	}
}

// drawSwatch draws a legend's entry as a small series of its own kind.
func drawSwatch(c draw.Canvas, e legendEntry, center vg.Point) {
	d := seriesDrawer{
		canvas: c,
		Series: results.Series{Mark: e.series.Mark, Role: e.series.Role},
		style:  styles[e.series.Role],
		// The swatch runs from -1 to 1 on each axis.
		x: func(x float64) vg.Length { return center.X + vg.Length(x)*swatchWidth/2 },
		y: func(y float64) vg.Length { return center.Y + vg.Length(y)*6 },
	}
	ends, middle := []float64{-1, 1}, []float64{0}
	isLine := d.Mark == results.Line || d.Mark == results.Rules
	switch {
	case isLine && e.isRange: // a band
		d.Mark = results.Line
		d.X = ends
		d.Low, d.High = []float64{-1, -1}, []float64{1, 1}
	case isLine:
		d.Mark = results.Line
		d.X, d.Y = ends, []float64{0, 0}
	case e.isRange: // a whisker without a symbol
		d.X, d.Y = middle, middle
		d.Low, d.High = ends[:1], ends[1:]
		d.alongX = true
		d.radius = 0
	case d.Mark == results.Bars:
		d.X, d.Y = ends, []float64{2}
		center.Y -= 6 // the bar rises from the bottom of the swatch
	default:
		d.X, d.Y = middle, middle
	}
	d.draw()
}
