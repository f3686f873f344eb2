package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

func manualPages() []string { return testkit.Must(filepath.Glob(testkit.Root("docs", "*.md"))) }

func TestManualShowsRealOutput(t *testing.T) {
	const sample = "experiments/call-center"
	t.Chdir(t.TempDir())
	for _, name := range []string{"main.hcl", "synthetic-calls.csv"} {
		writeFile(t, filepath.Join(sample, name), repoFile(sample, name))
	}
	readme := repoFile("README.md")
	summary := mustRun(t, "run", sample)
	if !strings.Contains(readme, filepath.ToSlash(summary)) || !strings.HasSuffix(summary, "halve the interval.\n") {
		t.Errorf("the README should show this, which ends with the answer:\n%s", summary)
	}
	plan := mustRun(t, "plan", sample, "--var", "agents=3")
	if !strings.Contains(repoFile("docs", "running.md"), plan) {
		t.Errorf("docs/running.md should show:\n%s", plan)
	}
	for _, command := range regexp.MustCompile(`(?m)^bin/plumb ([^#\n]*)#`).FindAllStringSubmatch(readme, -1) {
		mustRun(t, strings.Fields(command[1])...)
	}
}

func TestManualExperimentsAreValid(t *testing.T) {
	checked := 0
	for _, page := range manualPages() {
		for _, experiment := range codeBlocks(readFile(page), "hcl") {
			mustRun(t, "validate", writeFile(t, filepath.Join(t.TempDir(), "example.hcl"), experiment))
			checked++
		}
	}
	if checked == 0 {
		t.Error("the manual has no examples")
	}
}

func TestManualLinksHaveTargets(t *testing.T) {
	for _, page := range manualPages() {
		name := filepath.Base(page)
		if !strings.Contains(repoFile("README.md"), "(docs/"+name+")") {
			t.Errorf("the README does not link to %s", name)
		}
	}
	localLink := regexp.MustCompile(`\]\(([\w./-]*)(?:#([\w-]+))?\)`)
	for _, page := range append(manualPages(), testkit.Root("README.md")) {
		for _, link := range localLink.FindAllStringSubmatch(readFile(page), -1) {
			file, anchor := link[1], link[2]
			target := page
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
			}
			_, err := os.Stat(target)
			if err != nil || anchor != "" && !hasAnchor(readFile(target), anchor) {
				t.Errorf("%s has the broken link %s", filepath.Base(page), link[0])
			}
		}
	}
}

// hasAnchor reports whether a Markdown page has a heading to which GitHub gives the anchor.
func hasAnchor(page, anchor string) bool {
	page = regexp.MustCompile(`[^\w\- \n#]`).ReplaceAllString(page, "")
	page = strings.ReplaceAll(strings.ToLower(page), " ", "-")
	return strings.Contains(page, "#-"+anchor+"\n")
}
