package stages

import (
	"encoding/json"
	"flag"
	"fmt"
	"hash/crc32"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

var update = flag.Bool("update", false, "write testdata/golden.json")

const goldenPath = "testdata/golden.json"

// A cache is only as right as the versions are. This test fails when a result
// changes and no version behind it does; it says nothing of which is correct.
func TestGoldenResultsGuardVersions(t *testing.T) {
	t.Parallel()
	var golden map[string]fingerprint
	if err := json.Unmarshal(testkit.Must(os.ReadFile(goldenPath)), &golden); err != nil {
		t.Fatal(err)
	}
	needsUpdate := func(name, why string) {
		if !*update {
			t.Errorf("%s %s; if that is meant, run this test with -update", name, why)
		}
	}
	current := currentFingerprints(t)
	for _, name := range slices.Sorted(maps.Keys(golden)) {
		if _, ok := current[name]; !ok {
			needsUpdate(name, "is no longer produced")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(current)) {
		now, before := current[name], golden[name]
		changed := now.changedParts(before)
		switch {
		case now.Recipe != before.Recipe:
			needsUpdate(name, "is new, or has a new version")
		case changed != nil:
			t.Errorf("the result of %s has changed in %q; raise the version of the type at fault among %s",
				name, changed, now.Recipe)
		case now.Wording != before.Wording:
			needsUpdate(name, "is worded differently")
		}
	}
	if *update && !t.Failed() {
		writeGolden(t, current)
	}
}

// currentFingerprints runs every chain, and then every chain with each argument changed.
func currentFingerprints(t *testing.T) map[string]fingerprint {
	fingerprints := map[string]fingerprint{}
	record := func(w workspace, name, source, stage string) {
		f := fingerprintOf(w.t, w.result(stage))
		f.Recipe = recipeOf(source, stage)
		fingerprints[name] = f
	}
	w := newChainWorkspace(t, mainChain)
	for i, source := range chains {
		w.setSource(source)
		for _, stage := range w.run(pipeline.Options{}) {
			record(w, fmt.Sprint(stage, " in chain ", i+1), source, stage)
		}
	}
	forEachArgument(t, func(t *testing.T, c argumentCase) {
		source, _ := c.variant.apply(c.blockType, len(c.variant.settings))
		w := workspace{t: t, dir: w.dir}
		w.setSource(source)
		if ran := w.run(pipeline.Options{}); len(ran) > 0 {
			record(w, c.name, source, ran[0])
		}
	})
	return fingerprints
}

// recipeOf lists the versions of the types of a stage and of all that it needs,
// and ends with a checksum of their blocks.
func recipeOf(source, stage string) string {
	var blocksText strings.Builder
	versions := map[string]int{}
	blocks := parseHCL(source).Body().Blocks()
	types := pipeline.Describe(All())
	for queue := []string{"stage." + stage}; len(queue) > 0; {
		next := queue[0]
		queue = append(queue[1:], dependencies(source, next)...)
		for _, b := range blocks {
			if address(b) != next {
				continue
			}
			blocksText.WriteString(strings.Join(strings.Fields(string(b.BuildTokens(nil).Bytes())), ""))
			for _, d := range types {
				if usesType(b, d) {
					versions[d.Name] = d.Version
				}
			}
		}
	}
	checksum := crc32.ChecksumIEEE([]byte(blocksText.String()))
	return strings.TrimPrefix(fmt.Sprintf("%v %08x", versions, checksum), "map")
}

// usesType reports whether a block, or a block inside it, has the described type.
func usesType(b *hclwrite.Block, d pipeline.Description) bool {
	if hasType(b, d) {
		return true
	}
	return slices.ContainsFunc(b.Body().Blocks(), func(inner *hclwrite.Block) bool {
		return inner.Labels()[0] == d.Name
	})
}

// writeGolden writes one fingerprint to a line, so that a change reads well as a diff.
func writeGolden(t *testing.T, fingerprints map[string]fingerprint) {
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(fingerprints)) {
		lines = append(lines, fmt.Sprintf("%q: %s", name, testkit.Must(json.Marshal(fingerprints[name]))))
	}
	content := "{\n" + strings.Join(lines, ",\n") + "\n}\n"
	if err := os.WriteFile(goldenPath, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}
