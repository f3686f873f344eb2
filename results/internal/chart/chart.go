// Package chart draws figures with gonum/plot.
package chart

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/plumbsim/plumb/results"
)

// Lengths are in points, each of which is a pixel on a page.
const (
	margin  = 2
	leading = 17 // from one line of text to the next
	strip   = 22 // the height of a row's marks
	gap     = 12
	swatch  = 22 // the width of a mark in the legend
	// axisHeight is about what the X axis takes, with its numbers.
	axisHeight = 26
)

// A chart is a figure laid out at one width. From the top it has the Y axis's
// label, the plot, the X axis's label and the legend.
type chart struct {
	results.Figure
	width, height  vg.Length
	yLabel, xLabel []string
	names          [][]string // the lines of each row's name
	rowHeight      vg.Length
	plotHeight     vg.Length
	legend         []entry
}

// An entry is one item of the legend, at a distance from its top left.
type entry struct {
	series  results.Series
	isRange bool
	label   string
	x, y    vg.Length
}

func layOut(f results.Figure, width vg.Length) *chart {
	room := width - 2*margin
	c := &chart{Figure: f, width: width, yLabel: wrap(f.Y.Label, room), xLabel: wrap(f.X.Label, room), plotHeight: min(250, 120+width/4)}
	for _, row := range f.Rows {
		lines := wrap(row.Name, room-min(room/2, widthOf(row.Value))-gap)
		c.names, c.rowHeight = append(c.names, lines), max(c.rowHeight, vg.Length(max(1, len(lines)))*leading+strip+4)
		c.plotHeight = vg.Length(len(f.Rows))*c.rowHeight + axisHeight
	}
	var x, y vg.Length
	for _, s := range f.Series {
		for i, label := range []string{s.Label, s.RangeLabel} {
			if label == "" || len(s.X)+len(s.Y) == 0 || i == 1 && !slices.ContainsFunc(s.Low, finite) {
				continue
			}
			label = shorten(label, room-swatch-6)
			size := swatch + 6 + widthOf(label)
			if x > 0 && x+size > room {
				x, y = 0, y+leading+2
			}
			c.legend, x = append(c.legend, entry{s, i == 1, label, x, y}), x+size+1.5*gap
		}
	}
	c.height = 2*margin + c.top() + c.plotHeight + vg.Length(len(c.xLabel))*leading + 2
	if c.legend != nil {
		c.height += y + leading + 6
	}
	return c
}

// top returns the height of what is above the plot.
func (c *chart) top() vg.Length {
	if len(c.yLabel) == 0 {
		return 0
	}
	return vg.Length(len(c.yLabel))*leading + 6
}

func (c *chart) draw(canvas vg.Canvas) {
	page := draw.NewCanvas(canvas, c.width, c.height)
	page.FillPolygon(paper, corners(page.Rectangle))
	page = draw.Crop(page, margin, -margin, margin, -margin)
	for i, line := range c.yLabel {
		write(page, muted, line, page.Min.X, page.Max.Y-vg.Length(i)*leading)
	}
	area := page
	area.Max.Y -= c.top()
	area.Min.Y = area.Max.Y - c.plotHeight
	c.plot().Draw(area)

	top := area.Min.Y - 2
	for _, line := range c.xLabel {
		write(page, muted, line, page.Center().X-widthOf(line)/2, top)
		top -= leading
	}
	for _, e := range c.legend {
		corner := vg.Point{X: page.Min.X + e.x, Y: top - 6 - e.y}
		drawSwatch(page, e, corner.Add(vg.Point{X: swatch / 2, Y: -leading / 2.0}))
		write(page, ink, e.label, corner.X+swatch+6, corner.Y)
	}
}

func (c *chart) plot() *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	xs, ys := c.reach()
	setAxis(&p.X, c.X, xs, func(label string) vg.Length { return (c.width - 40) / max(56, widthOf(label)+2*gap) })
	setAxis(&p.Y, c.Y, ys, func(string) vg.Length { return c.plotHeight / 40 })
	p.Y.Width, p.Y.Tick.Length = 0, 0
	if len(c.Rows) > 0 {
		p.HideY()
		p.Y.Padding = 0
	}
	p.Add(c)
	return p
}

// reach returns the values that each axis must cover.
func (c *chart) reach() (xs, ys []float64) {
	for _, s := range c.Series {
		xs, ys = append(xs, s.X...), append(ys, s.Y...)
		along := &ys
		if c.alongX(s) {
			along = &xs
		}
		*along = slices.Concat(*along, s.Low, s.High)
		if s.Mark == results.Bars {
			*along = append(*along, 0)
		}
	}
	return xs, ys
}

// alongX reports whether a series' bars and ranges lie along X.
func (c *chart) alongX(s results.Series) bool {
	return len(c.Rows) > 0 || s.Mark == results.Rules && len(s.X) > 0
}

// Plot implements [plot.Plotter].
func (c *chart) Plot(area draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&area)
	for _, tick := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
		area.StrokeLine2(gridLine, area.Min.X, y(tick.Value), area.Max.X, y(tick.Value))
	}
	if len(c.Rows) > 0 {
		y = func(row float64) vg.Length { return area.Max.Y - vg.Length(row+1)*c.rowHeight + strip/2 + 4 }
		for _, tick := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max) {
			for row := range c.Rows {
				area.StrokeLine2(gridLine, x(tick.Value), y(float64(row))-strip/2, x(tick.Value), y(float64(row))+strip/2)
			}
		}
	}
	for _, s := range c.Series {
		pen{area, s, styles[s.Role], x, y, c.alongX(s), len(c.Rows)}.draw()
	}
	for i, row := range c.Rows {
		top, value := y(float64(i))+strip/2+leading, shorten(row.Value, c.width/2-margin)
		write(area, ink, value, c.width-margin-widthOf(value), top)
		for j, line := range c.names[i] {
			write(area, ink, line, margin, top+vg.Length(len(c.names[i])-1-j)*leading)
		}
	}
}

// GlyphBoxes implements [plot.GlyphBoxer]. It keeps room for a symbol or a number at either end of X.
func (c *chart) GlyphBoxes(p *plot.Plot) (boxes []plot.GlyphBox) {
	add := func(x float64, half vg.Length) {
		boxes = append(boxes, plot.GlyphBox{X: x, Rectangle: vg.Rectangle{Min: vg.Point{X: -half}, Max: vg.Point{X: half}}})
	}
	add(1, 5)
	add(0, 5)
	for _, tick := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max) {
		add(p.X.Norm(tick.Value), widthOf(tick.Label)/2)
	}
	return boxes
}
