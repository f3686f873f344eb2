package stages

import (
	"encoding/json"
	"flag"
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

var update = flag.Bool("update", false, "write testdata/golden.json")

const goldenPath = "testdata/golden.json"

// A fingerprint stands for a result. It is no hash, because the last bits of a number differ between processors.
type fingerprint struct {
	// Recipe lists the versions of the types that led to the result, and a checksum of the experiment.
	Recipe  string
	Words   uint32
	Numbers float64
}

var number = regexp.MustCompile(`-?\d+(\.\d+)?(e[-+]?\d+)?`)

func fingerprintOf(w workspace, source []byte, stage string) fingerprint {
	result := testkit.Must(w.load().Result(w.t.Context(), stage, pipeline.Options{}))
	var all strings.Builder
	all.Write(testkit.Must(json.Marshal([]any{result.Values, result.Finding, result.Warnings})))
	fmt.Fprint(&all, result.Figures)
	for _, name := range result.Tables {
		if err := testkit.Must(result.Table(name)).WriteCSV(&all); err != nil {
			w.t.Fatal(err)
		}
	}
	f := fingerprint{Words: crc32.ChecksumIEEE([]byte(number.ReplaceAllString(all.String(), "0")))}
	for i, digits := range number.FindAllString(all.String(), -1) {
		f.Numbers += math.Asinh(testkit.Must(strconv.ParseFloat(digits, 64))) * math.Sin(float64(i+1))
	}

	var recipe strings.Builder
	versions, file, types := map[string]int{}, parse(source), pipeline.Describe(All())
	for blocks := []string{"stage." + stage}; len(blocks) > 0; blocks = append(blocks[1:], needs(source, blocks[0])...) {
		for _, b := range file.Body().Blocks() {
			if address(b) != blocks[0] && address(b) != strings.Replace(blocks[0], "stage.", "study.", 1) {
				continue
			}
			recipe.WriteString(strings.Join(strings.Fields(string(b.BuildTokens(nil).Bytes())), ""))
			for _, d := range types {
				if d.Block == b.Type() && (d.Name == b.Labels()[0] || d.Name == d.Block) || slices.ContainsFunc(b.Body().Blocks(), func(inner *hclwrite.Block) bool { return inner.Labels()[0] == d.Name }) {
					versions[d.Name] = d.Version
				}
			}
		}
	}
	f.Recipe = fmt.Sprintf("%v %08x", versions, crc32.ChecksumIEEE([]byte(recipe.String())))[len("map"):]
	return f
}

// A cache is only as right as the versions are. This test fails when a result
// changes and no version behind it does; it says nothing of which is correct.
func TestGoldenResultsGuardVersions(t *testing.T) {
	got, w := map[string]fingerprint{}, newChain(t)
	for i, source := range chains {
		for _, stage := range w.with(source).run(pipeline.Options{}) {
			got[fmt.Sprint(stage, " in chain ", i+1)] = fingerprintOf(w, source, stage)
		}
	}
	eachArgument(t, func(t *testing.T, name string, d pipeline.Description, _ pipeline.Entry, v variant) {
		source, _ := v.apply(d, len(v.set))
		w := workspace{t, w.dir}
		w.write("main.hcl", source)
		if ran := w.run(pipeline.Options{}); len(ran) > 0 {
			got[name] = fingerprintOf(w, source, ran[0])
		}
	})

	var want map[string]fingerprint
	if err := json.Unmarshal(testkit.Must(os.ReadFile(goldenPath)), &want); err != nil {
		t.Fatal(err)
	}
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(got)) {
		switch now, was := got[name], want[name]; {
		case now.Recipe != was.Recipe && !*update:
			t.Errorf("%s has a new version or is new; run this test with -update", name)
		case now.Recipe == was.Recipe && (now.Words != was.Words || !(math.Abs(now.Numbers-was.Numbers) < 1e-6)):
			t.Errorf("the result of %s has changed; raise the version of the type at fault among %s", name, now.Recipe)
		}
		lines = append(lines, fmt.Sprintf("%q: %s", name, testkit.Must(json.Marshal(got[name]))))
	}
	if *update && !t.Failed() {
		if err := os.WriteFile(goldenPath, []byte("{\n"+strings.Join(lines, ",\n")+"\n}\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}
