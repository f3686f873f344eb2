package main

import (
	"archive/zip"
	"encoding/json"
	"fmt"
	"html"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages"
)

func TestReleasedFilesStillWork(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "plumb.exe") // Windows needs the ending, and other systems allow it
	runIn(t, ".", "go", "build", "-buildvcs=false", "-o", binary, ".")
	t.Run("experiments", func(t *testing.T) { testReleasedExperiments(t, binary) })
	t.Run("cache", func(t *testing.T) { testReleasedCache(t, binary) })
}

// unzipFixture unpacks one of the release's archives, and returns the folder.
func unzipFixture(t *testing.T, name string) string {
	t.Helper()
	archive := testkit.Must(zip.OpenReader(filepath.Join(releaseFixtures, name)))
	defer func() { _ = archive.Close() }() // it is only read
	dir := t.TempDir()
	if err := os.CopyFS(dir, archive); err != nil {
		t.Fatal(err)
	}
	return dir
}

func decodeJSON[T any](t *testing.T, text string) T {
	t.Helper()
	var value T
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %.200s", err, text)
	}
	return value
}

func readJSON[T any](t *testing.T, path ...string) T {
	t.Helper()
	return decodeJSON[T](t, string(testkit.Must(os.ReadFile(filepath.Join(path...)))))
}

// singleSpaced replaces line breaks and no-break spaces by plain spaces.
func singleSpaced(text string) string { return strings.Join(strings.Fields(text), " ") }

func testReleasedExperiments(t *testing.T, binary string) {
	dir := unzipFixture(t, "experiments.zip")
	found := 0
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(name) != ".hcl" {
			return err
		}
		found++
		args := []string{"validate", name}
		if name == "experiments/benchmark/budget.hcl" {
			args = append(args, "--var", "log=calls.txt") // the variable has no default
		}
		t.Run(name, func(t *testing.T) { runIn(t, dir, binary, args...) })
		return nil
	})
	if err != nil || found == 0 {
		t.Fatalf("found %d experiments: %v", found, err)
	}

	answer, _ := runIn(t, dir, binary, "run", "experiments/call-center")
	if !strings.Contains(singleSpaced(answer), "with 95% confidence between") {
		t.Errorf("the sample gave no interval:\n%s", answer)
	}
}

// A releasedCache is a copy of the experiment that has every type of the release, with its cache and results.
type releasedCache struct {
	binary, dir string
}

// plumb runs a command, fails the test if that reports damage, and returns its output.
func (c releasedCache) plumb(t *testing.T, args ...string) string {
	t.Helper()
	stdout, stderr := runIn(t, c.dir, c.binary, args...)
	for line := range strings.Lines(stdout + stderr) {
		if strings.Contains(line, "damaged") {
			t.Errorf("plumb %s: %s", strings.Join(args, " "), line)
		}
	}
	return stdout
}

func testReleasedCache(t *testing.T, binary string) {
	c := releasedCache{binary: binary, dir: unzipFixture(t, "cache.zip")}
	outdated := c.outdatedBlocks(t)
	type report struct{ Stages []pipeline.StageReport }

	var cached []pipeline.StageReport
	for _, stage := range decodeJSON[report](t, c.plumb(t, "plan", "--json")).Stages {
		if stage.Status == pipeline.Cached {
			cached = append(cached, stage)
			c.checkShown(t, stage.Name)
		} else if !outdated["stage."+stage.Name] && !outdated["study."+stage.Name] {
			t.Errorf("%s %s, though no version was raised: %q", stage.Name, stage.Status, stage.Reasons)
		}
	}
	if len(cached) == 0 {
		t.Error("no stage is cached")
	}

	c.plumb(t, "report")
	markup := testkit.Must(os.ReadFile(filepath.Join(c.dir, "results", "report.html")))
	page := singleSpaced(html.UnescapeString(string(markup)))
	for _, stage := range cached {
		finding := readJSON[struct{ Finding string }](t, c.dir, "results", stage.Name, "result.json").Finding
		if !strings.Contains(page, singleSpaced(finding)) {
			t.Errorf("the report lacks the finding of %s: %s", stage.Name, finding)
		}
	}

	for _, stage := range decodeJSON[report](t, c.plumb(t, "run", "--json")).Stages {
		wasCached := slices.ContainsFunc(cached, func(s pipeline.StageReport) bool { return s.Name == stage.Name })
		if wasCached && stage.Status != pipeline.Cached {
			t.Errorf("%s was planned as cached, but its status is %q", stage.Name, stage.Status)
		}
	}
	if !decodeJSON[struct{ Current bool }](t, c.plumb(t, "report", "--json")).Current {
		t.Error("the report is out of date after a run")
	}
}

// outdatedBlocks returns the addresses of the blocks whose type has a higher version than in the release, and of the
// blocks that depend on those. It also checks that the experiment has every type of the release.
func (c releasedCache) outdatedBlocks(t *testing.T) map[string]bool {
	released := readJSON[map[string]int](t, c.dir, "versions.json")
	raised := map[string]bool{}
	for _, description := range pipeline.Describe(stages.All()) {
		raised[description.Name] = description.Version > released[description.Name]
	}
	raised["study"] = raised["study"] || raised["sample"] || raised["fit"] // the types in the study's body

	blocks := testkit.Must(pipeline.Load(pipeline.Source{Path: c.dir}, stages.All())).Blocks()
	outdated := map[string]bool{}
	for range blocks { // no chain of dependence is longer than the list
		for _, block := range blocks {
			needsOutdated := slices.ContainsFunc(block.Needs, func(address string) bool { return outdated[address] })
			outdated[block.Kind+"."+block.Name] = raised[block.Type] || raised[block.Kind] || needsOutdated
		}
	}

	for name := range released {
		used := slices.ContainsFunc(blocks, func(b pipeline.Block) bool { return b.Type == name || b.Kind == name })
		if !used && name != "check" { // a check stores nothing
			t.Errorf("the fixture has no block of type %s", name)
		}
	}
	return outdated
}

// checkShown checks that show gives the values that the release wrote to its results, and opens each table.
func (c releasedCache) checkShown(t *testing.T, stage string) {
	type manifest struct {
		Values any
		Tables []string
	}
	released := readJSON[manifest](t, c.dir, "results", stage, "result.json")
	checkKeeps(t, stage, decodeJSON[any](t, c.plumb(t, "show", stage, "--json")), released.Values)
	for _, table := range released.Tables {
		if c.plumb(t, "show", stage+"."+table, "--format=csv") == "" {
			t.Errorf("%s.%s is empty", stage, table)
		}
	}
}

// checkKeeps compares two JSON values. An object may have gained members since the release.
func checkKeeps(t *testing.T, path string, got, released any) {
	t.Helper()
	switch released := released.(type) {
	case map[string]any:
		members, _ := got.(map[string]any)
		for name, value := range released {
			checkKeeps(t, path+"."+name, members[name], value)
		}
	case []any:
		items, _ := got.([]any)
		if len(items) != len(released) {
			t.Errorf("%s has %d items, and had %d in the release", path, len(items), len(released))
			return
		}
		for i, value := range released {
			checkKeeps(t, fmt.Sprintf("%s[%d]", path, i), items[i], value)
		}
	default:
		if got != released {
			t.Errorf("%s is %v, and was %v in the release", path, got, released)
		}
	}
}
