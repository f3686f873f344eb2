package cli

import (
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/testkit"
)

// untouched checks that no file has been written since [site.age].
func (s site) untouched() {
	s.Helper()
	for name := range s.files() {
		if time.Since(testkit.Must(os.Stat(s.path(name))).ModTime()) < 12*time.Hour {
			s.Errorf("%s was written", name)
		}
	}
}

func TestVerifyWritesNothing(t *testing.T) {
	cache := joined(faultsExperiment(), undisturbed(t).only(".plumb/"))
	s := newSite(t, cache)
	s.age(cache, 1)
	s.says(s.plumb(0, "verify"), "5 stages: 5 same.")
	s.says(s.plumb(0, "verify", "--sample=0.01"), "5 stages: 5 same.", "repeats are in the cache")
	s.says(s.plumb(1, "verify", "--var=replications=7"), "same        job\nnot cached  base\n", `use "plumb run" first`)
	s.has("", cache)
	s.untouched()
}

func TestVerifyCatchesWhatIsWellSealed(t *testing.T) {
	want := undisturbed(t)
	base, study := want.holding(".plumb/entries/", `"replications.parquet"`), want.holding(".plumb/entries/", `"cases.parquet"`)
	blobOf := func(result string) string { return path.Base(want.holding(".plumb/blobs/", want[result])) }
	for _, c := range []struct{ name, old, with, says string }{
		{base, `"replications":6`, `"replications":7`, "differs     base: in replications\n"},
		{study, `none failed`, `all failed`, "differs     means: in its finding, warnings or figures\n"},
		{study, blobOf("results/means/repeats.parquet"), blobOf("results/means/cases.parquet"), "differs     means: in repeats\n"},
	} {
		s := newSite(t, want, tree{c.name: sealed("plumb 1", strings.Replace(bodyOf(want[c.name]), c.old, c.with, 1))})
		s.says(s.plumb(3, "verify"), c.says, "4 same, 1 differs", "plumb run --force")
		s.plumb(0, "run", "--force")
		s.has(".plumb/entries/", want)
	}
}

// An entry that was made of false chunks agrees with them, so only what is computed can tell.
func TestSmallestSampleComputesSomething(t *testing.T) {
	want := undisturbed(t)
	s, first := newSite(t, want), regexp.MustCompile(`("recorded":\[\[)[^],]+`)
	for name, content := range want.only(".plumb/shelves/") {
		if strings.Contains(content, `"recorded"`) {
			s.write(tree{name: sealed("plumb 1", first.ReplaceAllString(bodyOf(content), "${1}9"))})
		}
	}
	s.remove(".plumb/entries")
	s.plumb(0, "run")
	s.says(s.plumb(3, "verify", "--sample=0.0001"), "differs     means: in cases")
}
