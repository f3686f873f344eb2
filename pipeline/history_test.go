package pipeline

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

func reasonsWith(w *workspace, o Options) []string {
	return testkit.Must(w.load().Plan(w.t.Context(), o)).Stages[0].Reasons
}

func TestExperimentsThatShareACacheHaveTheirOwnHistories(t *testing.T) {
	a := newWorkspace(t, `stage "sum" "s" { add = 1 }`)
	b := newWorkspace(t, `stage "sum" "s" { add = 2 }`)
	for _, cache := range []string{t.TempDir(), a.path(".plumb")} {
		shared := Options{Cache: cache}
		a.write("main.hcl", `stage "sum" "s" { add = 1 }`)
		a.run(shared)
		expectEqual(t, "the other's reasons", reasonsWith(b, shared), "new")
		if last := testkit.Must(b.load().Overview(t.Context(), shared)).Results[0]; last.Values != nil {
			t.Errorf("the other's report shows %v", last.Values)
		}
		a.write("main.hcl", `stage "sum" "s" { add = 3 }`)
		expectEqual(t, "its own reasons", reasonsWith(a, shared), "add 1 -> 3")
	}
}

// A cache that is moved away from its experiment is as the first release left one that was never beside it.
func TestOlderHistoryIsTakenOnlyByItsOwnExperiment(t *testing.T) {
	a := newWorkspace(t, `stage "sum" "s" { add = 1 }`)
	b := newWorkspace(t, `stage "sum" "s" { add = 2 }`)
	a.run(Options{})
	b.run(Options{})
	shared := Options{Cache: filepath.Join(t.TempDir(), "cache")}
	if err := os.Rename(a.path(".plumb"), shared.Cache); err != nil {
		t.Fatal(err)
	}
	a.sumVersion = 1
	expectEqual(t, "its own reasons", reasonsWith(a, shared), "this plumb has a newer sum stage")
	expectEqual(t, "the other's reasons", reasonsWith(b, shared), "new")
}
