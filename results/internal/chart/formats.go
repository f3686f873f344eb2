package chart

import (
	"bytes"
	"fmt"
	"html"
	"image/color"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/plumbsim/plumb/results"
)

// An svgCanvas collects text apart from the shapes, to write it with a list of fonts. Each line has a fixed length,
// so that it fits in whichever font the reader has.
type svgCanvas struct {
	vg.Canvas
	height vg.Length
	color  color.NRGBA
	text   strings.Builder
}

func (s *svgCanvas) SetColor(c color.Color) {
	s.Canvas.SetColor(c)
	if c != nil {
		s.color = color.NRGBAModel.Convert(c).(color.NRGBA)
	}
}

func (s *svgCanvas) FillString(_ font.Face, at vg.Point, line string) {
	fill := fmt.Sprintf("#%02x%02x%02x", s.color.R, s.color.G, s.color.B)
	fmt.Fprintf(&s.text, svgText, at.X, s.height-at.Y, fill, widthOf(line), html.EscapeString(line))
}

// These are formats for fmt.
const (
	// svgText takes x, y, a color, a length and the text.
	svgText = `<text x="%.1f" y="%.1f" fill="%s" textLength="%.1f" lengthAdjust="spacingAndGlyphs">%s</text>` + "\n"

	// svgElement takes the width, the height, the title, the shapes, the font size and the text elements.
	svgElement = `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]g" height="%[2]g" viewBox="0 0 %[1]g %[2]g" ` +
		`role="img" aria-label="%s" stroke-linejoin="round">
%s<g font-family="'Liberation Sans', Arial, Helvetica, sans-serif" font-size="%d">
%s</g></svg>
`
)

// SVG returns a figure as an svg element, which can stand in a page or be a file. The width is in pixels.
func SVG(f results.Figure, width int) string {
	c := layOut(f, vg.Length(width))
	shapeCanvas := vgsvg.New(c.width, c.height)
	canvas := &svgCanvas{Canvas: shapeCanvas, height: c.height}
	c.draw(canvas)
	var b strings.Builder
	_, _ = shapeCanvas.WriteTo(&b) // a Builder cannot fail
	file := b.String()
	shapes := file[strings.Index(file, "<g "):strings.LastIndex(file, "</svg>")]
	title := html.EscapeString(printable(f.Title))
	return fmt.Sprintf(svgElement, c.width, c.height, title, shapes, fontSize, canvas.text.String())
}

// PDF returns a figure as a file. The width is in points. missingGlyphs reports that the font lacks some character.
func PDF(f results.Figure, width int) (file []byte, missingGlyphs bool, err error) {
	c := layOut(f, vg.Length(width))
	return c.render(pdfCanvas{Canvas: vgpdf.New(c.width, c.height)})
}

// A pdfCanvas keeps the hue of a band. gonum would fade the color and then apply its alpha too, which turns it gray.
type pdfCanvas struct{ *vgpdf.Canvas }

func (p pdfCanvas) SetColor(c color.Color) {
	if straight, ok := c.(color.NRGBA); ok {
		c = color.RGBA(straight)
	}
	p.Canvas.SetColor(c)
}

// PNG is like [PDF], at 300 dots to the inch.
func PNG(f results.Figure, width int) (file []byte, missingGlyphs bool, err error) {
	c := layOut(f, vg.Length(width))
	image := vgimg.NewWith(vgimg.UseWH(c.width, c.height), vgimg.UseDPI(300))
	return c.render(vgimg.PngCanvas{Canvas: image})
}

// render draws the chart with its text as outlines. Its results are the same as for [PDF].
func (c *chart) render(canvas vg.CanvasWriterTo) ([]byte, bool, error) {
	o := &outlineCanvas{Canvas: canvas}
	c.draw(o)
	var file bytes.Buffer
	_, err := canvas.WriteTo(&file)
	return file.Bytes(), o.missingGlyphs, err
}
