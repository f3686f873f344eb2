package cli

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plumbsim/plumb/stages"
)

func TestJSONLogsAreOneObjectALine(t *testing.T) {
	t.Chdir(t.TempDir())
	const source = `
stage "ingest" "few" {
  path     = "few.csv"
  columns  = { x = { type = "number" } }
  bad_rows = "skip"
}
stage "ingest" "lost" { path = "absent.csv" }
`
	for name, content := range map[string]string{"good.hcl": source, "few.csv": "x\n1\nword\n2\n", "bad.hcl": "a = 1\nb = 2\n"} {
		if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	type line struct {
		Time                        time.Time
		Level, Stage, Message, File string
		Line                        int
	}
	for command, wanted := range map[string][]line{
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
		var stdout, stderr strings.Builder
		(&app{types: stages.All(), stdout: &stdout, stderr: &stderr}).execute(t.Context(), strings.Fields(command+" --log-format json"))
		var lines []line
		for text := range strings.Lines(stderr.String()) {
			var l line
			if err := json.Unmarshal([]byte(text), &l); err != nil || l.Time.IsZero() || l.Level == "" || l.Message == "" {
				t.Errorf("%s logs %q: %v", command, text, err)
			}
			lines = append(lines, l)
		}
		for _, want := range wanted {
			if !slices.ContainsFunc(lines, func(l line) bool {
				return l.Level == want.Level && l.Stage == want.Stage && l.File == want.File && l.Line == want.Line && strings.HasPrefix(l.Message, want.Message)
			}) {
				t.Errorf("%s does not log %+v in\n%s", command, want, stderr.String())
			}
		}
	}
}
