package stages

import (
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

func TestStagesHaveSmallLabeledFigures(t *testing.T) {
	drawn := map[string][]string{} // the names of the figures, by type of stage
	w := newChainWorkspace(t, mainChain)
	for _, source := range chains {
		w.setSource(source)
		w.run(pipeline.Options{})
		for _, r := range testkit.Must(w.load().Overview(t.Context(), pipeline.Options{})).Results {
			for _, f := range r.Figures {
				drawn[r.Type] = append(drawn[r.Type], f.Name)
				checkFigure(t, r.Name, f)
			}
		}
	}
	for stageType, names := range map[string][]string{
		"changepoint":         {"rate"},
		"spline":              {"rate"},
		"piecewise_linear":    {"rate"},
		"piecewise_quadratic": {"rate"},
		"fit":                 {"histogram", "qq"},
		"nominal":             {"mean_wait"},
		"iu":                  {"inputs"},
		"error_budget":        {"interval", "shares", "advice"},
		"ccd":                 {"fit"},
		"recalibrate":         {"path"},
		"compare":             {"differences"},
		"warmup":              {"warmup"},
		"transient":           {"path"},
	} {
		for _, name := range names {
			if !slices.Contains(drawn[stageType], name) {
				t.Errorf("no %s stage draws the figure %s", stageType, name)
			}
		}
	}
}

func checkFigure(t *testing.T, stage string, f results.Figure) {
	t.Helper()
	points := 0
	for _, s := range f.Series {
		points += max(len(s.X), len(s.Y))
		needsPairs := s.Mark != results.Rules && s.Mark != results.Bars
		if needsPairs && len(s.X) != len(s.Y) || len(s.Low) != len(s.High) {
			t.Errorf("%s, figure %s: the lists of %q differ in length", stage, f.Name, s.Label)
		}
	}
	if points == 0 || points > 1500 {
		t.Errorf("%s, figure %s has %d points", stage, f.Name, points)
	}
	hasYLabel := f.Y.Label != "" || f.Rows != nil
	if f.Title == "" || f.X.Label == "" || !hasYLabel {
		t.Errorf("%s, figure %s lacks a label", stage, f.Name)
	}
}
