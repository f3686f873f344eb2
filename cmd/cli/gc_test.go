package cli

import (
	"encoding/json"
	"path"
	"strconv"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/pipeline"
)

func (w workDir) gc(flags ...string) pipeline.Trimmed {
	w.t.Helper()
	output := w.plumb(exitOK, append([]string{"gc", "--json"}, flags...)...)
	var trimmed pipeline.Trimmed
	noError(w.t, json.Unmarshal([]byte(output), &trimmed))
	return trimmed
}

func TestGCTrimsByAgeAndSize(t *testing.T) {
	current := cleanRun(t)
	recent := cleanRun(t, otherSize)
	old := cleanRun(t, "--var=size=700")
	w := newWorkDir(t, old, recent, current)
	w.backdate(current, 90)
	w.backdate(old, 40)
	w.backdate(recent, 10)

	all := w.files()
	kept := union(recent, current)
	cacheSize := func(files fileSet) int64 {
		return files.subset(".plumb/").size() - files.subset(".plumb/.gitignore").size()
	}
	want := pipeline.Trimmed{
		Files:   len(all) - len(kept),
		Removed: all.size() - kept.size(),
		Left:    cacheSize(kept),
		InUse:   cacheSize(current),
	}
	for _, flags := range [][]string{{"--dry-run"}, {"--dry-run", "--max-size", strconv.FormatInt(want.Left, 10)}} {
		if got := w.gc(flags...); got != want {
			t.Errorf("%v: %+v, want %+v", flags, got, want)
		}
	}
	wantContains(t, w.plumb(exitOK, "gc", "--dry-run", "--older-than=50d"), "Would remove 0 files")
	w.wantFiles("", all)

	if got := w.gc(); got != want {
		t.Errorf("%+v, want %+v", got, want)
	}
	w.wantFiles("", kept)
	w.gc("--max-size=0")
	w.wantFiles("", current)
	wantContains(t, w.plumb(exitOK, "run"), "5 stages: 5 cached")
}

func TestGCMeasuresAgeFromLastUse(t *testing.T) {
	all := union(cleanRun(t, otherSize), cleanRun(t))
	w := newWorkDir(t, all)
	w.backdate(all, 40)
	w.plumb(exitOK, "run", otherSize)
	w.plumb(exitOK, "run")
	w.gc()
	wantContains(t, w.plumb(exitOK, "run", otherSize), "5 stages: 5 cached")
}

func TestGCKeepsUnfinishedWorkAndLastResults(t *testing.T) {
	want := cleanRun(t)
	w := newWorkDir(t, want)
	// As if the first run had been killed just before the study's end.
	w.remove(want.find(".plumb/entries/", `"cases.parquet"`), want.find(".plumb/last/", `"type":"study"`))
	w.gc("--max-size=0")
	w.wantFiles(".plumb/shelves/", want)
	wantContains(t, w.plumb(exitOK, "run"), "means: 12 of 12 repeats are in the cache")

	// After an edit that has not been run yet, the last results stay.
	w.gc("--max-size=0", otherSize)
	w.wantFiles("", want)
}

func TestGCRemovesLeftoversAndLeavesForeignFiles(t *testing.T) {
	want := cleanRun(t)
	hash := strings.Repeat("0", 64)
	temporary := ".tmp-" + strings.Repeat("A", 26)
	jobDir := ".plumb/jobs/" + hash[:24] + "-abcdefghij"
	chunkDir := path.Dir(want.names(".plumb/shelves/")[0])
	foreign := fileSet{
		".plumb/mine":                          "a",
		".plumb/blobs/mine.txt":                "b",
		".plumb/entries/.tmp-mine":             "c",
		".plumb/jobs/mine/run.sh":              "d",
		".plumb/shelves/" + hash + "/mine.txt": "e",
		".plumb/last/mine/" + hash:             "f",
		chunkDir + "/mine.txt":                 "g",
	}
	leftovers := fileSet{
		".plumb/blobs/" + hash:        "no record",
		".plumb/entries/" + temporary: "half",
		chunkDir + "/" + temporary:    "half",
		jobDir + "/0.log":             "queued",
	}
	unused := fileSet{".plumb/shelves/" + hash + "/0+1": "damaged"}
	w := newWorkDir(t, want, foreign, leftovers, unused)
	w.gc("--max-size=0")
	w.wantFiles("", union(want, foreign, leftovers)) // a run may still need recent leftovers
	w.backdate(w.files(), 15)
	w.gc("--max-size=0")
	w.wantFiles("", union(want, foreign))
	w.plumb(exitOK, "run", "--force")
	w.wantFiles(chunkDir+"/mine", foreign)
}

func TestParseSize(t *testing.T) {
	for typed, want := range map[string]int64{
		"0":              0,
		"12B":            12,
		"1.5 kb":         1500,
		"500MB":          5e8,
		"2GiB":           2 << 30,
		"1T":             1e12,
		"999999999999TB": 1e18,
	} {
		if size, err := parseSize(typed); err != nil || *size != want {
			t.Errorf("%s is not read as %d: %v", typed, want, err)
		}
	}
}
