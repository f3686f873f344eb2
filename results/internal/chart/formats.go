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

// A typist keeps the text of an SVG apart, to write it with a choice of fonts.
// Each line is held to its width, so it fits whichever the reader has.
type typist struct {
	vg.Canvas
	height vg.Length
	color  color.NRGBA
	text   strings.Builder
}

func (t *typist) SetColor(c color.Color) {
	t.Canvas.SetColor(c)
	if c != nil {
		t.color = color.NRGBAModel.Convert(c).(color.NRGBA)
	}
}

func (t *typist) FillString(_ font.Face, at vg.Point, s string) {
	fmt.Fprintf(&t.text, `<text x="%.1f" y="%.1f" fill="#%02x%02x%02x" textLength="%.1f" lengthAdjust="spacingAndGlyphs">%s</text>`+"\n",
		at.X, t.height-at.Y, t.color.R, t.color.G, t.color.B, widthOf(s), html.EscapeString(s))
}

// SVG returns a figure as an svg element, which can stand in a page or be a file. The width is in pixels.
func SVG(f results.Figure, width int) string {
	c := layOut(f, vg.Length(width))
	canvas := vgsvg.New(c.width, c.height)
	t := &typist{Canvas: canvas, height: c.height}
	c.draw(t)
	var file strings.Builder
	_, _ = canvas.WriteTo(&file) // a Builder cannot fail
	shapes := file.String()[strings.Index(file.String(), "<g "):strings.LastIndex(file.String(), "</svg>")]
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%[1]g" height="%[2]g" viewBox="0 0 %[1]g %[2]g" role="img" aria-label="%s" stroke-linejoin="round">`+"\n"+
		`%s<g font-family="'Liberation Sans', Arial, Helvetica, sans-serif" font-size="%d">`+"\n%s</g></svg>\n",
		c.width, c.height, html.EscapeString(clean(f.Title)), shapes, fontSize, t.text.String())
}

// PDF returns a figure as a file. The width is in points. lacking says that some character is not in the font.
func PDF(f results.Figure, width int) (file []byte, lacking bool, err error) {
	c := layOut(f, vg.Length(width))
	return c.outlined(pdfCanvas{vgpdf.New(c.width, c.height)})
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
func PNG(f results.Figure, width int) (file []byte, lacking bool, err error) {
	c := layOut(f, vg.Length(width))
	return c.outlined(vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(c.width, c.height), vgimg.UseDPI(300))})
}

func (c *chart) outlined(canvas vg.CanvasWriterTo) ([]byte, bool, error) {
	o := &outliner{Canvas: canvas}
	c.draw(o)
	var file bytes.Buffer
	_, err := canvas.WriteTo(&file)
	return file.Bytes(), o.lacking, err
}
