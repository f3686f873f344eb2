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
	margin        = 2
	lineHeight    = 17
	rowMarkHeight = 22
	gap           = 12 // between neighboring labels
	swatchWidth   = 22 // of the sample mark in a legend entry
	swatchGap     = 6  // between a swatch and its label
	// axisHeight is roughly the height of the X axis with its tick labels.
	axisHeight = 26
)

// A chart is a figure laid out at one width. From the top it has the Y axis's
// label, the plot, the X axis's label and the legend.
type chart struct {
	results.Figure
	width, height  vg.Length
	yLabel, xLabel []string
	rowNames       [][]string // the lines of each row's name
	rowHeight      vg.Length
	plotHeight     vg.Length
	legend         []legendEntry
}

// A legendEntry is one item of the legend.
type legendEntry struct {
	series  results.Series
	isRange bool // the entry explains the series' ranges and not its values
	label   string
	x, y    vg.Length // from the top left of the legend
}

func layOut(f results.Figure, width vg.Length) *chart {
	inner := width - 2*margin
	c := &chart{
		Figure:     f,
		width:      width,
		yLabel:     wrap(f.Y.Label, inner),
		xLabel:     wrap(f.X.Label, inner),
		plotHeight: min(250, 120+width/4),
		legend:     layOutLegend(f.Series, inner),
	}
	for _, row := range f.Rows {
		valueWidth := min(inner/2, widthOf(row.Value))
		lines := wrap(row.Name, inner-valueWidth-gap)
		c.rowNames = append(c.rowNames, lines)
		c.rowHeight = max(c.rowHeight, vg.Length(max(1, len(lines)))*lineHeight+rowMarkHeight+4)
		c.plotHeight = vg.Length(len(f.Rows))*c.rowHeight + axisHeight
	}
	c.height = 2*margin + c.top() + c.plotHeight + vg.Length(len(c.xLabel))*lineHeight + 2
	if c.legend != nil {
		c.height += c.legend[len(c.legend)-1].y + lineHeight + 6
	}
	return c
}

// layOutLegend places an entry for each label of a series that has something to draw, in lines of at most maxWidth.
func layOutLegend(series []results.Series, maxWidth vg.Length) (legend []legendEntry) {
	var x, y vg.Length
	add := func(s results.Series, label string, isRange bool) {
		label = shorten(label, maxWidth-swatchWidth-swatchGap)
		width := swatchWidth + swatchGap + widthOf(label)
		if x > 0 && x+width > maxWidth {
			x = 0
			y += lineHeight + 2
		}
		legend = append(legend, legendEntry{series: s, isRange: isRange, label: label, x: x, y: y})
		x = x + width + 1.5*gap
	}
	for _, s := range series {
		if len(s.X)+len(s.Y) == 0 {
			continue
		}
		if s.Label != "" {
			add(s, s.Label, false)
		}
		if s.RangeLabel != "" && slices.ContainsFunc(s.Low, finite) {
			add(s, s.RangeLabel, true)
		}
	}
	return legend
}

// top returns the height of what is above the plot.
func (c *chart) top() vg.Length {
	if len(c.yLabel) == 0 {
		return 0
	}
	return vg.Length(len(c.yLabel))*lineHeight + 6
}

func (c *chart) draw(canvas vg.Canvas) {
	page := draw.NewCanvas(canvas, c.width, c.height)
	page.FillPolygon(backgroundColor, corners(page.Rectangle))
	page = draw.Crop(page, margin, -margin, margin, -margin)
	for i, line := range c.yLabel {
		drawText(page, labelColor, line, page.Min.X, page.Max.Y-vg.Length(i)*lineHeight)
	}
	area := page
	area.Max.Y -= c.top()
	area.Min.Y = area.Max.Y - c.plotHeight
	c.plot().Draw(area)

	top := area.Min.Y - 2
	for _, line := range c.xLabel {
		drawText(page, labelColor, line, page.Center().X-widthOf(line)/2, top)
		top -= lineHeight
	}
	for _, e := range c.legend {
		corner := vg.Point{X: page.Min.X + e.x, Y: top - 6 - e.y}
		drawSwatch(page, e, corner.Add(vg.Point{X: swatchWidth / 2, Y: -lineHeight / 2.0}))
		drawText(page, textColor, e.label, corner.X+swatchWidth+swatchGap, corner.Y)
	}
}

func (c *chart) plot() *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	xs, ys := c.axisValues()
	setAxis(&p.X, c.X, xs, func(label string) vg.Length {
		return (c.width - 40) / max(56, widthOf(label)+2*gap)
	})
	setAxis(&p.Y, c.Y, ys, func(string) vg.Length { return c.plotHeight / 40 })
	p.Y.Width = 0 // grid lines replace the Y axis's line and ticks
	p.Y.Tick.Length = 0
	if len(c.Rows) > 0 {
		p.HideY()
		p.Y.Padding = 0
	}
	p.Add(c)
	return p
}

// axisValues returns the values that each axis must cover.
func (c *chart) axisValues() (xs, ys []float64) {
	for _, s := range c.Series {
		xs = append(xs, s.X...)
		ys = append(ys, s.Y...)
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
		y = func(row float64) vg.Length { // the middle of a row's marks
			// No axis covers these values, and drawing to a point far off the canvas would never end.
			row = min(max(row, -1), float64(len(c.Rows)))
			return area.Max.Y - vg.Length(row+1)*c.rowHeight + rowMarkHeight/2 + 4
		}
		for _, tick := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max) {
			for row := range c.Rows {
				tickX, middle := x(tick.Value), y(float64(row))
				area.StrokeLine2(gridLine, tickX, middle-rowMarkHeight/2, tickX, middle+rowMarkHeight/2)
			}
		}
	}
	for _, s := range c.Series {
		seriesDrawer{
			canvas: area, Series: s, style: styles[s.Role], x: x, y: y, alongX: c.alongX(s), rows: len(c.Rows),
		}.draw()
	}
	for i := range c.Rows {
		c.drawRowText(area, i, y(float64(i))+rowMarkHeight/2+lineHeight)
	}
}

// drawRowText draws a row's name on the left and its value on the right. top is the top of their last line.
func (c *chart) drawRowText(area draw.Canvas, row int, top vg.Length) {
	value := shorten(c.Rows[row].Value, c.width/2-margin)
	drawText(area, textColor, value, c.width-margin-widthOf(value), top)
	lines := c.rowNames[row]
	for i, line := range lines {
		drawText(area, textColor, line, margin, top+vg.Length(len(lines)-1-i)*lineHeight)
	}
}

// GlyphBoxes implements [plot.GlyphBoxer]. It keeps room for a symbol or a tick label at either end of X.
func (c *chart) GlyphBoxes(p *plot.Plot) (boxes []plot.GlyphBox) {
	add := func(x float64, halfWidth vg.Length) {
		extent := vg.Rectangle{Min: vg.Point{X: -halfWidth}, Max: vg.Point{X: halfWidth}}
		boxes = append(boxes, plot.GlyphBox{X: x, Rectangle: extent})
	}
	add(1, 5)
	add(0, 5)
	for _, tick := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max) {
		add(p.X.Norm(tick.Value), widthOf(tick.Label)/2)
	}
	return boxes
}
