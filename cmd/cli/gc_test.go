package cli

import (
	"encoding/json"
	"maps"
	"os"
	"path"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/plumbsim/plumb/pipeline"
)

func (files tree) size() (sum int64) {
	for _, content := range files {
		sum += int64(len(content))
	}
	return sum
}

// age makes it seem that files were last used some days ago.
func (s site) age(files tree, days int) {
	for name := range files {
		s.check(os.Chtimes(s.path(name), time.Time{}, time.Now().AddDate(0, 0, -days)))
	}
}

func (s site) gc(flags ...string) (found pipeline.Trimmed) {
	s.Helper()
	s.check(json.Unmarshal([]byte(s.plumb(0, append([]string{"gc", "--json"}, flags...)...)), &found))
	return found
}

// joined returns the files of all trees. A later one wins.
func joined(trees ...tree) tree {
	all := tree{}
	for _, files := range trees {
		maps.Copy(all, files)
	}
	return all
}

func TestGCTrimsByAgeAndSize(t *testing.T) {
	used, old, older := undisturbed(t), undisturbed(t, variant), undisturbed(t, "--var=size=700")
	s := newSite(t, older, old, used)
	s.age(used, 90)
	s.age(older, 40)
	s.age(old, 10)
	all, ignore := s.files(), used.only(".plumb/.gitignore").size()
	left, inUse := joined(old, used), used.only(".plumb/").size()-ignore

	want := pipeline.Trimmed{Files: len(all) - len(left), Removed: all.size() - left.size(), Left: left.only(".plumb/").size() - ignore, InUse: inUse}
	for _, flags := range [][]string{{"--dry-run"}, {"--dry-run", "--max-size", strconv.FormatInt(want.Left, 10)}} {
		if found := s.gc(flags...); found != want {
			t.Errorf("%v: %+v, want %+v", flags, found, want)
		}
	}
	s.says(s.plumb(0, "gc", "--dry-run", "--older-than=50d"), "Would remove 0 files")
	s.has("", all)

	if found := s.gc(); found != want {
		t.Errorf("%+v, want %+v", found, want)
	}
	s.has("", left)
	s.gc("--max-size=0")
	s.has("", used)
	s.says(s.plumb(0, "run"), "5 stages: 5 cached")
}

func TestGCCountsUseAndNotBirth(t *testing.T) {
	all := joined(undisturbed(t, variant), undisturbed(t))
	s := newSite(t, all)
	s.age(all, 40)
	s.plumb(0, "run", variant)
	s.plumb(0, "run")
	s.gc()
	s.says(s.plumb(0, "run", variant), "5 stages: 5 cached")
}

func TestGCKeepsUnfinishedWorkAndLastResults(t *testing.T) {
	want := undisturbed(t)
	s := newSite(t, want)
	// As if the first run had been killed just before the study's end.
	s.remove(want.holding(".plumb/entries/", `"cases.parquet"`), want.holding(".plumb/last/", `"type":"study"`))
	s.gc("--max-size=0")
	s.has(".plumb/shelves/", want)
	s.says(s.plumb(0, "run"), "means: 12 of 12 repeats are in the cache")

	// An edit that has not been run yet costs nothing.
	s.gc("--max-size=0", variant)
	s.has("", want)
}

func TestGCRemovesLeftoversAndLeavesForeignFiles(t *testing.T) {
	want, hash, temporary := undisturbed(t), strings.Repeat("0", 64), "/.tmp-"+strings.Repeat("A", 26)
	job, shelf := ".plumb/jobs/"+hash[:24]+"-abcdefghij", path.Dir(want.under(".plumb/shelves/")[0])
	foreign := tree{
		".plumb/mine": "a", ".plumb/blobs/mine.txt": "b", ".plumb/entries/.tmp-mine": "c", ".plumb/jobs/mine/run.sh": "d",
		".plumb/shelves/" + hash + "/mine.txt": "e", ".plumb/last/mine/" + hash: "f", shelf + "/mine.txt": "g",
	}
	leftovers := tree{".plumb/blobs/" + hash: "no record", ".plumb/entries" + temporary: "half", shelf + temporary: "half", job + "/0.log": "queued"}
	unused := tree{".plumb/shelves/" + hash + "/0+1": "damaged"}
	s := newSite(t, want, foreign, leftovers, unused)
	s.gc("--max-size=0")
	s.has("", joined(want, foreign, leftovers)) // a run may yet need them
	s.age(s.files(), 15)
	s.gc("--max-size=0")
	s.has("", joined(want, foreign))
	s.plumb(0, "run", "--force")
	s.has(shelf+"/mine", foreign)
}

func TestSizesAreReadAndShown(t *testing.T) {
	for typed, want := range map[string]int64{"0": 0, "12B": 12, "1.5 kb": 1500, "500MB": 5e8, "2GiB": 2 << 30, "1T": 1e12, "999999999999TB": 1e18} {
		if size, err := parseSize(typed); err != nil || *size != want {
			t.Errorf("%s is not read as %d: %v", typed, want, err)
		}
	}
}
