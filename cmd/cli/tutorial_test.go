package cli

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// TestTutorial follows the page in an empty folder.
// A block after a line that ends in "`FILE`:" is the content of that file, or a diff for it.
func TestTutorial(t *testing.T) {
	blockPattern := regexp.MustCompile("(?s)(?:`([^`\n]+)`:\n\n)?```(\\w*)\n(.*?)```")
	blocks := blockPattern.FindAllStringSubmatch(repoFile("docs", "tutorial.md"), -1)
	t.Chdir(t.TempDir())
	compared := 0
	for _, block := range blocks {
		file, language, content := block[1], block[2], block[3]
		switch language {
		case "console":
			compared += runConsoleBlock(t, content)
		case "diff":
			writeFile(t, file, applyDiff(t, readFile(file), content))
		default:
			writeFile(t, file, content)
		}
	}
	if compared == 0 {
		t.Error("the tutorial shows no output")
	}
}

// runConsoleBlock runs the commands in a block, and returns the number whose output it compared.
// In the output shown, "..." stands for any lines. A command with no output shown may print anything.
func runConsoleBlock(t *testing.T, block string) (compared int) {
	t.Helper()
	for _, step := range strings.Split("\n"+block, "\n$ plumb ")[1:] {
		command, shown, _ := strings.Cut(strings.TrimSpace(step), "\n")
		args := regexp.MustCompile(`'[^']*'|\S+`).FindAllString(command, -1)
		for i := range args {
			args[i] = strings.Trim(args[i], "'")
		}
		output := filepath.ToSlash(mustRun(t, args...))
		if shown == "" {
			continue
		}
		compared++
		pattern := strings.ReplaceAll(regexp.QuoteMeta(shown+"\n"), `\.\.\.`+"\n", `(?s:.*)`)
		if !regexp.MustCompile(`\A` + pattern + `\z`).MatchString(output) {
			t.Errorf("after plumb %s, docs/tutorial.md should show:\n%s", command, output)
		}
	}
	return compared
}

// applyDiff applies a diff whose hunks are separated by empty lines.
func applyDiff(t *testing.T, content, diff string) string {
	t.Helper()
	for hunk := range strings.SplitAfterSeq(diff, "\n\n") {
		var before, after string
		for line := range strings.Lines(strings.TrimSuffix(hunk, "\n\n")) {
			text := strings.TrimSuffix(line[1:], "\n") + "\n"
			if line[0] != '+' {
				before += text
			}
			if line[0] != '-' {
				after += text
			}
		}
		if strings.Count(content, before) != 1 {
			t.Fatalf("the file should contain this once:\n%s", before)
		}
		content = strings.Replace(content, before, after, 1)
	}
	return content
}
