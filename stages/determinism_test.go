package stages

import (
	"testing"

	"github.com/plumbsim/plumb/pipeline"
)

func TestThreadsChangeNoBit(t *testing.T) {
	for _, source := range chains {
		serial := newChainWorkspace(t, source)
		serial.run(pipeline.Options{Threads: 1})
		for _, threads := range []int{2, 7} {
			parallel := newChainWorkspace(t, source)
			parallel.run(pipeline.Options{Threads: threads})
			checkSameFiles(t, parallel.resultFiles(), serial.resultFiles())
		}
	}
}

// A stage that reads its arguments from the cache gives what it gives when they are fresh.
func TestOneStageAtATimeEqualsAllAtOnce(t *testing.T) {
	t.Parallel()
	for _, source := range chains {
		whole := newChainWorkspace(t, source)
		stepwise := newChainWorkspace(t, source)
		for _, stage := range whole.run(pipeline.Options{}) {
			targets := []string{stage}
			checkEqualSlices(t, "stages that ran", stepwise.run(pipeline.Options{Targets: targets}), targets)
		}
		checkSameFiles(t, stepwise.resultFiles(), whole.resultFiles())
	}
}

func TestSeedRerunsOnlyWhatIsRandom(t *testing.T) {
	w := newChainWorkspace(t, mainChain)
	w.run(pipeline.Options{})
	w.edit("seed = 1", "seed = 2")
	want := []string{
		"base", "stated", "other", "uncertainty", "design", "other_design", "quadratic", "test",
		"tuned", "again", "days", "curve", "project", "repeated",
	}
	checkEqualSlices(t, "stages that ran", w.run(pipeline.Options{}), want)
}

func TestNewStageMovesNoOtherNumber(t *testing.T) {
	before := newChainWorkspace(t, mainChain)
	before.run(pipeline.Options{})

	after := newChainWorkspace(t, mainChain)
	after.write("first.hcl", `stage "nominal" "extra" { model = model.center }`)
	after.run(pipeline.Options{})
	files := after.resultFiles()
	if files["extra"] == "" {
		t.Fatal("the new stage has written no file")
	}
	delete(files, "extra")
	checkSameFiles(t, files, before.resultFiles())
}
