package console

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/plumbsim/plumb/pipeline"
)

func TestProgressWithoutATerminalIsPlainLines(t *testing.T) {
	var stderr strings.Builder
	p := Console{Out: &stderr}.StartProgress()
	p.Progress("base", 0, 0)
	p.Progress("base", 1, 100) // too soon for a line
	minuteAgo := time.Now().Add(-time.Minute)
	p.stages["base"] = &runningStage{started: minuteAgo, lastLogged: minuteAgo}
	p.Progress("base", 25, 100)
	p.Finished(pipeline.StageReport{Name: "base", Status: pipeline.Ran, Seconds: 240, Reasons: []string{"new"}})
	p.Close()
	want := regexp.MustCompile(`^base: 25%, 3m\d+s left\nbase: ran in 240.00 s \(new\)\n$`)
	if !want.MatchString(stderr.String()) {
		t.Errorf("the lines are %q", stderr.String())
	}
}
