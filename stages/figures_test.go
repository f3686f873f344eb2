package stages

import (
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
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
