package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// TestTutorial follows the page in an empty folder. A block after a line that ends in "`FILE`:" is that file,
// or a diff for it. In a console block, "..." stands for any lines, and a command with no output shown may print anything.
func TestTutorial(t *testing.T) {
	blocks := regexp.MustCompile("(?s)(?:`([^`\n]+)`:\n\n)?```(\\w*)\n(.*?)```").FindAllStringSubmatch(page("docs", "tutorial.md"), -1)
	t.Chdir(t.TempDir())
	compared := 0
	for _, block := range blocks {
		file, kind, content := block[1], block[2], block[3]
		switch kind {
		case "console":
			for _, step := range strings.Split("\n"+content, "\n$ plumb ")[1:] {
				command, shown, _ := strings.Cut(strings.TrimSpace(step), "\n")
				args := regexp.MustCompile(`'[^']*'|\S+`).FindAllString(command, -1)
				for i := range args {
					args[i] = strings.Trim(args[i], "'")
				}
				output := filepath.ToSlash(execute(t, args...))
				if shown == "" {
					continue
				}
				pattern := strings.ReplaceAll(regexp.QuoteMeta(shown+"\n"), `\.\.\.`+"\n", `(?s:.*)`)
				compared++
				if !regexp.MustCompile(`\A` + pattern + `\z`).MatchString(output) {
					t.Errorf("after plumb %s, docs/tutorial.md should show:\n%s", command, output)
				}
			}
			continue
		case "diff":
			content = patch(t, string(testkit.Must(os.ReadFile(file))), content)
		}
		if err := os.WriteFile(file, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if compared == 0 {
		t.Error("the tutorial shows no output")
	}
}

// patch applies hunks that stand between empty lines.
func patch(t *testing.T, content, diff string) string {
	t.Helper()
	for hunk := range strings.SplitAfterSeq(diff, "\n\n") {
		var before, after string
		for line := range strings.Lines(strings.TrimSuffix(hunk, "\n\n")) {
			if line[0] != '+' {
				before += strings.TrimSuffix(line[1:], "\n") + "\n"
			}
			if line[0] != '-' {
				after += strings.TrimSuffix(line[1:], "\n") + "\n"
			}
		}
		if strings.Count(content, before) != 1 {
			t.Fatalf("the file should hold this once:\n%s", before)
		}
		content = strings.Replace(content, before, after, 1)
	}
	return content
}
