package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/plumbsim/plumb/results"
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 255}
}

var (
	paper, ink, muted, faint = rgb(0xffffff), rgb(0x1c2733), rgb(0x55616e), rgb(0xaab3bc)

	gridLine = draw.LineStyle{Color: rgb(0xe6eaee), Width: 1}
)

// A style is the look of a role.
type style struct {
	color  color.NRGBA
	solid  color.NRGBA // of bars
	width  vg.Length
	dashes []vg.Length
	symbol draw.GlyphDrawer
	radius vg.Length
}

// styles has gray and colors of Okabe and Ito's palette. Dashes and symbols tell them apart without color.
var styles = map[results.Role]style{
	"":               {rgb(0x0072b2), rgb(0x0072b2), 2, nil, draw.CircleGlyph{}, 4.5},
	results.Observed: {rgb(0x6b7682), rgb(0xbcc5cd), 0.8, nil, ring{}, 4},
	results.Expected: {rgb(0x009e73), rgb(0x009e73), 1.5, []vg.Length{6, 4}, draw.PyramidGlyph{}, 5},
	results.Notable:  {rgb(0xd55e00), rgb(0xd55e00), 1.5, []vg.Length{1.5, 3}, draw.BoxGlyph{}, 5},
}

// A ring is an open circle, bolder than gonum's.
type ring struct{}

func (ring) DrawGlyph(c *draw.Canvas, s draw.GlyphStyle, at vg.Point) {
	var circle vg.Path
	circle.Move(at.Add(vg.Point{X: s.Radius}))
	circle.Arc(at, s.Radius, 0, 2*math.Pi)
	c.SetLineStyle(draw.LineStyle{Color: s.Color, Width: max(1, s.Radius/2.5)})
	c.Stroke(circle)
}

func (s style) line() draw.LineStyle {
	return draw.LineStyle{Color: s.color, Width: s.width, Dashes: s.dashes}
}

// tint is the color of a band.
func (s style) tint() color.Color { return color.NRGBA{s.color.R, s.color.G, s.color.B, 48} }

// A pen draws one series.
type pen struct {
	canvas draw.Canvas
	results.Series
	style
	x, y   func(float64) vg.Length
	alongX bool
	rows   int
}

func (p pen) draw() {
	if p.symbol == nil {
		p.style = styles[""]
	}
	switch p.Mark {
	case results.Line:
		p.drawLine()
	case results.Rules:
		p.drawRules()
	case results.Bars:
		p.drawBars()
	default:
		p.drawPoints()
	}
}

// at returns values[i], or NaN if there is none.
func at(values []float64, i int) float64 {
	if i < len(values) {
		return values[i]
	}
	return math.NaN()
}

// has reports whether all the lists have a value at i.
func has(i int, lists ...[]float64) bool {
	for _, values := range lists {
		if !finite(at(values, i)) {
			return false
		}
	}
	return true
}

// runs calls use for each stretch in which all the lists have values.
func runs(use func(from, to int), lists ...[]float64) {
	for from, i := 0, 0; i <= len(lists[0]); i++ {
		if !has(i, lists...) {
			if i > from {
				use(from, i)
			}
			from = i + 1
		}
	}
}

func (p pen) point(x, y float64) vg.Point { return vg.Point{X: p.x(x), Y: p.y(y)} }

func corners(r vg.Rectangle) []vg.Point {
	return []vg.Point{r.Min, {X: r.Max.X, Y: r.Min.Y}, r.Max, {X: r.Min.X, Y: r.Max.Y}}
}

func box(x0, y0, x1, y1 vg.Length) []vg.Point {
	return corners(vg.Rectangle{Min: vg.Point{X: x0, Y: y0}, Max: vg.Point{X: x1, Y: y1}})
}

func (p pen) drawLine() {
	runs(func(from, to int) {
		outline := make([]vg.Point, 2*(to-from))
		for i := from; i < to; i++ {
			outline[i-from], outline[len(outline)-1-i+from] = p.point(p.X[i], p.Low[i]), p.point(p.X[i], p.High[i])
		}
		p.canvas.FillPolygon(p.tint(), outline)
	}, p.X, p.Low, p.High)
	runs(func(from, to int) {
		var points []vg.Point
		for i := from; i < to; i++ {
			points = append(points, p.point(p.X[i], p.Y[i]))
		}
		p.canvas.StrokeLines(p.line(), points)
	}, p.X, p.Y)
}

func (p pen) drawRules() {
	values, spans := p.Y, [][2]vg.Length{{p.canvas.Min.X, p.canvas.Max.X}}
	if p.alongX {
		values, spans = p.X, [][2]vg.Length{{p.canvas.Min.Y, p.canvas.Max.Y}}
	}
	if p.rows > 0 { // it passes behind their names
		spans = nil
		for row := range p.rows {
			spans = append(spans, [2]vg.Length{p.y(float64(row)) - strip/2, p.y(float64(row)) + strip/2})
		}
	}
	for _, span := range spans {
		across := func(from, to float64) []vg.Point {
			if p.alongX {
				return box(p.x(from), span[0], p.x(to), span[1])
			}
			return box(span[0], p.y(from), span[1], p.y(to))
		}
		for i, value := range values {
			if has(i, p.Low, p.High) {
				p.canvas.FillPolygon(p.tint(), across(p.Low[i], p.High[i]))
			}
			if ends := across(value, value); finite(value) {
				p.canvas.StrokeLines(p.line(), []vg.Point{ends[0], ends[2]})
			}
		}
	}
}

func (p pen) drawBars() {
	var path vg.Path
	for i, y := range p.Y {
		var bar []vg.Point
		switch x, next := at(p.X, i), at(p.X, i+1); {
		case !finite(x) || !finite(y):
		case p.alongX:
			bar = box(p.x(0), p.y(y)-7, p.x(x), p.y(y)+7)
		case finite(next) && y != 0:
			bar = box(p.x(x)+0.5, p.y(0), p.x(next)-0.5, p.y(y))
		}
		if bar != nil {
			path.Move(bar[0])
			for _, corner := range bar[1:] {
				path.Line(corner)
			}
			path.Close()
		}
	}
	p.canvas.SetColor(p.solid)
	if path != nil {
		p.canvas.Fill(path)
	}
	p.drawWhiskers(draw.LineStyle{Color: ink, Width: 1})
}

// crowd is the number of points from which they are drawn smaller.
const crowd = 25

func (p pen) drawPoints() {
	symbol, whisker := draw.GlyphStyle{Color: p.color, Radius: p.radius, Shape: p.symbol}, draw.LineStyle{Color: p.color, Width: 2}
	if len(p.X) >= crowd && p.rows == 0 {
		symbol.Radius, whisker.Width = 0.55*p.radius, 0.6
	}
	if p.Role == results.Expected { // its range is what is allowed, and lies behind what was found
		whisker = draw.LineStyle{Color: p.tint(), Width: 16}
	}
	p.drawWhiskers(whisker)
	for i, x := range p.X {
		if has(i, p.X, p.Y) {
			p.canvas.DrawGlyphNoClip(symbol, p.point(x, p.Y[i]))
		}
	}
}

func (p pen) drawWhiskers(line draw.LineStyle) {
	var path vg.Path
	for i, x := range p.X {
		if !has(i, p.X, p.Y, p.Low, p.High) {
			continue
		}
		from, to, serif := p.point(x, p.Low[i]), p.point(x, p.High[i]), vg.Point{X: 4}
		if p.alongX {
			from, to, serif = p.point(p.Low[i], p.Y[i]), p.point(p.High[i], p.Y[i]), vg.Point{Y: 5}
		}
		path.Move(from)
		path.Line(to)
		if line.Width >= 1 && line.Width <= 2 {
			for _, end := range []vg.Point{from, to} {
				path.Move(end.Sub(serif))
				path.Line(end.Add(serif))
			}
		}
	}
	p.canvas.SetLineStyle(line)
	if path != nil {
		p.canvas.Stroke(path)
	}
}

// drawSwatch draws a legend's entry as a small series of its own kind.
func drawSwatch(c draw.Canvas, e entry, center vg.Point) {
	p := pen{canvas: c, Series: results.Series{Mark: e.series.Mark, Role: e.series.Role}, style: styles[e.series.Role]}
	p.x = func(x float64) vg.Length { return center.X + vg.Length(x)*swatch/2 }
	p.y = func(y float64) vg.Length { return center.Y + vg.Length(y)*6 }
	ends, middle, none := []float64{-1, 1}, []float64{0}, []float64{math.NaN(), math.NaN()}
	switch line := p.Mark == results.Line || p.Mark == results.Rules; {
	case line && e.isRange:
		p.Mark, p.X, p.Y, p.Low, p.High = results.Line, ends, none, []float64{-1, -1}, []float64{1, 1}
	case line:
		p.Mark, p.X, p.Y = results.Line, ends, []float64{0, 0}
	case e.isRange:
		p.X, p.Y, p.Low, p.High, p.alongX, p.radius = middle, middle, ends[:1], ends[1:], true, 0
	case p.Mark == results.Bars:
		p.X, p.Y = ends, []float64{2}
		center.Y -= 6
	default:
		p.X, p.Y = middle, middle
	}
	p.draw()
}
