package cli

import (
	"path"
	"regexp"
	"strings"
	"testing"
)

func TestVerifyWritesNothing(t *testing.T) {
	files := union(faultsExperiment(), cleanRun(t).subset(".plumb/"))
	w := newWorkDir(t, files)
	w.backdate(files, 1)
	wantContains(t, w.plumb(exitOK, "verify"), "5 stages: 5 same.")
	wantContains(t, w.plumb(exitOK, "verify", "--sample=0.01"), "5 stages: 5 same.", "repeats are in the cache")
	output := w.plumb(exitFailed, "verify", "--var=replications=7")
	wantContains(t, output, "same        job\nnot cached  base\n", `use "plumb run" first`)
	w.wantFiles("", files)
	w.wantUnmodified()
}

func TestVerifyFindsWrongEntriesWithCorrectChecksums(t *testing.T) {
	want := cleanRun(t)
	base := want.find(".plumb/entries/", `"replications.parquet"`)
	study := want.find(".plumb/entries/", `"cases.parquet"`)
	repeatsBlob := path.Base(want.find(".plumb/blobs/", want["results/means/repeats.parquet"]))
	casesBlob := path.Base(want.find(".plumb/blobs/", want["results/means/cases.parquet"]))
	for _, c := range []struct{ entry, from, to, message string }{
		{base, `"replications":6`, `"replications":7`, "differs     base: in replications\n"},
		{study, "none failed", "all failed", "differs     means: in its finding, warnings or figures\n"},
		{study, repeatsBlob, casesBlob, "differs     means: in repeats\n"},
	} {
		body := strings.Replace(recordBody(want[c.entry]), c.from, c.to, 1)
		w := newWorkDir(t, want, fileSet{c.entry: newRecord(1, body)})
		wantContains(t, w.plumb(exitCheckFailed, "verify"), c.message, "4 same, 1 differs", "plumb run --force")
		w.plumb(exitOK, "run", "--force")
		w.wantFiles(".plumb/entries/", want)
	}
}

// An entry that was built from wrong chunks agrees with those chunks, so only computing one again can expose it.
func TestSmallestSampleComputesSomething(t *testing.T) {
	want := cleanRun(t)
	w := newWorkDir(t, want)
	firstRecorded := regexp.MustCompile(`("recorded":\[\[)[^],]+`)
	for name, content := range want.subset(".plumb/shelves/") {
		if strings.Contains(content, `"recorded"`) {
			body := firstRecorded.ReplaceAllString(recordBody(content), "${1}9")
			w.write(fileSet{name: newRecord(1, body)})
		}
	}
	w.remove(".plumb/entries")
	w.plumb(exitOK, "run")
	wantContains(t, w.plumb(exitCheckFailed, "verify", "--sample=0.0001"), "differs     means: in cases")
}
