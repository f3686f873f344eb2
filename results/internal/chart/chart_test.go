package chart

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/results"
)

type svgDocument struct {
	Width  float64 `xml:"width,attr"`
	Height float64 `xml:"height,attr"`
	Texts  []struct {
		X      float64 `xml:"x,attr"`
		Y      float64 `xml:"y,attr"`
		Length float64 `xml:"textLength,attr"`
		Text   string  `xml:",chardata"`
	} `xml:"g>text"`
}

func anyFigure(t *rapid.T) results.Figure {
	words := rapid.OneOf(rapid.String(), rapid.StringMatching(`[a-z <>&"待]{0,200}`))
	extremes := rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), 1e9, 1e9 + 1e-3})
	numbers := rapid.SliceOfN(rapid.OneOf(rapid.Float64(), rapid.Float64Range(0, 3), extremes), 0, 4)
	marks := rapid.SampledFrom([]results.Mark{results.Line, results.Points, results.Bars, results.Rules, "unknown"})
	roles := rapid.SampledFrom([]results.Role{"", results.Observed, results.Expected, results.Notable, "unknown"})
	scales := rapid.SampledFrom([]results.Scale{"", results.Whole, results.Percent, results.Day, results.Week})
	axis := func() results.Axis {
		return results.Axis{
			Label: words.Draw(t, "axis"),
			Scale: scales.Draw(t, "scale"),
			Zero:  rapid.Bool().Draw(t, "zero"),
		}
	}
	f := results.Figure{Title: words.Draw(t, "title"), X: axis(), Y: axis()}
	for range rapid.IntRange(0, 2).Draw(t, "rows") {
		f.Rows = append(f.Rows, results.Row{Name: words.Draw(t, "name"), Value: words.Draw(t, "value")})
	}
	for range rapid.IntRange(0, 3).Draw(t, "series") {
		f.Series = append(f.Series, results.Series{
			Mark:       marks.Draw(t, "mark"),
			Role:       roles.Draw(t, "role"),
			Label:      words.Draw(t, "label"),
			RangeLabel: words.Draw(t, "range"),
			X:          numbers.Draw(t, "x"),
			Y:          numbers.Draw(t, "y"),
			Low:        numbers.Draw(t, "low"),
			High:       numbers.Draw(t, "high"),
		})
	}
	return f
}

func TestAnyFigureIsValidXMLWithItsTextInside(t *testing.T) {
	notANumber := regexp.MustCompile(` d="[^"]*(NaN|Inf)`)
	testkit.Property(t, func(t *rapid.T) {
		svg := SVG(anyFigure(t), rapid.SampledFrom([]int{330, 680}).Draw(t, "width"))
		var p svgDocument
		if err := xml.Unmarshal([]byte(svg), &p); err != nil || notANumber.MatchString(svg) {
			t.Fatalf("%v in\n%s", err, svg)
		}
		for _, s := range p.Texts {
			if !(s.X >= 0 && s.X+s.Length <= p.Width && s.Y >= 0.7*fontSize && s.Y <= p.Height) {
				t.Fatalf("%+v lies outside %g by %g", s, p.Width, p.Height)
			}
		}
	})
}

// The time that a PNG takes grows with the length of its lines, also outside the canvas.
func TestAnyFigureStaysNearItsCanvas(t *testing.T) {
	farPoint := regexp.MustCompile(` d="[^"]*(\de\+|[ML, -]\d{5})`)
	testkit.Property(t, func(t *rapid.T) {
		if svg := SVG(anyFigure(t), 330); farPoint.MatchString(svg) {
			t.Fatalf("a point is far off the canvas in\n%s", svg)
		}
	})
}

func TestTicksAreRound(t *testing.T) {
	for _, c := range []struct {
		low, high float64
		scale     results.Scale
		want      string
	}{
		{0, 0.31, "", "0 0.1 0.2 0.3"},
		{-0.011, 0.011, "", "-0.010 -0.005 0 0.005 0.010"},
		{0, 41000, "", "0 10,000 20,000 30,000 40,000"},
		{-0.1, 1.1, results.Whole, "0 1"},
		{0, 0.75, results.Percent, "0% 20% 40% 60%"},
		{0, 3e-9, "", "0 1e-09 2e-09 3e-09"},
		{0, 1440, results.Day, "00:00 06:00 12:00 18:00 24:00"},
		{0, 7 * 1440, results.Week, "Mon Wed Fri Sun"},
	} {
		var labels []string
		for _, tick := range ticks(c.low, c.high, c.scale, func(string) vg.Length { return 5 }) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("from %g to %g: %s, want %s", c.low, c.high, got, c.want)
		}
	}
}

func TestABarEndsAtItsNumberOnTheAxis(t *testing.T) {
	svg := SVG(results.Figure{
		Rows:   []results.Row{{Name: "a"}, {Name: "b"}},
		Series: []results.Series{{Mark: results.Bars, X: []float64{4, 10}, Y: []float64{0, 1}}},
	}, 680)
	var p svgDocument
	if err := xml.Unmarshal([]byte(svg), &p); err != nil {
		t.Fatal(err)
	}
	centers := map[string]float64{}
	for _, s := range p.Texts {
		centers[s.Text] = s.X + s.Length/2
	}
	ends := regexp.MustCompile(`d="M([\d.]+),[\d.]+L([\d.]+),[^"]*" style="fill:#0072B2`).FindStringSubmatch(svg)
	if ends == nil {
		t.Fatalf("no bar in\n%s", svg)
	}
	for i, number := range []string{"0", "4"} {
		end := testkit.Must(strconv.ParseFloat(ends[i+1], 64))
		testkit.Near(t, "the bar's end at "+number, end, centers[number], 0.2)
	}
}

func TestRolesDifferWithoutColor(t *testing.T) {
	for a, first := range styles {
		for b, second := range styles {
			sameLine := first.width == second.width && slices.Equal(first.dashes, second.dashes)
			if a != b && (first.symbol == second.symbol || sameLine) {
				t.Errorf("%q and %q have the same symbol or the same line", a, b)
			}
		}
	}
}

func TestFilesSayWhenTheFontLacksACharacter(t *testing.T) {
	drawn := map[string]bool{}
	for _, label := range []string{"", "wait ± é", "ожидание", "αναμονή", "המתנה", "待ち時間"} {
		wantMissing := label == "待ち時間"
		f := results.Figure{X: results.Axis{Label: label}}
		file, missing, err := PDF(f, 100)
		if err != nil || missing != wantMissing || !bytes.HasPrefix(file, []byte("%PDF")) {
			t.Errorf("PDF of %q: missing glyphs %t, error %v", label, missing, err)
		}
		file, missing, err = PNG(f, 72)
		if err != nil || missing != wantMissing {
			t.Fatalf("PNG of %q: missing glyphs %t, error %v", label, missing, err)
		}
		if width := testkit.Must(png.DecodeConfig(bytes.NewReader(file))).Width; width != 300 {
			t.Errorf("PNG of %q is %d pixels wide, want 300", label, width)
		}
		if drawn[string(file)] {
			t.Errorf("PNG of %q equals the PNG of another label", label)
		}
		drawn[string(file)] = true
		if !strings.Contains(SVG(f, 330), label+"</text>") {
			t.Errorf("the SVG lacks %q", label)
		}
	}
}
