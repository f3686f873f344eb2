package stages

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/plumbsim/plumb/pipeline"
)

// This file reads and edits the chains as HCL, without package pipeline.

func parseHCL(source string) *hclwrite.File {
	file, diags := hclwrite.ParseConfig([]byte(source), "", hcl.InitialPos)
	if diags != nil {
		panic(diags)
	}
	return file
}

// address returns the reference to a block, such as "stage.base". A study counts as a stage.
func address(b *hclwrite.Block) string {
	kind := b.Type()
	if kind == "study" {
		kind = "stage"
	}
	return kind + "." + b.Labels()[len(b.Labels())-1]
}

func hasType(b *hclwrite.Block, d pipeline.Description) bool {
	return b.Type() == d.Block && (d.Name == d.Block || d.Name == b.Labels()[0])
}

var (
	referencePattern = regexp.MustCompile(`(stage|model|input)\.\w+`)
	referenceCache   sync.Map // the results of referencesByBlock, by source
)

// referencesByBlock returns the addresses that each block mentions, by the block's own address.
func referencesByBlock(source string) map[string][]string {
	if cached, ok := referenceCache.Load(source); ok {
		return cached.(map[string][]string)
	}
	references := map[string][]string{}
	for _, b := range parseHCL(source).Body().Blocks() {
		references[address(b)] = referencePattern.FindAllString(string(b.Body().BuildTokens(nil).Bytes()), -1)
	}
	referenceCache.Store(source, references)
	return references
}

// dependencies returns the addresses that a block refers to, directly or through inputs and models.
func dependencies(source, block string) (addresses []string) {
	for _, other := range referencesByBlock(source)[block] {
		addresses = append(addresses, other)
		if !strings.HasPrefix(other, "stage.") {
			addresses = append(addresses, dependencies(source, other)...)
		}
	}
	return addresses
}

// parsedChains is only for reading.
var parsedChains = sync.OnceValue(func() (files []*hclwrite.File) {
	for _, source := range chains {
		files = append(files, parseHCL(source))
	}
	return files
})

// findBlock returns the block that the variant changes, in a new copy of the first chain that has one.
func (v variant) findBlock(d pipeline.Description) (*hclwrite.File, *hclwrite.Block) {
	isChanged := func(b *hclwrite.Block) bool { return v.block == address(b) || v.block == "" && hasType(b, d) }
	for i, parsed := range parsedChains() {
		if j := slices.IndexFunc(parsed.Body().Blocks(), isChanged); j >= 0 {
			file := parseHCL(chains[i])
			return file, file.Body().Blocks()[j]
		}
	}
	panic("no chain in testdata has a block of type " + d.Name)
}

// apply returns the chain with the first n of the variant's settings, and the address of the block changed.
func (v variant) apply(d pipeline.Description, n int) (source, changed string) {
	file, block := v.findBlock(d)
	if anyContains(v.settings, "stage.twice") {
		file.Body().AppendBlock(parseHCL(duplicateColumnsStage).Body().Blocks()[0])
	}
	for _, setting := range v.settings[:n] {
		for name, attribute := range parseHCL(setting).Body().Attributes() {
			block.Body().SetAttributeRaw(name, attribute.Expr().BuildTokens(nil))
		}
	}
	return string(file.Bytes()), address(block)
}

// An argumentCase is one declared argument of one type of block, with its variant.
type argumentCase struct {
	name      string // such as "queue.servers"
	blockType pipeline.Description
	argument  pipeline.Entry
	variant   variant
}

// forEachArgument runs a subtest for every declared argument.
func forEachArgument(t *testing.T, test func(*testing.T, argumentCase)) {
	for _, d := range pipeline.Describe(All()) {
		if d.Block == "study" || d.Block == "check" {
			continue // package pipeline tests its own blocks
		}
		for _, argument := range d.Arguments {
			name := d.Name + "." + argument.Name
			t.Run(name, func(t *testing.T) {
				v, ok := variants[name]
				if !ok {
					t.Fatal("add another value for this argument to variants")
				}
				test(t, argumentCase{name: name, blockType: d, argument: argument, variant: v})
			})
		}
	}
}
