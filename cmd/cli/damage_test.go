package cli

import (
	"fmt"
	"math/rand/v2"
	"path"
	"slices"
	"strings"
	"testing"
)

// harms are the ways in which a file is damaged. Each returns its new content, and whether it is still there.
var harms = []struct {
	name string
	do   func(content string, random *rand.Rand) (string, bool)
}{
	{"emptied", func(string, *rand.Rand) (string, bool) { return "", true }},
	{"cut", func(s string, r *rand.Rand) (string, bool) { return s[:1+r.IntN(len(s)-1)], true }},
	{"changed", func(s string, r *rand.Rand) (string, bool) {
		b := []byte(s)
		b[r.IntN(len(b))] ^= 1 << r.IntN(8)
		return string(b), true
	}},
	{"deleted", func(string, *rand.Rand) (string, bool) { return "", false }},
}

func (s site) harm(name string, do func(string, *rand.Rand) (string, bool), files tree, random *rand.Rand) {
	if content, stays := do(files[name], random); stays {
		s.write(tree{name: content})
	} else {
		s.remove(name)
	}
}

// Entries and blobs are harmed one at a time, since a stage stops at the first that is wrong.
func TestDamagedResultInTheCacheIsComputedAgain(t *testing.T) {
	want, random := undisturbed(t), rand.New(rand.NewPCG(1, 2))
	s := newSite(t, want)
	for _, name := range slices.Concat(want.under(".plumb/entries/"), want.under(".plumb/blobs/")) {
		for _, harm := range harms {
			s.harm(name, harm.do, want, random)
			s.remove("results")
			words := path.Base(name) + " is damaged; it will be computed again"
			if harm.name == "deleted" {
				words = map[bool]string{true: path.Base(name) + " is missing", false: "its result is not in the cache"}[strings.Contains(name, "blobs")]
			}
			s.says(s.plumb(0, "run"), words, ": ran in")
			s.has("results/", want)
			s.has(".plumb/entries/", want)
			s.has(".plumb/blobs/", want)
			if t.Failed() {
				t.Fatalf("that was with %s %s", name, harm.name)
			}
		}
	}
}

func TestDamagedChunksAndHistoriesAreReportedOnce(t *testing.T) {
	want, random := undisturbed(t), rand.New(rand.NewPCG(1, 2))
	want.holding(".plumb/shelves/", `"responses"`)
	want.holding(".plumb/shelves/", `"recorded"`)
	names := slices.DeleteFunc(slices.Concat(want.under(".plumb/shelves/"), want.under(".plumb/last/")), func(name string) bool { return want[name] == "" })
	for round := range harms { // each file gets each harm
		s := newSite(t, want)
		s.remove(".plumb/entries", "results")
		var reported []string
		for i, name := range names {
			harm := harms[(round+i)%len(harms)]
			s.harm(name, harm.do, want, random)
			if harm.name != "deleted" {
				reported = append(reported, path.Base(name)+" is damaged; it will be computed again")
			}
		}
		s.says(s.plumb(0, "run"), reported...)
		s.has("results/", want)
		s.has(".plumb/last/", want)
		s.remove(".plumb/entries")
		if said := s.plumb(0, "run"); strings.Contains(said, "damaged") {
			t.Errorf("damage is left:\n%s", said)
		}
	}
}

func TestChunkWhoseNameAndRowsDisagreeIsDamaged(t *testing.T) {
	want := undisturbed(t)
	for _, sort := range []string{`"responses"`, `"recorded"`} {
		for _, resealed := range []bool{false, true} {
			s := newSite(t, want)
			first := path.Dir(want.holding(".plumb/shelves/", sort)) + "/0+1"
			longer, content := strings.TrimSuffix(first, "1")+"6", want[first]
			if resealed {
				content = sealed("plumb 1", strings.Replace(bodyOf(content), "/0+1", "/0+6", 1))
			}
			s.remove(".plumb/entries", "results", path.Dir(first))
			s.write(tree{longer: content})
			s.says(s.plumb(0, "run"), "0+6 is damaged: it "+map[bool]string{false: "was written as", true: "does not hold 6 rows"}[resealed])
			s.has("results/", want)
		}
	}
}

func TestNewerFormatIsRefusedByName(t *testing.T) {
	want := undisturbed(t)
	for _, name := range []string{want.under(".plumb/entries/")[0], want.under(".plumb/last/")[0], want.holding(".plumb/shelves/", `"recorded"`)} {
		s, newer := newSite(t, want), tree{name: sealed("plumb 2", "whatever that holds")}
		s.write(newer)
		if strings.Contains(name, "shelves") {
			s.remove(".plumb/entries")
		}
		refusal := path.Base(name) + " is in cache format 2, and this plumb reads format 1; upgrade plumb"
		s.says(s.plumb(1, "run"), refusal)
		before := s.files()
		s.says(s.plumb(1, "gc", "--max-size=0", variant), refusal)
		s.has(".plumb/", before)
		s.has(name, newer)

		s.write(tree{name: strings.Replace(want[name], "\nplumb 1\n", "\nplumb 2\n", 1)})
		s.says(s.plumb(0, "run"), path.Base(name)+" is damaged")
		s.has("results/", want)
	}
}

func TestResultFilesAreRestored(t *testing.T) {
	want, random := undisturbed(t), rand.New(rand.NewPCG(1, 2))
	s := newSite(t, want)
	names := slices.DeleteFunc(want.under("results/"), func(name string) bool { return path.Base(name) == ".gitignore" })
	for round := range 2 * len(harms) { // each file gets each harm, beside some that get none
		for i, name := range names {
			if k := (round + i) % (2 * len(harms)); k%2 == 0 {
				s.harm(name, harms[k/2].do, want, random)
			}
		}
		s.write(tree{"results/note/notes/.tmp-" + strings.Repeat("A", 26): "half"})
		s.says(s.plumb(0, "run"), "5 stages: 5 cached")
		s.has("", want)
	}
}

func TestRunsShareACacheWhileItIsTrimmed(t *testing.T) {
	want, other := undisturbed(t), undisturbed(t, variant)
	s, done, trims := newSite(t, faultsExperiment(), tree{"other.txt": `output "x" { value = 1 }`}), make(chan struct{}), make(chan error)
	// The trims run in this process, so that they come many times within each run. Their experiment uses nothing.
	go func() {
		defer close(trims)
		for {
			if status, said := inProcess(t, "gc", "--max-size=0", s.path("other.txt")); status != 0 {
				trims <- fmt.Errorf("gc: %s", said)
				return
			}
			select {
			case <-done:
				return
			default:
			}
		}
	}()
	defer func() {
		close(done)
		s.check(<-trims)
	}()
	for range 4 {
		s.remove("same", "variant")
		for _, p := range []*process{
			s.start("run", "--out=same/results"), s.start("run", "--out=same/results"), s.start("run", variant, "--out=variant/results"),
			s.start("gc", "--max-size=0", "--var=size=700"),
		} {
			s.await(p, 0)
		}
		site{t, s.path("same")}.has("", want.only("results/"))
		site{t, s.path("variant")}.has("", other.only("results/"))
	}
}

func TestTwoRunsOnOneCache(t *testing.T) {
	want := undisturbed(t)
	for range 3 {
		s := newSite(t, faultsExperiment())
		for _, p := range []*process{s.start("run"), s.start("run", "--force")} {
			if said := s.await(p, 0); strings.Contains(said, "damaged") {
				t.Error(said)
			}
		}
		s.has("results/", want)
		s.has(".plumb/entries/", want)
	}
}
