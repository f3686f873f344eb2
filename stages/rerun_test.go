package stages

import (
	"cmp"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/pipeline"
)

// A freshRun is a chain that has run once, with an empty cache.
type freshRun struct {
	workspace workspace
	source    string
	files     map[string]string
}

func newFreshRun(t *testing.T, source string) freshRun {
	w := newChainWorkspace(t, source)
	w.run(pipeline.Options{})
	return freshRun{workspace: w, source: source, files: w.resultFiles()}
}

// copyFor returns a copy of the run in a folder of its own, which a test may change.
func (r freshRun) copyFor(t *testing.T) freshRun {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(r.workspace.dir)); err != nil {
		t.Fatal(err)
	}
	r.workspace = workspace{t: t, dir: dir}
	return r
}

// Going either way between two values of an argument, or between having it and
// not, gives what a fresh run gives. It reruns the stages that take that block,
// and no other unless a result that it uses has changed.
func TestEveryArgumentRerunsExactlyWhatItAffects(t *testing.T) {
	t.Parallel()
	// Most arguments are changed from one of the chains as it stands, so each chain runs once for all of them.
	chainRuns := map[string]freshRun{}
	for _, chain := range chains {
		source := string(parseHCL(chain).Bytes())
		chainRuns[source] = newFreshRun(t, source)
	}
	runOf := func(t *testing.T, source string) freshRun {
		if run, ok := chainRuns[source]; ok {
			return run.copyFor(t)
		}
		return newFreshRun(t, source)
	}
	forEachArgument(t, func(t *testing.T, c argumentCase) {
		t.Parallel()
		settings := len(c.variant.settings)
		oldSource, _ := c.variant.apply(c.blockType, settings-1)
		newSource, changed := c.variant.apply(c.blockType, settings)
		if c.variant.rerunsNothing {
			changed = ""
		}
		before, after := runOf(t, oldSource), newFreshRun(t, newSource)
		checkReruns(t, before, after, changed)
		checkReruns(t, after, before, changed)
	})
}

// checkReruns gives the workspace of one run the source of another, and checks which stages rerun.
// changed is the address of the block that differs, or empty if no stage should rerun.
func checkReruns(t *testing.T, from, to freshRun, changed string) {
	t.Helper()
	from.workspace.setSource(to.source)
	ran := from.workspace.run(pipeline.Options{})
	checkSameFiles(t, from.workspace.resultFiles(), to.files)

	isModel := func(address string) bool { return strings.HasPrefix(address, "model.") }
	hasNewResult := func(address string) bool {
		stage, isStage := strings.CutPrefix(address, "stage.")
		if !isStage || !slices.Contains(ran, stage) {
			return false
		}
		// What a stage takes from another can change while the files do not: the model in a nominal run.
		return from.files[stage] != to.files[stage] || slices.ContainsFunc(dependencies(to.source, address), isModel)
	}
	for stage := range to.files {
		used := dependencies(to.source, "stage."+stage)
		usesChangedBlock := !strings.HasPrefix(changed, "stage.") && slices.Contains(used, changed)
		mustRerun := changed == "stage."+stage || usesChangedBlock
		mayRerun := mustRerun || slices.ContainsFunc(used, hasNewResult)
		reran := slices.Contains(ran, stage)
		if mustRerun && !reran {
			t.Errorf("%s did not rerun, though %s changed", stage, changed)
		}
		if reran && !mayRerun {
			t.Errorf("%s reran, though nothing that it uses changed", stage)
		}
	}
}

func TestDefaultAndNullRerunNothing(t *testing.T) {
	t.Parallel()
	cached := newChainWorkspace(t, mainChain)
	for _, source := range chains {
		cached.setSource(source)
		cached.run(pipeline.Options{})
	}
	forEachArgument(t, func(t *testing.T, c argumentCase) {
		name := c.argument.Name
		_, block := variant{}.findBlock(c.blockType)
		isNested := strings.Contains(name, ".")
		if isNested || block.Body().GetAttribute(name) != nil {
			return
		}
		w := workspace{t: t, dir: cached.dir}
		for _, value := range []string{"null", cmp.Or(c.argument.Default, "null")} {
			source, _ := set(name+" = "+value).apply(c.blockType, 1)
			w.setSource(source)
			if ran := w.run(pipeline.Options{}); ran != nil {
				t.Errorf("%s = %s reran %v", name, value, ran)
			}
		}
	})
}

func TestSameMeaningRerunsNothing(t *testing.T) {
	w := newChainWorkspace(t, mainChain)
	w.run(pipeline.Options{})
	for name, replacer := range map[string]*strings.Replacer{
		"defaults written out": strings.NewReplacer("column = \"at\"\n}", `
			  column   = "at"
			  bin      = 15
			  weekdays = ["sat", "sun", "mon", "tue", "wed", "thu", "fri", "fri"]
			}`),
		"an equal condition": strings.NewReplacer(
			`row.outcome == "answered"`, `( row["outcome"]==lower("ANSWERED") /* why */ )`),
		"an equal schedule": strings.NewReplacer(`servers  = 2`, `servers = { "00:00" = 1 + 1 }`),
		"a renamed model":   strings.NewReplacer(`"center"`, `"desk"`, "model.center", "model.desk"),
		"a renamed stage":   strings.NewReplacer(`"fit" "handle"`, `"fit" "service"`, "stage.handle", "stage.service"),
	} {
		source := replacer.Replace(mainChain)
		if source == mainChain {
			t.Fatalf("%s: the chain does not have the text to replace", name)
		}
		w.setSource(source)
		if ran := w.run(pipeline.Options{}); ran != nil {
			t.Errorf("%s reran %v", name, ran)
		}
	}
}

func TestDroppedRowRerunsNoSimulation(t *testing.T) {
	w := newChainWorkspace(t, mainChain)
	w.run(pipeline.Options{})
	log := readFile(w.path("log.csv"))
	const dropped = "not even a time,wrong number,?\n"

	w.write("log.csv", log+dropped)
	checkEqualSlices(t, "stages that a last row reran", w.run(pipeline.Options{}), []string{"log"})

	// Here the other rows move to new lines, which messages about them would name.
	w.write("log.csv", strings.Replace(log, "\n", "\n"+dropped, 1))
	want := []string{"log", "week", "handle", "size"}
	checkEqualSlices(t, "stages that a first row reran", w.run(pipeline.Options{}), want)
}
