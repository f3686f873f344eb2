package stages

import (
	"bytes"
	"cmp"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

func address(b *hclwrite.Block) string { return b.Type() + "." + b.Labels()[len(b.Labels())-1] }

func parse(source []byte) *hclwrite.File {
	file, diags := hclwrite.ParseConfig(source, "", hcl.InitialPos)
	if diags != nil {
		panic(diags)
	}
	return file
}

// find returns the block that the variant changes, in the first chain that has one.
func (v variant) find(d pipeline.Description) (*hclwrite.File, *hclwrite.Block) {
	for _, source := range chains {
		file := parse(source)
		for _, b := range file.Body().Blocks() {
			if v.block == address(b) || v.block == "" && b.Type() == d.Block && (d.Block == d.Name || b.Labels()[0] == d.Name) {
				return file, b
			}
		}
	}
	panic("no chain in testdata has a block of type " + d.Name)
}

// apply returns the chain with the first n of the variant's settings, and the address of the block changed.
func (v variant) apply(d pipeline.Description, n int) (source []byte, changed string) {
	file, block := v.find(d)
	if strings.Contains(strings.Join(v.set, ""), "stage.twice") {
		file.Body().AppendBlock(parse([]byte(twice)).Body().Blocks()[0])
	}
	for _, setting := range v.set[:n] {
		for name, attr := range parse([]byte(setting)).Body().Attributes() {
			block.Body().SetAttributeRaw(name, attr.Expr().BuildTokens(nil))
		}
	}
	return file.Bytes(), address(block)
}

var mentions sync.Map // source -> address -> the addresses in that block

// needs returns the blocks that a stage or study refers to, directly or through inputs and models.
func needs(source []byte, block string) (all []string) {
	found, ok := mentions.Load(string(source))
	if !ok {
		byBlock := map[string][]string{}
		for _, b := range parse(source).Body().Blocks() {
			name := strings.Replace(address(b), "study.", "stage.", 1)
			byBlock[name] = regexp.MustCompile(`(stage|model|input)\.\w+`).FindAllString(string(b.Body().BuildTokens(nil).Bytes()), -1)
		}
		found, _ = mentions.LoadOrStore(string(source), byBlock)
	}
	for _, other := range found.(map[string][]string)[block] {
		all = append(all, other)
		if !strings.HasPrefix(other, "stage.") {
			all = append(all, needs(source, other)...)
		}
	}
	return all
}

// eachArgument runs a test for every declared argument, with its variant.
func eachArgument(t *testing.T, test func(t *testing.T, name string, d pipeline.Description, a pipeline.Entry, v variant)) {
	for _, d := range pipeline.Describe(All()) {
		if d.Block == "study" || d.Block == "check" {
			continue // package pipeline tests its own
		}
		for _, a := range d.Arguments {
			name := d.Name + "." + a.Name
			t.Run(name, func(t *testing.T) {
				v, ok := variants[name]
				if !ok {
					t.Fatal("add another value for this argument to variants")
				}
				test(t, name, d, a, v)
			})
		}
	}
}

// Going either way between two values of an argument, or between having it and
// not, gives what a fresh run gives. It reruns the stages that take that block,
// and no other unless a result that it uses has changed.
func TestEveryArgumentRerunsExactlyWhatItAffects(t *testing.T) {
	eachArgument(t, func(t *testing.T, _ string, d pipeline.Description, _ pipeline.Entry, v variant) {
		t.Parallel()
		var sources [2][]byte
		var changed string
		var spaces [2]workspace
		var fresh [2]map[string]string
		for i := range spaces {
			sources[i], changed = v.apply(d, len(v.set)-1+i)
			spaces[i] = newChain(t)
			spaces[i].write("main.hcl", sources[i])
			spaces[i].run(pipeline.Options{})
			fresh[i] = spaces[i].results()
		}
		for from, w := range spaces {
			to := 1 - from
			w.write("main.hcl", sources[to])
			ran := w.run(pipeline.Options{})
			w.checkResults(fresh[to])
			for stage := range fresh[to] {
				used := needs(sources[to], "stage."+stage)
				direct := changed == "stage."+stage || d.Block != "stage" && slices.Contains(used, changed)
				direct = direct && !v.idle
				// What a stage takes from another can change while the files do not: the model in a nominal run.
				indirect := slices.ContainsFunc(used, func(other string) bool {
					name, isStage := strings.CutPrefix(other, "stage.")
					return isStage && slices.Contains(ran, name) && (fresh[from][name] != fresh[to][name] || slices.ContainsFunc(needs(sources[to], other), isModel))
				})
				if did := slices.Contains(ran, stage); direct && !did || did && !direct && !indirect {
					t.Errorf("%s reran: %t, though it takes the change directly: %t, or indirectly: %t", stage, did, direct, indirect)
				}
			}
		}
	})
}

func isModel(address string) bool { return strings.HasPrefix(address, "model.") }

func TestDefaultAndNullRerunNothing(t *testing.T) {
	base := newChain(t)
	for _, source := range chains {
		base.with(source).run(pipeline.Options{})
	}
	eachArgument(t, func(t *testing.T, _ string, d pipeline.Description, a pipeline.Entry, _ variant) {
		if _, block := set().find(d); strings.Contains(a.Name, ".") || block.Body().GetAttribute(a.Name) != nil {
			return
		}
		w := workspace{t, base.dir}
		for _, value := range []string{"null", cmp.Or(a.Default, "null")} {
			source, _ := set(a.Name+" = "+value).apply(d, 1)
			w.write("main.hcl", source)
			if ran := w.run(pipeline.Options{}); ran != nil {
				t.Errorf("%s = %s reran %v", a.Name, value, ran)
			}
		}
	})
}

func TestSameMeaningRerunsNothing(t *testing.T) {
	w := newChain(t)
	w.run(pipeline.Options{})
	for _, edit := range [][]string{
		{"column = \"at\"\n}", "column = \"at\"\n bin = 15\n weekdays = [\"sat\", \"sun\", \"mon\", \"tue\", \"wed\", \"thu\", \"fri\", \"fri\"]\n}"},
		{`row.outcome == "answered"`, `( row["outcome"]==lower("ANSWERED") /* why */ )`},
		{`servers  = 2`, `servers = { "00:00" = 1 + 1 }`},
		{`"center"`, `"desk"`, "model.center", "model.desk"},
		{`"fit" "handle"`, `"fit" "service"`, "stage.handle", "stage.service"},
	} {
		w.write("main.hcl", []byte(strings.NewReplacer(edit...).Replace(string(chain))))
		if ran := w.run(pipeline.Options{}); ran != nil || !bytes.Contains(chain, []byte(edit[0])) {
			t.Errorf("%q reran %v, or changed nothing", edit, ran)
		}
	}
}

func TestDroppedRowRerunsNoSimulation(t *testing.T) {
	w := newChain(t)
	w.run(pipeline.Options{})
	log := testkit.Must(os.ReadFile(w.dir + "/log.csv"))
	const dropped = "not even a time,wrong number,?\n"
	w.write("log.csv", append(slices.Clone(log), dropped...))
	if ran := w.run(pipeline.Options{}); !slices.Equal(ran, []string{"log"}) {
		t.Errorf("a last row reran %v", ran)
	}
	// Here the other rows move to new lines, which messages about them would name.
	w.write("log.csv", bytes.Replace(log, []byte("\n"), []byte("\n"+dropped), 1))
	if ran := w.run(pipeline.Options{}); !slices.Equal(ran, []string{"log", "week", "handle", "size"}) {
		t.Errorf("a first row reran %v", ran)
	}
}
