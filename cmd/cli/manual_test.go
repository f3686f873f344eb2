package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/stages"
)

func execute(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	if status := (&app{types: stages.All(), stdout: &stdout, stderr: &stderr}).execute(t.Context(), args); status != exitOK {
		t.Fatalf("plumb %v: status %d\n%s", args, status, stderr.String())
	}
	return stdout.String()
}

func page(path ...string) string { return string(testkit.Must(os.ReadFile(testkit.Root(path...)))) }

func TestManualShowsRealOutput(t *testing.T) {
	const sample = "experiments/call-center"
	t.Chdir(t.TempDir())
	for _, name := range []string{"main.hcl", "synthetic-calls.csv"} {
		if err := os.MkdirAll(sample, 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(sample, name), []byte(page(sample, name)), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	output := execute(t, "run", sample)
	if !strings.Contains(page("README.md"), filepath.ToSlash(output)) || !strings.HasSuffix(output, "halve the interval.\n") {
		t.Errorf("the README should show this, which ends with the answer:\n%s", output)
	}
	if output := execute(t, "plan", sample, "--var", "agents=3"); !strings.Contains(page("docs", "cache.md"), output) {
		t.Errorf("docs/cache.md should show:\n%s", output)
	}
	for _, command := range regexp.MustCompile(`(?m)^bin/plumb ([^#\n]*)#`).FindAllStringSubmatch(page("README.md"), -1) {
		execute(t, strings.Fields(command[1])...)
	}
}

func TestManualsExperimentsAreValid(t *testing.T) {
	checked := 0
	for _, path := range testkit.Must(filepath.Glob(testkit.Root("docs", "*.md"))) {
		for _, block := range regexp.MustCompile("(?s)```hcl\n(.*?)```").FindAllStringSubmatch(page("docs", filepath.Base(path)), -1) {
			file := filepath.Join(t.TempDir(), "example.hcl")
			if err := os.WriteFile(file, []byte(block[1]), 0o666); err != nil {
				t.Fatal(err)
			}
			execute(t, "validate", file)
			checked++
		}
	}
	if checked == 0 {
		t.Error("the manual has no examples")
	}
}

func TestManualsLinksLeadSomewhere(t *testing.T) {
	pages := append(testkit.Must(filepath.Glob(testkit.Root("docs", "*.md"))), testkit.Root("README.md"))
	anchor := regexp.MustCompile(`[^\w\- \n#]`)
	for _, path := range pages {
		if name := filepath.Base(path); name != "README.md" && !strings.Contains(page("README.md"), "(docs/"+name+")") {
			t.Errorf("the README does not lead to %s", name)
		}
		for _, link := range regexp.MustCompile(`\]\(([\w./-]*)(?:#([\w-]+))?\)`).FindAllStringSubmatch(string(testkit.Must(os.ReadFile(path))), -1) {
			target := path
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(path), link[1])
			}
			content, _ := os.ReadFile(target)
			headings := strings.ReplaceAll(strings.ToLower(anchor.ReplaceAllString(string(content), "")), " ", "-")
			if _, err := os.Stat(target); err != nil || link[2] != "" && !strings.Contains(headings, "#-"+link[2]+"\n") {
				t.Errorf("%s has the link %s", filepath.Base(path), link[0])
			}
		}
	}
}
