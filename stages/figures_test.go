package stages

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

func TestStagesHaveSmallLabeledFigures(t *testing.T) {
	want := []string{
		"changepoint rate", "spline rate", "piecewise_linear rate", "piecewise_quadratic rate", "fit histogram", "fit qq", "nominal mean_wait", "iu inputs",
		"error_budget interval", "error_budget shares", "error_budget advice", "ccd fit", "recalibrate path", "compare differences", "warmup warmup", "transient path",
	}
	w := newChain(t)
	for _, source := range chains {
		w.with(source).run(pipeline.Options{})
		for _, r := range testkit.Must(w.load().Overview(t.Context(), pipeline.Options{})).Results {
			for _, f := range r.Figures {
				want = slices.DeleteFunc(want, func(name string) bool { return name == r.Type+" "+f.Name })
				points := 0
				for _, s := range f.Series {
					points += max(len(s.X), len(s.Y))
					if s.Mark != results.Rules && s.Mark != results.Bars && len(s.X) != len(s.Y) || len(s.Low) != len(s.High) {
						t.Errorf("%s, figure %s: the lists of %q differ in length", r.Name, f.Name, s.Label)
					}
				}
				if f.Title == "" || f.X.Label == "" || f.Y.Label == "" && f.Rows == nil || points == 0 || points > 1500 {
					t.Errorf("%s, figure %s lacks a label, or has %d points", r.Name, f.Name, points)
				}
			}
		}
	}
	if len(want) > 0 {
		t.Errorf("never drawn: %q", want)
	}
}

func TestHistogramLosesNoValue(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.OneOf(rapid.Float64Range(-1e140, 1e140), rapid.Float64Range(0, 1), rapid.SampledFrom([]float64{0, 1, 7, 1e15})), 1, 400).Draw(t, "values")
		slices.Sort(values)
		h := newHistogram(values)
		for _, x := range append(values, math.NaN()) {
			h.add(x, 1)
		}
		if inside := floats.Sum(h.shares); inside+h.before+h.after != float64(len(values)) || inside < 0.98*float64(len(values)) || len(h.shares) > 52 {
			t.Fatalf("%g of %d values are in %d bins, %g before and %g after", inside, len(values), len(h.shares), h.before, h.after)
		}
	})
}

func TestWholeNumbersGetABarEach(t *testing.T) {
	values := []float64{1, 1, 2, 4}
	h := newHistogram(values)
	for _, x := range values {
		h.add(x, 0.25)
	}
	if bars := h.bars(""); !slices.Equal(bars.X, []float64{0.5, 1.5, 2.5, 3.5, 4.5}) || !slices.Equal(bars.Y, []float64{0.5, 0.25, 0, 0.25}) {
		t.Errorf("edges %v and shares %v", bars.X, bars.Y)
	}
}

// By hand: 1 of 5 ends at 1, one is censored at 2, then 1 of 3 ends at 3, and 1 of 2 at 4, where another is censored.
func TestProductLimit(t *testing.T) {
	if got, want := productLimit([]float64{1, 3, 4}, []float64{2, 4}), []float64{0, 1. / 5, 1 - 4./5*2/3, 1 - 4./5*2/3/2}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("%v, want %v", got, want)
	}
}

// Values at an exponential's own quantiles, -log(1 - p) / rate, lie on the line.
func TestQQPlotOfAPerfectSample(t *testing.T) {
	data := tabulate(50, func(i int) float64 { return -math.Log(1-(float64(i)+0.5)/50) / 4 })
	r := fitResult{Family: models.Exponential, Input: models.Input{Family: models.Exponential, Parameters: []float64{4}, Data: data, Unit: "m"}}
	qq := drawFit(&fitArgs{Column: "handle", Data: newDataset([]results.Column{results.Numbers("handle", data)}, nil)}, &r)[1]
	if points := qq.Series[1]; !floats.EqualApprox(points.X, data, 1e-6) || !slices.Equal(points.Y, data) || qq.X.Label != "fitted handle (minutes)" {
		t.Errorf("%s: %v against %v", qq.X.Label, points.Y, points.X)
	}
}

// Two days in hours, observed from 06:00 to 18:00, with 12 and 24 arrivals before noon and 6 and 6 after.
func TestObservedRatesAreCountsOverExposure(t *testing.T) {
	log := models.Log{Unit: "h", Edges: []float64{0, 6, 12, 18, 24}, Counts: []float64{0, 12, 6, 0, 0, 24, 6, 0}, Windows: []models.Window{{Period: 0, From: 6, To: 18}, {Period: 1, From: 6, To: 18}}}
	f := drawRate(log, models.Input{Edges: log.Edges, Unit: "h"}, 0.95, results.Series{}, []float64{12})[0]
	if seen := f.Series[0]; !slices.Equal(seen.X, []float64{540, 900}) || !slices.Equal(seen.Y, []float64{3, 1}) || f.Series[2].X[0] != 720 || f.Y.Label != "arrivals per hour" {
		t.Errorf("%s: %v at %v, with a change at %v", f.Y.Label, seen.Y, seen.X, f.Series[2].X)
	}
}
