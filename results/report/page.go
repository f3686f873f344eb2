package report

import (
	"bytes"
	"cmp"
	"embed"
	"html/template"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/results/internal/chart"
)

//go:embed page.html page.css
var templates embed.FS

// A figure is drawn at two widths, so that its text has one size on any screen. page.css chooses.
const wideFigure, narrowFigure = 680, 330

// maxAnswers bounds the stages whose findings open a page that has no conclusion.
const maxAnswers = 3

// A page is a report as the template takes it.
type page struct {
	*Report
	Answers  []answer
	Warnings text.Warnings
	Sections []section
	// These are the names of the stages whose results are not current.
	Failed, OutOfDate, NotRun []string
	FalseChecks               int
}

// An answer is a stage's conclusion, or else its finding, with its lead figures.
type answer struct {
	Stage
	Headline string
	Points   []string // a list under the headline
	Figures  []results.Figure
}

// A section is one stage's part of the page.
type section struct {
	Stage
	Shown, Folded []results.Figure
	Grids         []grid
}

// svgAtWidth returns a template function that draws a figure. The result is safe HTML, as [chart.SVG] escapes text.
func svgAtWidth(width int) func(results.Figure) template.HTML {
	return func(f results.Figure) template.HTML { return template.HTML(chart.SVG(f, width)) }
}

// HTML returns the report as a page that needs no other file and runs no script.
func (r *Report) HTML() ([]byte, error) {
	t, err := template.New("page.html").Funcs(template.FuncMap{
		"wide":         svgAtWidth(wideFigure),
		"narrow":       svgAtWidth(narrowFigure),
		"count":        text.Count,
		"list":         func(names []string) string { return text.List(names, "and") },
		"isFailed":     func(s State) bool { return s == Failed },
		"contains":     strings.Contains,
		"firstLine":    func(s string) string { return strings.SplitN(s, "\n", 2)[0] },
		"plainWords":   plainWords,
		"keepTogether": keepTogether,
	}).ParseFS(templates, "*")
	if err != nil {
		return nil, err
	}
	var b bytes.Buffer
	err = t.Execute(&b, r.layOut())
	return b.Bytes(), err
}

// plainWords writes a name such as mean_wait for a reader who has not seen the experiment.
func plainWords(s string) string { return keepTogether(strings.ReplaceAll(s, "_", " ")) }

// keepTogether keeps a number on one line with its error.
func keepTogether(s string) string { return strings.ReplaceAll(s, " ± ", "\u00a0±\u00a0") }

func (r *Report) layOut() page {
	p := page{Report: r, Failed: r.stagesIn(Failed), OutOfDate: r.stagesIn(OutOfDate), NotRun: r.stagesIn(NotRun)}
	answering := p.answeringStages()
	for i, s := range r.Stages {
		isAnswer := slices.Contains(answering, i)
		sec := section{Stage: s, Grids: grids(s.Tables)}
		var leading []results.Figure
		for _, f := range s.Figures {
			switch {
			case f.Place == results.Lead && isAnswer:
				leading = append(leading, f)
			case f.Place == results.Folded:
				sec.Folded = append(sec.Folded, f)
			default:
				sec.Shown = append(sec.Shown, f)
			}
		}
		p.Sections = append(p.Sections, sec)
		if isAnswer {
			p.Answers = append(p.Answers, newAnswer(s, leading))
		}
		p.Warnings.Add(s.Name, s.Warnings)
	}
	for _, c := range r.Checks {
		if !c.OK && !c.Waiting {
			p.FalseChecks++
		}
	}
	return p
}

// stagesIn returns the names of the stages in a state.
func (r *Report) stagesIn(state State) (names []string) {
	for _, s := range r.Stages {
		if s.State == state {
			names = append(names, s.Name)
		}
	}
	return names
}

// answeringStages returns the indexes of the stages that open the page: the stages with a conclusion, or else the
// last few with a lead figure. It does not fall back on lead figures while any stage lacks a result, because a part
// of the work would then pass for the whole.
func (p *page) answeringStages() []int {
	var concluding, leading []int
	for i, s := range p.Stages {
		if s.Conclusion != "" {
			concluding = append(concluding, i)
		}
		if slices.ContainsFunc(s.Figures, func(f results.Figure) bool { return f.Place == results.Lead }) {
			leading = append(leading, i)
		}
	}
	if concluding != nil || p.Failed != nil || p.NotRun != nil {
		return concluding
	}
	return leading[max(0, len(leading)-maxAnswers):]
}

// newAnswer leaves out each sentence that a figure repeats as its finding. The first line of the rest is the
// headline, and each further line is an item of a list.
func newAnswer(s Stage, figures []results.Figure) answer {
	statement := cmp.Or(s.Conclusion, s.Finding)
	for _, f := range figures {
		statement = strings.TrimSpace(strings.Replace(statement, f.Finding, "", 1))
	}
	lines := strings.Split(statement, "\n")
	return answer{Stage: s, Headline: lines[0], Points: lines[1:], Figures: figures}
}
