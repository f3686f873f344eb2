package cli

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/plumbsim/plumb/pipeline"
)

func TestProgressWithoutATerminalIsPlainLines(t *testing.T) {
	var stderr strings.Builder
	p := (&app{stderr: &stderr}).newProgress()
	p.Progress("base", 0, 0)
	p.Progress("base", 1, 100) // too soon for a line
	minuteAgo := time.Now().Add(-time.Minute)
	p.stages["base"].start, p.stages["base"].logged = minuteAgo, minuteAgo
	p.Progress("base", 25, 100)
	p.Finished(pipeline.StageReport{Name: "base", Status: pipeline.Ran, Seconds: 240, Reasons: []string{"new"}})
	p.close()
	if !regexp.MustCompile(`^base: 25%, 3m\d+s left\nbase: ran in 240.00 s \(new\)\n$`).MatchString(stderr.String()) {
		t.Errorf("the lines are %q", stderr.String())
	}
}
