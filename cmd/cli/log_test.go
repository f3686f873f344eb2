package cli

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"
)

type logLine struct {
	Time                        time.Time
	Level, Stage, Message, File string
	Line                        int
}

// matches reports whether a line equals want, except for its time. Its message need only start with want's.
func (want logLine) matches(got logLine) bool {
	if !strings.HasPrefix(got.Message, want.Message) {
		return false
	}
	got.Time = want.Time
	got.Message = want.Message
	return got == want
}

func TestJSONLogsAreOneObjectALine(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "few.csv", "x\n1\nword\n2\n")
	writeFile(t, "bad.hcl", "a = 1\nb = 2\n")
	writeFile(t, "good.hcl", `
stage "ingest" "few" {
  path     = "few.csv"
  columns  = { x = { type = "number" } }
  bad_rows = "skip"
}
stage "ingest" "lost" { path = "absent.csv" }
`)
	for command, wantLines := range map[string][]logLine{
		"run good.hcl -v": {
			{Level: "debug", Stage: "few", Message: "looking in the cache"},
			{Level: "info", Stage: "few", Message: "ran in"},
			{Level: "warn", Stage: "few"},
			{Level: "error", Stage: "lost", Message: "failed"},
		},
		"validate bad.hcl": {
			{Level: "error", Message: "Unknown argument: Only seed", File: "bad.hcl", Line: 1},
			{Level: "error", Message: "Unknown argument: Only seed", File: "bad.hcl", Line: 2},
		},
		"show few good.hcl --cache empty": {{Level: "error"}},
		"run --frobnicate":                {{Level: "error", Message: "unknown flag"}},
		"rnu":                             {{Level: "error", Message: "unknown command"}},
	} {
		_, _, stderr := runInProcess(t, strings.Fields(command+" --log-format json")...)
		var lines []logLine
		for text := range strings.Lines(stderr) {
			var line logLine
			err := json.Unmarshal([]byte(text), &line)
			if err != nil || line.Time.IsZero() || line.Level == "" || line.Message == "" {
				t.Errorf("%s logs %q: %v", command, text, err)
			}
			lines = append(lines, line)
		}
		for _, want := range wantLines {
			if !slices.ContainsFunc(lines, want.matches) {
				t.Errorf("%s does not log %+v in\n%s", command, want, stderr)
			}
		}
	}
}
