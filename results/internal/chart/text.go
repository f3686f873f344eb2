package chart

import (
	"image/color"
	"regexp"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/bidi"
	"golang.org/x/text/width"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

const fontSize = 13

// face is Liberation Sans, whose letters are as wide as Arial's and Helvetica's.
var face = sync.OnceValue(func() font.Face {
	return font.DefaultCache.Lookup(font.Font{Typeface: "Liberation", Variant: "Sans", Size: fontSize}, fontSize)
})

// em is the size at which glyphs are measured. It is large because the font rounds its measures.
const em fixed.Int26_6 = 2048

func toPoints(x fixed.Int26_6) vg.Length { return vg.Length(x) * fontSize / vg.Length(em) }

// glyph returns a character's glyph and its width. If the font lacks the character, it returns glyph 0 and an
// estimated width.
func glyph(r rune) (sfnt.GlyphIndex, vg.Length) {
	var buffer sfnt.Buffer
	index, _ := face().Face.GlyphIndex(&buffer, r) // the index is 0 after an error
	if advance, err := face().Face.GlyphAdvance(&buffer, index, em, 0); index != 0 && err == nil {
		return index, toPoints(advance)
	}
	switch kind := width.LookupRune(r).Kind(); {
	case unicode.In(r, unicode.Mn, unicode.Cf):
		return 0, 0
	case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
		return 0, fontSize
	}
	return 0, 0.6 * fontSize
}

// printable replaces with a space each character that XML forbids, or that would break a line or reverse it.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) || unicode.Is(unicode.Join_Control, r) {
			return r
		}
		return ' '
	}, s)
}

func widthOf(s string) (sum vg.Length) {
	for _, r := range printable(s) {
		_, advance := glyph(r)
		sum += advance
	}
	return sum
}

// fittingBytes returns the length in bytes of the longest prefix of s that fits in maxWidth.
func fittingBytes(s string, maxWidth vg.Length) int {
	for i, r := range s {
		maxWidth -= widthOf(string(r))
		if maxWidth < -0.01 {
			return i
		}
	}
	return len(s)
}

func shorten(s string, maxWidth vg.Length) string {
	if fittingBytes(s, maxWidth) == len(s) {
		return s
	}
	return s[:fittingBytes(s, maxWidth-widthOf("…"))] + "…"
}

// wrap returns s in at most two lines.
func wrap(s string, maxWidth vg.Length) []string {
	if s == "" {
		return nil
	}
	n := fittingBytes(s, maxWidth)
	if n == len(s) {
		return []string{s}
	}
	if space := strings.LastIndexByte(s[:n+1], ' '); space > n/2 {
		n = space
	}
	return []string{s[:n], shorten(strings.TrimSpace(s[n:]), maxWidth)}
}

// drawText draws a line of text below and to the right of a point.
func drawText(c vg.Canvas, fill color.Color, s string, left, top vg.Length) {
	if s != "" {
		c.SetColor(fill)
		c.FillString(face(), vg.Point{X: left, Y: top - fontSize}, printable(s))
	}
}

// An outlineCanvas draws text as shapes, since gonum's PDF garbles all but ASCII. It
// draws a box for a character that the font lacks.
type outlineCanvas struct {
	vg.Canvas
	missingGlyphs bool
}

// hebrew matches the font's only script that runs from right to left.
var hebrew = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\p{Hebrew}[\p{Hebrew} _-]*\p{Hebrew}`)
})

func (o *outlineCanvas) FillString(_ font.Face, at vg.Point, s string) {
	var path vg.Path
	var buffer sfnt.Buffer
	for _, r := range hebrew().ReplaceAllStringFunc(s, bidi.ReverseString) {
		index, advance := glyph(r)
		segments, err := face().Face.LoadGlyph(&buffer, index, em, nil)
		o.missingGlyphs = o.missingGlyphs || index == 0 || err != nil
		path = appendGlyph(path, segments, at)
		at.X += advance
	}
	if path != nil {
		o.Fill(path)
	}
}

// appendGlyph appends the outline of a glyph whose origin is at the given point.
func appendGlyph(path vg.Path, segments sfnt.Segments, origin vg.Point) vg.Path {
	var last vg.Point
	for _, segment := range segments {
		var p [3]vg.Point
		for i, arg := range segment.Args {
			p[i] = vg.Point{X: origin.X + toPoints(arg.X), Y: origin.Y - toPoints(arg.Y)}
		}
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
			last = p[0]
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
			last = p[0]
		default: // TrueType's curves are quadratic, and PDF has only cubic ones
			twiceControl, end := p[0].Scale(2), p[1]
			path.CubeTo(last.Add(twiceControl).Scale(1.0/3), end.Add(twiceControl).Scale(1.0/3), end)
			last = end
		}
	}
	return path
}
