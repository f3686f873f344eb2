package report

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results/internal/chart"
)

// paperWidth gives text of ten points when a figure is scaled to a page's six inches.
const paperWidth = 560

// A File is one figure, to be saved.
type File struct {
	// Name joins the names of the stage and the figure, and has an extension.
	Name string
	Data []byte
	// Lacking says that some character is drawn as a box, since the font has no glyph for it.
	Lacking bool
}

// Figures returns each figure in a format: "svg", "pdf" or "png". The figures have no titles, because a paper
// puts those in its captions.
func (r *Report) Figures(format string) (files []File, err error) {
	taken := map[string]bool{}
	for _, s := range r.Stages {
		for _, f := range s.Figures {
			file := File{Name: fileName(s.Name+"-"+f.Name, taken) + "." + format}
			switch format {
			case "svg":
				file.Data = []byte(chart.SVG(f, paperWidth))
			case "pdf":
				file.Data, file.Lacking, err = chart.PDF(f, paperWidth)
			case "png":
				file.Data, file.Lacking, err = chart.PNG(f, paperWidth)
			default:
				err = fmt.Errorf("there is no format %q", format)
			}
			if err != nil {
				return nil, fmt.Errorf("cannot draw %s: %w", file.Name, err)
			}
			files = append(files, file)
		}
	}
	return files, nil
}

// fileName returns a name that every file system accepts and that is not in taken, ignoring case. It adds the name
// to taken.
func fileName(wanted string, taken map[string]bool) string {
	base := strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) || r == '-' {
			return r
		}
		return '_'
	}, text.Truncate(wanted, 60))
	name := base
	for n := 2; taken[strings.ToLower(name)]; n++ {
		name = fmt.Sprintf("%s-%d", base, n)
	}
	taken[strings.ToLower(name)] = true
	return name
}
