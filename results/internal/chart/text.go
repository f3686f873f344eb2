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

// em is the size at which the font is asked for measures, which it rounds.
const em fixed.Int26_6 = 2048

func points(x fixed.Int26_6) vg.Length { return vg.Length(x) * fontSize / vg.Length(em) }

// glyph returns a character's glyph and its width. If the font lacks it, those are 0 and a guess.
func glyph(r rune) (sfnt.GlyphIndex, vg.Length) {
	var buffer sfnt.Buffer
	index, _ := face().Face.GlyphIndex(&buffer, r) // which is 0 after an error
	if advance, err := face().Face.GlyphAdvance(&buffer, index, em, 0); index != 0 && err == nil {
		return index, points(advance)
	}
	switch kind := width.LookupRune(r).Kind(); {
	case unicode.In(r, unicode.Mn, unicode.Cf):
		return 0, 0
	case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
		return 0, fontSize
	}
	return 0, 0.6 * fontSize
}

// clean replaces what XML forbids, and what would break a line or turn it around.
func clean(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) || unicode.Is(unicode.Join_Control, r) {
			return r
		}
		return ' '
	}, s)
}

func widthOf(s string) (sum vg.Length) {
	for _, r := range clean(s) {
		_, advance := glyph(r)
		sum += advance
	}
	return sum
}

// fitting returns the length in bytes of as much of s as has room.
func fitting(s string, room vg.Length) int {
	for i, r := range s {
		room -= widthOf(string(r))
		if room < -0.01 {
			return i
		}
	}
	return len(s)
}

func shorten(s string, room vg.Length) string {
	if fitting(s, room) == len(s) {
		return s
	}
	return s[:fitting(s, room-widthOf("…"))] + "…"
}

// wrap returns s in at most two lines.
func wrap(s string, room vg.Length) []string {
	switch n := fitting(s, room); {
	case s == "":
		return nil
	case n == len(s):
		return []string{s}
	default:
		if space := strings.LastIndexByte(s[:n+1], ' '); space > n/2 {
			n = space
		}
		return []string{s[:n], shorten(strings.TrimSpace(s[n:]), room)}
	}
}

// write draws a line of text below and to the right of a point.
func write(c vg.Canvas, ink color.Color, s string, left, top vg.Length) {
	if s != "" {
		c.SetColor(ink)
		c.FillString(face(), vg.Point{X: left, Y: top - fontSize}, clean(s))
	}
}

// An outliner draws text as shapes, since gonum's PDF garbles all but ASCII. It
// draws a box for a character that the font lacks.
type outliner struct {
	vg.Canvas
	lacking bool
}

// hebrew matches the font's only script that runs from right to left.
var hebrew = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\p{Hebrew}[\p{Hebrew} _-]*\p{Hebrew}`) })

func (o *outliner) FillString(_ font.Face, at vg.Point, s string) {
	var path vg.Path
	var buffer sfnt.Buffer
	for _, r := range hebrew().ReplaceAllStringFunc(s, bidi.ReverseString) {
		index, advance := glyph(r)
		segments, err := face().Face.LoadGlyph(&buffer, index, em, nil)
		o.lacking = o.lacking || index == 0 || err != nil
		var last vg.Point
		for _, segment := range segments {
			var p [3]vg.Point
			for i, arg := range segment.Args {
				p[i] = vg.Point{X: at.X + points(arg.X), Y: at.Y - points(arg.Y)}
			}
			switch from := last; segment.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(p[0])
				last = p[0]
			case sfnt.SegmentOpLineTo:
				path.Line(p[0])
				last = p[0]
			default: // TrueType's curves are quadratic, and PDF has only cubic ones
				path.CubeTo(from.Add(p[0].Scale(2)).Scale(1.0/3), p[1].Add(p[0].Scale(2)).Scale(1.0/3), p[1])
				last = p[1]
			}
		}
		at.X += advance
	}
	if path != nil {
		o.Fill(path)
	}
}
