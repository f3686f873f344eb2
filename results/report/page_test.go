package report

import (
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestOnlyLineBreaksMakeAListOfAConclusion(t *testing.T) {
	for conclusion, want := range map[string]string{
		"In short: a; b.":   `<p class="headline">In short: a; b.</p>`,
		"In short:\na;\nb.": `In short:</p>` + "\n" + `<ul class="points"><li>a;</li><li>b.</li></ul>`,
	} {
		r := Report{Stages: []Stage{{Name: "s", Conclusion: conclusion}}}
		if page := string(testkit.Must(r.HTML())); !strings.Contains(page, want) {
			t.Errorf("the page for %q lacks %s", conclusion, want)
		}
	}
}

func TestASharedWarningIsShownOnce(t *testing.T) {
	warnings := []string{"Too few days."}
	r := Report{Stages: []Stage{{Name: "a", Warnings: warnings}, {Name: "b", Warnings: warnings}}}
	page := string(testkit.Must(r.HTML()))
	const sources = `From <a href="#stage-a">a</a>, <a href="#stage-b">b</a>`
	if strings.Count(page, warnings[0]) != 1 || !strings.Contains(page, sources) {
		t.Errorf("want the warning once, from both stages, in\n%s", page)
	}
}
