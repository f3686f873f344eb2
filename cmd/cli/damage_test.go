package cli

import (
	"fmt"
	"math/rand/v2"
	"path"
	"slices"
	"strings"
	"testing"
)

// A damage is one way in which a file goes wrong.
type damage string

const (
	emptied    damage = "emptied"
	truncated  damage = "truncated"
	bitFlipped damage = "with a bit flipped"
	deleted    damage = "deleted"
)

var damages = []damage{emptied, truncated, bitFlipped, deleted}

// damage deletes the named file, or replaces it with a damaged copy of content.
func (w workDir) damage(name, content string, how damage, random *rand.Rand) {
	data := []byte(content)
	switch how {
	case deleted:
		w.remove(name)
		return
	case emptied:
		data = nil
	case truncated:
		data = data[:1+random.IntN(len(data)-1)]
	case bitFlipped:
		data[random.IntN(len(data))] ^= 1 << random.IntN(8)
	}
	w.write(fileSet{name: string(data)})
}

func damagedMessage(name string) string {
	return path.Base(name) + " is damaged; it will be computed again"
}

// Text that is found only in a chunk of replications, and only in a chunk of a study's repeats.
const (
	inReplicationChunk = `"responses"`
	inRepeatChunk      = `"recorded"`
)

// Entries and blobs are damaged one at a time, since a stage stops at the first that is wrong.
func TestDamagedResultInTheCacheIsComputedAgain(t *testing.T) {
	want := cleanRun(t)
	random := rand.New(rand.NewPCG(1, 2))
	w := newWorkDir(t, want)
	for _, name := range slices.Concat(want.names(".plumb/entries/"), want.names(".plumb/blobs/")) {
		for _, how := range damages {
			w.damage(name, want[name], how, random)
			w.remove("results")
			message := damagedMessage(name)
			switch {
			case how == deleted && strings.Contains(name, "blobs"):
				message = path.Base(name) + " is missing"
			case how == deleted:
				message = "its result is not in the cache"
			}
			wantContains(t, w.plumb(exitOK, "run"), message, ": ran in")
			w.wantFiles("results/", want)
			w.wantFiles(".plumb/entries/", want)
			w.wantFiles(".plumb/blobs/", want)
			if t.Failed() {
				t.Fatalf("that was with %s %s", name, how)
			}
		}
	}
}

func TestDamagedChunksAndHistoriesAreReportedOnce(t *testing.T) {
	want := cleanRun(t)
	random := rand.New(rand.NewPCG(1, 2))
	// The cache must have both kinds of chunk, or find panics.
	want.find(".plumb/shelves/", inReplicationChunk)
	want.find(".plumb/shelves/", inRepeatChunk)
	names := slices.Concat(want.names(".plumb/shelves/"), want.names(".plumb/last/"))
	names = slices.DeleteFunc(names, func(name string) bool { return want[name] == "" })
	for round := range damages { // over the rounds, each file gets each damage
		w := newWorkDir(t, want)
		w.remove(".plumb/entries", "results")
		var messages []string
		for i, name := range names {
			how := damages[(round+i)%len(damages)]
			w.damage(name, want[name], how, random)
			if how != deleted {
				messages = append(messages, damagedMessage(name))
			}
		}
		wantContains(t, w.plumb(exitOK, "run"), messages...)
		w.wantFiles("results/", want)
		w.wantFiles(".plumb/last/", want)
		w.remove(".plumb/entries")
		if output := w.plumb(exitOK, "run"); strings.Contains(output, "damaged") {
			t.Errorf("damage is left:\n%s", output)
		}
	}
}

func TestChunkWhoseNameAndRowsDisagreeIsDamaged(t *testing.T) {
	want := cleanRun(t)
	for _, kind := range []string{inReplicationChunk, inRepeatChunk} {
		dir := path.Dir(want.find(".plumb/shelves/", kind))
		oneRow := want[dir+"/0+1"]
		renamedInside := newRecord(1, strings.Replace(recordBody(oneRow), "/0+1", "/0+6", 1))
		for reason, content := range map[string]string{
			"it was written as":       oneRow,
			"it does not hold 6 rows": renamedInside,
		} {
			w := newWorkDir(t, want)
			w.remove(".plumb/entries", "results", dir)
			w.write(fileSet{dir + "/0+6": content})
			wantContains(t, w.plumb(exitOK, "run"), "0+6 is damaged: "+reason)
			w.wantFiles("results/", want)
		}
	}
}

func TestNewerFormatIsRefusedByName(t *testing.T) {
	want := cleanRun(t)
	entry := want.names(".plumb/entries/")[0]
	history := want.names(".plumb/last/")[0]
	chunk := want.find(".plumb/shelves/", inRepeatChunk)
	for _, name := range []string{entry, history, chunk} {
		newer := fileSet{name: newRecord(2, "whatever that holds")}
		w := newWorkDir(t, want, newer)
		if name == chunk {
			w.remove(".plumb/entries") // so that the chunk is read
		}
		refusal := path.Base(name) + " is in cache format 2, and this plumb reads format 1; upgrade plumb"
		wantContains(t, w.plumb(exitFailed, "run"), refusal)
		before := w.files()
		wantContains(t, w.plumb(exitFailed, "gc", "--max-size=0", otherSize), refusal)
		w.wantFiles(".plumb/", before)
		w.wantFiles(name, newer)

		// With a wrong checksum, a higher format number is only damage.
		w.write(fileSet{name: strings.Replace(want[name], "\nplumb 1\n", "\nplumb 2\n", 1)})
		wantContains(t, w.plumb(exitOK, "run"), path.Base(name)+" is damaged")
		w.wantFiles("results/", want)
	}
}

func TestResultFilesAreRestored(t *testing.T) {
	want := cleanRun(t)
	random := rand.New(rand.NewPCG(1, 2))
	w := newWorkDir(t, want)
	names := slices.DeleteFunc(want.names("results/"), func(name string) bool {
		return path.Base(name) == ".gitignore"
	})
	rounds := 2 * len(damages)
	for round := range rounds { // each round damages every other file, and over the rounds each file gets each damage
		for i, name := range names {
			if turn := (round + i) % rounds; turn%2 == 0 {
				w.damage(name, want[name], damages[turn/2], random)
			}
		}
		w.write(fileSet{"results/note/notes/.tmp-" + strings.Repeat("A", 26): "half"})
		wantContains(t, w.plumb(exitOK, "run"), "5 stages: 5 cached")
		w.wantFiles("", want)
	}
}

// trimUntil empties an experiment's cache again and again until done is closed.
// It works in this process, so that it trims many times during each run of the binary.
func trimUntil(t *testing.T, done <-chan struct{}, experiment string) error {
	for {
		status, _, stderr := runInProcess(t, "gc", "--max-size=0", experiment)
		if status != exitOK {
			return fmt.Errorf("gc: %s", stderr)
		}
		select {
		case <-done:
			return nil
		default:
		}
	}
}

func TestRunsShareACacheWhileItIsTrimmed(t *testing.T) {
	want, other := cleanRun(t), cleanRun(t, otherSize)
	w := newWorkDir(t, faultsExperiment(), fileSet{"empty.txt": emptyExperiment})
	done := make(chan struct{})
	trimErr := make(chan error)
	go func() { trimErr <- trimUntil(t, done, w.path("empty.txt")) }()
	defer func() {
		close(done)
		noError(t, <-trimErr)
	}()
	for range 4 {
		w.remove("same", "other")
		for _, p := range []*process{
			w.start("run", "--out=same/results"),
			w.start("run", "--out=same/results"),
			w.start("run", otherSize, "--out=other/results"),
			w.start("gc", "--max-size=0", "--var=size=700"),
		} {
			w.wait(p, exitOK)
		}
		w.sub("same").wantFiles("", want.subset("results/"))
		w.sub("other").wantFiles("", other.subset("results/"))
	}
}

func TestTwoRunsOnOneCache(t *testing.T) {
	want := cleanRun(t)
	for range 3 {
		w := newWorkDir(t, faultsExperiment())
		for _, p := range []*process{w.start("run"), w.start("run", "--force")} {
			if output := w.wait(p, exitOK); strings.Contains(output, "damaged") {
				t.Error(output)
			}
		}
		w.wantFiles("results/", want)
		w.wantFiles(".plumb/entries/", want)
	}
}
