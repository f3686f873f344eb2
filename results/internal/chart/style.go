package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/plumbsim/plumb/results"
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

var (
	backgroundColor = rgb(0xffffff)
	textColor       = rgb(0x1c2733)
	labelColor      = rgb(0x55616e)

	// Blue, green and vermilion are from Okabe and Ito's palette, which color-blind readers can tell apart.
	blue      = rgb(0x0072b2)
	green     = rgb(0x009e73)
	vermilion = rgb(0xd55e00)
	gray      = rgb(0x6b7682)
	lightGray = rgb(0xbcc5cd)

	axisLine = draw.LineStyle{Color: rgb(0xaab3bc), Width: 1}
	gridLine = draw.LineStyle{Color: rgb(0xe6eaee), Width: 1}
)

// A style is the look of a role.
type style struct {
	color    color.NRGBA
	barColor color.NRGBA
	width    vg.Length
	dashes   []vg.Length
	symbol   draw.GlyphDrawer
	radius   vg.Length
}

// styles uses gray, and colors from Okabe and Ito's palette. Dashes and symbols tell the roles apart without color.
var styles = map[results.Role]style{
	"":               {color: blue, barColor: blue, width: 2, symbol: draw.CircleGlyph{}, radius: 4.5},
	results.Observed: {color: gray, barColor: lightGray, width: 0.8, symbol: ring{}, radius: 4},
	results.Expected: {
		color: green, barColor: green, width: 1.5, dashes: []vg.Length{6, 4},
		symbol: draw.PyramidGlyph{}, radius: 5,
	},
	results.Notable: {
		color: vermilion, barColor: vermilion, width: 1.5, dashes: []vg.Length{1.5, 3},
		symbol: draw.BoxGlyph{}, radius: 5,
	},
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

// bandColor returns the style's color, made translucent.
func (s style) bandColor() color.Color {
	translucent := s.color
	translucent.A = 48
	return translucent
}
